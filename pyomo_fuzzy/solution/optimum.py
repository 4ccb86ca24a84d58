"""From whatever a solver returns to an optimal basis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..basis.settle import at_best_precision, in_turn, resolve
from ..basis.vertex import Vertex
from ..errors import SolverError
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import AT_LOWER, AT_UPPER, BASIC, LP, Basis, Floats
from ..problem.protocol import Engine, Method, Outcome, Run, Stopped
from ..problem.reshape import padded, with_bounds, with_cost, with_integers_at, with_rows

_ROUNDED = 1e-4
"""How far, relative to its terms, a solver's point may miss a bound: files hold few digits."""
_SHORT = 1e-4
_AT_BOUND = 1e-7


class NotOptimal(SolverError):
    """A solver called a point optimal, and a better one was found."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """`vertex` belongs to the LP with its integer columns fixed."""

    vertex: Vertex
    outcome: Outcome

    @property
    def x(self) -> Floats:
        return self.vertex.x


def optimise(
    problem: FuzzyLP,
    later: Sequence[Floats],
    method: Method,
    run: Run,
    start: Basis | None = None,
) -> Optimum:
    """Minimise the problem's cost, and then each `later` one among the ties. Raises `Stopped`."""
    lp = problem.lp
    outcome = _solved(problem, method, run, start)
    assert outcome.x is not None
    if lp.has_integers:
        vertex = _with_integers_fixed(problem, later, outcome.x, method, run)
    elif outcome.basis is None or _has_fixed_basic_column(lp, outcome.basis):
        vertex = _from_point(lp, outcome.x, method.engine, run)
        check_optimal(lp.cost, outcome.x, vertex.x, method.name)
    else:
        vertex = Vertex.of(lp, outcome.basis)
    if later:
        steps = partial(in_turn, costs=[lp.cost, *later], engine=method.engine, run=run)
        vertex = at_best_precision(steps, vertex, run).on(vertex.lp)
    return Optimum(vertex, outcome)


def _solved(problem: FuzzyLP, method: Method, run: Run, start: Basis | None = None) -> Outcome:
    lp = problem.lp
    if (lp.lower > lp.upper).any():
        raise Stopped(Outcome("infeasible"), lp)
    if not run.seconds_left:
        raise Stopped(Outcome("limit", message="time limit reached"), lp)
    outcome = method.optimise(problem, run, start)
    if outcome.status != "optimal":
        raise Stopped(outcome, lp)
    assert outcome.x is not None
    if outcome.basis is None:
        check_feasible(lp, outcome.x, method.name, problem.name)
    return outcome


def _with_integers_fixed(
    problem: FuzzyLP, later: Sequence[Floats], x: Floats, method: Method, run: Run
) -> Vertex:
    lp = stage = problem.lp

    def fixed_at(lp: LP, x: Floats) -> Vertex:
        try:
            return _from_point(with_integers_at(lp, x), x, method.engine, run)
        except Stopped as stop:
            if stop.outcome.status != "infeasible":
                raise
            raise SolverError(
                f"{method.name}'s plan holds only while its integers are slightly fractional; "
                "make any big-M smaller, or tighten the solver's integrality tolerance"
            ) from None

    for cost in later:
        best = fixed_at(stage, x).x
        limit = stage.cost @ best + 1e-9 * (abs(stage.cost) @ abs(best))
        stage = with_cost(
            with_rows(stage, stage.cost[None], -np.inf, limit), padded(cost, lp.columns)
        )
        found = _solved(FuzzyLP.from_crisp(stage), method, run).x
        assert found is not None
        x = found
    return fixed_at(lp, x)


def _has_fixed_basic_column(lp: LP, basis: Basis) -> bool:
    return bool(((lp.lower == lp.upper) & (basis == BASIC))[: lp.columns].any())


def _from_point(lp: LP, x: Floats, engine: Engine, run: Run) -> Vertex:
    """A basis on the face that `x` lies on; then the pivots, if any, that prove it optimal."""
    n = lp.columns
    near = _AT_BOUND * (1 + abs(x))
    at_lower = x - lp.lower[:n] <= near
    at_upper = (lp.upper[:n] - x <= near) & ~at_lower
    held = np.flatnonzero(at_lower | at_upper)
    values = np.where(at_lower, lp.lower[:n], lp.upper[:n])[held]
    try:
        basis = resolve(with_bounds(lp, held, values, values), None, engine, run)
    except Stopped:
        return Vertex.of(lp, resolve(lp, None, engine, run))
    basis[held] = np.where(at_lower[held], AT_LOWER, AT_UPPER)
    return Vertex.of(lp, resolve(lp, basis, engine, run))


def check_feasible(lp: LP, x: Floats, solver: str, name: Callable[[int], str]) -> None:
    """Refuse a point that misses a bound by more than rounding."""
    values = lp.entries(x)
    missed = np.maximum(lp.lower - values, values - lp.upper)
    size = 1 + np.concatenate([abs(x), abs(lp.matrix) @ abs(x)])
    if lp.integer is not None:
        whole = np.flatnonzero(lp.integer)
        missed[whole] = np.maximum(missed[whole], abs(x - np.round(x))[whole])
    if not (missed <= _ROUNDED * size).all():
        worst = int(np.argmax(np.nan_to_num(missed / size, nan=np.inf)))
        raise SolverError(
            f"{solver} called a point optimal that is infeasible: it misses {name(worst)} by "
            f"{missed[worst]:.3g}; tighten the solver's tolerances, or try another solver"
        )


def check_optimal(cost: Floats, x: Floats, best: Floats, solver: str) -> None:
    """Refuse a point that costs more than `best`, beyond rounding."""
    short = cost @ (x - best)
    if short > _SHORT * (abs(cost) @ np.maximum(abs(x), abs(best))) + 1e-6:
        raise NotOptimal(
            f"{solver} called a point optimal whose objective can be improved by {short:.6g}; "
            "tighten the solver's tolerances, or try another solver"
        )
