"""The code blocks of a page of the manual."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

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


def run_block(block, page, names):
    """Return what a command prints. A block with a title is a file for later blocks."""
    if block["file"]:
        Path(block["file"]).write_text(block["code"], encoding="utf-8")
    elif block["kind"] == "python":
        exec(compile(block["code"], page.name, "exec"), names)
    else:
        program, *arguments = shlex.split(block["code"])
        command = [Path(sys.executable).with_name(program), *arguments]
        return subprocess.check_output(command, text=True)
    return ""
