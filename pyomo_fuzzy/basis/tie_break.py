"""One basis among the optimal ones, by a rule that does not depend on where it starts.

1. On the optimal face, minimise a fixed generic cost. That picks the vertex.
2. Keep only the bounds that are tight there, move each outward by a fixed generic amount, and
   minimise the true cost, then the generic one. No vertex of that LP is degenerate, so that picks
   the basis.
3. Of equalities that depend on each other, the last is the basic one; of free columns that do,
   the last rests at zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import SolverError
from ..problem.lp import AT_LOWER, AT_ZERO, BASIC, LP, Floats, Ints
from ..problem.protocol import Engine, Outcome, Run, Stopped
from .generic import Generic
from .settle import at_best_precision, in_turn
from .vertex import Vertex

_DEPENDS = 1e-9


def break_ties(
    vertex: Vertex, costs: Sequence[Floats], engine: Engine, run: Run
) -> tuple[Vertex, str]:
    """The chosen basis; or the given one, and why the rule could not be applied."""
    try:
        return at_best_precision(
            partial(_choose, costs=costs, engine=engine, run=run), vertex, run
        ), ""
    except Stopped as stop:
        cause = "the time limit was reached" if not run.seconds_left else stop.outcome.message
    except SolverError as error:
        cause = str(error)
    return vertex, cause or "the data are too close to a tie to tell"


def _choose(vertex: Vertex, costs: Sequence[Floats], engine: Engine, run: Run) -> Vertex:
    lp = vertex.lp
    chosen = in_turn(vertex, costs, engine, run)
    if not chosen.movable.any() and not _is_degenerate(chosen, lp):
        return chosen.keeping(chosen.on(lp), "values")
    generic = Generic(lp)
    cost = generic.cost()
    if chosen.movable.any():
        chosen = in_turn(chosen, [cost], engine, run)
    if _is_degenerate(chosen, lp):
        shifts = generic.shifts()
        lower = np.where(chosen.values <= lp.lower, -shifts, -np.inf)
        upper = np.where(chosen.values >= lp.upper, shifts, np.inf)
        cone = replace(lp, lower=lower, upper=upper)
        chosen = in_turn(chosen.on(cone), [*costs, cost], engine, run)
    chosen = _drop_last_dependent(chosen.on(lp), generic)
    if not chosen.is_optimal:
        raise Stopped(Outcome("limit"), lp)
    return chosen


def _is_degenerate(vertex: Vertex, lp: LP) -> bool:
    on_bound = (vertex.values <= lp.lower) | (vertex.values >= lp.upper)
    return bool((on_bound & (vertex.basis == BASIC)).any())


def _drop_last_dependent(vertex: Vertex, generic: Generic) -> Vertex:
    lp, n, basis = vertex.lp, vertex.lp.columns, vertex.basis.copy()
    has_terms = np.zeros(len(basis), bool)
    has_terms[generic.column] = has_terms[n + generic.row] = True
    spare_rows = np.flatnonzero(has_terms & (basis == BASIC) & (lp.lower == lp.upper))
    spare_columns = np.flatnonzero(has_terms & (basis == AT_ZERO))
    if not len(spare_rows) and not len(spare_columns):
        return vertex
    last_rows = _last_entries(_row_dependencies(vertex, spare_rows, generic))
    last_columns = _last_entries(_column_dependencies(vertex, spare_columns, generic))
    basis[spare_rows], basis[spare_columns] = AT_LOWER, BASIC
    basis[last_rows], basis[last_columns] = BASIC, AT_ZERO
    return vertex if np.array_equal(basis, vertex.basis) else vertex.at(basis)


def _row_dependencies(vertex: Vertex, rows: Ints, generic: Generic) -> Iterator[Floats]:
    lp, n = vertex.lp, vertex.lp.columns
    for k in rows.tolist():
        y = vertex.factor.dual(lp.matrix[[k - n]].toarray()[0])
        y[k - n] = -1
        yield np.concatenate([np.zeros(n), y]) * generic.units * (lp.lower == lp.upper)


def _column_dependencies(vertex: Vertex, columns: Ints, generic: Generic) -> Iterator[Floats]:
    for j in columns.tolist():
        held = np.zeros(len(vertex.basis))
        held[j] = 1
        n = vertex.lp.columns
        yield vertex.factor.primal(held) / generic.units[:n] * generic.free[:n]


def _last_entries(vectors: Iterator[Floats]) -> list[int]:
    """Where the vectors of an echelon basis end. Every basis of their span gives the same."""
    echelon: dict[int, tuple[Ints, Floats]] = {}
    for vector in vectors:
        small = _DEPENDS * abs(vector).max()
        while len(support := np.flatnonzero(abs(vector) > small)):
            last = int(support[-1])
            if last not in echelon:
                echelon[last] = support, vector[support] / vector[last]
                break
            places, values = echelon[last]
            vector[places] -= vector[last] * values
    return list(echelon)
