"""What users give as a fuzzy datum, to a `Trapezoid`."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr.numvalue import NumericValue

from ..arithmetic.notation import as_trapezoid
from ..arithmetic.trapezoid import Trapezoid
from ..errors import ModelError
from .values import crisp_value, fuzzy_value


def fuzzy_datum(datum: Any, notation: str | None, owner: Any) -> Trapezoid:
    """Read a number, bare numbers, text or an expression; an error names `owner`."""
    try:
        if isinstance(datum, NumericValue):
            return fuzzy_value(datum)
        if isinstance(datum, str):
            from ..files.tables import parse_cell

            return parse_cell(datum, notation)
        if isinstance(datum, tuple | list):
            datum = [crisp_value(part) for part in datum]
        return as_trapezoid(datum, notation)
    except ValueError as error:
        raise ModelError(f"{owner}: {error}") from None
