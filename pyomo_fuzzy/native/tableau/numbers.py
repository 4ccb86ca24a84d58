"""Arithmetic that serves floats and fractions alike."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arithmetic.exact import fractions
from ..certificates import CANCELLED

Numbers = NDArray[Any]
"""Floats, or `Fraction`s as objects."""


def as_numbers(values: Any, exact: bool) -> Numbers:
    """A new array of fractions, or of floats."""
    return fractions(values) if exact else np.array(values, dtype=float)


def difference(left: Numbers, right: Any) -> Numbers:
    """Return left − right. Floats that cancel give an exact 0, so that signs can be trusted."""
    result = left - right
    if result.dtype != object:
        result[np.abs(result) < CANCELLED * np.abs(left)] = 0.0
    return np.asarray(result)


def product(matrix: Numbers, vector: Numbers) -> Numbers:
    """Return matrix·vector, with an exact 0 where floats cancel."""
    used = np.flatnonzero(vector)
    result = matrix[:, used] @ vector[used]
    if result.dtype != object:
        result[np.abs(result) < CANCELLED * (np.abs(matrix) @ np.abs(vector))] = 0.0
    return np.asarray(result)
