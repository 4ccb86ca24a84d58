"""Floats to fractions, and arithmetic that serves both."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[Any]
"""Floats, or `Fraction`s as objects."""

_CANCELLED = 1e-11


def simplest_fraction(number: Any) -> Any:
    """The fraction of least denominator that rounds to this float. Infinities stay as they are."""
    if isinstance(number, Fraction):
        return number
    if not isinstance(number, float):
        return Fraction(int(number))
    if math.isinf(number):
        return number
    exact = Fraction(number)
    if exact.denominator == 1:
        return exact
    low, high = ((exact + Fraction(math.nextafter(number, end))) / 2 for end in (-1e308, 1e308))
    # Follow the continued fractions of the two ends for as long as they agree.
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while math.ceil(low) > high:
        whole = math.floor(low)
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return Fraction(math.ceil(low) * p + earlier_p, math.ceil(low) * q + earlier_q)


def as_numbers(values: Any, exact: bool) -> Numbers:
    """A new array of floats, or of the simplest fractions."""
    if not exact:
        return np.array(values, dtype=float)
    return np.asarray(np.frompyfunc(simplest_fraction, 1, 1)(np.asarray(values, dtype=object)))


def difference(left: Numbers, right: Any) -> Numbers:
    """Return left − right. Floats that cancel give an exact 0, so that signs can be trusted."""
    result = left - right
    if result.dtype != object:
        result[np.abs(result) < _CANCELLED * np.abs(left)] = 0.0
    return np.asarray(result)


def product(matrix: Numbers, vector: Numbers) -> Numbers:
    """Return matrix·vector, with an exact 0 where floats cancel."""
    used = np.flatnonzero(vector)
    result = matrix[:, used] @ vector[used]
    if result.dtype != object:
        result[np.abs(result) < _CANCELLED * (np.abs(matrix) @ np.abs(vector))] = 0.0
    return np.asarray(result)
