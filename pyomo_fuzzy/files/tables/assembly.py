"""Rows to a dict of fuzzy numbers, with every fault in one error."""

from __future__ import annotations

import heapq
import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError, listing
from .cells import read_cell
from .keys import ERROR_VALUES, UNCALCULATED
from .layout import Layout, Row
from .numerals import Numerals, shown

MOST_FAULTS_LISTED = 100

Record = tuple[int, tuple[Any, ...], Trapezoid | str]
"""A row's number, its index cells, and its fuzzy number or what is wrong with it."""

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.I)
_VOID = dict.fromkeys(ERROR_VALUES, "a spreadsheet's error value; correct its formula") | {
    "": "empty; fill it in, or remove the row",
    UNCALCULATED: "a formula with no saved result; open and save the file in a spreadsheet program",
}


def read_records(
    rows: Callable[[], Iterable[Row]], layout: Layout, notation: str | None, numerals: Numerals
) -> list[Record]:
    """Read the rows, and again if a late number settles the decimal mark of earlier ones."""
    records = [_record(row, layout, notation, numerals) for row in rows()]
    if numerals.doubted and not numerals.decimal and any(isinstance(r[2], str) for r in records):
        # A row is given up at its first doubt, but a later cell of it may settle the mark.
        numerals.learning = True
        for row in rows():
            _record(row, layout, notation, numerals)
        numerals.learning = False
    if numerals.doubted and numerals.decimal:
        records.clear()
        records.extend(_record(row, layout, notation, numerals) for row in rows())
    return records


def ends_in_total(records: list[Record]) -> bool:
    """Whether the last row is called Total, and adds up the others to the digits that it shows."""
    if len(records) < 3 or not any(_TOTAL.fullmatch(str(cell)) for cell in records[-1][1]):
        return False
    corners = [value.corners for _, _, value in records if isinstance(value, Trapezoid)]
    # Pessimistic and optimistic columns may change places from row to row; their sum does not.
    return len(corners) == len(records) and all(
        math.isclose(sum(column[:-1]), column[-1], rel_tol=1e-3)
        for column in zip(*((a + d, b, c) for a, b, c, d in corners), strict=True)
    )


def assemble(
    records: list[Record], layout: Layout, read_key: Callable[[Any], Any]
) -> dict[Any, Trapezoid]:
    """Key the records' numbers, or report every row that is at fault."""
    if not layout.index and len(records) > 1:
        raise ModelError(
            "no column before the numbers tells the rows apart; add one, or name it with index="
        )
    table: dict[Any, Any] = {}
    faults: list[tuple[int, Any, str]] = []
    repeats: list[tuple[int, Any]] = []
    read_key = lru_cache(maxsize=2**16, typed=True)(read_key)
    keys = [_key(cells, read_key) for _, cells, _ in records]
    for key, (number, cells, value) in zip(keys, records, strict=True):
        if isinstance(value, str):
            faults.append((number, key, value))
        if not _VOID.keys().isdisjoint(cells):
            void = _void(cells, [layout.headers[j] for j in layout.index])
            faults.append((number, key, f"in the index, {void}"))
        elif key in table:
            repeats.append((number, key))
        else:
            table[key] = value
    if repeats:
        first = {key: record[0] for key, record in zip(keys[::-1], records[::-1], strict=True)}
        fault = "repeats the index of row {}; remove one, or name more columns with index="
        faults += [(number, key, fault.format(first[key])) for number, key in repeats]
    if faults:
        raise ModelError(_report(faults))
    return table


def _key(cells: tuple[Any, ...], read_key: Callable[[Any], Any]) -> Any:
    return read_key(cells[0]) if len(cells) == 1 else tuple(map(read_key, cells)) or None


def _record(row: Row, layout: Layout, notation: str | None, numerals: Numerals) -> Record:
    number, cells = row
    width, columns, build = len(layout.headers), layout.shape.columns, layout.shape.build
    if len(cells) < width:
        cells = [*cells, *[""] * (width - len(cells))]
    index = tuple([cells[j] for j in layout.index])
    if len(cells) > width and any(cells[width:]):
        remedy = "put double quotes around any cell that holds the delimiter"
        return number, index, f"has {len(cells)} cells, but the header has {width}; {remedy}"
    try:
        if build is None:
            return number, index, read_cell(cells[columns[0]], notation, numerals)
        return number, index, build(*[numerals.read(cells[j]) for j in columns])
    except (ValueError, OverflowError) as error:
        void = _void([cells[j] for j in columns], [layout.headers[j] for j in columns])
        return number, index, void or str(error)


def _void(cells: Sequence[Any], headers: Sequence[str]) -> str:
    """What to say about the cells that hold nothing, if there are any."""
    causes = [_VOID.get(cell) if isinstance(cell, str) else None for cell in cells]
    cause = next(filter(None, causes), None)
    names = [shown(header) for header, own in zip(headers, causes, strict=True) if own == cause]
    which = "the cell" if len(names) == 1 else "each cell"
    return f"{which} under {listing(names)} is {cause}" if cause else ""


def _report(faults: list[tuple[int, Any, str]]) -> str:
    listed = heapq.nsmallest(MOST_FAULTS_LISTED, faults, key=lambda fault: fault[0])
    lines = [f"row {number}, index {shown(key)}: {text}" for number, key, text in listed]
    if len(faults) > len(listed):
        lines.append(f"and {len(faults) - len(listed):,} more")
    return lines[0] if len(lines) == 1 else "\n  ".join([f"{len(faults):,} faults", *lines])
