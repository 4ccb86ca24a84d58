"""Rows to a dict of fuzzy numbers, with every fault in one error."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError
from .cells import read_cell
from .layout import Layout, Row, is_blank
from .numerals import Numerals, shown

MOST_FAULTS_LISTED = 100

_Record = tuple[int, tuple[Any, ...], Trapezoid | str]


def assemble(
    rows: Callable[[], Iterable[Row]],
    layout: Layout,
    notation: str | None,
    numerals: Numerals,
    read_key: Callable[[Any], Any],
) -> dict[Any, Trapezoid]:
    """Read the rows, and again if a late number settles the decimal mark of earlier ones."""
    records = _records(rows(), layout, notation, numerals)
    if numerals.doubted and numerals.decimal:
        records.clear()
        records = _records(rows(), layout, notation, numerals)
    if not records:
        raise ModelError("the table has no rows below its header; fill it in")
    if not layout.index and len(records) > 1:
        raise ModelError(
            "no column before the numbers tells the rows apart; add one, or name it with index="
        )
    table: dict[Any, Any] = {}
    faults: list[tuple[int, Any, str]] = []
    repeats: list[tuple[int, Any]] = []
    keys = [_key(cells, read_key) for _, cells, _ in records]
    for key, (number, cells, value) in zip(keys, records, strict=True):
        if isinstance(value, str):
            faults.append((number, key, value))
        if "" in cells:
            name = layout.headers[layout.index[cells.index("")]]
            faults.append((number, key, f"the index cell {_under(name)}is empty; fill it in"))
        elif key in table:
            repeats.append((number, key))
        else:
            table[key] = value
    if repeats:
        first = {key: record[0] for key, record in zip(keys[::-1], records[::-1], strict=True)}
        remedy = "remove one, or name more columns with index="
        faults += [
            (n, key, f"repeats the index of row {first[key]}; {remedy}") for n, key in repeats
        ]
    if faults:
        raise ModelError(_report(faults))
    return table


def _key(cells: tuple[Any, ...], read_key: Callable[[Any], Any]) -> Any:
    return read_key(cells[0]) if len(cells) == 1 else tuple(map(read_key, cells)) or None


def _records(
    rows: Iterable[Row], layout: Layout, notation: str | None, numerals: Numerals
) -> list[_Record]:
    width = len(layout.headers)
    records: list[_Record] = []
    value: Trapezoid | str
    for number, cells in rows:
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        try:
            if len(cells) > width and any(cells[width:]):
                raise ValueError(
                    f"has {len(cells)} cells, but the header has {width}; put double quotes "
                    "around any cell that holds the delimiter"
                )
            value = _number(cells, layout, notation, numerals)
        except (ValueError, OverflowError) as error:
            value = str(error)
        records.append((number, tuple([cells[j] for j in layout.index]), value))
    return records


def _number(
    cells: Sequence[Any], layout: Layout, notation: str | None, numerals: Numerals
) -> Trapezoid:
    build = layout.shape.build
    values, faults = [], []
    for j in layout.shape.columns:
        cell = cells[j]
        try:
            values.append(numerals.read(cell) if build else read_cell(cell, notation, numerals))
        except ValueError as error:
            under = _under(layout.headers[j])
            faults.append(
                f"the cell {under}is empty; fill it in" if is_blank(cell) else f"{under}{error}"
            )
    if faults:
        raise ValueError(". Also ".join(faults))
    return build(*values) if build else values[0]


def _under(header: str) -> str:
    return f"under {shown(header)} " if header else ""


def _report(faults: list[tuple[int, Any, str]]) -> str:
    listed = heapq.nsmallest(MOST_FAULTS_LISTED, faults, key=lambda fault: fault[0])
    lines = [f"row {number}, index {shown(key)}: {text}" for number, key, text in listed]
    if len(faults) > len(listed):
        lines.append(f"and {len(faults) - len(listed):,} more")
    return lines[0] if len(lines) == 1 else "\n  ".join([f"{len(faults):,} faults", *lines])
