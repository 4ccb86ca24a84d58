"""An answer as a few lines of text."""

from __future__ import annotations

import textwrap

import numpy as np

from ..analysis.insight import Insight
from ..arithmetic.corners import is_fuzzy
from ..arithmetic.printing import short, short_together
from ..arithmetic.trapezoid import Trapezoid
from ..checking.diagnose import Failure
from ..cross_check.second_solve import CrossCheck
from ..files.tables.headers import CORNER_HEADERS
from .highlights import crossing_warning, has_satisfaction, method_of, sentence, widest_variables
from .text import aligned

_MOST_ROWS = 12


def summary(ending: Insight | Failure, check: CrossCheck | None) -> str:
    if isinstance(ending, Failure):
        return f"Status: {ending.outcome.status}\n{sentence(ending.message)}"
    figures, unbroken = ending.figures, ending.answer.unbroken
    lines = [f"Status: optimal ({method_of(ending)})"]
    for k, name in enumerate(ending.reading.model.objectives.names):
        value = Trapezoid(*sorted(figures.objectives[k].tolist()))
        lines.append(f"Objective {name}: {value}, rank {short(figures.objective_ranks[k])}")
    if has_satisfaction(ending):
        lines.append(f"Satisfaction: {short(figures.satisfaction)}")
    if ending.has_fuzzy_data and ending.stability.applies:
        lines.append(str(ending.stability))
    if check is not None:
        lines.append(f"Cross-check: {check.verdict}")
    if unbroken:
        lines.append(f"Ties were not broken ({unbroken}): other solvers may give other spreads.")
    warning = textwrap.wrap(crossing_warning(ending), 88, break_long_words=False)
    return "\n".join([*lines, "", *_plan(ending), "", *warning]).rstrip()


def _plan(insight: Insight) -> list[str]:
    answer, shapes = insight.answer, insight.shapes
    count = len(shapes)
    shown = (
        np.arange(count) if count <= _MOST_ROWS else np.sort(widest_variables(insight, _MOST_ROWS))
    )
    rows = [["variable", *CORNER_HEADERS, "rank"]]
    for j in shown.tolist():
        numbers = [*answer.shapes[j].tolist(), answer.ranks[j : j + 1].tolist()[0]]
        rows.append([insight.reading.model.variables.names[j], *short_together(numbers)])
    lines = aligned(rows)
    if len(shown) < count:
        kind = "widest" if is_fuzzy(shapes).any() else "largest"
        lines.append(f"(the {len(shown)} {kind} of {count:,} variables)")
    return lines if count else []
