"""The code blocks of a page of the manual."""

import re

BLOCK = re.compile(
    r"^```\{?\.?(?P<kind>\w*)(?: title=\"(?P<file>[^\"]+)\"\})?\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.M | re.S,
)


def runnable(page):
    return [
        block
        for block in BLOCK.finditer(page.read_text(encoding="utf-8"))
        if block["kind"] == "python" or block["file"] or block["code"].startswith("pyomo ")
    ]
