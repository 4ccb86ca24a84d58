"""The rows of a clone, copied by their constructors.

Pyomo's clone takes each node apart as a pickle would, which is most of its time. The time that
is saved here pays for the spreads.
"""

from __future__ import annotations

from typing import Any

from pyomo.common.autoslots import fast_deepcopy
from pyomo.common.numeric_types import native_types
from pyomo.core.base.block import BlockData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
    RelationalExpression,
)
from pyomo.environ import Constraint

from .linear import Amount

_RELATIONS = frozenset((EqualityExpression, InequalityExpression, RangedExpression))
_CONTAINERS: dict[type, type] = {
    **dict.fromkeys((nodes.LinearExpression, nodes.SumExpression, nodes.NPV_SumExpression), list),
    **dict.fromkeys((nodes.MonomialTermExpression, nodes.ProductExpression), tuple),
    **dict.fromkeys((nodes.NPV_ProductExpression, nodes.NPV_DivisionExpression), tuple),
    **dict.fromkeys((nodes.NegationExpression, nodes.NPV_NegationExpression), tuple),
}
"""The nodes that are nothing but their arguments, and how they hold them."""


def reserve(model: BlockData, memo: dict[Any, Any]) -> list[RelationalExpression]:
    """Put an empty relation in the memo for each row's, so that the clone passes over them."""
    components = (c for c in model.component_objects(Constraint) if not c.is_reference())
    stated = (row.expr for component in components for row in component.values())
    relations = [relation for relation in stated if relation.__class__ in _RELATIONS]
    memo.update({id(relation): object.__new__(relation.__class__) for relation in relations})
    return relations


def fill(relations: list[RelationalExpression], memo: dict[Any, Any]) -> None:
    """Complete them, once the memo has the clone's components."""

    def copy(node: Amount) -> Amount:
        new = memo.get(id(node))
        if new is not None:
            return new
        container = _CONTAINERS.get(node.__class__)
        if container is None:
            return fast_deepcopy(node, memo)
        new = memo[id(node)] = node.__class__(container(arguments(node)))
        return new

    def arguments(node: nodes.NumericValue) -> list[Amount]:
        return [arg if arg.__class__ in native_types else copy(arg) for arg in node.args]

    for relation in relations:
        strict = () if relation.__class__ is EqualityExpression else (relation.strict,)
        memo[id(relation)].__init__(tuple(arguments(relation)), *strict)
