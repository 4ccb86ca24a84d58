"""A method's working values under the user's names, and in the sense of the user's objective."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..arithmetic.corners import Corners, multiply, negate
from ..arithmetic.trapezoid import Trapezoid
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import Floats, Ints


def fuzzy_objective(problem: FuzzyLP, x: Corners) -> Trapezoid:
    """c̃·x̃ in plain fuzzy arithmetic."""
    value = multiply(problem.cost, x).sum(axis=0) + problem.offset
    return Trapezoid(*np.sort(negate(value) if problem.maximise else value).tolist())


def named_numbers(problem: FuzzyLP, entries: Ints, values: Floats) -> dict[str, float]:
    """Prices by name. The rows of one constraint share its name, and their prices add up."""
    named: dict[str, float] = defaultdict(float)
    for entry, value in zip(entries.tolist(), values.tolist(), strict=True):
        named[problem.name(entry)] += value
    return dict(named)


def named_shapes(problem: FuzzyLP, columns: Ints, shapes: Corners) -> dict[str, Trapezoid]:
    """Fuzzy values by name."""
    pairs = zip(columns.tolist(), (np.sort(shapes) + 0.0).tolist(), strict=True)
    return {problem.name(column): Trapezoid(*corners) for column, corners in pairs}
