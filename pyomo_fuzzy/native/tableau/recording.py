"""Tableaux over entries, rewritten as the papers have them: with slacks, in the user's sense."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arithmetic.corners import Corners, is_fuzzy, multiply, negate, scale
from ...arithmetic.trapezoid import Trapezoid
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import AT_LOWER, AT_UPPER, BASIC, Basis, at_bounds
from .dense import DenseLP, Tableau
from .numbers import Numbers, as_numbers, difference
from .pivoting import Move
from .step import Step
from .trace import Trace


@dataclass(frozen=True, eq=False)
class _Margin:
    """The fuzzy part of a tableau: values and reduced costs by column, and the minimand."""

    values: Corners
    reduced: Corners
    objective: Corners


class Recorder:
    """Collects the steps of a trace.

    The variable shown for entry z is sign·(z − origin). A column is shown as it is. A row with an
    upper bound u has the slack u − z, and one with only a lower bound l has the surplus z − l.
    """

    def __init__(self, problem: FuzzyLP, lp: DenseLP, pivot_by_pivot: bool) -> None:
        self._problem, self._lp, self._pivot_by_pivot = problem, lp, pivot_by_pivot
        self._steps: list[Step] = []
        self._last: tuple[Tableau, Move, _Margin] | None = None
        is_row = np.arange(len(lp.cost)) >= lp.columns
        self._fixed = lp.lower == lp.upper
        slack = is_row & (lp.upper < math.inf)
        self._signs = as_numbers(np.where(slack, -1, 1), lp.exact)
        self._origins: Basis = np.select(
            [slack & ~self._fixed, is_row & (lp.lower > -math.inf)], [AT_UPPER, AT_LOWER], BASIC
        ).astype(np.int8)
        kinds = np.select(
            [self._fixed, slack, lp.lower > -math.inf], ["artificial", "slack", "surplus"], "row"
        )
        self._names = tuple(
            f"{kind}({problem.name(k)})" if is_row[k] else problem.name(k)
            for k, kind in enumerate(kinds)
        )
        self._scale = as_numbers(problem.ranking.weights, lp.exact).sum()
        self._fuzzy_rhs = bool(is_fuzzy(lp.fuzzy_lower).any() or is_fuzzy(lp.fuzzy_upper).any())

    def trace(self) -> Trace:
        problem = self._problem
        fuzzy_costs = bool(is_fuzzy(self._lp.fuzzy_cost).any())
        return Trace(
            tuple(self._steps),
            repr(problem.ranking),
            problem.maximise,
            self._fuzzy_rhs,
            fuzzy_costs,
            self._pivot_by_pivot,
        )

    def record(self, tableau: Tableau, move: Move) -> None:
        if self._pivot_by_pivot and self._last:
            margin = self._updated(*self._last, tableau)
        else:
            margin = self._computed(tableau)
        self._last = tableau, move, margin
        self._steps.append(self._step(tableau, move, margin))

    def _cells(self, tableau: Tableau) -> Numbers:
        return np.asarray(tableau.cells * np.outer(self._signs[tableau.basic], self._signs) + 0)

    def _shown(self, values: Corners, states: Basis) -> Corners:
        """From entries to the variables shown. A bound less itself is a crisp zero."""
        origins = at_bounds(self._origins, self._lp.fuzzy_lower, self._lp.fuzzy_upper)
        shown = scale(self._signs, difference(values, origins[:, ::-1]))
        shown[(states == self._origins) & (states != BASIC)] = 0
        return shown

    def _resting(self, states: Basis) -> Corners:
        return self._shown(at_bounds(states, self._lp.fuzzy_lower, self._lp.fuzzy_upper), states)

    def _computed(self, tableau: Tableau) -> _Margin:
        """B⁻¹b̃, c̃ − c̃_B·B⁻¹A and c̃·x̃, from the data."""
        values = tableau.fuzzy_values()
        return _Margin(
            self._shown(values, tableau.states),
            scale(self._signs, tableau.fuzzy_reduced()),
            multiply(self._lp.fuzzy_cost, values).sum(axis=0) + self._lp.fuzzy_offset,
        )

    def _updated(self, before: Tableau, move: Move, margin: _Margin, after: Tableau) -> _Margin:
        """The row operations of one pivot, in fuzzy arithmetic."""
        cells, resting = self._cells(before), self._resting(after.states)
        values, reduced = margin.values.copy(), margin.reduced
        entering = np.array([move.entering])
        column = cells[:, move.entering]
        if move.position is None:
            step = resting[entering] + negate(values[entering])
        else:
            leaving, pivot = [before.basic[move.position]], column[[move.position]]
            step = scale(1 / pivot, values[leaving] + negate(resting[leaving]))
            reduced = reduced + scale(-cells[move.position] / pivot, reduced[entering])
            reduced[after.basic] = 0
        values[before.basic] += scale(-column, step)
        values[entering] += step
        values = np.where((after.states == BASIC)[:, None], values, resting)
        return _Margin(values, reduced, margin.objective + multiply(margin.reduced[entering], step))

    def _step(self, tableau: Tableau, move: Move, margin: _Margin) -> Step:
        lp, basic, names, signs = self._lp, tableau.basic, self._names, self._signs
        sense = -1 if self._problem.maximise else 1
        origins = at_bounds(self._origins, lp.lower, lp.upper)
        value_ranks = self._scale * signs * difference(tableau.values, origins)
        ratio_scale = self._scale if self._fuzzy_rhs else 1
        ratios = np.full(len(basic), math.inf) if move.ratios is None else move.ratios * ratio_scale
        entering = None if move.entering is None else names[move.entering]
        leaving = entering if move.position is None else names[basic[move.position]]
        values = self._trapezoids(margin.values)
        objective = margin.objective if sense > 0 else negate(margin.objective)
        return Step(
            number=len(self._steps) + 1,
            phase=move.phase,
            columns=names,
            basis=tuple(names[k] for k in basic),
            rows=tuple(map(tuple, self._cells(tableau).tolist())),
            rhs=tuple(values[k] for k in basic),
            rhs_ranks=self._plain(value_ranks[basic]),
            costs=self._trapezoids(negate(margin.reduced) if sense > 0 else margin.reduced),
            cost_ranks=self._plain(-sense * self._scale * signs * tableau.reduced(lp.cost)),
            objective=self._trapezoids(objective)[0],
            objective_rank=self._plain(
                sense * self._scale * (lp.cost @ tableau.values + lp.offset)
            )[0],
            values=values,
            infeasibility=self._plain([ratio_scale * np.abs(tableau.violations).sum()])[0],
            infeasibility_row=self._plain(-signs * move.reduced) if move.phase == 1 else None,
            entering=entering,
            leaving=None if move.status else leaving,
            ratios=tuple(None if ratio == math.inf else ratio for ratio in self._plain(ratios)),
            pivot_row=move.position,
            pivot_column=move.entering,
            bland=move.bland,
            status=move.status,
            tied=move.status == "optimal" and tableau.has_tie(),
        )

    def _plain(self, numbers: Numbers | list) -> tuple:
        return tuple((as_numbers(numbers, self._lp.exact) + 0).tolist())

    def _trapezoids(self, numbers: Corners) -> tuple[Trapezoid, ...]:
        # Sorted, as clearing the dust from one corner can carry it past the next.
        return tuple(Trapezoid(*sorted(corners)) for corners in self._plain(numbers))
