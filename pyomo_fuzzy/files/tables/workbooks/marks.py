"""What calamine drops of a cell, kept as text behind a mark.

It gives errors and formulas without a result as empty cells, all numbers as floats, and nothing of
their formats. But 5% is another spread than 0.05, and 00:00 on a day another key than that day.
"""

from __future__ import annotations

import datetime
import re

from ..grid import Cell, Percent

MARK = "\ufdd0"  # Unicode sets it aside for the inner use of programs.
PERCENT, EXACT, MIDNIGHT, MIDNIGHT_1904 = "%", "#", "T", "t"

_EPOCHS = {MIDNIGHT: datetime.datetime(1899, 12, 30), MIDNIGHT_1904: datetime.datetime(1904, 1, 1)}
_BUILT_IN = {9: PERCENT, 10: PERCENT, 22: MIDNIGHT}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def format_kind(number: int, code: str | None) -> str | None:
    """PERCENT, MIDNIGHT for a date with a time, or None, for one of Excel's number formats."""
    if code is None:
        return _BUILT_IN.get(number)
    shown = _LITERAL.sub("", code).lower()
    if "%" in shown:
        return PERCENT
    return MIDNIGHT if "h" in shown and ("d" in shown or "y" in shown) else None


def unmarked(kind: str, text: str) -> Cell:
    """The value of a marked number."""
    if kind == PERCENT:
        return Percent(text)
    if kind == EXACT:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    return _EPOCHS[kind] + datetime.timedelta(days=float(text))
