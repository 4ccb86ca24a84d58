"""Functions of fuzzy data, such as exp(p̃) and 2^p̃, in a model that was solved.

Pyomo takes exp(R(p̃)), and a solve R(exp(p̃)). Those that a solve has read are marked as products
of data are, so that the model's objective and slacks agree with it. All others keep Pyomo's value.
"""

from __future__ import annotations

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.visitor import ExpressionReplacementVisitor

from ..modeling.internals import stated_lower, stated_upper
from ..modeling.kinds import Derived, Quantity, Wrapper
from ..modeling.mixes import FUNCTIONS
from ..modeling.nodes import FuzzyConstant, FuzzyProduct, fuzzy_leaves
from .read import Reading


def mark_functions(reading: Reading) -> None:
    if not _has_functions([leaf for leaves in reading.leaves for leaf in leaves]):
        return
    marked = _Marker().walk_expression
    sides, objectives = reading.compound
    rows = {
        reading.model.rows.constraint[k // 2]
        for k in sides
        if reading.relations[k // 2][0] is not None
    }
    parts = [reading.constraints[k] for k in rows], [reading.objectives[k] for k in objectives]
    for part in (*parts[0], *parts[1]):
        if (new := marked(part.expr)) is not part.expr:
            part.set_value(new)
    for place in () if reading.bounds is None else reading.bounds[0].tolist():
        variable, is_upper = reading.variables[place // 2], place % 2
        old = (stated_upper if is_upper else stated_lower)(variable)
        if (new := marked(old)) is not old:
            (variable.setub if is_upper else variable.setlb)(new)


def _has_functions(stack: list[Quantity]) -> bool:
    seen: set[int] = set()
    while stack:
        quantity = stack.pop()
        if isinstance(quantity, Derived) and id(quantity) not in seen:
            seen.add(id(quantity))
            operation, operands = quantity.operation, quantity.operands
            if operation in FUNCTIONS or (operation == "power" and operands[1][1]):
                return True
            stack += [inner for _, terms in operands for _, inner in terms]
    return False


class _Marker(ExpressionReplacementVisitor):
    """Named expressions are changed in place, each once."""

    def __init__(self) -> None:
        super().__init__(remove_named_expressions=False)
        self.named: set[int] = set()

    def beforeChild(self, node: object, child: NumericValue, index: int) -> tuple[bool, object]:
        if not isinstance(child, ExpressionBase | NumericValue) or isinstance(child, Wrapper):
            return False, child
        if not child.is_expression_type() or id(child) in self.named:
            return False, child
        if child.is_named_expression_type():
            self.named.add(id(child))
        elif child.is_numeric_type() and not child.is_potentially_variable():
            return False, FuzzyConstant((child,)) if _is_fuzzy(child) else child
        return True, None

    def exitNode(self, node: NumericValue, data: object) -> NumericValue:
        new = super().exitNode(node, data)
        if new is not node and type(new) is nodes.ProductExpression:
            return FuzzyProduct((new,)) if all(map(_is_fuzzy, new.args)) else new
        if new is not node and type(new) is nodes.DivisionExpression:
            return (1 / new.arg(1)) * new.arg(0)
        return new


def _is_fuzzy(node: NumericValue) -> bool:
    return next(fuzzy_leaves(node), None) is not None
