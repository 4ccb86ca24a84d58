"""A whole fuzzy number in one cell."""

from __future__ import annotations

import re
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ...arithmetic.notation import as_trapezoid, check_notation
from ...arithmetic.trapezoid import Trapezoid, Triangle, crisp
from ...errors import ModelError
from .numerals import Numerals, shown

_PLUS_MINUS = re.compile(r"±|\+ ?/ ?[-−–]|\+[-−–]")
_BRACKETED = re.compile(r"(triangle|trapezoid)? ?(?:\((.*)\)|\[(.*)\]|\{(.*)\}|<(.*)>)", re.I)
_SIZES = {"": (3, 4), "triangle": (3,), "trapezoid": (4,)}
_NUMERIC = re.compile(r"(?:triangle|trapezoid)?[^\w]*[0-9](?:[^\w]|[0-9e])*", re.I)
_EXACT = Context(prec=400)
_FORMS = "write 7, (1, 2, 4), (1, 2, 3, 4), 10 ± 2 or 10 ± 5%"


def parse_cell(
    text: str,
    notation: str | None = None,
    *,
    decimal: str | None = None,
    thousands: str | None = None,
) -> Trapezoid:
    """Read `7`, `(1, 2, 4)`, `10 ± 2`, `10 ± 5%`, `Triangle(1, 2, 4)` or `Trapezoid(1, 2, 3, 4)`.

    Four bare numbers need `notation`, and a number such as 1,500 needs `decimal`.
    """
    try:
        check_notation(notation)
        numerals = Numerals(decimal, thousands, presume_point=True)
        try:
            number = read_cell(text, notation, numerals)
        except ValueError:
            if not numerals.doubted:
                raise
        return read_cell(text, notation, numerals) if numerals.doubted else number
    except ValueError as error:
        raise ModelError(str(error)) from None


def read_cell(cell: Any, notation: str | None, numerals: Numerals) -> Trapezoid:
    """The fuzzy number in a cell of any type, or a `ValueError` that says what is wrong."""
    if not isinstance(cell, str):
        if type(cell) in (int, float):
            return crisp(cell)
        whole = isinstance(cell, Trapezoid | tuple | list) or np.ndim(cell) > 0
        return as_trapezoid(cell, notation) if whole else crisp(numerals.read(cell))
    text = " ".join(cell.split())
    bracketed = _BRACKETED.fullmatch(text)
    shape = (bracketed[1] or "").lower() if bracketed else ""
    inner = bracketed[bracketed.lastindex or 0].strip() if bracketed else text
    sides = _PLUS_MINUS.split(inner)
    if len(sides) == 2 and not shape:
        return _symmetric(sides[0].strip(), sides[1].strip(), numerals)
    if not bracketed and _is_one_number(text.replace("−", "-"), numerals):
        return crisp(numerals.read(text))
    parts = _split(inner, numerals)
    if len(parts) not in _SIZES[shape]:
        raise ValueError(f"{shown(cell)} is not a fuzzy number; {_FORMS}")
    values = [numerals.read(part.strip()) for part in parts]
    return as_trapezoid(values, "corners" if shape else notation)


def looks_numeric(cell: Any) -> bool:
    """Whether a cell seems meant as a number, crisp or fuzzy, even if it is a faulty one."""
    if isinstance(cell, str):
        return len(cell) < 1000 and _NUMERIC.fullmatch(cell) is not None
    return cell is not None and not hasattr(cell, "isoformat")


def looks_fuzzy(cell: Any) -> bool:
    """Whether a cell seems meant as a fuzzy number."""
    if isinstance(cell, str):
        return looks_numeric(cell) and bool(_PLUS_MINUS.search(cell) or _BRACKETED.fullmatch(cell))
    return isinstance(cell, Trapezoid | tuple | list)


def _symmetric(centre_text: str, spread_text: str, numerals: Numerals) -> Trapezoid:
    relative = spread_text.endswith("%")
    if relative and centre_text.endswith("%"):
        raise ValueError(
            f"in {centre_text} ± {spread_text} the spread may be points or a share of the centre; "
            "write the three corners instead"
        )
    centre, spread = numerals.read(centre_text), numerals.read(spread_text)
    if spread < 0:
        raise ValueError(f"the spread {spread_text} is negative; write it without a sign")
    if Fraction in (type(centre), type(spread)):
        reach = spread * abs(centre) if relative else spread
        return Triangle(centre - reach, centre, centre + reach)
    # In decimal arithmetic, so that 0.3 ± 0.1 is the same as (0.2, 0.3, 0.4).
    middle = Decimal(repr(centre))
    share, unit = Decimal(repr(spread)), middle.copy_abs() if relative else 1
    ends = _EXACT.fma(share.copy_negate(), unit, middle), _EXACT.fma(share, unit, middle)
    low, high = (int(e) if isinstance(centre, int) and e == int(e) else float(e) for e in ends)
    return Triangle(low, centre, high)


def _is_one_number(text: str, numerals: Numerals) -> bool:
    text = re.sub(r"^([-+]?) ?[$€£¥₹] ?| ?[$€£¥₹%]$", r"\1", text)
    mark = "," if text.count(",") > 1 else " "
    groups = text.split(mark)
    if len(groups) < 3 or ";" in text:
        return ";" not in text
    if all(numerals.under(text, decimal) is None for decimal in ".,"):
        return not all(map(looks_numeric, groups)) or any(g.startswith("00") for g in groups)
    rising = [group.zfill(3) for group in groups] == sorted(group.zfill(3) for group in groups)
    if len(groups) < 5 and rising and groups[1][0] != "0" and numerals.thousands != mark:
        raise ValueError(
            f'{text!r} may be one number or {len(groups)}; say thousands="{mark}" for one, '
            "or put brackets around corners"
        )
    return True


def _split(text: str, numerals: Numerals) -> list[str]:
    if ";" in text:
        return re.split(";|, ", text)
    if "," not in text or (numerals.decimal == "," and ", " not in text and " " in text):
        return text.split(" ")
    wide, narrow = text.split(", "), text.split(",")
    if len(wide) not in (3, 4):
        # With a decimal comma, (1,5, 2,5) is a pair and not four corners.
        return wide if numerals.decimal == "," and len(wide) == 2 else narrow
    if len(wide) < len(narrow) == 4 and not numerals.stated:
        raise ValueError(
            f"({text}) may be three numbers or four; put a space after each comma that parts "
            'numbers, or say decimal="," or thousands=","'
        )
    return wide
