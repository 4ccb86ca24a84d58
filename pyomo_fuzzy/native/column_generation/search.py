"""The iterations of column generation: solve the master, price the blocks, add what pays."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...problem.lp import Floats
from ...problem.protocol import Outcome, Run, Status
from .bound import Bound, lagrangian_bound, next_weight, smooth
from .crossover import cross_over
from .master import Master, Mixture, Prices
from .subproblems import Subproblems

_GAP = 1e-10
_GAP_AT_REST = 1e-6
"""The gap that the engine's tolerances may leave when no column pays."""
_FEASIBLE = 1e-9
_INFEASIBLE = 1e-5


@dataclass(frozen=True, eq=False)
class Round:
    """One iteration, in the minimised sense."""

    mixture: Mixture
    duals: Floats
    """Of the master's rows, then of its convexity rows."""
    violation: float
    """Of the master's rows in all; positive only in the first phase."""
    lower: float
    upper: float
    added: int


class _Stop(Exception):
    def __init__(self, status: Status, message: str = "") -> None:
        self.status, self.message = status, message


def relative_gap(lower: float, upper: float) -> float:
    """(upper − lower) / max(1, |upper|), and ∞ until both are known."""
    return max(0.0, upper - lower) / max(1.0, abs(upper)) if math.isfinite(upper) else math.inf


class Search:
    """One solve. `rounds` and `best` stay to be read however it ends."""

    def __init__(
        self,
        master: Master,
        subproblems: Subproblems,
        run: Run,
        stabilise: bool,
        iteration_limit: int | None,
        show: Callable[[Round], None],
    ) -> None:
        self.master = master
        self.rounds: list[Round] = []
        self.best: Bound | None = None
        self._subproblems, self._run, self._show = subproblems, run, show
        self._stabilise, self._iteration_limit = stabilise, iteration_limit
        self._weight = 0.5
        self._upper = math.inf

    @property
    def _lower(self) -> float:
        return min(self.best.value, self._upper) if self.best else -math.inf

    def solve(self) -> Outcome:
        """Start from each block's own optimum, reach the linking rows, then optimise."""
        try:
            self.best = self._price(Prices(np.zeros(self.master.linking.shape[0])), None)[0]
            self._first_phase()
            outcome = self._with_basis(self._second_phase())
        except _Stop as stop:
            bounds = (self._lower, self._upper) if stop.status == "limit" else None
            return Outcome(
                stop.status, iterations=len(self.rounds), message=stop.message, bounds=bounds
            )
        return replace(outcome, iterations=len(self.rounds))

    def _first_phase(self) -> None:
        """Minimise the violation. Whether what is left of it counts is the engine's to say."""
        best = None
        while True:
            mixture, duals, violation = self._solve_master(first_phase=True)
            if violation <= _FEASIBLE:
                return
            best, added = self._improve(duals, 0.0, best)
            self._record(Round(mixture, duals, violation, self._lower, self._upper, added))
            if not added or best.value > _INFEASIBLE * max(1.0, violation):
                return

    def _second_phase(self) -> Mixture:
        while True:
            mixture, duals, self._upper = self._solve_master(first_phase=False)
            added = 0
            if relative_gap(self._lower, self._upper) > _GAP:
                self.best, added = self._improve(duals, 1.0, self.best)
            self._record(Round(mixture, duals, 0.0, self._lower, self._upper, added))
            gap = relative_gap(self._lower, self._upper)
            if gap <= (_GAP if added else _GAP_AT_REST):
                return mixture
            if not added:
                raise _Stop("limit", f"no column pays, yet the gap is {gap:.1e}; rescale the data")

    def _with_basis(self, mixture: Mixture) -> Outcome:
        """If the basis does not confirm the master's value, the bare point is left to be judged."""
        assert self.best is not None
        master, lp = self.master, self.master.lp
        whole = cross_over(master, mixture, self.best.priced, master.engine, self._run.quiet())
        if whole.status == "limit":
            raise _Stop("limit", whole.message)
        if whole.status == "optimal" and whole.x is not None:
            value = float(lp.cost @ whole.x) + lp.offset
            if relative_gap(*sorted((value, self._upper))) <= _GAP_AT_REST:
                return whole
        return Outcome("optimal", master.point(mixture))

    def _solve_master(self, first_phase: bool) -> tuple[Mixture, Floats, float]:
        if len(self.rounds) == self._iteration_limit:
            raise _Stop("limit", "iteration limit reached")
        outcome, value = self.master.solve(first_phase)
        if outcome.status != "optimal":
            raise _Stop(outcome.status, outcome.message)
        assert outcome.x is not None and outcome.duals is not None
        return self.master.mixture(outcome.x), outcome.duals, value

    def _improve(self, duals: Floats, cost_weight: float, best: Bound | None) -> tuple[Bound, int]:
        """Price at smoothed duals, and at the master's own if that finds nothing."""
        rows = self.master.linking.shape[0]
        prices = Prices(duals[:rows], cost_weight)
        judge = (prices, duals[rows:])
        if self._stabilise and best is not None and math.isfinite(best.value):
            weight = self._weight
            found, added = self._price(smooth(best, prices, weight), judge)
            self._weight = next_weight(weight, best, prices, found)
            best = found if found.value >= best.value else best
            if added or not weight:
                return best, added
        found, added = self._price(prices, judge)
        return found if best is None or found.value >= best.value else best, added

    def _price(self, prices: Prices, judge: tuple[Prices, Floats] | None) -> tuple[Bound, int]:
        if not self._run.seconds_left:
            raise _Stop("limit", "time limit reached")
        priced = self._subproblems.solve(self.master.costs_at(prices))
        if isinstance(priced, str):
            why = "a block is infeasible by itself" if priced == "infeasible" else "limit reached"
            raise _Stop(priced, why if self._run.seconds_left else "time limit reached")
        iteration = 0 if judge is None else len(self.rounds) + 1
        added = self.master.offer(priced, prices, iteration, judge)
        return lagrangian_bound(self.master, prices, priced), added

    def _record(self, done: Round) -> None:
        self.rounds.append(done)
        self._show(done)
