"""Goals on objectives: each gives a level from 0 to 1 to the values of a z that is minimised.

A straight goal on a level λ is the row  z + (worst − best)·λ ≤ worst.  A curve through the points
(z_k, l_k) has a share δ_k in [0, 1] of each segment, with  z ≤ z_0 + Σ δ_k·Δz_k  and
λ ≤ l_0 + Σ δ_k·Δl_k.  Where it is concave the shares fill in order by themselves; at each other
bend a binary lets the later ones start only once the earlier ones are full.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..problem.lp import LP, Floats, Ints
from ..problem.reshape import padded, with_columns, with_rows
from ..problem.satisfaction import bends_of
from .lowered import Criteria


@dataclass(frozen=True, eq=False)
class Aspiration:
    """The level of an objective at each of `values`, which rise."""

    objective: Criteria
    values: Floats
    levels: Floats
    binding: bool = True
    """Whether a value past the last is ruled out. If not, a straight goal goes on below 0."""

    @classmethod
    def straight(
        cls, objective: Criteria, best: float, tolerance: float, binding: bool = True
    ) -> Aspiration:
        return cls(objective, np.array([best, best + tolerance]), np.array([1.0, 0.0]), binding)

    @property
    def tolerance(self) -> float:
        return float(self.values[-1] - self.values[0])

    @property
    def is_straight(self) -> bool:
        return self.levels.tolist() == [1, 0]

    @property
    def only_falls(self) -> bool:
        """Whether a lower value is never less welcome."""
        return bool((np.diff(self.levels) <= 0).all())

    @property
    def bends(self) -> Ints:
        """The segments that start where the curve is not concave."""
        return np.zeros(0, int) if self.is_straight else bends_of(self.values, self.levels)

    def satisfaction(self, point: Floats) -> float:
        if not self.tolerance:
            return 1.0
        return float(np.interp(self.objective.at(point), self.values, self.levels))


def with_level(lp: LP, goals: Sequence[Aspiration], stretches: Ints) -> LP:
    """`lp` with a level, as its next column, that none of these straight goals falls below.

    The soft rows of these columns σ hold at that level too.
    """
    level = lp.columns
    lp = with_columns(lp, 1, 0, 1)
    for goal in goals:
        lp = _with_line(lp, goal, level)
    for stretch in stretches.tolist():
        lp = with_rows(lp, on_columns(lp, [level, stretch])[None], 1, 1)
    return lp


def with_own_levels(lp: LP, goals: Sequence[Aspiration]) -> tuple[LP, Ints]:
    """`lp` with a level for each goal, and their columns."""
    levels = lp.columns + np.arange(len(goals))
    lp = with_columns(lp, len(goals), [0 if goal.binding else -np.inf for goal in goals], 1)
    for goal, level in zip(goals, levels.tolist(), strict=True):
        lp = (_with_line if goal.is_straight else _with_curve)(lp, goal, level)
    return lp, levels


def with_order(lp: LP, lower: Ints | int, higher: Ints | int) -> LP:
    """`lp` with rows that keep each of the `lower` columns at or below its `higher` one."""
    rows = [on_columns(lp, pair, [1, -1]) for pair in np.broadcast(lower, higher)]
    return with_rows(lp, np.array(rows), -np.inf, 0)


def total(goals: Sequence[Aspiration]) -> Floats:
    """The sum of the objectives, each on the scale of its goal. No plan dominates its minimum."""
    sizes = [goal.tolerance or max(1.0, abs(goal.values[0])) for goal in goals]
    parts = [
        g.objective.costs[0] * (max(sizes) / size) for g, size in zip(goals, sizes, strict=True)
    ]
    return np.sum(parts, axis=0)


def on_columns(
    lp: LP, columns: Ints | Sequence[int], values: Floats | Sequence[float] | float = 1.0
) -> Floats:
    """A row or a cost with these values, and zeros elsewhere."""
    vector = np.zeros(lp.columns)
    vector[np.asarray(columns, int)] = values
    return vector


def _with_line(lp: LP, goal: Aspiration, level: int) -> LP:
    row = padded(goal.objective.costs[0], lp.columns) + on_columns(lp, [level], goal.tolerance)
    return with_rows(lp, row[None], -np.inf, goal.values[-1] - goal.objective.offset)


def _with_curve(lp: LP, goal: Aspiration, level: int) -> LP:
    shares = lp.columns + np.arange(len(goal.values) - 1)
    lp = with_columns(lp, len(shares), 0, 1)
    excess = padded(goal.objective.costs[0], lp.columns)
    excess -= on_columns(lp, shares, np.diff(goal.values))
    start = goal.values[0] - goal.objective.offset
    rows = [excess, on_columns(lp, [level, *shares], [1, *-np.diff(goal.levels)]), -excess]
    count = 2 if goal.only_falls else 3
    lp = with_rows(lp, np.array(rows[:count]), -np.inf, [start, goal.levels[0], -start][:count])
    pieces = np.split(shares, goal.bends)
    for earlier, later in pairwise(pieces):
        passed = lp.columns
        lp = with_columns(lp, 1, 0, 1, integer=True)
        lp = with_order(with_order(lp, passed, earlier), later, passed)
    return lp
