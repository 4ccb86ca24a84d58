"""The least and the greatest minimum over all scenarios whose inputs lie within given ends.

An input that pushes every row and the cost the same way goes to an end. The others take more:

- The least is a minimum over plans and inputs together. For a form t(x), the product q·t is a new
  column between lo·t and hi·t, and each open sign of t doubles the LPs.
- The greatest is, by Farkas's lemma, that of the plan which is safe against every input, if each
  has one row to itself and that is an inequality. An equality is tried as either inequality. An
  input that rows share in one column, of known sign, is worst at one of its ends.

Any other input is taken to move on its own in each row, which gives an outer bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arithmetic.corners import sum_by
from ..lowering.forms import assemble
from ..problem.expressions import CONSTANT, CRISP, Expressions, group_by
from ..problem.lp import LP, Bools, Floats, Ints
from ..problem.protocol import Outcome
from ..reading.inputs import crisp_terms, cut, merged, placed, slopes, with_values
from .scenarios import Scenarios

Solve = Callable[[LP], Outcome]


@dataclass(frozen=True, eq=False)
class End:
    """The LPs of one end, and the inputs that keep their extreme from being exact."""

    lps: Iterator[LP]
    tangled: Ints
    """Inputs for which no LPs are exact."""
    too_many: Ints
    """Inputs that would take more LPs than allowed."""


@dataclass(frozen=True, eq=False)
class Box:
    """The scenarios of one α-cut, for one end, with the inputs that push one way put there."""

    scenarios: Scenarios
    integer: Bools | None
    terms: Expressions
    low: Floats
    high: Floats
    least: Floats
    greatest: Floats
    """Each column's range over all scenarios, and then CONSTANT's."""

    @staticmethod
    def of(scenarios: Scenarios, integer: Bools | None, alpha: float, worst: bool) -> Box:
        low, high = cut(scenarios.terms.quantities[:CRISP], alpha)
        box = Box(scenarios, integer, scenarios.terms, low, high, *_ranges(scenarios, low, high))
        groups = _Groups.of(box)
        equal = np.append(scenarios.equal, False)[groups.row]
        rises, falls = (
            np.bincount(groups.quantity[pushes | equal], minlength=len(low)) > 0
            for pushes in (groups.positive, groups.negative)
        )
        ends = np.where(rises == worst, high, low)
        return box.at(ends, ~(rises & falls) | (low == high))

    def at(self, values: Floats, chosen: Bools | None = None) -> Box:
        return replace(self, terms=with_values(self.terms, values, chosen))

    def lp(self, terms: Expressions, added: int = 0, side: Ints | None = None) -> LP:
        """Of crisp terms, with free columns added, and rows after the cost that are at most zero.

        A `side` of ±1 turns an equality into that inequality.
        """
        scenarios = self.scenarios
        n, cost = len(scenarios.lower) + added, scenarios.cost
        matrix, constants = assemble((terms.row, terms.column, terms.multiplier), (terms.count, n))
        rows = np.delete(np.arange(terms.count), cost)
        sides = np.ones(len(rows), int)
        sides[:cost] = np.where(scenarios.equal, 0 if side is None else side, 1)
        bound, free = -constants[rows], np.full(added, np.inf)
        return LP(
            matrix[rows],
            matrix[[cost]].toarray()[0],
            np.concatenate([scenarios.lower, -free, np.where(sides <= 0, bound, -np.inf)]),
            np.concatenate([scenarios.upper, free, np.where(sides >= 0, bound, np.inf)]),
            float(constants[cost]),
            None if self.integer is None else np.append(self.integer, np.zeros(added, bool)),
        )


def _ranges(scenarios: Scenarios, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    terms, n = scenarios.terms, len(scenarios.lower)
    limits = np.flatnonzero(scenarios.entry < n)
    bounds = terms.terms(terms.column == CONSTANT).select(limits)
    ends = [with_values(bounds, end).multiplier for end in (low, high)]
    smallest, largest = (
        sum_by(bounds.row, f(*ends), len(limits)) for f in (np.minimum, np.maximum)
    )
    least, greatest = np.append(scenarios.lower, 1), np.append(scenarios.upper, 1)
    column, side, equal = (a[limits] for a in (scenarios.entry, scenarios.side, scenarios.equal))
    np.maximum.at(least, column, np.where(side < 0, smallest, np.where(equal, -largest, -np.inf)))
    np.minimum.at(greatest, column, np.where(side > 0, -smallest, np.inf))
    return least, greatest


@dataclass(frozen=True, eq=False)
class _Groups:
    """Each input in each row, where it multiplies the form t(x)."""

    forms: Expressions
    row: Ints
    quantity: Ints
    positive: Bools
    negative: Bools
    """Whether t can be so."""
    shared: Bools
    """Whether the input appears in other rows."""
    column: Ints
    in_one_column: Bools
    """Whether the input multiplies just `column`, wherever it appears."""

    @staticmethod
    def of(box: Box) -> _Groups:
        terms = box.terms.terms(box.terms.quantity != CRISP)
        group, first = group_by(terms.row, terms.quantity)
        ends = [terms.multiplier * end[terms.column] for end in (box.least, box.greatest)]
        lowest, highest = (sum_by(group, f(*ends), len(first)) for f in (np.minimum, np.maximum))
        quantity, size = terms.quantity[first], len(box.low)
        columns = np.bincount(terms.quantity[group_by(terms.quantity, terms.column)[1]], None, size)
        return _Groups(
            replace(terms, count=len(first), row=group, quantity=np.full(len(group), CRISP)),
            *(terms.row[first], quantity, highest > 0, lowest < 0),
            np.bincount(quantity, minlength=size)[quantity] > 1,
            terms.column[first],
            columns[quantity] == 1,
        )


def least(box: Box, most: int) -> End:
    """The least minimum is the least of these LPs' minima, of which there are at most `most`."""
    groups, n = _Groups.of(box), len(box.scenarios.lower)
    single = groups.in_one_column
    product_of, first = group_by(groups.quantity, np.where(single, -1, groups.row))
    scales = np.where(single, sum_by(groups.forms.row, groups.forms.multiplier, len(single)), 1)
    count, quantity = len(first), groups.quantity[first]
    forms = placed(groups.forms, first, 0, 1 / scales[first])
    can_rise, can_fall = groups.positive[first], groups.negative[first]
    is_open = np.flatnonzero(can_rise & can_fall)
    known = np.where(can_fall, -1.0, 1.0) * np.sign(scales[first])
    crisp = box.terms.terms(box.terms.quantity == CRISP)
    products = crisp_terms(groups.row, n + product_of, scales, crisp)

    def lp(signs: tuple[float, ...] | float) -> LP:
        sign, tables = known.copy(), [crisp, products]
        sign[is_open] = signs
        for k, (end, way) in enumerate(((box.high, sign), (box.low, -sign))):
            start, every = crisp.count + k * count, np.arange(count)
            tables.append(placed(forms, every, start, -way * end[quantity]))
            tables.append(crisp_terms(start + every, n + every, way, crisp))
        return box.lp(merged(crisp.count + 2 * count, *tables), count)

    tangled = groups.quantity[groups.shared & ~single]
    if 2 ** len(is_open) > most:
        return End(iter([lp(0.0)]), tangled, quantity[is_open])
    return End(map(lp, product((1.0, -1.0), repeat=len(is_open))), tangled, quantity[:0])


def greatest(box: Box, most: int) -> End:
    """The greatest minimum is the greatest of these LPs' minima."""
    groups, equal = _Groups.of(box), np.append(box.scenarios.equal, False)
    at_corners = groups.shared & groups.in_one_column & ~(groups.positive & groups.negative)
    corners = np.unique(groups.quantity[at_corners])
    rows = np.unique(groups.row[~at_corners & equal[groups.row]])
    none = corners[:0]
    if box.integer is not None:
        return End(iter([_safe(box, None)]), groups.quantity, none)
    tangled = groups.quantity[groups.shared & ~at_corners]
    if 2 ** (len(corners) + len(rows)) > most:
        return End(
            iter([_safe(box, None)]), tangled, groups.quantity[at_corners | equal[groups.row]]
        )
    chosen = np.isin(np.arange(len(box.low)), corners)

    def lp(signs: tuple[int, ...]) -> LP:
        values, side = box.low.copy(), np.zeros(box.scenarios.cost, int)
        raised = corners[np.array(signs[: len(corners)]) > 0]
        values[raised], side[rows] = box.high[raised], signs[len(corners) :]
        return _safe(box.at(values, chosen), side)

    return End(map(lp, product((1, -1), repeat=len(corners) + len(rows))), tangled, none)


def _safe(box: Box, side: Ints | None) -> LP:
    """Each row holds for all its inputs: q·t is mid·t, give or take u ≥ radius·|t|.

    An equality holds on its given side, or else on both, for which every u must be zero.
    """
    groups, n, equal = _Groups.of(box), len(box.scenarios.lower), box.scenarios.equal
    crisp, count = box.at((box.low + box.high) / 2).terms, len(groups.row)
    every, radius = np.arange(count), (box.high - box.low)[groups.quantity] / 2
    way = np.append(np.where(equal, 0 if side is None else side, 1), 1)[groups.row].astype(float)
    tables = [crisp, crisp_terms(groups.row, n + every, way, crisp)]
    for k, sign in enumerate((1, -1)):
        start = crisp.count + k * count
        tables.append(placed(groups.forms, every, start, sign * radius))
        tables.append(crisp_terms(start + every, n + every, -abs(way), crisp))
    return box.lp(merged(crisp.count + 2 * count, *tables), count, side)


def by_slopes(box: Box, solve: Solve, worst: bool) -> LP | None:
    """The extreme scenario, given that one basis is optimal in all; None if that does not tell.

    The minimum is then affine in inputs that are all constants or all costs.
    """
    fuzzy = box.terms.terms(box.terms.quantity != CRISP)
    if (fuzzy.column != CONSTANT).any() and (fuzzy.row != box.scenarios.cost).any():
        return None
    outcome = solve(box.lp(box.at((box.low + box.high) / 2).terms))
    if outcome.x is None or outcome.duals is None:
        return None
    rates = slopes(box.terms, outcome.x).T @ np.append(-outcome.duals, 1)
    return box.lp(box.at(np.where((rates > 0) == worst, box.high, box.low)).terms)
