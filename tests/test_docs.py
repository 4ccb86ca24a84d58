"""Every Python block of the manual runs, and prints the text block that follows it."""

import re
from pathlib import Path

import pytest
from manual import run_block, runnable

import pyomo_fuzzy as pf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ROUNDING = re.compile(r"\b(\d(\.\d+)?e-1\d|0(?=\)$))")


def lines(text):
    """A cross-check's largest difference is rounding, which differs between machines."""
    return [
        ROUNDING.sub("0", line) if "difference" in line else line.rstrip()
        for line in text.splitlines()
    ]


@pytest.mark.parametrize("page", [*filter(runnable, PAGES)], ids=lambda page: page.name)
def test_the_code_on_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for block in runnable(page):
        printed = run_block(block, page, names) + capsys.readouterr().out
        if block["shown"] is not None:
            assert lines(printed) == lines(block["shown"]), block["code"]


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    members = [name for name in vars(pf.Result) if name[0] != "_"]
    assert [name for name in pf.__all__ + members if not re.search(rf"[`.]{name}\b", text)] == []
