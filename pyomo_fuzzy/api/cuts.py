"""The true range of the optimum at each α, re-optimising for every value of the data."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..analysis.extremes import Box, by_slopes, greatest, least
from ..analysis.scenarios import Scenarios, scenarios_of
from ..analysis.stability import stability_of
from ..arithmetic.ranking import check_level
from ..arithmetic.trapezoid import is_number
from ..backends.highs import Highs
from ..errors import ModelError, SolverError, listing
from ..lowering.lower import lower
from ..lowering.lowered import Lowered
from ..problem.lp import LP, Basis, fits
from ..problem.protocol import Outcome, Stopped
from ..reading.inputs import Inputs, inputs_of
from ..reading.read import Reading, read_model
from ..solution.answer import Task, find_answer
from ..solution.levels import final_stage
from .request import make_request, start_run


class Cut(tuple[float, float]):
    """(lowest, highest). If `exact` is false, the true range lies within it."""

    exact: bool = True

    def __repr__(self) -> str:
        return super().__repr__() + ("" if self.exact else " (outer bound)")


def optimal_value_cuts(
    model: Any,
    alphas: Iterable[float] = (0, 0.5, 1),
    *,
    satisfaction: float | None = None,
    allow_bounds: bool = False,
    max_solves: int = 1024,
    time_limit: float | None = None,
) -> dict[float, Cut]:
    """For each α, the lowest and highest optimum over all data within their α-cuts.

    Data that leave no plan count as the worst infinity, and those without a finite optimum as the
    best. Where an exact end is out of reach, or takes more than `max_solves` LPs, this raises a
    `ModelError`; with `allow_bounds` it gives an outer bound, whose `.exact` is false. Soft rows
    need a level of `satisfaction`. The model is left alone.
    """
    levels = [check_level(a, "each alpha") for a in ([alphas] if is_number(alphas) else alphas)]
    if not isinstance(max_solves, Integral) or max_solves < 1:
        raise ModelError(f"max_solves must be a whole number from 1 up, but is {max_solves!r}")
    run = start_run(time_limit, None, False)
    with PauseGC():
        reading = _without_comparisons(read_model(model))
    request = make_request(reading, run, satisfaction=satisfaction)
    lowered = lower(reading.model, request.ranking, Highs(), run)
    _check(lowered, request.satisfaction)
    task = Task(
        lowered,
        final_stage(lowered, request.satisfaction, request.method, run),
        request.method,
        run,
    )
    inputs = inputs_of(reading, lowered.model)
    scenarios = scenarios_of(inputs, lowered, task.stage.lp)
    for k in inputs.products(scenarios.terms)[:1]:
        raise ModelError(
            f"{inputs.name(k)}: fuzzy numbers multiply or divide each other here, or stand in a "
            "plain Param; work out the result as one Trapezoid, and put it in a FuzzyParam"
        )
    search = _Search(task, inputs, scenarios, int(max_solves), allow_bounds)
    return {alpha: search.cut(float(alpha)) for alpha in levels}


def _without_comparisons(reading: Reading) -> Reading:
    """On crisp data, every comparison says the same."""
    model = reading.model
    rows = replace(model.rows, how=np.zeros_like(model.rows.how))
    objectives = replace(model.objectives, how=(0,) * len(model.objectives.how))
    model = replace(model, rows=rows, objectives=objectives, comparisons=(None,))
    return replace(reading, model=model)


def _check(lowered: Lowered, satisfaction: Any) -> None:
    names = lowered.model.objectives.names
    if len(names) > 1:
        raise ModelError(f"a range is of one objective, but {listing(names)} are active; keep one")
    if len(lowered.widths):
        shaped = (lowered.model.variables.names[j] for j in lowered.widths.variables[:11])
        raise ModelError(
            f"the model refers to the shape of {listing(shaped)}, and crisp data give no shapes; "
            "deactivate those constraints"
        )
    soft = lowered.stretch is not None
    if (soft or satisfaction is not None) and not isinstance(satisfaction, float):
        raise ModelError("a range needs soft rows at one level; give satisfaction= from 0 to 1")


@dataclass
class _Search:
    task: Task
    inputs: Inputs
    scenarios: Scenarios
    most: int
    allow_bounds: bool
    start: Basis | None = None

    def cut(self, alpha: float) -> Cut:
        (worst, first), (best, second) = self._end(alpha, True), self._end(alpha, False)
        sign = self.task.lowered.objectives[0].sign
        cut = Cut(sorted((sign * best + 0.0, sign * worst + 0.0)))
        cut.exact = first and second
        return cut

    def _end(self, alpha: float, worst: bool) -> tuple[float, bool]:
        lp = self.task.stage.lp
        box = Box.of(self.scenarios, lp.integer if lp.has_integers else None, alpha, worst)
        end = (greatest if worst else least)(box, self.most)
        lps, doubt = end.lps, ""
        if len(end.tangled):
            kind = "an integer model" if lp.has_integers and worst else "several rows and columns"
            doubt = f"{self._names(end.tangled)} can both help and harm, in {kind}"
        elif len(end.too_many):
            stable = self._stable_from <= alpha
            if stable and (corner := by_slopes(box, self._solve, worst)) is not None:
                lps = iter([corner])
            else:
                doubt = (
                    f"{self._names(end.too_many)} can both help and harm, and their corners take "
                    f"more than max_solves={self.most} LPs"
                )
        if self.scenarios.doubles:
            doubt = "a fuzzy tolerance may share its parameter with other data"
        if doubt and not self.allow_bounds:
            raise ModelError(
                f"the {'worst' if worst else 'best'} optimum at alpha={alpha:g} cannot be found "
                f"exactly: {doubt}; write equalities as inequalities and bound the variables' "
                "signs where you can, or accept an outer bound with allow_bounds=True"
            )
        last = math.inf if worst else -math.inf
        found = -last
        for lp in lps:
            found = (max if worst else min)(found, self._minimum(lp))
            if found == last:
                break
        return found, not doubt

    def _names(self, inputs: Any) -> str:
        distinct = np.unique(inputs).tolist()
        more = f" and {len(distinct) - 5:,} more" * (len(distinct) > 5)
        return listing(map(self.inputs.name, distinct[:5])) + more

    @cached_property
    def _stable_from(self) -> float:
        if self.task.stage.lp.has_integers:
            return math.inf
        try:
            answer = find_answer(self.task)
        except Stopped:
            return math.inf
        level = stability_of(answer, self.inputs).level
        return math.inf if level is None else level

    def _solve(self, lp: LP) -> Outcome:
        if (lp.lower > lp.upper).any():
            return Outcome("infeasible")
        run = self.task.run
        outcome = Outcome("limit", message="time limit reached")
        if run.seconds_left:
            outcome = Highs().solve(lp, run, self.start if fits(self.start, lp) else None)
        if outcome.status == "limit":
            raise SolverError(f"the search stopped ({outcome.message}); allow it more time")
        self.start = outcome.basis
        return outcome

    def _minimum(self, lp: LP) -> float:
        outcome = self._solve(lp)
        if outcome.status != "optimal":
            return math.inf if outcome.status == "infeasible" else -math.inf
        assert outcome.x is not None
        return float(lp.cost @ outcome.x) + lp.offset
