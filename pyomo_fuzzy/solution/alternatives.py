"""The other optimal bases, reached by pivots that keep the optimum."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from ..basis.generic import Generic, generic_weights
from ..basis.settle import at_best_precision, in_turn
from ..basis.vertex import Vertex
from ..errors import SolverError
from ..problem.lp import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Bools, Floats
from ..problem.protocol import Run, Stopped
from ..problem.reshape import with_cost
from .answer import Answer

_PIVOT = 1e-9
_TIE = 1 + 1e-9


def other_plans_exist(answer: Answer) -> bool:
    """Whether the ranks can move on the optimal face: a generic mix of them is not constant."""
    task, run = answer.task, Run()
    lowered, engine = task.lowered, task.method.engine
    face = at_best_precision(
        lambda v: in_turn(v, task.stage.costs, engine, run), answer.vertex, run
    )
    if not face.movable.any():
        return False
    lp, count, widths = face.lp, len(lowered.model.variables), lowered.widths
    generic = Generic(lp)
    mix = generic_weights(lp.columns, 5) / generic.units[: lp.columns] * _in_use(answer)
    mix[count:] = 0
    mix[widths.columns[widths.anchored]] = (
        mix[widths.variables[widths.anchored], None] * widths.in_rank
    )
    for cost in (mix, -mix):
        try:
            moved = at_best_precision(lambda v, c=cost: in_turn(v, [c], engine, run), face, run)  # type: ignore[misc]
        except Stopped as stop:
            return stop.outcome.status == "unbounded"
        if differ(lowered.ranks(moved.x), lowered.ranks(face.x)):
            return True
    return False


def differ(first: Floats, second: Floats) -> bool:
    return not np.allclose(first, second, rtol=1e-9, atol=1e-12 * abs(first).max(initial=1))


def _in_use(answer: Answer) -> Bools:
    """By column: a variable that is in no row and no objective makes no tie."""
    lp, objectives = answer.vertex.lp, answer.task.lowered.model.objectives.expressions
    used = np.bincount(lp.matrix.indices, minlength=lp.columns + 1) > 0
    used[objectives.collected().column] = True
    return used[:-1]


def optimal_bases(answer: Answer) -> Iterator[Vertex]:
    """Every other optimal basis, the nearest first."""
    vertex, costs, used = answer.vertex, answer.task.stage.costs, _in_use(answer)
    lp = vertex.lp
    units = Generic(lp).units

    def key(basis: Basis) -> bytes:
        return np.where((lp.lower == lp.upper) & (basis != BASIC), AT_LOWER, basis).tobytes()

    seen, queue = {key(vertex.basis)}, deque([vertex.basis])
    while queue:
        current = vertex.at(queue.popleft())
        for basis in _neighbours(current, units, used):
            if key(basis) not in seen:
                seen.add(key(basis))
                if _is_optimal(other := current.at(basis), costs):
                    queue.append(basis)
                    yield other


def _is_optimal(vertex: Vertex, costs: Sequence[Floats]) -> bool:
    try:
        for cost in costs:
            vertex = vertex.on(with_cost(vertex.lp, cost))
            if not vertex.is_optimal:
                return False
            vertex = vertex.on_face()
    except SolverError:
        return False
    return True


def _neighbours(vertex: Vertex, units: Floats, used: Bools) -> Iterator[Basis]:
    used = np.append(used, np.ones(vertex.lp.rows, bool))
    for k in np.flatnonzero(vertex.movable & (vertex.reduced == 0) & used).tolist():
        yield from _entering(vertex, k, units)
    for k in np.flatnonzero(vertex.on_bound & (vertex.basis == BASIC)).tolist():
        yield from _leaving(vertex, k, units)


def _entering(vertex: Vertex, k: int, units: Floats) -> Iterator[Basis]:
    """Move an entry that costs nothing until something, perhaps itself, meets a bound."""
    lp, state = vertex.lp, vertex.basis[k]
    unit = np.zeros(len(units))
    unit[k] = 1
    column = lp.entries(vertex.factor.primal(unit))
    moving = _large(column / units) & ((vertex.basis == BASIC) | (unit > 0))
    for sign in {AT_LOWER: [1], AT_UPPER: [-1], AT_ZERO: [1, -1]}[state]:
        rises = sign * column > 0
        room = np.where(rises, lp.upper - vertex.values, vertex.values - lp.lower)
        steps = np.full(len(units), np.inf)
        steps[moving] = room[moving] / abs(column[moving])
        for leaving in np.flatnonzero(np.isfinite(steps) & (steps <= _TIE * steps.min())).tolist():
            yield _swapped(vertex.basis, k, leaving, AT_UPPER if rises[leaving] else AT_LOWER)


def _leaving(vertex: Vertex, k: int, units: Floats) -> Iterator[Basis]:
    """Trade a basic entry that is on a bound for one that keeps the prices' signs."""
    lp, n = vertex.lp, vertex.lp.columns
    own = np.eye(1, n, k)[0] if k < n else lp.matrix[[k - n]].toarray()[0]
    y = vertex.factor.dual(own)
    row = np.concatenate([own - lp.matrix.T @ y, y])
    able = _large(row * units) & (vertex.basis != BASIC) & (abs(row * units) > _PIVOT * units[k])
    able[:n] &= vertex.movable[:n]
    ratios = np.zeros(len(row))
    ratios[able] = vertex.reduced[able] / row[able]
    side = AT_LOWER if vertex.values[k] <= lp.lower[k] else AT_UPPER
    candidates = able & ((ratios == 0) | (~vertex.movable & (lp.lower[k] == lp.upper[k])))
    for sign in (1, -1):
        blocking = able & vertex.movable & (sign * ratios > 0)
        if blocking.any():
            candidates |= blocking & (sign * ratios <= _TIE * (sign * ratios)[blocking].min())
    # An equality is basic only in place of another that it depends on.
    candidates &= vertex.movable | (lp.lower[k] == lp.upper[k])
    for entering in np.flatnonzero(candidates).tolist():
        yield _swapped(vertex.basis, entering, k, side)


def _large(values: Floats) -> Bools:
    return abs(values) > _PIVOT * abs(values).max(initial=0)


def _swapped(basis: Basis, entering: int, leaving: int, side: int) -> Basis:
    swapped = basis.copy()
    swapped[entering] = BASIC
    swapped[leaving] = side
    return swapped
