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
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ..errors import SolverError
from ..problem.lp import AT_LOWER, AT_ZERO, BASIC, LP, Floats, Ints
from ..problem.protocol import Engine, Outcome, Run, Stopped
from .generic import Generic
from .inverse import Matrix, solutions
from .settle import at_best_precision, in_turn
from .vertex import Vertex

_DEPENDS = 1e-9
Sparse: TypeAlias = dict[int, float]
"""A vector's values by entry."""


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


def _row_dependencies(vertex: Vertex, rows: Ints, generic: Generic) -> Iterator[Sparse]:
    """For each of these basic rows, the multipliers on equalities that add up to a row of zeros."""
    lp, n, factor = vertex.lp, vertex.lp.columns, vertex.factor
    right = lp.matrix[rows - n][:, np.flatnonzero(factor.basic)].T.tocsr()
    parts = solutions(factor.core.T.tocsr(), right, partial(factor.solve, transposed=True))
    weights = generic.units * (lp.lower == lp.upper)
    return _vectors(parts, n + np.flatnonzero(factor.tight), rows, weights)


def _column_dependencies(vertex: Vertex, columns: Ints, generic: Generic) -> Iterator[Sparse]:
    """For each of these resting columns, the moves of free columns that change no tight row."""
    factor = vertex.factor
    right = vertex.lp.matrix[np.flatnonzero(factor.tight)][:, columns]
    parts = solutions(factor.core, right, factor.solve)
    return _vectors(parts, np.flatnonzero(factor.basic), columns, generic.free / generic.units)


def _vectors(
    parts: Iterator[tuple[slice, Matrix | Floats]], places: Ints, own: Ints, weights: Floats
) -> Iterator[Sparse]:
    """Each solved column, laid out at `places`, with −1 at its `own` entry; all times `weights`."""
    for part, solved in parts:
        columns = sparse.csc_array(solved)
        entries = places[columns.indices]
        values, starts = columns.data * weights[entries], columns.indptr.tolist()
        for k, (first, last) in zip(own[part].tolist(), pairwise(starts), strict=True):
            terms = values[first:last]
            felt = abs(terms) > _DEPENDS * abs(terms).max(initial=weights[k])
            vector = dict(
                zip(entries[first:last][felt].tolist(), terms[felt].tolist(), strict=True)
            )
            yield vector | {k: -float(weights[k])}


def _last_entries(vectors: Iterator[Sparse]) -> list[int]:
    """Where the vectors of an echelon basis end. Every basis of their span gives the same."""
    echelon: dict[int, Sparse] = {}
    for vector in vectors:
        small = _DEPENDS * max(map(abs, vector.values()))
        while vector := {k: value for k, value in vector.items() if abs(value) > small}:
            last = max(vector)
            if last not in echelon:
                echelon[last] = vector
                break
            other = echelon[last]
            ratio = vector[last] / other[last]
            for k, value in other.items():
                vector[k] = vector.get(k, 0.0) - ratio * value
            del vector[last]
    return list(echelon)
