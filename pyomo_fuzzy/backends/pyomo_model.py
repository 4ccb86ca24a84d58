"""A crisp LP as plain Pyomo expressions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.environ import Integers

from ..problem.lp import LP, Floats

Relation: TypeAlias = (
    tuple[LinearExpression, float] | tuple[float | None, LinearExpression, float | None]
)


def set_columns(lp: LP, variables: Sequence[VarData]) -> None:
    """Give each variable the bounds and the domain of its column."""
    for variable, low, high in zip(variables, lp.lower.tolist(), lp.upper.tolist(), strict=False):
        variable.bounds = _finite(low), _finite(high)
    for j in np.flatnonzero(lp.integer).tolist() if lp.integer is not None else ():
        variables[j].domain = Integers


def relations(lp: LP, variables: Sequence[VarData]) -> list[Relation]:
    """What `Constraint` takes for each row. One without terms has a zero times some variable."""
    matrix, n = lp.matrix, lp.columns
    columns = [variables[j] for j in matrix.indices.tolist()]
    terms = list(map(MonomialTermExpression, zip(matrix.data.tolist(), columns, strict=True)))
    starts = matrix.indptr.tolist()
    rows: list[Relation] = []
    for i, (low, high) in enumerate(zip(lp.lower[n:].tolist(), lp.upper[n:].tolist(), strict=True)):
        own = terms[starts[i] : starts[i + 1]] or [MonomialTermExpression((0, variables[0]))]
        body = LinearExpression(own)
        rows.append((body, high) if low == high else (_finite(low), body, _finite(high)))
    return rows


def total(cost: Floats, offset: float, variables: Sequence[VarData]) -> LinearExpression:
    """cost·x + offset"""
    used = np.flatnonzero(cost).tolist()
    terms = [MonomialTermExpression((float(cost[j]), variables[j])) for j in used]
    return LinearExpression([*terms, offset] if offset or not terms else terms)


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
