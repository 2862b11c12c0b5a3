"""The manual stays in step with the code."""

import re
from pathlib import Path

import pytest

from pgnlm._basics.parameters import METHODS, PARAMETERS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def parameter_table():
    rows = [("Library", "Command", "SNAP", "Methods", "Meaning"), ("---",) * 5]
    for name, entry in PARAMETERS.items():
        snap = ", ".join(f"`{snap_name}`" for snap_name in entry.snap_names)
        methods = "all" if entry.methods == METHODS else ", ".join(entry.methods)
        rows.append((f"`{name}`", f"`{entry.flag}`", snap, methods, entry.summary))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def test_the_parameter_table_is_the_declared_one():
    page = (ROOT / "docs/parameters.md").read_text(encoding="utf-8")
    assert parameter_table() in page, f"the table should be:\n{parameter_table()}"


def test_the_library_example_runs():
    page = (ROOT / "docs/library.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["c11"].shape == (192, 224)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
