"""The best plan at a limit, as a whole answer.

A model may take several searches: a payoff table, a level, the objective. When one meets a limit,
the same sequence is run again, with each search answered from the integer plans found so far.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import LP, Basis, Floats
from ..problem.protocol import CLOSED, Engine, Method, Outcome, Run
from ..problem.reshape import with_bounds

_MOST_PLANS = 40


@dataclass(frozen=True, eq=False)
class Through:
    """A method that passes its work on to another."""

    method: Method

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def takes_integers(self) -> bool:
        return self.method.takes_integers

    @property
    def engine(self) -> Engine:
        return self.method.engine


@dataclass(frozen=True, eq=False)
class Recording(Through):
    plans: list[Floats] = field(default_factory=list)
    gaps: list[Outcome] = field(default_factory=list)
    """The searches that stopped short of a proof."""

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        outcome = self.method.optimise(problem, run, start)
        if problem.lp.has_integers and outcome.x is not None:
            self.plans.append(outcome.x)
            low, high = outcome.bounds or (0.0, 0.0)
            if high - low > 2 * CLOSED * (abs(high) + abs(problem.lp.cost).max()):
                self.gaps.append(outcome)
        return outcome


@dataclass(frozen=True, eq=False)
class FromPlans(Through):
    """Searches no further than these plans, whose first `own` columns are the model's."""

    plans: list[Floats]
    own: int

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        lp = problem.lp
        if not lp.has_integers:
            return self.engine.solve(lp, run.quiet(), start)
        best, least = Outcome("infeasible"), np.inf
        for held in self._held_at_each_plan(lp):
            if held.has_integers:  # Those that a goal adds for itself.
                outcome = self.method.optimise(replace(problem, lp=held), run.quiet())
            else:
                outcome = self.engine.solve(held, run.quiet())
            if (
                outcome.status == "optimal"
                and outcome.x is not None
                and lp.cost @ outcome.x < least
            ):
                best, least = Outcome("optimal", outcome.x), float(lp.cost @ outcome.x)
        return best

    def _held_at_each_plan(self, lp: LP) -> list[LP]:
        found: dict[bytes, LP] = {}
        for plan in reversed(self.plans):
            free = np.array(lp.integer)
            whole = np.flatnonzero(free[: self.own])
            values, free[whole] = np.round(plan[whole]) + 0.0, False
            if ((lp.lower[whole] <= values) & (values <= lp.upper[whole])).all():
                held = replace(with_bounds(lp, whole, values, values), integer=free)
                found.setdefault(values.tobytes(), held)
            if len(found) == _MOST_PLANS:
                break
        return list(found.values())
