"""Tables for the manual."""

import argparse
import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown(head, rows):
    return "".join(f"| {' | '.join(line)} |\n" for line in [head, ["---"] * len(head), *rows])


def show_table(make, page, usage):
    """The command line of a benchmark that makes one table from the sample data."""
    parser = argparse.ArgumentParser(description=usage.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true", help=f"Put the table in docs/{page}.")
    options = parser.parse_args()
    print(table := make(options.data), end="")
    if options.write:
        replace_table(page, table)


def replace_table(page, table):
    """Put a table in place of the one whose first heading is the same."""
    start = re.escape(table[: table.index(" |") + 2])
    text = (DOCS / page).read_text(encoding="utf-8")
    text, found = re.subn(rf"^{start}.*\n(\|.*\n)*", lambda _: table, text, count=1, flags=re.M)
    if not found:
        raise SystemExit(f"docs/{page} has no such table to replace")
    (DOCS / page).write_text(text, encoding="utf-8")
