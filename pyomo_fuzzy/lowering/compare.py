"""Rows, objectives and measures to crisp forms, each by its own comparison."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arithmetic.comparison import NARROWER, Chance, Cornerwise, How, Lexicographic, is_linear
from ..arithmetic.corners import is_fuzzy, weights_of
from ..arithmetic.ranking import YAGER, Ranking, RankingFunction, unit_ranking
from ..arithmetic.trapezoid import Trapezoid, is_number
from ..errors import ModelError
from ..problem.expressions import CRISP, Expressions
from ..problem.lp import Bools, Floats, Ints
from ..problem.model import FuzzyModel
from .forms import AT_MOST_ZERO, DEFINITION, OBJECTIVE, ZERO, Forms
from .paths import Path, decided_paths, fixed_path, weigh_along
from .weigh import Target, has_shape, weigh

CORNERS = ("support_lo", "core_lo", "core_hi", "support_hi")


@dataclass
class Comparer:
    """Writes one model's forms. `comparisons[0]` is the solve's ranking."""

    model: FuzzyModel
    comparisons: tuple[How, ...]
    forms: Forms

    @cached_property
    def fully_fuzzy(self) -> bool:
        """Whether a fuzzy variable is compared by anything but a linear ranking."""
        by_corners = np.array([not is_linear(how) for how in self.comparisons])
        if not by_corners.any():
            return False
        variables, rows, objectives = self.model.variables, self.model.rows, self.model.objectives
        deciding = np.append(variables.fuzzy & ~variables.fixed, False)
        sides, totals = rows.sides, objectives.expressions
        in_rows = by_corners[rows.how][sides.row >> 1] & deciding[sides.column]
        in_totals = by_corners[list(objectives.how)][totals.row] & deciding[totals.column]
        return bool(in_rows.any() or in_totals.any())

    def rows(self) -> list[tuple[Lexicographic, Ints]]:
        """Write all rows; return each lexicographic order, with its forms by row and criterion."""
        rows, orders = self.model.rows, []
        for number in np.unique(rows.how).tolist():
            chosen, how = np.flatnonzero(rows.how == number), self.comparisons[number]
            if isinstance(how, Chance):
                for taken, path in self._paths(chosen, how):
                    self._chance(chosen[taken], how, path)
            elif isinstance(how, Cornerwise):
                for note, weights in zip(CORNERS, np.eye(4), strict=True):
                    self._by_sides(chosen, Ranking(*weights), self._target(chosen, note))
            elif isinstance(how, Lexicographic):
                orders.append((how, self._lexicographic(chosen, how)))
            else:
                self._by_sides(chosen, _unit(how), self._target(chosen))
        return orders

    def objective(self, k: int) -> Ints:
        """Write the forms to minimise in turn."""
        objectives = self.model.objectives
        how, maximise = self.comparisons[objectives.how[k]], objectives.maximise[k]
        expression = objectives.expressions.select(np.array([k]))
        criteria = _criteria(how)
        forms = self.forms.new(np.full(len(criteria), -1), OBJECTIVE)
        for form, criterion in zip(forms, criteria, strict=True):
            sign = -1.0 if maximise else 1.0
            target = Target(
                form[None], np.zeros(1, bool), lambda _: f"objective {objectives.names[k]}"
            )
            if not isinstance(criterion, Chance):
                self._rank(expression, criterion, -1.0 if criterion is NARROWER else sign, target)
            elif not criterion.is_decided:
                self._rank(expression, Ranking(*criterion.weights()[:: int(sign)]), sign, target)
            else:
                levels = self.model.levels
                assert levels is not None
                own = levels.objectives[[k]]
                [(_, path)] = decided_paths(self.forms, criterion, levels, own, target.name)
                weights = sign * _weights(path.ends)[:, :: int(sign)]
                weigh_along(self.forms, target, expression, weights, path.steps)
        return forms

    def measures(self) -> tuple[Ints, Floats]:
        """Write the forms that define the measures; each is `sign` times its measure.

        One that is only ever pushed down may be convex, and one only pushed up concave.
        """
        measures = self.model.measures
        form, column, value = self.forms.terms
        equal = self.forms.headers[1][form] == ZERO
        down = np.isin(measures.columns, column[(value > 0) | equal])
        up = np.isin(measures.columns, column[(value < 0) | equal])
        sign = np.where(up & ~down, -1.0, 1.0)
        forms = self.forms.new(np.full(len(sign), -1), DEFINITION)
        target = Target(forms, up & down, self._user_of_measure)
        weigh(self.forms, target, measures.expressions, sign[:, None] * measures.weights)
        return forms, sign

    def _user_of_measure(self, k: int) -> str:
        rows, column = self.model.rows, self.model.measures.first_column + k
        for side in rows.sides.row[rows.sides.column == column][:1]:
            return f"constraint {rows.name(side // 2)}"
        totals = self.model.objectives.expressions
        return f"objective {self.model.objectives.names[totals.row[totals.column == column][0]]}"

    def _target(self, chosen: Ints, note: str = "") -> Target:
        rows = self.model.rows
        equality = rows.equality[chosen]
        forms = self.forms.new(chosen, np.where(equality, ZERO, AT_MOST_ZERO), note)
        return Target(forms, equality, self._namer(chosen))

    def _differences(self, chosen: Ints) -> Expressions:
        differences = self.model.rows.sides.differences()
        return differences if len(chosen) == differences.count else differences.select(chosen)

    def _by_sides(self, chosen: Ints, ranking: RankingFunction, target: Target) -> None:
        """R(left) − R(right), which for a linear ranking is R(left − right)."""
        if is_linear(ranking) and not self.fully_fuzzy:
            self._rank(self._differences(chosen), ranking, 1.0, target)
            return
        for side, sign in enumerate((1.0, -1.0)):
            self._rank(self.model.rows.sides.select(2 * chosen + side), ranking, sign, target)

    def _paths(self, chosen: Ints, how: Chance) -> Iterable[tuple[Bools, Path]]:
        if not how.is_decided:
            return [(np.ones(len(chosen), bool), fixed_path(how, len(chosen)))]
        rows, levels = self.model.rows, self.model.levels
        assert levels is not None
        own = levels.constraints[rows.constraint[chosen]]
        return decided_paths(self.forms, how, levels, own, self._namer(chosen))

    def _namer(self, chosen: Ints) -> Callable[[int], str]:
        return lambda k: f"constraint {self.model.rows.name(chosen[k])}"

    def _chance(self, chosen: Ints, how: Chance, path: Path) -> None:
        rows = self.model.rows
        if rows.equality[chosen].any():
            terms = self._differences(chosen)
            fuzzy = is_fuzzy(terms.quantities)[terms.quantity] | has_shape(self.forms, terms.column)
            crisp = rows.equality[chosen] & ~np.isin(np.arange(len(chosen)), terms.row[fuzzy])
            if crisp.any():
                self._by_sides(chosen[crisp], YAGER, self._target(chosen[crisp]))
            chosen, path = chosen[~crisp], path.of(~crisp)
        equality = rows.equality[chosen]
        readings = [(~equality, _weights(path.ends), False)]
        if equality.any():
            both_ways = [found for end in path.ends if (found := end.for_equality())]
            if len(both_ways) < len(path.ends):
                raise ModelError(
                    f"constraint {rows.name(chosen[equality][0])}: a fuzzy equality cannot hold "
                    f"with {how}; write an inequality, or compare this row by a ranking, by "
                    "Possibility or by Jimenez"
                )
            weights = _weights(both_ways)
            readings += [(equality, weights, False), (equality, -weights[:, ::-1], True)]
        for taken, weights, mirrored in readings:
            some = chosen[taken]
            forms = self.forms.new(some, AT_MOST_ZERO, mirrored=mirrored)
            target = Target(forms, np.zeros(len(some), bool), self._namer(some))
            weigh_along(self.forms, target, self._differences(some), weights, path.steps[taken])

    def _lexicographic(self, chosen: Ints, how: Lexicographic) -> Ints:
        rows = self.model.rows
        if rows.tolerance is not None and rows.tolerance[chosen].any():
            name = rows.name(chosen[rows.tolerance[chosen].any(axis=1)][0])
            raise ModelError(
                f"constraint {name} is both soft and lexicographic, but an order has no degrees of "
                "violation; drop one of the two, or use Cornerwise"
            )
        forms = []
        for k, criterion in enumerate(map(_unit, how.criteria)):
            target = self._target(chosen, f"criterion {k + 1}")
            self._by_sides(chosen, criterion, target)
            forms.append(target.form)
        return np.column_stack(forms)[~rows.equality[chosen]]

    def _rank(
        self, terms: Expressions, ranking: RankingFunction, sign: float, target: Target
    ) -> None:
        """Add sign·R(expression) for each expression."""
        if not isinstance(ranking, Ranking):
            self._by_function(terms.collected(), ranking, sign, target)
            return
        weights = weights_of(ranking)
        if ranking.is_linear and not self.fully_fuzzy and ranking.scale > 0:
            values = terms.ranked(weights / weights.sum())
            if abs(weights - self.forms.weights).max() <= 1e-14:
                self.forms.add(target.form[terms.row], terms.column, sign * values)
                return
            terms = replace(terms, quantity=np.full(len(values), CRISP), multiplier=values)
        weigh(self.forms, target, terms, sign * weights)

    def _by_function(
        self, terms: Expressions, function: RankingFunction, sign: float, target: Target
    ) -> None:
        row, column, numbers = terms.coefficients()
        for k in np.flatnonzero(has_shape(self.forms, column))[:1]:
            raise ModelError(
                f"{target.name(row[k])}: a ranking function is for crisp variables only, but "
                f"{self.model.variables.names[column[k]]} is fuzzy; use a Ranking(wa, wb, wc, wd)"
            )
        distinct, first, which = np.unique(numbers, axis=0, return_index=True, return_inverse=True)
        values = np.array([function(Trapezoid(*number)) for number in distinct.tolist()], object)
        for k, value in enumerate(values):
            if not is_number(value) or not math.isfinite(value):
                raise ModelError(
                    f"{target.name(row[first[k]])}: the ranking function gave {value!r} for "
                    f"{Trapezoid(*distinct[k])}; it must return a finite number"
                )
        self.forms.add(target.form[row], column, sign * values.astype(float)[which.ravel()])


def _weights(ends: list[Chance]) -> Floats:
    return np.array([end.weights() for end in ends], float)


def _unit(how: RankingFunction) -> RankingFunction:
    return unit_ranking(how) if isinstance(how, Ranking) and how.scale > 0 else how


def _criteria(how: How) -> list[RankingFunction | Chance]:
    if isinstance(how, Chance):
        return [how]
    if isinstance(how, Lexicographic):
        return [_unit(criterion) for criterion in how.criteria]
    return [YAGER if isinstance(how, Cornerwise) else _unit(how)]
