"""Soft rows and several objectives: the solves that settle on a level, and the LP that is left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arithmetic.comparison import Lexicographic
from ..errors import ModelError, listing
from ..lowering.goals import Goal, total, with_level, with_mean
from ..lowering.lowered import Criteria, Lowered
from ..problem.lp import AT_LOWER, BASIC, LP, Basis, Floats
from ..problem.protocol import Method, Run, Stopped
from ..problem.reshape import padded, with_bounds, with_cost, with_integers_at
from ..problem.satisfaction import Tanaka, TorabiHassini, Zimmermann
from .optimum import Optimum, optimise

_SAME = 1e-9
"""Optima that differ by this share of their terms are the same."""


@dataclass(frozen=True, eq=False)
class Stage:
    """The last LP to solve: its own cost first, then each of `later` among the ties."""

    lp: LP
    later: list[Floats]
    level: float = 1.0
    """The level at which the soft rows hold."""
    goals: dict[int, Goal] = field(default_factory=dict)
    payoff: Floats | None = None
    """Row k has all objectives, as minimised, where objective k is at its best."""
    start: Basis | None = None

    @property
    def costs(self) -> list[Floats]:
        return [self.lp.cost, *self.later]

    def with_integers_at(self, x: Floats) -> Stage:
        return replace(self, lp=with_integers_at(self.lp, x), start=None)


def final_stage(lowered: Lowered, satisfaction: Any, method: Method, run: Run) -> Stage:
    """`satisfaction` is None, a level, or a method with lists of goals and weights by objective."""
    search = _Search(lowered, method, run)
    if len(lowered.objectives) > 1:
        return search.compromise(satisfaction)
    return search.balance(satisfaction)


@dataclass
class _Search:
    lowered: Lowered
    method: Method
    run: Run
    start: Basis | None = None

    def balance(self, satisfaction: Any) -> Stage:
        """One objective: find the level, and then optimise it with the rows at that level."""
        [objective] = self.lowered.objectives
        goals = self._stated_goals(satisfaction)
        if isinstance(satisfaction, float):
            level = satisfaction
        elif goals or self.lowered.stretch is not None:
            goals = goals or {0: self._goal_between_ends(objective, satisfaction)}
            lp, cost = _aggregate(self.lowered.lp, goals, None, self.lowered.stretch)
            level = self._level(lp, [cost])
        else:
            level = 1.0
        lp = with_cost(self._at(level), objective.costs[0], objective.offset)
        return Stage(lp, objective.costs[1:], level, goals, start=self.start)

    def compromise(self, satisfaction: Any) -> Stage:
        lowered, names = self.lowered, self.lowered.model.objectives.names
        if isinstance(satisfaction, Zimmermann | Tanaka):
            raise ModelError(
                f"{type(satisfaction).__name__} is for one objective, but {listing(names)} are "
                "active; use MaxMin(goals=...) or TorabiHassini, or deactivate all but one"
            )
        for name, how in zip(names, lowered.model.objectives.how, strict=True):
            if isinstance(lowered.comparisons[how], Lexicographic):
                raise ModelError(
                    f"objective {name} is lexicographic, and so has no degree of satisfaction to "
                    "weigh against the other objectives; compare it by one ranking"
                )
        if isinstance(satisfaction, float) and lowered.stretch is None:
            raise ModelError(
                f"a level of satisfaction is for soft rows, and there are none; to steer "
                f"{listing(names)}, use MaxMin(goals=...) or TorabiHassini"
            )
        searching = lowered.stretch is not None and not isinstance(satisfaction, float)
        level = satisfaction if isinstance(satisfaction, float) else 1.0
        goals, payoff, flat = self._stated_goals(satisfaction), None, []
        if len(goals) < len(names):
            payoff, size = self._payoff(0.0 if searching else level)
            strictest = self._payoff(self._strictest_level())[0] if searching else payoff
            for k, objective in enumerate(lowered.objectives):
                tolerance = max(payoff[:, k].max(), strictest[:, k].max()) - payoff[k, k]
                if k not in goals and tolerance <= _SAME * size[k]:
                    flat.append(objective.costs[0])
                elif k not in goals:
                    goals[k] = Goal(objective, payoff[k, k], tolerance)
        if searching:
            lp, cost = _aggregate(lowered.lp, goals, satisfaction, lowered.stretch)
            highest = -np.eye(1, lp.columns, lowered.lp.columns)[0]
            level = self._level(lp, [*flat, cost, highest])
        lp, costs = self._at(level), flat
        if goals:
            lp, cost = _aggregate(lp, goals, satisfaction, None)
            costs = [*flat, cost, total(list(goals.values()))]
        return Stage(with_cost(lp, costs[0]), costs[1:], level, goals, payoff)

    def _stated_goals(self, satisfaction: Any) -> dict[int, Goal]:
        stated = getattr(satisfaction, "goals", None) or []
        if isinstance(satisfaction, Zimmermann):
            stated = [(satisfaction.goal, satisfaction.tolerance)]
        objectives = self.lowered.objectives
        return {
            k: Goal(objectives[k], objectives[k].sign * float(pair[0]), float(pair[1]))
            for k, pair in enumerate(stated)
            if pair is not None
        }

    def _goal_between_ends(self, objective: Criteria, satisfaction: Any) -> Goal:
        loosest = self._optimum(self._at(0.0), objective.costs[:1]).x
        best = objective.at(loosest)
        if isinstance(satisfaction, Tanaka):
            return Goal(objective, best, abs(best))
        try:
            strictest = self._optimum(self._at(1.0), objective.costs[:1]).x
        except Stopped as stop:
            if stop.outcome.status != "infeasible":
                raise
            strictest = self._optimum(self._at(self._strictest_level()), objective.costs[:1]).x
        tolerance = objective.at(strictest) - best
        return Goal(
            objective, best, tolerance if tolerance > _SAME * _size(objective, loosest) else 0
        )

    def _payoff(self, level: float) -> tuple[Floats, Floats]:
        """Each objective at its best, the others breaking its ties in order; and their sizes."""
        objectives, table, sizes = self.lowered.objectives, [], []
        for first in objectives:
            order = [first, *(other for other in objectives if other is not first)]
            x = self._optimum(self._at(level), [objective.costs[0] for objective in order]).x
            table.append([objective.at(x) for objective in objectives])
            sizes.append([_size(objective, x) for objective in objectives])
        return np.array(table), np.max(sizes, axis=0)

    def _strictest_level(self) -> float:
        lp, cost = with_level(self.lowered.lp, [], self.lowered.stretch)
        return self._level(lp, [cost])

    def _level(self, lp: LP, costs: Sequence[Floats]) -> float:
        """The level at the optimum of `lp`, where it is the first added column."""
        own = self.lowered.lp
        level = float(self._optimum(lp, costs).x[own.columns])
        return 1.0 if level > 1 - _SAME else max(0.0, level)

    def _at(self, level: float) -> LP:
        lp, stretch = self.lowered.lp, self.lowered.stretch
        return lp if stretch is None else with_bounds(lp, stretch, 1 - level, 1 - level)

    def _optimum(self, lp: LP, costs: Sequence[Floats]) -> Optimum:
        own, start = self.lowered.lp, self.start
        if start is not None:
            start = np.concatenate(
                [
                    start[: own.columns],
                    np.full(lp.columns - own.columns, AT_LOWER, np.int8),
                    start[own.columns :],
                    np.full(lp.rows - own.rows, BASIC, np.int8),
                ]
            )
        problem = self.lowered.named(with_cost(lp, costs[0]))
        optimum = optimise(problem, costs[1:], self.method, self.run, start)
        if lp.matrix is own.matrix and not lp.has_integers:
            self.start = optimum.vertex.basis
        return optimum


def _aggregate(
    lp: LP, goals: dict[int, Goal], satisfaction: Any, stretch: int | None
) -> tuple[LP, Floats]:
    lp, cost = with_level(lp, list(goals.values()), stretch)
    if isinstance(satisfaction, TorabiHassini) and goals:
        lp, mean = with_mean(lp, list(goals.values()), np.array(satisfaction.weights)[list(goals)])
        cost = satisfaction.gamma * padded(cost, lp.columns) + (1 - satisfaction.gamma) * mean
    # A level runs from 0 to 1 over a large change of the plan, so its prices would be tiny.
    return lp, cost * max([1.0, *(goal.tolerance for goal in goals.values())])


def _size(objective: Criteria, x: Floats) -> float:
    cost = objective.costs[0]
    return float(abs(cost) @ abs(x[: len(cost)]))
