"""What every source of a table hands over: numbered rows of cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

Cell: TypeAlias = object
"""Text without spaces around it, "" if empty, or a value as a workbook or a frame holds it."""
Cells: TypeAlias = Sequence[Cell]
Row: TypeAlias = tuple[int, Cells]
"""A row's number, and its cells."""

SAMPLE_ROWS = 200
ERROR_VALUES = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!")
UNCALCULATED = "#FORMULA!"
"""Stands in for a workbook's formula that was saved without its result."""


class Percent(float):
    """A number that was shown in percent. 5% is 0.05, but as a spread it is a share."""

    __slots__ = ()


class Suffixed:
    """A number whose format adds % as text. 5 shows as 5% and is 5, but as a spread is a share."""

    __slots__ = ()


class _SuffixedInt(Suffixed, int):
    __slots__ = ()


class _SuffixedFloat(Suffixed, float):
    __slots__ = ()


def suffixed(number: float) -> float:
    """The same number as a `Suffixed`; a whole one is an int."""
    return _SuffixedInt(number) if number % 1 == 0 else _SuffixedFloat(number)


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty."""
    return isinstance(cell, str) and not cell


def cell_at(cells: Cells, column: int) -> Cell:
    """A row's cell, which is empty past the row's end."""
    return cells[column] if column < len(cells) else ""


def trim(text: str) -> str:
    """Text without the spaces around it, visible or not."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\ufeff").strip()
