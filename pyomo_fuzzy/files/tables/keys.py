"""Index cells to keys, and back."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Hashable
from contextlib import suppress
from typing import TypeAlias, cast

from ...arithmetic.trapezoid import is_number
from .grid import ERROR_VALUES, UNCALCULATED, Cell, trim
from .numerals import Numerals

Moment: TypeAlias = datetime.date | datetime.time | datetime.timedelta

_MOMENT = re.compile(r"(date|datetime|time|seconds)\(([-+0-9:. ]{1,50})\)")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,299}")
_NUMERAL = re.compile(r"-?(?:0|[1-9][0-9]{0,299})(?:[.,' ][0-9]{1,30}){0,9}(?:e[+-][0-9]{2,3})?")


def native_key(cell: Cell) -> Hashable:
    """A typed cell as Python's own type; a whole number is an int, as in Pyomo's sets."""
    if is_number(cell) and not isinstance(cell, bool):
        number = cast(float, cell)
        return int(number) if number % 1 == 0 else float(number)
    return cell


def read_key(cell: Cell, numerals: Numerals) -> Hashable:
    """The key in a file's cell. 7 and 0.5 are numbers; 007, 1.10, '7' and 2027-03-01 are text."""
    if not isinstance(cell, str):
        return native_key(cell)
    if _INTEGER.fullmatch(cell):
        return int(cell)
    if len(cell) > 1 and cell[0] == cell[-1] == "'":
        return cell[1:-1]
    if moment := _MOMENT.fullmatch(cell):
        with suppress(ValueError, OverflowError):
            return _read_moment(moment[1], moment[2])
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
    typed = _NUMERAL.fullmatch(text) or _MOMENT.fullmatch(text)
    return void or in_quotes or text != tidied or typed is not None


def moment_text(moment: Moment) -> str:
    """A date, time or duration as text that says so, since a bare 2027-03-01 stays text."""
    if isinstance(moment, datetime.timedelta):
        return f"seconds({moment.total_seconds():f}".rstrip("0").rstrip(".") + ")"
    if isinstance(moment, datetime.datetime):
        return f"datetime({moment.isoformat(' ')})"
    return f"{'date' if isinstance(moment, datetime.date) else 'time'}({moment.isoformat()})"


def _read_moment(kind: str, text: str) -> Moment:
    if kind == "seconds":
        return datetime.timedelta(seconds=float(text))
    if kind == "datetime":
        return datetime.datetime.fromisoformat(text)
    return (datetime.date if kind == "date" else datetime.time).fromisoformat(text)
