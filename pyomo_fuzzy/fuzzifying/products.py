"""Products and quotients of data that were written while the data were crisp.

Pyomo evaluates from the leaves up, and R(p̃)·R(q̃) is not the rank of p̃·q̃. Such nodes are marked
as a fuzzy parameter's own operators mark them, so that `pyo.value` agrees with the solve.
"""

from __future__ import annotations

from collections.abc import Iterable

from pyomo.common.numeric_types import native_types
from pyomo.core.base.block import BlockData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numvalue import NumericValue, is_potentially_variable
from pyomo.core.expr.visitor import replace_expressions
from pyomo.environ import Constraint, Expression, Objective, Var

from ..modeling.internals import stated_lower, stated_upper
from ..modeling.nodes import FuzzyConstant, FuzzyProduct, fuzzy_leaves
from .linear import Amount

_OPERANDS = {
    nodes.NPV_ProductExpression: (0, 1),
    nodes.ProductExpression: (0, 1),
    nodes.NPV_DivisionExpression: (1,),
    nodes.DivisionExpression: (1,),
    nodes.NPV_PowExpression: (0,),
}
"""The operands that must all be fuzzy for a node's rank to differ."""


def mark_products(model: BlockData, pieces: Iterable[object]) -> None:
    """`pieces` has all the model's nodes, each after its operands, as a clone's memo has them."""
    marked: dict[int, NumericValue] = {}
    for node in [piece for piece in pieces if type(piece) in _OPERANDS and _is_compound(piece)]:
        marked[id(node)] = _marked(node, marked)
    if not marked:
        return
    for part in model.component_data_objects((Constraint, Objective, Expression)):
        if _holds(part.expr, marked):
            part.set_value(_replaced(part.expr, marked))
    for variable in model.component_data_objects(Var):
        if _holds(stated_lower(variable), marked):
            variable.lower = _replaced(stated_lower(variable), marked)
        if _holds(stated_upper(variable), marked):
            variable.upper = _replaced(stated_upper(variable), marked)


def _is_compound(node: NumericValue) -> bool:
    operands = [node.arg(k) for k in _OPERANDS[type(node)]]
    return not any(operand.__class__ in native_types for operand in operands) and all(
        next(fuzzy_leaves(operand), None) is not None for operand in operands
    )


def _marked(node: NumericValue, marked: dict[int, NumericValue]) -> NumericValue:
    if not node.is_potentially_variable():
        return FuzzyConstant((node,))
    left, right = node.args
    if isinstance(node, nodes.DivisionExpression) and not is_potentially_variable(right):
        return FuzzyConstant((nodes.NPV_DivisionExpression((1, right)),)) * _replaced(left, marked)
    return FuzzyProduct((node,))


def _holds(root: Amount | None, marked: dict[int, NumericValue]) -> bool:
    """Many times as quick as a replacement that finds nothing."""
    stack = [root]
    while stack:
        node = stack.pop()
        if id(node) in marked:
            return True
        if isinstance(node, ExpressionBase):
            stack += node.args
    return False


def _replaced(root: Amount, marked: dict[int, NumericValue]) -> Amount:
    return replace_expressions(
        root, marked, descend_into_named_expressions=False, remove_named_expressions=False
    )
