"""The kinds of thing in a fuzzy expression, as far as it takes to read one.

A node finds its value by reading itself, so the readers know these bases and not the nodes.
"""

from __future__ import annotations

from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression

from ..arithmetic.comparison import Weights
from ..arithmetic.trapezoid import Trapezoid, crisp
from ..errors import ModelError
from .internals import VarEntry

VARIABLE_CLASSES: set[type] = {VarData, ScalarVar}
"""The usual classes of variables: looking one up is quicker than asking the object."""
LEAF_CLASSES: set[type] = set()
"""The same for fuzzy parameters and literals."""


class Quantity:
    """One fuzzy number that is the same wherever it stands."""

    __slots__ = ()
    number: Trapezoid


class Derived(Quantity):
    """A quantity that is made of others, such as a product."""

    __slots__ = ("number",)

    def __init__(self, number: Trapezoid) -> None:
        self.number = number


class Bare(Quantity):
    """A `Trapezoid` that Pyomo stored as it is, and so always ranks by Yager."""

    __slots__ = ("number",)

    def __init__(self, number: Trapezoid) -> None:
        self.number = number


class Wrapper:
    """A node that stands for its one operand."""

    __slots__ = ()


class Weighted(UnaryFunctionExpression):
    """A node that is weights·corners of its operand."""

    __slots__ = ("weights",)
    weights: Weights


def variable_value(variable: VarData) -> Trapezoid:
    if variable.value is None:
        raise ModelError(f"{variable.name} has no value; solve the model, or give it one")
    shape = variable.known_shape() if isinstance(variable, VarEntry) else crisp(variable.value)
    if shape is None:
        raise ModelError(
            f"{variable.name} has the rank {variable.value} from a stock solver, which knows no "
            "shapes; solve with pyomo_fuzzy.solve(model, solver=...) to get its fuzzy value"
        )
    return shape
