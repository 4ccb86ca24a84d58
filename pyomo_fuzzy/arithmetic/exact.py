"""Floats as the fractions that they were meant to be."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .trapezoid import plain_number


def as_fraction(number: Any) -> Any:
    """A short fraction that rounds to `number`, so 0.1 is 1/10. An infinity stays a float."""
    if isinstance(number, float) and math.isinf(number):
        return number
    number = plain_number(number)
    exact = Fraction(number)
    most = 1
    while isinstance(number, float) and most < exact.denominator:
        most *= 10
        if float(short := exact.limit_denominator(most)) == number:
            return short
    return exact


def fractions(numbers: Any) -> NDArray[Any]:
    """An array of `Fraction`s in the shape of `numbers`."""
    return np.vectorize(as_fraction, otypes=[object])(np.array(numbers, dtype=object))
