"""Ways to settle on a level of satisfaction, for soft constraints and several objectives."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from ..arithmetic.ranking import check_level
from ..arithmetic.scalars import Number, is_number
from ..errors import ModelError
from ..hints import Part
from .lp import Floats, Ints


@dataclass(frozen=True, init=False)
class Goal:
    """A satisfaction that runs in straight lines through points (value, level).

    Past its best end the level stays, and a value past any other end is ruled out. A goal that is
    not concave takes binary variables.
    """

    points: tuple[tuple[float, float], ...]
    """By rising value."""

    def __init__(self, points: Iterable[Sequence[Number]] | Mapping[float, float]) -> None:
        stated = points.items() if isinstance(points, Mapping) else points
        try:
            pairs = [(value, level) for value, level in stated]
        except (TypeError, ValueError):
            raise ModelError(
                f"a Goal takes a list of pairs (value, level), but got {points!r}"
            ) from None
        found = sorted(_point(value, level) for value, level in pairs)
        if len({level for _, level in found}) < 2:
            raise ModelError(f"a Goal needs points at two levels or more, but got {pairs}")
        for (value, _), (following, _) in pairwise(found):
            if value == following:
                raise ModelError(f"a Goal has two points at the value {value:g}; move one a little")
        object.__setattr__(self, "points", tuple(found))

    def __repr__(self) -> str:
        return f"Goal({list(self.points)})"


def bends_of(values: Floats, levels: Floats) -> Ints:
    """The points at which a curve is not concave, beyond rounding."""
    slopes = np.diff(levels) / np.diff(values)
    return 1 + np.flatnonzero(np.diff(slopes) > 1e-9 * (abs(slopes[1:]) + abs(slopes[:-1])))


def _point(value: object, level: object) -> tuple[float, float]:
    if not is_number(value) or not math.isfinite(value):
        raise ModelError(f"a value of a Goal must be a finite crisp number, but is {value!r}")
    what = f"in a Goal's point (value, level), the level at {value}"
    return float(value), float(check_level(level, what))


CheckedGoal: TypeAlias = Goal | tuple[float, float] | None
Goals: TypeAlias = Sequence[Goal | Sequence[Number] | None] | Mapping[Any, Any]
"""A `Goal` or a pair (goal, tolerance): in the objectives' order, or by objective or its name."""
Numbers: TypeAlias = Sequence[Number] | NDArray[Any] | Mapping[Any, Any]
"""In the objectives' order, or by component or its name."""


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

    goal: Number | Goal
    tolerance: Number = 0

    def __post_init__(self) -> None:
        if not isinstance(self.goal, Goal):
            check_goal(self.goal, self.tolerance, "Zimmermann")
        elif self.tolerance != 0:
            raise ModelError("Zimmermann takes a Goal or a goal with a tolerance, but not both")


@dataclass(frozen=True, eq=False)
class MaxMin:
    """Raise the least satisfied objective as far as it goes, and then the sum of all.

    `goals` gives a (goal, tolerance) or a `Goal` to any objective, in place of the payoff table's.
    """

    goals: Goals | None = None


@dataclass(frozen=True, eq=False)
class TorabiHassini:
    """Maximise γ × the least satisfaction + (1 − γ) × the weighted mean of all."""

    gamma: float
    weights: Numbers | None = None
    goals: Goals | None = None

    def __post_init__(self) -> None:
        check_level(self.gamma, "TorabiHassini's gamma")


@dataclass(frozen=True, eq=False)
class Additive:
    """Maximise the weighted sum of the satisfactions of all objectives and soft rows.

    Each has a level of its own, from 0 to 1, and the weight 1 unless `weights` gives another.
    """

    weights: Numbers | None = None
    goals: Goals | None = None


@dataclass(frozen=True, eq=False)
class Preemptive:
    """`Additive` for one priority at a time, 1 first, at no loss to those before.

    `priorities` are numbers, or the components or their names in order, with a list for those
    that share a place. Whatever they leave out comes last.
    """

    priorities: Numbers | Sequence[str | Part | Sequence[str | Part]]
    weights: Numbers | None = None
    goals: Goals | None = None


Satisfaction: TypeAlias = (
    Number | Werners | Tanaka | Zimmermann | MaxMin | TorabiHassini | Additive | Preemptive
)


@dataclass(frozen=True, eq=False)
class Priorities:
    """`Additive` or `Preemptive`, checked. The arrays run over objectives, then all constraints."""

    priorities: Floats
    weights: Floats
    goals: list[CheckedGoal]
    preemptive: bool


Aim: TypeAlias = float | Werners | Tanaka | Zimmermann | MaxMin | TorabiHassini | Priorities | None
"""A `Satisfaction` that has been checked, with its goals and weights as lists by objective."""


def goals_of(aim: Aim) -> list[CheckedGoal]:
    """The goals that were stated, by objective."""
    if isinstance(aim, Zimmermann):
        stated = aim.goal
        return [stated if isinstance(stated, Goal) else (float(stated), float(aim.tolerance))]
    if isinstance(aim, MaxMin | TorabiHassini | Priorities):
        return cast("list[CheckedGoal]", aim.goals or [])
    return []


def takes_binaries(aim: Aim) -> bool:
    """Whether a goal makes the search for the levels an integer program."""
    curves = (goal for goal in goals_of(aim) if isinstance(goal, Goal))
    return any(len(bends_of(*np.array(goal.points).T)) for goal in curves)


def check_goal(goal: object, tolerance: object, owner: str) -> tuple[float, float]:
    if not is_number(goal) or not math.isfinite(goal):
        raise ModelError(f"the goal of {owner} must be a finite crisp number, but is {goal!r}")
    if not is_number(tolerance) or not 0 <= tolerance < math.inf:
        raise ModelError(
            f"the tolerance of {owner} must be a finite crisp number that is not negative, "
            f"but is {tolerance!r}"
        )
    return float(goal), float(tolerance)
