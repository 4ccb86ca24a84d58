"""The cross-check of a solve, from the Pyomo model down."""

from __future__ import annotations

import warnings

from ..arithmetic.ranking import Ranking
from ..checking.diagnose import Failure
from ..cross_check.audit import audit_reading, audit_rows
from ..cross_check.second_solve import CrossCheck, check_answer, check_status
from ..problem.protocol import Run
from ..reading.load import load, pyomo_values, restoring
from ..reading.read import Reading
from ..solution.answer import Answer
from ..solution.pipeline import Request
from .request import checker_for


def check(reading: Reading, request: Request, ending: Answer | Failure, run: Run) -> CrossCheck:
    """Raises `CrossCheckError` on a disagreement. The model's values are left as they were."""
    checker, run = checker_for(request.method), Run(run.deadline, tee=run.tee)
    if isinstance(ending, Failure):
        report = check_status(ending, reading.model, request, checker, run)
    else:
        report = check_answer(ending, request.satisfaction, checker, run)
        with restoring(reading.source, reading.variables):
            load(reading, ending.ranks, ending.shapes, Ranking(*ending.task.lowered.weights))
            audit_reading(report, ending, reading.model, *pyomo_values(reading))
        audit_rows(report, ending)
        if not report.complete:
            warnings.warn("the cross-check ran out of time, and confirms nothing", stacklevel=3)
    report.insist()
    return report
