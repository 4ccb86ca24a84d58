"""Record how the `pyomo_fuzzy` on the path treats a release's programs, names and stored things.

    python record.py FOLDER release|today

FOLDER/tree is the release's checkout. The release goes first, and fills FOLDER/stored.
"""

import json
import sys
from pathlib import Path

from keepsakes import open_stored, store
from programs import run_programs
from surface import public_modules, surface

import pyomo_fuzzy as pf


def record(folder, who):
    tree, stored = folder / "tree", folder / "stored"
    if who == "release":
        stored.mkdir()
        store(tree, stored)
        modules = public_modules()
    else:
        modules = json.loads((folder / "release.json").read_text())["modules"]
    found = {
        "package": pf.__file__,
        "modules": modules,
        "programs": run_programs(tree),
        "stored": open_stored(stored),
        "surface": surface(tree, modules),
    }
    (folder / f"{who}.json").write_text(json.dumps(found))


if __name__ == "__main__":
    record(Path(sys.argv[1]), sys.argv[2])
