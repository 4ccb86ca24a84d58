"""Any Pyomo solver. It gives a point, and HiGHS finds the basis on that point's face."""

from __future__ import annotations

import logging
import math
import warnings
from contextlib import nullcontext
from dataclasses import dataclass, replace
from io import StringIO
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..errors import SolverError
from ..hints import StockSolver
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import LP, Basis, Floats
from ..problem.protocol import CLOSED, OUT_OF_TIME, Option, Outcome, Run
from ..problem.reshape import is_free, restricted, with_bounds
from .dialects import (
    CBC,
    GLPK,
    GUROBI,
    HIGHS,
    SCIP,
    Dialect,
    dialect_of,
    guessed_integers,
    is_second_look,
    with_targets,
)
from .highs import Highs
from .highs_thread import own_workers
from .magnify import solve_magnified
from .pyomo_call import Call, Reply, call, one_at_a_time, own_options
from .pyomo_model import relations, set_columns, total
from .pyomo_reply import OPTIMAL, UNNAMED_LIMIT, outcome_of, was_interrupted, with_log_read

_HOW_TO_GET = {
    "glpk": "apt-get install glpk-utils",
    "cbc": "apt-get install coinor-cbc",
    "scip_direct": "pip install pyscipopt",
    "gurobi_direct": "pip install gurobipy",
}
_OTHERS = ("appsi_highs", "gurobi", "cplex", "cplex_direct", "xpress", "mosek", "scip", "ipopt")
_CBC_WINDS_UP = 10
_TOO_FINE = 1e6
"""Beside such a coefficient CBC takes a fraction for whole, and drops the branch when it fails."""
_PRINTED = 1e-3
"""How far a bound may be from the value for no other reason than that a log has few digits."""


@dataclass(frozen=True, eq=False)
class PyomoSolver:
    solver: str | StockSolver
    """A name for `SolverFactory`, or an object with a `solve` method."""

    takes_integers = True
    engine = Highs()

    def __post_init__(self) -> None:
        if not _is_available(self.solver):
            known = isinstance(self.solver, str) and self.solver in pyo.SolverFactory
            cause = "not installed" if known or not isinstance(self.solver, str) else "unknown"
            others = [name for name in (*_HOW_TO_GET, *_OTHERS) if _is_available(name)]
            ways = {self.name: _HOW_TO_GET[self.name]} if self.name in _HOW_TO_GET else _HOW_TO_GET
            raise SolverError(
                f"the solver {self.name!r} is {cause}. These are available: "
                f"{', '.join(['highs', 'fuzzy_simplex', 'active_set', *others])}. To install "
                + "; ".join(f"{name}: {command}" for name, command in ways.items())
            )

    @property
    def name(self) -> str:
        if isinstance(self.solver, str):
            return self.solver
        return str(getattr(self.solver, "name", None) or type(self.solver).__name__)

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        if self._dialect is CBC and abs(problem.lp.matrix.data).max(initial=0) >= _TOO_FINE:
            run = replace(run, careful=run.careful or problem.lp.has_integers)
        lp = problem.lp
        outcome = solve_magnified(lp, run, self._solve)
        if outcome.x is not None and (unsure := _cut_short(lp, outcome.x)).any():
            return replace(outcome, x=self._in_full(lp, outcome.x, unsure, run))
        return outcome

    def _solve(self, lp: LP, run: Run) -> Outcome:
        n = lp.columns
        if not n:
            return self.engine.solve(lp, run.quiet())
        has_terms = np.diff(lp.matrix.indptr) > 0
        if (~has_terms & ((lp.lower[n:] > 1e-9) | (lp.upper[n:] < -1e-9))).any():
            return Outcome("infeasible")
        lp = restricted(lp, np.concatenate([np.ones(n, bool), has_terms & ~is_free(lp)[n:]]))
        return self._ask_with_care(lp, run) if run.careful else self._ask(lp, run)

    def _ask_with_care(self, lp: LP, run: Run) -> Outcome:
        """CBC 2.10 crashes on some models without its preprocessing."""
        try:
            with one_at_a_time(), LoggingIntercept(StringIO(), "pyomo.opt", logging.ERROR):
                return self._ask(lp, run)
        except SolverError:
            return self._ask(lp, replace(run, careful=False))

    def _in_full(self, lp: LP, x: Floats, unsure: Floats, run: Run) -> Floats:
        """Solve again for the integers' last digits, as small departures from `x`."""
        whole = np.flatnonzero(np.asarray(lp.integer))
        base = np.zeros(len(x))
        base[whole] = np.round(x[whole])
        at = lp.entries(base)
        near = replace(lp, lower=lp.lower - at, upper=lp.upper - at, offset=0.0)
        low = np.maximum(near.lower[whole], -unsure[whole])
        near = with_bounds(near, whole, low, np.minimum(near.upper[whole], unsure[whole]))
        run = replace(with_targets(run.with_grace(), None), gap=None, guess=None)
        step = solve_magnified(near, run, self._solve).x
        return x if step is None else base + step

    def _ask(self, lp: LP, run: Run) -> Outcome:
        own, dialect = self._own_options(run), self._dialect
        exact = run.gap is None and not dialect.sets_a_gap(own)
        if dialect is GLPK and exact and lp.has_integers:
            outcome = self._ask_glpk(lp, run)
        else:
            outcome = self._ask_once(lp, run)
        if outcome.status != "optimal" and outcome.limit == "other" and not run.seconds_left:
            return replace(OUT_OF_TIME, x=outcome.x, bounds=outcome.bounds)
        # Any option of an unknown solver may be a gap.
        return (
            _held_to_its_gap(outcome, self.name)
            if exact and (dialect.family or not own)
            else outcome
        )

    def _ask_glpk(self, lp: LP, run: Run) -> Outcome:
        """GLPK always prunes at 1e-7 of the objective, so that is counted from near the optimum."""
        step = np.diff(np.unique(np.append(abs(lp.cost), 0))).min(initial=np.inf)

        def is_coarse(value: float, origin: float) -> bool:
            return bool(1e-7 * abs(value - origin) > max(0.1 * step, CLOSED * abs(value)))

        def counted_from(origin: float) -> Outcome:
            outcome = self._ask_once(replace(lp, offset=lp.offset - origin), run)
            ends = outcome.bounds
            return replace(outcome, bounds=ends and (ends[0] + origin, ends[1] + origin))

        x = self.engine.solve(replace(lp, integer=None), run.quiet()).x
        origin = 0.0 if x is None else float(lp.cost @ x) + lp.offset
        origin *= is_coarse(origin, 0)
        first = counted_from(origin)
        if first.status != "optimal" or not first.bounds or not is_coarse(first.bounds[1], origin):
            return first
        second = counted_from(first.bounds[1])
        return second if second.status == "optimal" else first

    def _ask_once(self, lp: LP, run: Run) -> Outcome:
        # Made first, so that waiting for another thread's turn does not use up this one's time.
        how = _call(lp, run, self._dialect, self._own_options(run))
        with one_at_a_time():
            model = _as_model(lp, run)
            reply = self._reply(model, how)
        if reply.verdict == "unknown" and lp.has_integers and self._own_options(run):
            # Pyomo has no name for several of the limits that options can set.
            reply = replace(reply, verdict=UNNAMED_LIMIT)
        return outcome_of(reply, self._point(model, lp, reply), lp, self.name)

    @property
    def _dialect(self) -> Dialect:
        return dialect_of(self.name, *(kind.__name__ for kind in type(self.solver).__mro__))

    def _own_options(self, run: Run) -> dict[str, Option]:
        with one_at_a_time():
            return {**own_options(self.solver, self._dialect), **run.options}

    def _reply(self, model: pyo.ConcreteModel, how: Call) -> Reply:
        solver = pyo.SolverFactory(self.solver) if isinstance(self.solver, str) else self.solver
        dialect = self._dialect
        try:
            with own_workers() if dialect is HIGHS else nullcontext():
                reply = with_log_read(call(solver, model, how), dialect)
        except Exception as error:
            if not how.run.seconds_left:
                return Reply("maxTimeLimit", None, None)
            raise SolverError(
                f"{self.name} failed ({type(error).__name__}: {error}); look at its log with "
                "tee=True, check its options, or try another solver"
            ) from error
        if was_interrupted(reply):
            raise KeyboardInterrupt
        return reply

    def _point(self, model: pyo.ConcreteModel, lp: LP, reply: Reply) -> Floats | None:
        if not reply.has_point and reply.verdict not in OPTIMAL:
            return None
        found = np.array([variable.value for variable in model.x.values()], float)
        if lp.has_integers and np.isnan(found).all() and not reply.has_point:
            raise SolverError(
                f"{self.name} reports an optimum but gives no values; look at its log with "
                "tee=True, or try another solver"
            )
        return np.where(np.isnan(found), _resting(lp), found)


def _call(lp: LP, run: Run, dialect: Dialect, own: dict[str, Option]) -> Call:
    seconds = max(1, math.ceil(run.seconds_left)) if math.isfinite(run.deadline) else None
    options = dialect.defaults(lp, run, own) if lp.has_integers else {}
    if lp.has_integers and run.gap is not None and not dialect.family:
        warnings.warn(
            "gap= is not passed on, since this solver's option for it is not known; set that in "
            "options={...}",
            stacklevel=2,
        )
    if dialect is CBC and is_second_look(lp, run):
        options["preprocess"] = "off"  # It calls some feasible models infeasible.
    if dialect is SCIP and not run.is_logged:
        options["display/verblevel"] = 0  # SCIP holds the GIL, so no thread could drain a long log.
    if seconds is not None and dialect is GUROBI:
        options["TimeLimit"] = seconds
    if seconds is not None and dialect is CBC:
        # Pyomo kills a program a second after its limit, and CBC's plan with it.
        options["sec"], seconds = seconds, seconds + _CBC_WINDS_UP
    return Call(run, options | own, seconds, warm=bool(len(guessed_integers(lp, run)[0])))


def _held_to_its_gap(outcome: Outcome, name: str) -> Outcome:
    """An optimum far from the solver's own bound is only a plan; a hair from it, it is closed."""
    if outcome.status != "optimal" or outcome.bounds is None:
        return outcome
    bound, value = outcome.bounds
    if value - bound <= _PRINTED + 2 * CLOSED * abs(value):
        return replace(outcome, bounds=(value, value))
    return replace(outcome, status="limit", message=f"{name} stopped at a gap of its own")


def _cut_short(lp: LP, x: Floats) -> Floats:
    """How far each integer may be from its true value, if `x` was written with eight digits."""
    long = abs(x) * (False if lp.integer is None else lp.integer) >= 1e8
    if not long.any() or any(float(f"{value:.8g}") != value for value in x[long].tolist()):
        return np.zeros(len(x))
    return np.where(long, np.ceil(1e-7 * abs(x)), 0)


def _resting(lp: LP) -> Floats:
    """Solvers give no value to a column that is in no row."""
    return np.clip(0.0, lp.lower[: lp.columns], lp.upper[: lp.columns])


def _as_model(lp: LP, run: Run) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(lp.columns))
    variables = list(model.x.values())
    set_columns(lp, variables)
    model.rows = pyo.Constraint(range(lp.rows), rule=dict(enumerate(relations(lp, variables))))
    if not lp.rows:  # Not every solver takes a model without rows.
        model.spare = pyo.Var(bounds=(0, 1))
        model.a_row = pyo.Constraint(expr=model.spare <= 1)
    offset = lp.offset if lp.has_integers else 0
    model.objective = pyo.Objective(expr=total(lp.cost, offset, variables))
    columns, values = guessed_integers(lp, run)
    if len(columns):
        start = _resting(lp)
        start[columns] = values
        for j in np.flatnonzero(np.asarray(lp.integer)).tolist():
            variables[j].set_value(int(start[j]), skip_validation=True)
    return model


def _is_available(solver: Any) -> bool:
    with one_at_a_time(), LoggingIntercept(StringIO(), "pyomo", logging.WARNING):
        try:
            made = pyo.SolverFactory(solver) if isinstance(solver, str) else solver
            if not hasattr(made, "available"):
                return True
            try:
                return bool(made.available(exception_flag=False))
            except TypeError:
                return bool(made.available())
        except Exception:
            return False
