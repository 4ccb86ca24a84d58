"""Floats as the fractions that they were meant to be."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .corners import Reals
from .scalars import plain_number

_TRUSTED_DIGITS = 15


def as_fraction(number: object) -> Any:
    """A float as the decimal or the ratio that rounds to it, whichever has fewer digits.

    So 0.1 is 1/10, and 1/3 is a third. An infinity stays a float.
    """
    if isinstance(number, Fraction) or (isinstance(number, float) and math.isinf(number)):
        return number
    number = plain_number(number)
    if not isinstance(number, float) or not number:
        return Fraction(number)
    decimal = Decimal(repr(number))
    digits = len(decimal.as_tuple().digits)
    if number.is_integer():
        return Fraction(decimal if digits <= _TRUSTED_DIGITS else number)
    ratio = _simplest(number)
    shorter = len(f"{abs(ratio.numerator)}{ratio.denominator}") < digits
    return ratio if shorter else Fraction(decimal)


def fractions(numbers: object) -> Reals:
    """An array of `Fraction`s in the shape of `numbers`."""
    return np.asarray(np.frompyfunc(as_fraction, 1, 1)(np.asarray(numbers, dtype=object)))


def _simplest(number: float) -> Fraction:
    """Follow the continued fractions of the ends of its rounding interval while they agree."""
    low, high = (
        (Fraction(number) + Fraction(math.nextafter(number, end))) / 2
        for end in (-math.inf, math.inf)
    )
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while math.ceil(low) > high:
        whole = math.floor(low)
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return Fraction(math.ceil(low) * p + earlier_p, math.ceil(low) * q + earlier_q)
