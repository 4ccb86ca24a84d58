"""Soft rows: `left <= right + σ·tolerance`, with one new variable σ = 1 − satisfaction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arithmetic.corners import is_fuzzy
from ..problem.expressions import CRISP, Expressions
from ..problem.model import FuzzyModel, Rows, Variables


def soften(model: FuzzyModel) -> tuple[FuzzyModel, int | None]:
    """The model with σ as its last variable, and σ's column; None if no row is soft."""
    rows = model.rows
    if rows.tolerance is None or not rows.tolerance.any():
        return model, None
    column = len(model.variables)
    rows = _with_tolerances(_split_equalities(rows), column)
    return replace(model, variables=_with_stretch(model.variables), rows=rows), column


def _split_equalities(rows: Rows) -> Rows:
    """A soft equality stretches both ways, so it is two inequalities."""
    assert rows.tolerance is not None
    split = np.flatnonzero(rows.equality & rows.tolerance.any(axis=1))
    if not len(split):
        return rows
    mirrored = rows.sides.select(np.column_stack([2 * split + 1, 2 * split]).ravel())
    mirrored = replace(mirrored, row=mirrored.row + rows.sides.count)
    source = np.concatenate([np.arange(len(rows)), split])
    return Rows(
        _joined(rows.sides, mirrored, 2 * len(source), rows.sides.quantities),
        (rows.equality & ~rows.tolerance.any(axis=1))[source],
        np.concatenate([rows.flipped, ~rows.flipped[split]]),
        rows.constraint[source],
        rows.names,
        rows.how[source],
        rows.tolerance[source],
    )


def _with_tolerances(rows: Rows, column: int) -> Rows:
    assert rows.tolerance is not None
    soft = np.flatnonzero(rows.tolerance.any(axis=1))
    tolerance, sides = rows.tolerance[soft], rows.sides
    fuzzy = is_fuzzy(tolerance)
    quantities = np.vstack([sides.quantities[:-1], tolerance, sides.quantities[-1:]])
    terms = Expressions(
        sides.count,
        2 * soft + 1,
        np.full(len(soft), column),
        np.where(fuzzy, len(sides.quantities) - 1 + np.arange(len(soft)), CRISP),
        np.where(fuzzy, 1.0, tolerance[:, 0]),
        quantities,
    )
    return replace(rows, sides=_joined(sides, terms, sides.count, quantities))


def _joined(first: Expressions, second: Expressions, count: int, quantities: Any) -> Expressions:
    row, column, quantity, multiplier = (
        np.concatenate([getattr(first, field), getattr(second, field)])
        for field in ("row", "column", "quantity", "multiplier")
    )
    return Expressions(count, row, column, quantity, multiplier, quantities)


def _with_stretch(old: Variables) -> Variables:
    flags = (old.integer, old.fuzzy, old.fixed, old.nonnegative, old.triangular)
    return Variables(
        _AndStretch(old.names),
        np.vstack([old.lower, np.zeros(4)]),
        np.vstack([old.upper, np.ones(4)]),
        np.vstack([old.domain, [0, 1]]),
        *(np.append(flag, False) for flag in flags),
    )


class _AndStretch(Sequence[str]):
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def __len__(self) -> int:
        return len(self._names) + 1

    def __getitem__(self, position: Any) -> Any:
        return "tolerance used" if position == len(self._names) else self._names[position]
