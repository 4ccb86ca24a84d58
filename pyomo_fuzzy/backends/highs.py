"""HiGHS, given whole arrays."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..errors import SolverError
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import BASIC, LP, Basis, Floats, nearest_bounds
from ..problem.protocol import Outcome, Run
from .magnify import solve_magnified

_Model = highspy.HighsModelStatus
_State = highspy.HighsBasisStatus
_STATES = np.array([_State.kBasic, _State.kLower, _State.kUpper, _State.kZero], dtype=object)
_LIMITS = (
    _Model.kTimeLimit,
    _Model.kIterationLimit,
    _Model.kSolutionLimit,
    _Model.kObjectiveBound,
    _Model.kObjectiveTarget,
    _Model.kInterrupt,
)
_DEFAULTS = {
    # HiGHS's own gap of 1e-4 would call a worse plan optimal.
    "mip_rel_gap": 1e-9,
    # HiGHS drops smaller coefficients; this is the least that it allows.
    "small_matrix_value": 1e-12,
}
_CHOOSE_PRIMAL_OR_DUAL = 0
_INTEGRALITY = "mip_feasibility_tolerance"


class Highs:
    """Both a method and an engine."""

    name = "highs"
    takes_integers = True

    @property
    def engine(self) -> Highs:
        return self

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        return solve_magnified(problem.lp, lambda lp: self.solve(lp, run, start))

    def solve(self, lp: LP, run: Run, start: Basis | None = None) -> Outcome:
        if lp.columns == 0:
            return _without_columns(lp)
        highs = _load(lp, run)
        if start is not None and not lp.has_integers:
            _start_from(highs, lp, start, run)
        highs.run()
        status = highs.getModelStatus()
        if status == _Model.kOptimal:
            outcome = _optimum(highs, lp)
            if _INTEGRALITY not in run.options and _leans_on_fractions(lp, outcome):
                return self.solve(lp, replace(run, options={**run.options, _INTEGRALITY: 1e-9}))
            return outcome
        if status in _LIMITS:
            return _limit(highs, lp)
        if status in (_Model.kInfeasible, _Model.kUnbounded, _Model.kUnboundedOrInfeasible):
            return self._without_optimum(highs, lp, run)
        if start is not None:
            return self.solve(lp, run)
        if "presolve" not in run.options:
            return self.solve(lp, replace(run, options={**run.options, "presolve": "off"}))
        raise SolverError(
            f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}; "
            "look at its log with tee=True, rescale the data, or try another solver"
        )

    def _without_optimum(self, highs: Any, lp: LP, run: Run) -> Outcome:
        """Tell infeasible from unbounded by a solve without costs: presolve can confuse them."""
        if not lp.cost.any():
            return Outcome("infeasible")
        feasible = self.solve(replace(lp, cost=np.zeros(lp.columns)), run.quiet())
        if feasible.status != "optimal":
            return Outcome(feasible.status, message=feasible.message)
        if lp.has_integers:
            return Outcome("unbounded")
        if highs.getModelStatus() != _Model.kUnbounded and "presolve" not in run.options:
            return self.solve(lp, replace(run, options={**run.options, "presolve": "off"}))
        _, found, ray = highs.getPrimalRay()
        return Outcome("unbounded", ray=np.array(ray) if found else None)


def _load(lp: LP, run: Run) -> Any:
    highs = highspy.Highs()
    settings: dict[str, Any] = {"output_flag": run.tee, **_DEFAULTS}
    if math.isfinite(run.deadline):
        settings["time_limit"] = run.seconds_left
    for option, value in {**settings, **run.options}.items():
        if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
            raise SolverError(
                f"HiGHS does not accept the option {option}={value!r}; "
                "check its name and value in HiGHS's list of options"
            )
    pass_model(highs, lp)
    return highs


def pass_model(highs: Any, lp: LP) -> None:
    n, matrix = lp.columns, lp.matrix
    integer = np.zeros(n, np.int32) if lp.integer is None else lp.integer.astype(np.int32)
    status = highs.passModel(
        *(n, lp.rows, matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), lp.offset),
        *(lp.cost, lp.lower[:n], lp.upper[:n], lp.lower[n:], lp.upper[n:]),
        *(matrix.indptr, matrix.indices, matrix.data, integer),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError(
            "HiGHS refused the model, as it does with a coefficient of 1e15 or more; "
            "look at its log with tee=True, and rescale the data"
        )


def _start_from(highs: Any, lp: LP, start: Basis, run: Run) -> None:
    basis = highspy.HighsBasis()
    states = _STATES[start].tolist()
    basis.col_status, basis.row_status = states[: lp.columns], states[lp.columns :]
    basis.valid, basis.alien = True, False
    highs.setBasis(basis)
    if "simplex_strategy" not in run.options:
        highs.setOptionValue("simplex_strategy", _CHOOSE_PRIMAL_OR_DUAL)


def _optimum(highs: Any, lp: LP) -> Outcome:
    solution, info = highs.getSolution(), highs.getInfo()
    x = np.array(solution.col_value)
    if lp.has_integers or not info.basis_validity:
        return Outcome("optimal", x)
    basis = _basis(highs, lp, x, by_simplex=info.ipm_iteration_count <= 0)
    iterations = info.simplex_iteration_count
    return Outcome("optimal", x, basis, np.array(solution.row_dual), iterations=iterations)


def _leans_on_fractions(lp: LP, outcome: Outcome) -> bool:
    """Whether a big-M turns the integers' tolerance into a change that some row can feel."""
    if not lp.has_integers or outcome.x is None:
        return False
    fractions = abs(outcome.x - np.round(outcome.x)) * np.asarray(lp.integer)
    return bool((abs(lp.matrix) @ fractions).max(initial=0) > 1e-5)


def _basis(highs: Any, lp: LP, x: Floats, by_simplex: bool) -> Basis:
    basis = nearest_bounds(lp, lp.entries(x))
    # getBasicVariables is far quicker than getBasis, but can crash after the interior point method.
    if by_simplex and lp.matrix.nnz:
        status, basic = highs.getBasicVariables()
        if status == highspy.HighsStatus.kOk:
            basis[np.where(basic >= 0, basic, lp.columns - 1 - basic)] = BASIC
            return basis
    theirs = highs.getBasis()
    states = np.fromiter(map(int, theirs.col_status + theirs.row_status), int)
    basis[states == int(_State.kBasic)] = BASIC
    return basis


def _limit(highs: Any, lp: LP) -> Outcome:
    info, bounds = highs.getInfo(), None
    if lp.has_integers:
        bounds = (info.mip_dual_bound, info.objective_function_value)
    message = highs.modelStatusToString(highs.getModelStatus()).lower()
    return Outcome("limit", message=message, bounds=bounds)


def _without_columns(lp: LP) -> Outcome:
    """HiGHS calls such a model empty without looking at its rows."""
    if (lp.lower > 1e-9).any() or (lp.upper < -1e-9).any():
        return Outcome("infeasible")
    return Outcome("optimal", np.zeros(0), np.full(lp.rows, BASIC, np.int8), np.zeros(lp.rows))
