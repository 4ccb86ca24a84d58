"""The tableau B⁻¹K of the equations K·z = 0 over an LP's entries, with K = [A, −I]."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arithmetic.corners import Corners, is_fuzzy, negate, ranks, scale
from ...arithmetic.ranking import unit_ranking
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Bools, Ints, at_bounds
from ..progress import Progress
from ..starting import check_start
from .elimination import eliminate
from .numbers import Numbers, as_numbers, difference, product


@dataclass(frozen=True, eq=False)
class DenseLP:
    """A fuzzy LP with its ranks, all in floats or all in fractions. Costs go by entry."""

    matrix: Numbers
    fuzzy_cost: Corners
    fuzzy_offset: Corners
    fuzzy_lower: Corners
    fuzzy_upper: Corners
    cost: Numbers
    offset: Numbers
    lower: Numbers
    upper: Numbers

    @property
    def exact(self) -> bool:
        return bool(self.matrix.dtype == object)

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])


def dense_lp(problem: FuzzyLP, exact: bool) -> DenseLP:
    """In fractions, the data are `problem.exact`, or else what the floats stand for."""
    data = problem.exact if exact and problem.exact else problem
    matrix = problem.lp.matrix.toarray() if isinstance(data, FuzzyLP) else data.matrix
    cost = np.vstack([data.cost, np.zeros((problem.lp.rows, 4))])
    fuzzy = [as_numbers(part, exact) for part in (cost, [data.offset], data.lower, data.upper)]
    weights = as_numbers(unit_ranking(problem.ranking).weights, exact)
    return DenseLP(as_numbers(matrix, exact), *fuzzy, *(ranks(part, weights) for part in fuzzy))


@dataclass(frozen=True, eq=False)
class Tableau:
    """Row i of `cells` belongs to the entry `basic[i]`. A pivot gives a new tableau."""

    lp: DenseLP
    cells: Numbers
    basic: Ints
    states: Basis

    @cached_property
    def values(self) -> Numbers:
        """The rank of every entry."""
        values = at_bounds(self.states, self.lp.lower, self.lp.upper)
        values[self.basic] = 0 - product(self.cells, values)
        return values

    @cached_property
    def violations(self) -> Numbers:
        """By entry, how far it lies above its upper bound or, negative, below its lower."""
        below, above = (difference(self.values, end) for end in (self.lp.lower, self.lp.upper))
        return np.where(below < 0, below, np.where(above > 0, above, 0 * self.values))

    def reduced(self, cost: Numbers) -> Numbers:
        """c − c_B·B⁻¹K."""
        return difference(cost, product(self.cells.T, cost[self.basic]))

    def improving(self, reduced: Numbers) -> Bools:
        """The entries that lower the cost as they leave their bounds."""
        rise = (reduced < 0) & (self.states != AT_UPPER)
        fall = (reduced > 0) & (self.states != AT_LOWER)
        return (rise | fall) & (difference(self.lp.upper, self.lp.lower) > 0)

    def has_tie(self) -> bool:
        """Whether a basic entry is on a bound, or another could leave its bound at no cost."""
        lp = self.lp
        on_bound = (difference(self.values, lp.lower) == 0) | (
            difference(self.values, lp.upper) == 0
        )
        costless = (self.reduced(lp.cost) == 0) & (difference(lp.upper, lp.lower) > 0)
        return bool(np.where(self.states == BASIC, on_bound, costless).any())

    def fuzzy_values(self) -> Corners:
        """B⁻¹b̃, by entry."""
        values = at_bounds(self.states, self.lp.fuzzy_lower, self.lp.fuzzy_upper)
        values[self.basic] = negate(_apply(self.cells, values))
        return values

    def fuzzy_reduced(self) -> Corners:
        """c̃ − c̃_B·B⁻¹K, by entry, and zero where basic."""
        cost = self.lp.fuzzy_cost
        reduced = difference(cost, _apply(self.cells.T, cost[self.basic])[:, ::-1])
        reduced[self.basic] = 0
        return reduced

    def rested(self, entry: int, state: int) -> Tableau:
        """The same basis, with a nonbasic entry at another bound."""
        states = self.states.copy()
        states[entry] = state
        return replace(self, states=states)

    def pivoted(self, position: int, entering: int, state: int) -> Tableau:
        """Exchange `entering` for the entry at `position`, which takes that state."""
        cells, basic, states = self.cells.copy(), self.basic.copy(), self.states.copy()
        columns = np.flatnonzero(cells[position])
        row = cells[position, columns] / cells[position, entering]
        rows = np.flatnonzero(cells[:, entering])
        changed = np.ix_(rows, columns)
        cells[changed] = difference(cells[changed], np.outer(cells[rows, entering], row))
        cells[position, columns] = row
        states[basic[position]], states[entering], basic[position] = state, BASIC, entering
        return Tableau(self.lp, cells, basic, states)


def first_tableau(lp: DenseLP, start: Basis | None, progress: Progress) -> Tableau:
    """The tableau of all rows, or, in fractions only, of as much of `start` as is independent."""
    m, n = lp.matrix.shape
    has_lower, has_upper = lp.lower > -math.inf, lp.upper < math.inf
    at_upper = has_upper & ~has_lower
    if start is not None:
        check_start(start, n + m)
        at_upper |= has_upper & (start == AT_UPPER)
    states = np.select([at_upper, has_lower], [AT_UPPER, AT_LOWER], AT_ZERO).astype(np.int8)
    cells, basic = np.hstack([0 - lp.matrix, as_numbers(np.eye(m), lp.exact)]), np.arange(n, n + m)
    if start is not None and m:
        cells, basic = eliminate(cells, start == BASIC, progress)
    states[basic] = BASIC
    return Tableau(lp, cells, basic, states)


def _apply(matrix: Numbers, numbers: Corners) -> Corners:
    """Return M·ã, as M times the corner b plus the spreads around it."""
    middle = numbers[:, 1]
    total = np.repeat(product(matrix, middle)[:, None], 4, axis=1)
    for k in np.flatnonzero(is_fuzzy(numbers)):
        rows = np.flatnonzero(matrix[:, k])
        total[rows] += scale(matrix[rows, k], (numbers[k] - middle[k])[None])
    return total
