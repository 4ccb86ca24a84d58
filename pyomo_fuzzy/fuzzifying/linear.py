"""An expression as coefficients and a constant, with its parameters left unevaluated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericValue, is_fixed, is_potentially_variable, value

from ..errors import ModelError
from ..modeling.kinds import LEAF_CLASSES, VARIABLE_CLASSES, Weighted, Wrapper

Amount: TypeAlias = float | NumericValue
"""A number, or an expression of data."""


@dataclass(slots=True)
class Linear:
    """Σ coefficient × variable + constant. A fixed variable is a variable here."""

    variables: dict[int, VarData]
    coefficients: dict[int, Amount]
    """Both are by the variable's id."""
    constant: Amount
    bracketed: list[NumericValue]
    """The sums that a datum multiplies, as 1 − y in M·(1 − y)."""
    names: int
    """How many named expressions it runs through."""


def linear(expression: Amount, owner: ComponentBase) -> Linear:
    variables: dict[int, VarData] = {}
    coefficients: dict[int, Amount] = {}
    constant: Amount = 0
    bracketed: list[NumericValue] = []
    names = 0
    stack: list[tuple[Amount, NumericValue]] = [(1, expression)]
    while stack:
        outer, node = stack.pop()
        is_plain = outer.__class__ is int and outer == 1
        for term in node.args if isinstance(node, nodes.SumExpression) else (node,):
            kind = term.__class__
            if kind is nodes.MonomialTermExpression:
                factor, term = term.args
                factor = factor if is_plain else outer * factor
            elif kind in VARIABLE_CLASSES or isinstance(term, VarData | Weighted):
                factor = outer
            elif kind in native_numeric_types or not is_potentially_variable(term):
                constant = constant + outer * term
                continue
            else:
                factor, inner = _opened(term, owner)
                stack.append((outer * factor, inner))
                names += term.is_named_expression_type()
                if isinstance(term, nodes.ProductExpression):
                    bracketed.append(inner)
                continue
            key = id(term)
            coefficients[key] = coefficients[key] + factor if key in variables else factor
            variables[key] = term
    return Linear(variables, coefficients, constant, bracketed, names)


def _opened(node: NumericValue, owner: ComponentBase) -> tuple[Amount, Amount]:
    """A node that may hold variables, as a factor and what it multiplies."""
    if isinstance(node, nodes.SumExpression):
        return 1, node
    if isinstance(node, nodes.NegationExpression):
        return -1, node.arg(0)
    if node.is_named_expression_type() or isinstance(node, Wrapper):
        return 1, node.arg(0)
    if isinstance(node, nodes.ProductExpression):
        left, right = node.args
        if not is_potentially_variable(right):
            return right, left
        if is_fixed(left):
            return left, right
        if is_fixed(right):
            return right, left
    elif isinstance(node, nodes.DivisionExpression) and is_fixed(node.arg(1)):
        return 1 / node.arg(1), node.arg(0)
    elif isinstance(node, nodes.Expr_ifExpression) and is_fixed(node.arg(0)):
        return 1, node.arg(1 if value(node.arg(0)) else 2)
    elif (
        isinstance(node, nodes.PowExpression) and is_fixed(node.arg(1)) and value(node.arg(1)) == 1
    ):
        return 1, node.arg(0)
    elif node.is_fixed():
        return node, 1
    raise ModelError(f"{owner.name} is not linear, so it has no data to spread; rewrite it")


def total(form: Linear, coefficients: dict[int, Amount]) -> NumericValue:
    """The sum of the form's variables with these coefficients, without its constant."""
    terms, others = [], []
    for key, coefficient in coefficients.items():
        variable = form.variables[key]
        is_plain = (
            coefficient.__class__ in native_numeric_types or coefficient.__class__ in LEAF_CLASSES
        )
        if (not is_plain and is_potentially_variable(coefficient)) or isinstance(
            variable, Weighted
        ):
            others.append(coefficient * variable)
        else:
            terms.append(nodes.MonomialTermExpression((coefficient, variable)))
    return nodes.SumExpression(terms + others) if others else nodes.LinearExpression(terms)


def nominal(amount: Amount) -> float:
    """Its value today; NaN where a parameter has none."""
    if amount.__class__ in native_numeric_types:
        return amount
    number = value(amount, exception=False)
    return float("nan") if number is None else number
