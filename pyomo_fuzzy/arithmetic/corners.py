"""Trapezoid arithmetic on arrays with one row (a, b, c, d) to a number.

The arrays hold floats, or `Fraction`s as objects.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .ranking import Ranking

Reals: TypeAlias = NDArray[Any]
"""Crisp numbers: floats, or `Fraction`s as objects."""
Corners: TypeAlias = NDArray[Any]
DUST = 1e-14
"""A sum this small beside its terms is what rounding left of zero."""


def as_corners(values: Reals) -> Corners:
    """Crisp numbers as trapezoids, in a read-only view."""
    return np.broadcast_to(values[:, None], (len(values), 4))


def is_fuzzy(numbers: Corners) -> NDArray[np.bool_]:
    """Which numbers have a spread."""
    return np.asarray(numbers[:, 0] != numbers[:, 3], dtype=bool)


def weights_of(ranking: Ranking) -> NDArray[np.float64]:
    """The ranking's weights as floats."""
    return np.array(ranking.weights, dtype=float)


def without_dust(sums: Reals, sizes: Reals) -> Reals:
    """Zero each sum of floats that is only rounding, beside the size of its terms."""
    return sums if sums.dtype == object else np.where(abs(sums) <= DUST * sizes, 0.0, sums)


def ranks(numbers: Corners, weights: Reals) -> Reals:
    """Rank by weights that sum to 1. A crisp number, even an infinite one, stays as it is."""
    result = numbers[:, 1].copy()
    fuzzy = is_fuzzy(numbers)
    own = numbers[fuzzy]
    ranked = own[:, 1] + (own - own[:, 1:2]) @ weights
    result[fuzzy] = without_dust(ranked, own[:, 3] - own[:, 0])
    return result


def scale(factors: Reals, numbers: Corners) -> Corners:
    """Return k·ã. A negative factor mirrors a trapezoid, so it takes the corners in reverse."""
    return factors[:, None] * np.where((factors < 0)[:, None], numbers[:, ::-1], numbers)


def negate(numbers: Corners) -> Corners:
    """Return −ã."""
    return 0 - numbers[..., ::-1]


def multiply(x: Corners, y: Corners) -> Corners:
    """Return x̃·ỹ by the function principle: the extremes over supports, and over cores."""
    support = x[:, [0, 0, 3, 3]] * y[:, [0, 3, 0, 3]]
    core = x[:, [1, 1, 2, 2]] * y[:, [1, 2, 1, 2]]
    return np.column_stack([support.min(1), core.min(1), core.max(1), support.max(1)])


def sum_by(index: NDArray[np.integer[Any]], values: Reals, size: int) -> Reals:
    """Add up the numbers, crisp or fuzzy, that share an index."""
    if values.dtype == object:
        total = np.zeros((size, *values.shape[1:]), dtype=object)
        np.add.at(total, index, values)
        return total
    if values.ndim == 2:
        return np.column_stack([sum_by(index, corner, size) for corner in values.T])
    return np.bincount(index, values, size).astype(float, copy=False)
