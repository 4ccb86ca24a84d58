"""Time and peak memory of `read_table` at a hundred thousand and a million rows.

Run `python tests/benchmarks/tables.py [KIND ...]`, with kinds from: corners cells excel.
Each file is read in a fresh process. Ten times the rows should cost about ten times as much.
"""

import random
import sys
import tempfile
import time
from pathlib import Path

from measuring import in_fresh_process, peak_megabytes

from pyomo_fuzzy.arithmetic.trapezoid import Triangle
from pyomo_fuzzy.files.tables import read_table, write_table

SIZES = (100_000, 1_000_000)
FILES = {"corners": "corners.csv", "cells": "cells.csv", "excel": "corners.xlsx"}


def write(kind, path, rows):
    rng = random.Random(0)
    demand = {(f"item {k // 50}", k % 50): rng.randrange(1000, 99_999) for k in range(rows)}
    if kind == "cells":
        lines = (f"{item};{week};{d // 10},{d % 10} ± 5%\n" for (item, week), d in demand.items())
        path.write_text("item;week;demand\n" + "".join(lines), encoding="utf-8")
    else:
        write_table(path, {key: Triangle(d / 20, d / 10, d / 8) for key, d in demand.items()})


def measure(path, rows):
    memory, start = peak_megabytes(), time.process_time()
    assert len(read_table(path)) == rows
    return time.process_time() - start, peak_megabytes() - memory


def main(kinds=tuple(FILES)):
    print(f"{'kind':8}{'rows':>10}{'CPU s':>8}{'MiB':>8}")
    for kind in kinds:
        costs = []
        for rows in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, FILES[kind])
                in_fresh_process(write, kind, path, rows)
                costs.append(in_fresh_process(measure, path, rows))
            print(f"{kind:8}{rows:10,}{costs[-1][0]:8.1f}{costs[-1][1]:8.0f}", flush=True)
        seconds, memory = (large / small for small, large in zip(*costs, strict=True))
        print(f"{kind:8}{'ratio':>10}{seconds:8.1f}{memory:8.1f}")


if __name__ == "__main__":
    main(sys.argv[1:] or list(FILES))
