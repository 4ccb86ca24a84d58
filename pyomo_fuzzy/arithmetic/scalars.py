"""Crisp numbers, as Python and numpy bring them.

A number that comes out is declared a `float`, though an `int` or a `Fraction` stays what it is.
"""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

import numpy as np

Number: TypeAlias = float | Fraction | Decimal | np.integer[Any] | np.floating[Any]
"""A crisp number that goes in."""

FourNumbers: TypeAlias = tuple[float, float, float, float]

_PLAIN = (int, float, Fraction)


def is_number(value: object) -> TypeGuard[float]:
    """Whether `value` is one crisp real number, of Python's or of numpy's."""
    return value.__class__ in _PLAIN or isinstance(value, numbers.Real | Decimal)


def plain_number(value: Any) -> float:
    """Return a finite real number as Python's own int, float or Fraction."""
    if value.__class__ not in _PLAIN:
        try:
            value = int(value) if isinstance(value, numbers.Integral) else value.__float__()
        except (AttributeError, TypeError):
            shown = repr(value) if isinstance(value, str) else value
            raise ValueError(
                f"{shown} is not a constant number; give an int, a float or a Fraction"
            ) from None
    if value.__class__ is float and not math.isfinite(value):
        raise ValueError(f"a fuzzy number must be finite, but {value} was given")
    return value
