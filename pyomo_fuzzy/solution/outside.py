"""A task as one LP for the user to solve elsewhere, and the answer from the point they found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..checking.gate import check_feasible, check_optimal
from ..errors import SolverError
from ..problem.lp import LP, Floats
from ..problem.protocol import Stopped
from ..problem.reshape import with_cost, with_rows
from .answer import Answer, Task, find_answer
from .optimum import optimise


def single_lp(task: Task) -> LP:
    """Each cost but the last becomes a row that keeps it at its optimum. Raises `Stopped`."""
    lp = task.stage.lp
    for cost in task.stage.later:
        best = optimise(task.lowered.named(lp), [], task.method, task.run).x
        limit = lp.cost @ best + 1e-9 * (abs(lp.cost) @ abs(best))
        lp = with_cost(with_rows(lp, lp.cost[None], -np.inf, limit), cost)
    return lp


def answer_from_point(task: Task, x: Floats) -> Answer:
    """The answer with the integers of `x`, which must be an optimum."""
    stage, solver = task.stage, "the solver of the crisp model"
    check_feasible(stage.lp, x, solver, task.lowered.named(stage.lp).name)
    try:
        answer = find_answer(replace(task, stage=stage.with_integers_at(x)))
    except Stopped as stop:
        raise SolverError(f"with the integers of {solver}, it is {stop.outcome.status}") from None
    check_optimal(stage.lp, x, answer.point, solver)
    return answer
