"""The pipeline: read, lower, optimise, break ties, find shapes, check, load."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.common.gc_manager import PauseGC

from ..errors import CrossCheckError, NoSolutionError
from ..reading.read import read_model
from ..solution.optimum import NotOptimal
from ..solution.pipeline import solve_arrays
from .confirm import check
from .request import make_request, start_run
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
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    raise_on_failure: bool = True,
) -> Result:
    """Solve a fuzzy linear model, load the answer into its variables, and return the result.

    `solver` is "highs", any Pyomo solver or a native method, and gets `options` as they are.
    `ranking` reads whatever has no comparison of its own, and `satisfaction` settles soft rows and
    several objectives. Without an optimum the model's values stay as they were, and
    `NoSolutionError` is raised unless `raise_on_failure` is false.
    """
    run = start_run(time_limit, options, tee)
    with PauseGC():
        reading = read_model(model)
    request = make_request(reading, run, solver, ranking, satisfaction, tie_break, form)
    try:
        ending = solve_arrays(reading.model, request, run)
    except NotOptimal as error:
        if cross_check:
            raise CrossCheckError(str(error)) from None
        raise
    result = Result(reading, ending, check(reading, request, ending, run) if cross_check else None)
    if result.status == "optimal":
        result.load()
    elif raise_on_failure:
        raise NoSolutionError(result.message, result)
    return result
