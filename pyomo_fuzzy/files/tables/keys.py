"""Index cells to keys, and back."""

from __future__ import annotations

import datetime
import re
import unicodedata
from typing import Any

from ...arithmetic.trapezoid import is_number
from .numerals import Numerals

ERROR_VALUES = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!")
UNCALCULATED = "#FORMULA!"
"""Stands in for a workbook's formula that was saved without its result."""

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,299}")
_NUMERAL = re.compile(r"-?(?:0|[1-9][0-9]{0,299})(?:[.,' ][0-9]{1,30}){0,9}(?:e[+-][0-9]{2,3})?")


def native_key(cell: Any) -> Any:
    """A typed cell as Python's own type; a whole number is an int, as in Pyomo's sets."""
    if is_number(cell) and not isinstance(cell, bool):
        return int(cell) if cell % 1 == 0 else float(cell)
    return cell


def read_key(cell: Any, numerals: Numerals) -> Any:
    """The key in a file's cell. 7 and 0.5 are numbers; 007, 1.10 and '7' are text."""
    if not isinstance(cell, str):
        midnight = isinstance(cell, datetime.datetime) and cell.time() == datetime.time()
        return cell.date() if midnight else native_key(cell)
    if _INTEGER.fullmatch(cell):
        return int(cell)
    if len(cell) > 1 and cell[0] == cell[-1] == "'":
        return cell[1:-1]
    if not _NUMERAL.fullmatch(cell):
        return unicodedata.normalize("NFC", cell)  # macOS saves é as e and an accent.
    decimal = numerals.decimal or "."
    value = numerals.under(cell, decimal)
    if not numerals.decimal and numerals.under(cell, ",") not in (None, value):
        value = value if numerals.presume_point and "," not in cell else None
    if value is None or not (repr(value) == cell.replace(decimal, ".") or _is_whole(cell, value)):
        return cell
    return native_key(value)


def _is_whole(cell: str, value: float) -> bool:
    return value % 1 == 0 and "e" not in cell


def is_misread(text: str) -> bool:
    """Whether text must stand in single quotes to come back from a file as it is."""
    in_quotes = text.startswith("'") and text.endswith("'")
    void = text in ("", UNCALCULATED, *ERROR_VALUES)
    tidied = unicodedata.normalize("NFC", trim(text))
    return void or in_quotes or text != tidied or _NUMERAL.fullmatch(text) is not None


def trim(text: str) -> str:
    """Text without the spaces around it, visible or not."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\ufeff").strip()
