"""Tables for the manual."""

import argparse
import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown(head, rows):
    return "".join(f"| {' | '.join(line)} |\n" for line in [head, ["---"] * len(head), *rows])


def show_table(make, usage):
    """The command line of a benchmark that makes one table from the sample data."""
    parser = argparse.ArgumentParser(description=usage.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true", help="Update the manual.")
    options = parser.parse_args()
    print(table := make(options.data), end="")
    if options.write:
        replace_table(table)


def replace_table(table):
    """Put a table in place of the one whose first heading is the same."""
    page, text, found = _find(table[2 : table.index(" |")])
    page.write_text(text[: found.start()] + table + text[found.end() :], encoding="utf-8")


def read_table(heading):
    """Its rows by their first cell, each with its cells by their headings."""
    lines = _find(heading)[2][0].splitlines()
    head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: dict(zip(head, row, strict=True)) for row in rows}


def _find(heading):
    pattern = re.compile(rf"^\| {re.escape(heading)} \|.*\n\| ?---.*\n(\|.*\n)*", re.M)
    texts = {page: page.read_text(encoding="utf-8") for page in DOCS.glob("*.md")}
    places = [(page, text, one) for page, text in texts.items() for one in pattern.finditer(text)]
    if len(places) != 1:
        raise SystemExit(f"the manual has {len(places)} tables that start with {heading!r}")
    return places[0]
