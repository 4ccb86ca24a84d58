"""Ways to settle on a level of satisfaction, for soft constraints and several objectives."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..arithmetic.ranking import check_level
from ..arithmetic.trapezoid import is_number
from ..errors import ModelError


@dataclass(frozen=True)
class Werners:
    """Balance the soft rows against the objective, which runs from its strictest optimum (level
    0) to its loosest (level 1)."""


@dataclass(frozen=True)
class Tanaka:
    """Balance the soft rows against the objective, as a share of its loosest optimum."""


@dataclass(frozen=True)
class Zimmermann:
    """Balance the soft rows against a `goal`, which may be missed by up to `tolerance`."""

    goal: float
    tolerance: float = 0

    def __post_init__(self) -> None:
        check_goal(self.goal, self.tolerance, "Zimmermann")


@dataclass(frozen=True, eq=False)
class MaxMin:
    """Raise the least satisfied objective as far as it goes, and then the sum of all.

    `goals` gives a (goal, tolerance) to any objective, in place of the payoff table's.
    """

    goals: Any = None


@dataclass(frozen=True, eq=False)
class TorabiHassini:
    """Maximise γ × the least satisfaction + (1 − γ) × the weighted mean of all."""

    gamma: float
    weights: Any = None
    goals: Any = None

    def __post_init__(self) -> None:
        check_level(self.gamma, "TorabiHassini's gamma")


def check_goal(goal: Any, tolerance: Any, owner: str) -> tuple[float, float]:
    if not is_number(goal) or not math.isfinite(goal):
        raise ModelError(f"the goal of {owner} must be a finite crisp number, but is {goal!r}")
    if not is_number(tolerance) or not 0 <= tolerance < math.inf:
        raise ModelError(
            f"the tolerance of {owner} must be a finite crisp number that is not negative, "
            f"but is {tolerance!r}"
        )
    return float(goal), float(tolerance)
