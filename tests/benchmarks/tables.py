"""Time and peak memory of `read_table` at a hundred thousand and a million rows.

Run `python tests/benchmarks/tables.py [KIND ...]`, with kinds from: workbooks corners cells excel.
Each file is read in a fresh process. Ten times the rows should cost about ten times as much.
The kind `workbooks` holds each form of workbook against the same CSV; it should cost at most three
times as much, and empty rows that carry formatting next to nothing.
"""

import random
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from measuring import in_fresh_process, peak_megabytes

from pyomo_fuzzy.arithmetic.trapezoid import Triangle
from pyomo_fuzzy.files.tables import read_table, write_table
from pyomo_fuzzy.files.tables.headers import CORNER_HEADERS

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


def best_of_three(path):
    def seconds():
        start = time.process_time()
        read_table(path)
        return time.process_time() - start

    return min(seconds() for _ in range(3))


def with_empty_rows(path, first, count):
    """A copy of a workbook in which formatting runs on below the table."""
    cells = "".join(f'<c r="{letter}{{0}}" s="0"/>' for letter in "ABCDEF")
    rows = "".join(map(f'<row r="{{0}}">{cells}</row>'.format, range(first, first + count)))
    copy = path.with_name("formatted.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</sheetData>", f"{rows}</sheetData>".encode())
            )
    return copy


def workbooks(rows=50_000):
    sys.path.append(str(Path(__file__).parents[1] / "files"))
    from table_files import save_workbook

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix in ("csv", "xlsx"):
            write("corners", folder / f"written.{suffix}", rows)
        table = read_table(folder / "written.csv")
        cells = [["item", "week", *CORNER_HEADERS], *([*k, *v.corners] for k, v in table.items())]
        paths = [folder / "written.csv", folder / "written.xlsx"]
        paths += [save_workbook(folder / f"saved.{end}", cells) for end in ("xlsx", "xls", "ods")]
        paths.append(with_empty_rows(paths[2], rows + 2, 2**20 - rows - 1))
        print(f"{f'{rows:,} rows':16}{'CPU s':>8}{'ratio':>8}")
        costs = []
        for path in paths:
            assert read_table(path) == table
            costs.append(best_of_three(path))
            print(f"{path.name:16}{costs[-1]:8.2f}{costs[-1] / costs[0]:8.1f}", flush=True)


def main(kinds=("workbooks", *FILES)):
    if "workbooks" in kinds:
        workbooks()
    if kinds := [kind for kind in kinds if kind != "workbooks"]:
        growth(kinds)


def growth(kinds):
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
    main(sys.argv[1:] or ["workbooks", *FILES])
