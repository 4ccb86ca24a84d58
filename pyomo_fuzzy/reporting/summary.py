"""An answer as a few lines of text."""

from __future__ import annotations

import numpy as np

from ..arithmetic.printing import short, short_together
from ..arithmetic.trapezoid import Trapezoid
from ..solution.answer import Answer
from ..solution.cross_check import CrossCheck
from ..solution.diagnose import Failure
from ..solution.sensitivity import Sensitivity

_MOST_ROWS = 12


def summary(ending: Answer | Failure, check: CrossCheck | None) -> str:
    if isinstance(ending, Failure):
        return f"Status: {ending.outcome.status}\n{ending.message[0].upper()}{ending.message[1:]}."
    lowered, figures = ending.task.lowered, Sensitivity(ending)
    how = lowered.comparisons[0]
    reading = ", fully fuzzy" * lowered.fully_fuzzy
    lines = [
        f"Status: optimal ({ending.task.method.name}, {getattr(how, '__name__', how)}{reading})"
    ]
    for k, name in enumerate(lowered.model.objectives.names):
        value = Trapezoid(*sorted(figures.objectives[k].tolist()))
        lines.append(f"Objective {name}: {value}, rank {short(figures.objective_ranks[k])}")
    if lowered.stretch is not None or ending.task.stage.goals:
        lines.append(f"Satisfaction: {short(figures.satisfaction)}")
    if check is not None:
        lines.append(f"Cross-check: {check.verdict}")
    if ending.unbroken:
        lines.append(
            f"Ties were not broken ({ending.unbroken}): other solvers may give other spreads."
        )
    return "\n".join([*lines, "", *_plan(ending)]).rstrip()


def _plan(answer: Answer) -> list[str]:
    model = answer.task.lowered.model
    count = model.measures.first_column
    shapes = answer.shapes[:count].astype(float)
    shown = np.arange(count)
    if count > _MOST_ROWS:
        order = np.lexsort((-abs(shapes).max(axis=1), shapes[:, 0] - shapes[:, 3]))[:_MOST_ROWS]
        shown = np.sort(order[shapes[order].any(axis=1)])
    rows = [["variable", "support_lo", "core_lo", "core_hi", "support_hi", "rank"]]
    for j in shown.tolist():
        numbers = [*answer.shapes[j].tolist(), answer.ranks[j : j + 1].tolist()[0]]
        rows.append([model.variables.names[j], *short_together(numbers)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in rows
    ]
    if len(shown) < count:
        lines.append(f"(the {len(shown)} widest of {count:,} variables)")
    return lines if count else []
