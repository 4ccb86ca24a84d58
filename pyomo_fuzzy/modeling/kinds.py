"""The kinds of thing in a fuzzy expression, as far as it takes to read one.

A node finds its value by reading itself, so the readers know these bases and not the nodes.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TypeAlias

from pyomo.core.base.component import ComponentData
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression
from pyomo.core.expr.numvalue import NumericValue

from ..arithmetic.comparison import Weights
from ..arithmetic.trapezoid import Trapezoid, crisp
from ..errors import ModelError
from .internals import VarEntry

Term: TypeAlias = NumericValue | float
"""Whatever may stand in a Pyomo expression."""

VARIABLE_CLASSES: set[type] = {VarData, ScalarVar}
"""The usual classes of variables: looking one up is quicker than asking the object."""
LEAF_CLASSES: set[type[Quantity]] = set()
"""The same for fuzzy parameters and literals."""


class Quantity:
    """One fuzzy number that is the same wherever it stands."""

    __slots__ = ()
    number: Trapezoid


class Written(Quantity):
    """A `Trapezoid` at one place in an expression."""

    __slots__ = ()

    place: ComponentData | None = None
    """The component after which it is named, if it has one."""


@dataclass(eq=False, slots=True)
class Bare(Written):
    """One that Pyomo stored as it is, and so always ranks by Yager."""

    number: Trapezoid


@dataclass(eq=False, slots=True)
class Stored(Quantity):
    """The fuzzy number in an entry of a plain `Param`, or of a fixed variable."""

    number: Trapezoid
    component: IndexedComponent
    index: Hashable

    @property
    def name(self) -> str:
        return entry_name(self.component, self.index)


Operand: TypeAlias = tuple[float, tuple[tuple[float, Quantity], ...]]
"""A constant, plus multipliers times quantities."""


@dataclass(eq=False, slots=True, repr=False)
class Derived(Quantity):
    """A quantity that is made of others: a "product", "inverse", "power", or function."""

    number: Trapezoid
    operation: str
    operands: tuple[Operand, ...]


class Wrapper:
    """A node that stands for its one operand."""

    __slots__ = ()


class Weighted(UnaryFunctionExpression):
    """A node that is weights·corners of its operand."""

    __slots__ = ("weights",)
    weights: Weights


def entry_name(component: IndexedComponent, index: Hashable) -> str:
    """The name of an entry that need not exist as an object."""
    return str(component.name + ("" if index is None else index_repr(index)))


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
