"""How far the rules within a pattern are from meeting their limits, and what stands in the way."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..basis.generic import Generic
from ..basis.vertex import Vertex
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import LP, Basis, Floats, Ints
from ..problem.protocol import Method, Run, Stopped
from ..problem.reshape import with_bounds, with_columns
from ..solution.optimum import optimise
from .absorbing import Prices
from .carrying import carried
from .robust import RobustLP
from .uncertain import Rule

_MET = 1e-9


@dataclass(frozen=True, eq=False)
class Solved:
    """An optimum of a robust LP, or of one with more columns or rows."""

    robust: RobustLP
    vertex: Vertex

    @property
    def value(self) -> float:
        return float(self.vertex.lp.cost @ self.vertex.x + self.vertex.lp.offset)

    def start_for(self, robust: RobustLP, lp: LP) -> Basis | None:
        return None if lp.has_integers else carried(self.robust, self.vertex, robust, lp)

    @cached_property
    def rule(self) -> Rule:
        return self.robust.rule(self.vertex.x)

    @cached_property
    def prices(self) -> Prices:
        return Prices(*self.robust.prices(self.vertex.reduced[self.vertex.lp.columns :]))


@dataclass(frozen=True, eq=False)
class Shortfall(Solved):
    """The least total violation of the limits; or else of the equalities, if they cannot hold."""

    of_equalities: bool

    @cached_property
    def is_none(self) -> bool:
        return not self.of_equalities and self.robust.problem.misses(self.rule).max() <= _MET

    def obstacle(self) -> tuple[Ints, Ints]:
        """The entries and the inputs to blame, the weightiest first."""
        robust, problem, vertex = self.robust, self.robust.problem, self.vertex
        n, own = problem.lp.columns, len(problem.region_of)
        if self.of_equalities:
            slopes, left = robust.slopes, vertex.x[robust.lp.columns :].reshape(2, -1).sum(axis=0)
            pairs = np.flatnonzero(slopes.equal)
            priced = pairs[vertex.reduced[vertex.lp.columns + robust.balances] != 0]
            pairs = np.concatenate([pairs[left > 0], priced])
            pairs = pairs[
                np.isin(slopes.row_input[pairs], slopes.row_input[pairs[: (left > 0).sum()]])
            ]
            return _distinct(n + slopes.row[pairs]), _distinct(slopes.row_input[pairs])
        units = Generic(problem.lp).units
        rows = vertex.reduced[vertex.lp.columns :][: own - n]
        others = np.flatnonzero(np.concatenate([vertex.reduced[:n], rows]))
        limits = _largest_first((self.prices.upper + self.prices.lower) * units)
        inputs = _largest_first(self.prices.paid(problem, self.rule))
        return _distinct(np.concatenate([limits, others])), inputs


def solved(robust: RobustLP, lp: LP, method: Method, run: Run, last: Solved | None) -> Solved:
    """From the basis of the `last` like LP, if there is one."""
    start = None if last is None else last.start_for(robust, lp)
    return Solved(robust, optimise(FuzzyLP.from_crisp(lp), [], method, run, start).vertex)


def shortfall(robust: RobustLP, method: Method, run: Run, last: Solved | None) -> Shortfall:
    """Raises `Stopped` if the entries that do not move conflict among themselves."""
    limits, problem = robust.limits, robust.problem
    units = Generic(problem.lp).units
    give = _elastic(robust.lp, limits.row, -limits.side * units[limits.entry])
    try:
        return Shortfall(robust, solved(robust, give, method, run, last).vertex, False)
    except Stopped as stop:
        if stop.outcome.status != "infeasible" or not len(robust.balances):
            raise
    lower, upper = robust.lp.lower.copy(), robust.lp.upper.copy()
    lower[robust.lp.columns + limits.row], upper[robust.lp.columns + limits.row] = -np.inf, np.inf
    size = units[problem.lp.columns + robust.slopes.row[robust.slopes.equal]]
    give = _elastic(
        replace(robust.lp, lower=lower, upper=upper),
        np.tile(robust.balances, 2),
        np.append(size, -size),
    )
    return Shortfall(robust, solved(robust, give, method, run, None).vertex, True)


def leaves_no_plan(found: Shortfall, method: Method, run: Run) -> bool:
    """Whether the data that the prices point to leave no plan, even to one who knows them all."""
    problem = found.robust.problem
    lp, n = problem.lp, problem.lp.columns
    push = (found.prices.upper - found.prices.lower) @ problem.moves(found.rule)
    regions = [problem.regions[k] for k in np.unique(problem.region_of[problem.guarded]).tolist()]
    ends = [(r.low, r.high) if np.isinf(r.budget) else (r.core_low, r.core_high) for r in regions]
    low, high = np.max(ends, axis=0)[0], np.min(ends, axis=0)[1]
    if (low > high).any():
        return False
    data, products = np.where(push > 0, high, low), problem.products
    terms = products.value * data[products.input], (products.row, products.column)
    shift = np.append(np.zeros(n), problem.shifts @ data)
    matrix = lp.matrix + sparse.csr_array(terms, lp.matrix.shape)
    scenario = LP(matrix, np.zeros(n), lp.lower - shift, lp.upper - shift)
    at_centre = ~problem.guarded[n:] & (abs(lp.matrix) @ problem.adapts > 0)
    scenario = with_bounds(scenario, n + np.flatnonzero(at_centre), -np.inf, np.inf)
    try:
        optimise(FuzzyLP.from_crisp(scenario), [], method, run)
    except Stopped as stop:
        return stop.outcome.status == "infeasible"
    return False


def _elastic(lp: LP, rows: Ints, give: Floats) -> LP:
    """`lp` with a column for each of these rows, and their sum as its only cost."""
    wide, own = with_columns(lp, len(rows), 0.0, np.inf), lp.columns + np.arange(len(rows))
    matrix = wide.matrix + sparse.csr_array((give, (rows, own)), wide.matrix.shape)
    cost = np.append(np.zeros(lp.columns), np.ones(len(rows)))
    return replace(wide, matrix=matrix, cost=cost, offset=0.0)


def _largest_first(values: Floats) -> Ints:
    order = np.argsort(-values, kind="stable")
    return order[values[order] > 1e-9 * values.max(initial=0)]


def _distinct(values: Ints) -> Ints:
    return values[np.sort(np.unique(values, return_index=True)[1])]
