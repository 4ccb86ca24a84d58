"""The crisp components of a fuzzy variable or expression, for use in a model."""

from __future__ import annotations

from typing import Any, TypeAlias

from pyomo.core.base.objective import ObjectiveData
from pyomo.core.expr.numvalue import NumericValue, is_potentially_variable
from pyomo.environ import Objective, maximize, minimize

from ..arithmetic.comparison import Weights
from ..arithmetic.ranking import check_level
from ..arithmetic.scalars import Number
from ..arithmetic.trapezoid import Trapezoid, is_number
from ..errors import ModelError
from ..hints import Entry, Expression
from .nodes import Literal, Measure

Measured: TypeAlias = Expression | Trapezoid | Number


def _measure(expression: Any, name: str, weights: Weights) -> Any:
    if isinstance(expression, Trapezoid):
        expression = Literal(expression)
    if is_number(expression):
        return sum(weights) * expression
    if not isinstance(expression, NumericValue) or expression.is_indexed():
        raise ModelError(f"{name} takes one expression or one entry, but was given {expression}")
    return Measure((expression,), name, weights)


def support_lo(expression: Measured) -> Any:
    """The lowest value that the expression can take: its corner a."""
    return _measure(expression, "support_lo", (1, 0, 0, 0))


def core_lo(expression: Measured) -> Any:
    """The lowest fully plausible value of the expression: its corner b."""
    return _measure(expression, "core_lo", (0, 1, 0, 0))


def core_hi(expression: Measured) -> Any:
    """The highest fully plausible value of the expression: its corner c."""
    return _measure(expression, "core_hi", (0, 0, 1, 0))


def support_hi(expression: Measured) -> Any:
    """The highest value that the expression can take: its corner d."""
    return _measure(expression, "support_hi", (0, 0, 0, 1))


def left_spread(expression: Measured) -> Any:
    """How far the expression's support reaches below its core: b − a."""
    return _measure(expression, "left_spread", (-1, 1, 0, 0))


def right_spread(expression: Measured) -> Any:
    """How far the expression's support reaches above its core: d − c."""
    return _measure(expression, "right_spread", (0, 0, -1, 1))


def split_objective(objective: Entry, cut: float | None = None) -> Objective:
    """Deactivate a fuzzy objective, and add and return crisp ones, named `<name>_split`.

    They are Lai and Hwang's "core", "downside" and "upside": the core's midpoint, the spread on
    the bad side (minimised) and the spread on the good side (maximised). With `cut`, they are
    the "lower" and "upper" end of that α-cut.
    """
    if not isinstance(objective, ObjectiveData) or not is_potentially_variable(objective.expr):
        raise ModelError(
            f"split_objective takes one objective with variables, but was given {objective}"
        )
    total, sense = objective.expr, objective.sense
    if cut is None:
        bad, good = (left_spread, right_spread)[:: 1 if sense == maximize else -1]
        parts = {
            "core": (_measure(total, "core_midpoint", (0, 0.5, 0.5, 0)), sense),
            "downside": (bad(total), minimize),
            "upside": (good(total), maximize),
        }
    else:
        check_level(cut, f"the cut of {objective.name}")
        parts = {
            "lower": (_measure(total, "cut_lo", (1 - cut, cut, 0, 0)), sense),
            "upper": (_measure(total, "cut_hi", (0, 0, cut, 1 - cut)), sense),
        }
    block, name = objective.parent_block(), f"{objective.local_name}_split"
    if block.component(name) is not None:
        raise ModelError(f"{objective.name} is split already; delete {name} to split it anew")
    split = Objective(
        list(parts),
        rule={key: part[0] for key, part in parts.items()},
        sense={key: part[1] for key, part in parts.items()},
    )
    block.add_component(name, split)
    objective.deactivate()
    return split
