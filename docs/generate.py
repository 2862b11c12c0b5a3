"""A hook of MkDocs, which fills the reference pages from the code."""

import argparse
import importlib
from functools import partial

import pgnlm
from pgnlm._cli import COMMANDS

FOR_THE_REPOSITORY = "[The built site](development.md) shows it all here."


def commands() -> str:
    sections = []
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(
            f"pgnlm {name}", formatter_class=partial(argparse.HelpFormatter, width=76)
        )
        importlib.import_module(f"pgnlm._cli.{name}").add_arguments(parser)
        sentence = summary[0].upper() + summary[1:]
        sections.append(f"## pgnlm {name}\n\n{sentence}.\n\n```text\n{parser.format_help()}```\n")
    return "\n".join(sections)


def functions() -> str:
    names = sorted(set(pgnlm.__all__) - {"metrics"}, key=str.swapcase)
    names += [f"metrics.{name}" for name in pgnlm.metrics.__all__]
    return "\n".join(f"::: pgnlm.{name}" for name in names)


def on_page_markdown(markdown: str, **_: object) -> str:
    for make in commands, functions:
        if (mark := f"<!-- {make.__name__} -->") in markdown:
            markdown = markdown.replace(mark, make()).replace(FOR_THE_REPOSITORY, "")
    return markdown
