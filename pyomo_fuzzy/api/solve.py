"""The pipeline: read, lower, optimise, break ties, find shapes, check, load."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any

from pyomo.common.gc_manager import PauseGC

from ..errors import CrossCheckError, NoSolutionError
from ..reading.read import read_model
from ..solution.bracket import HOW_TO_ACCEPT
from ..solution.optimum import NotOptimal
from ..solution.pipeline import solve_arrays
from .confirm import check
from .request import from_current_values, make_request, start_run
from .result import Result


def solve(
    model: Any,
    solver: Any = "highs",
    *,
    ranking: Any = "yager",
    satisfaction: Any = None,
    cross_check: bool = False,
    tie_break: bool = True,
    form: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    accept_feasible: bool = False,
    warmstart: bool = False,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    logfile: str | PathLike[str] | None = None,
    raise_on_failure: bool = True,
) -> Result:
    """Solve a fuzzy linear model, load the answer into its variables, and return the result.

    `solver` is "highs", any Pyomo solver or a native method, and gets `options` as they are.
    `ranking` reads whatever has no comparison of its own, and `satisfaction` settles soft rows and
    several objectives. Without an optimum the model's values stay as they were, and
    `NoSolutionError` is raised unless `raise_on_failure` is false.

    An integer search may stop at the relative `gap`, and with `warmstart` begins at the variables'
    values. With `accept_feasible`, the best plan found before a limit is loaded and returned.
    """
    run = start_run(time_limit, options, tee, gap, logfile)
    with PauseGC():
        reading = read_model(model)
    if warmstart:
        run = from_current_values(run, reading)
    request = make_request(reading, run, solver, ranking, satisfaction, tie_break, form)
    try:
        ending = solve_arrays(reading.model, request, run)
    except NotOptimal as error:
        if cross_check:
            raise CrossCheckError(str(error)) from None
        raise
    result = Result(reading, ending, check(reading, request, ending, run) if cross_check else None)
    if result.status == "optimal" or (accept_feasible and result.has_plan):
        result.load()
    elif raise_on_failure:
        raise NoSolutionError(result.message + HOW_TO_ACCEPT * result.has_plan, result)
    return result
