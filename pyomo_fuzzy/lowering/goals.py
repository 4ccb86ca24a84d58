"""Goals on objectives: each is satisfied from 0 at its worst value to 1 at its best.

With a level λ in [0, 1], a goal is the row  z + (worst − best)·λ ≤ worst,  for a z to minimise.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..problem.lp import LP, Floats
from ..problem.reshape import padded, with_columns, with_rows
from .lowered import Criteria


@dataclass(frozen=True, eq=False)
class Goal:
    objective: Criteria
    best: float
    tolerance: float

    def satisfaction(self, point: Floats) -> float:
        missed = self.objective.at(point) - self.best
        return min(1.0, max(0.0, 1 - missed / self.tolerance)) if self.tolerance else 1.0


def with_level(lp: LP, goals: list[Goal], stretch: int | None = None) -> tuple[LP, Floats]:
    """`lp` with a level that no goal falls below, and the cost that raises it.

    Given the column of σ, the soft rows hold at that level too.
    """
    level = lp.columns
    lp = _with_goals(with_columns(lp, 1, 0, 1), goals, [level] * len(goals))
    if stretch is not None:
        lp = with_rows(lp, _unit(lp, [level, stretch])[None], 1, 1)
    return lp, -_unit(lp, [level])


def with_mean(lp: LP, goals: list[Goal], weights: Floats) -> tuple[LP, Floats]:
    """`lp` with a level for each goal, and the cost that raises their weighted mean."""
    levels = list(range(lp.columns, lp.columns + len(goals)))
    lp = _with_goals(with_columns(lp, len(goals), 0, 1), goals, levels)
    return lp, -_unit(lp, levels, weights)


def total(goals: list[Goal]) -> Floats:
    """The sum of the objectives, each on the scale of its goal. No plan dominates its minimum."""
    sizes = [goal.tolerance or max(1.0, abs(goal.best)) for goal in goals]
    parts = [
        g.objective.costs[0] * (max(sizes) / size) for g, size in zip(goals, sizes, strict=True)
    ]
    return np.sum(parts, axis=0)


def _with_goals(lp: LP, goals: list[Goal], levels: list[int]) -> LP:
    if not goals:
        return lp
    rows = np.array([padded(goal.objective.costs[0], lp.columns) for goal in goals])
    rows[np.arange(len(goals)), levels] = [goal.tolerance for goal in goals]
    worst = [goal.best + goal.tolerance - goal.objective.offset for goal in goals]
    return with_rows(lp, rows, -np.inf, worst)


def _unit(lp: LP, columns: list[int], values: Floats | float = 1.0) -> Floats:
    vector = np.zeros(lp.columns)
    vector[columns] = values
    return vector
