"""Any Pyomo solver. It gives a point, and HiGHS finds the basis on that point's face."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from io import StringIO
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..errors import SolverError
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import LP, Basis
from ..problem.protocol import Outcome, Run
from ..problem.reshape import is_free, restricted
from .highs import Highs
from .magnify import solve_magnified
from .pyomo_model import relations, set_columns, total

_HOW_TO_GET = {
    "glpk": "apt-get install glpk-utils",
    "cbc": "apt-get install coinor-cbc",
    "scip_direct": "pip install pyscipopt",
    "gurobi_direct": "pip install gurobipy",
}
_OTHERS = ("appsi_highs", "gurobi", "cplex", "cplex_direct", "xpress", "mosek", "scip", "ipopt")
_OPTIMAL = {"optimal", "globallyOptimal", "locallyOptimal", "convergenceCriteriaSatisfied"}
_LIMITS = {
    *("maxTimeLimit", "maxIterations", "maxEvaluations", "iterationLimit", "objectiveLimit"),
    *("feasible", "intermediateNonInteger", "userInterrupt", "resourceInterrupt", "interrupted"),
}


@dataclass(frozen=True, eq=False)
class PyomoSolver:
    solver: Any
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
        return solve_magnified(problem.lp, lambda lp: self._solve(lp, run))

    def _solve(self, lp: LP, run: Run) -> Outcome:
        n = lp.columns
        has_terms = np.diff(lp.matrix.indptr) > 0
        rows = has_terms & ~is_free(lp)[n:]
        never = ~has_terms & ((lp.lower[n:] > 1e-9) | (lp.upper[n:] < -1e-9))
        if never.any() or not rows.any():
            # Not every solver takes a model without rows, and there is nothing here to optimise.
            return self.engine.solve(lp, run.quiet())
        model = _as_model(restricted(lp, np.concatenate([np.ones(n, bool), rows])))
        try:
            verdict = self._call(model, run)
        except Exception as error:
            if not run.seconds_left:
                return Outcome("limit", message="time limit reached")
            raise SolverError(
                f"{self.name} failed ({type(error).__name__}: {error}); look at its log with "
                "tee=True, check its options, or try another solver"
            ) from error
        if verdict in _OPTIMAL:
            found = np.array([variable.value for variable in model.x.values()], float)
            if lp.has_integers and np.isnan(found).all():
                raise SolverError(
                    f"{self.name} reports an optimum but gives no values; look at its log with "
                    "tee=True, or try another solver"
                )
            unseen = np.clip(0.0, lp.lower[:n], lp.upper[:n])
            return Outcome("optimal", np.where(np.isnan(found), unseen, found))
        if verdict in _LIMITS or not run.seconds_left:
            return Outcome("limit", message=f"{self.name} reports {verdict}")
        return self._confirmed(verdict, lp, run)

    def _confirmed(self, verdict: str, lp: LP, run: Run) -> Outcome:
        """Solvers name the lack of an optimum in many ways, and some mistake one for another."""
        outcome = self.engine.solve(lp, run.quiet())
        if outcome.status == "optimal":
            raise SolverError(
                f"{self.name} ended with {verdict!r} on a model that has an optimum; look at its "
                "log with tee=True, check its options, or try another solver"
            )
        return outcome

    def _call(self, model: Any, run: Run) -> str:
        """Solve, load an optimum, and return the name of the termination condition."""
        solver = pyo.SolverFactory(self.solver) if isinstance(self.solver, str) else self.solver
        seconds = math.ceil(run.seconds_left) if math.isfinite(run.deadline) else None
        kinds = {kind.__name__ for kind in type(solver).__mro__}
        if kinds & {"LegacySolverWrapper", "LegacySolverInterface"} or not hasattr(
            solver, "config"
        ):
            return self._call_legacy(solver, model, run, seconds)
        if "SolverBase" in kinds:
            results = solver.solve(
                model,
                tee=run.tee,
                solver_options=dict(run.options),
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                **({} if seconds is None else {"time_limit": seconds}),
            )
        else:
            results = _call_appsi(solver, model, run, seconds)
        if results.termination_condition.name in _OPTIMAL:
            results.solution_loader.load_vars()
        return str(results.termination_condition.name)

    def _call_legacy(self, solver: Any, model: Any, run: Run, seconds: int | None) -> str:
        options = dict(run.options)
        if seconds is not None and "gurobi" in self.name:
            options.setdefault("TimeLimit", seconds)
        if hasattr(solver, "set_instance") and not hasattr(solver, "config"):
            solver.set_instance(model)
        results = solver.solve(
            model,
            tee=run.tee,
            load_solutions=False,
            **({"options": options} if options else {}),
            **({} if seconds is None else {"timelimit": seconds}),
        )
        verdict = str(results.solver.termination_condition)
        if verdict in _OPTIMAL and len(results.solution):
            model.solutions.load_from(results)
        elif verdict in _OPTIMAL and hasattr(solver, "load_vars"):
            solver.load_vars()
        return verdict


def _call_appsi(solver: Any, model: Any, run: Run, seconds: int | None) -> Any:
    """These keep their settings on the object, which is the user's, so they are put back."""
    family = type(solver).__name__.lower()
    settings = getattr(solver, f"{family}_options", {})
    config, options = solver.config, dict(settings)
    solver.config = config()
    solver.config.load_solution, solver.config.stream_solver = False, run.tee
    if seconds is not None:
        solver.config.time_limit = seconds
    settings.update(run.options)
    try:
        return solver.solve(model)
    finally:
        solver.config = config
        settings.clear()
        settings.update(options)


def _as_model(lp: LP) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(lp.columns))
    variables = list(model.x.values())
    set_columns(lp, variables)
    model.rows = pyo.Constraint(range(lp.rows), rule=dict(enumerate(relations(lp, variables))))
    model.objective = pyo.Objective(expr=total(lp.cost, 0, variables))
    return model


def _is_available(solver: Any) -> bool:
    with LoggingIntercept(StringIO(), "pyomo", logging.WARNING):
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
