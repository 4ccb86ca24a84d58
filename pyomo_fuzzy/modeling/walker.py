"""Any linear Pyomo expression to its terms, without recursion.

A subexpression becomes a number, a fuzzy constant (`Mix`), or a `Sum` that holds variables. A
`Sum` refers to its parts and does not copy them, and is flattened once at the end. So chains and
lattices of named expressions take linear time.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core.expr import numeric_expr as nodes

from ..arithmetic.trapezoid import Trapezoid, crisp, is_number
from ..errors import ModelError
from .internals import apply_node
from .kinds import Bare, Derived, Quantity, Weighted, Wrapper, variable_value

Mix = dict[int | None, Any]
"""Multipliers by the id of a fuzzy quantity; the crisp part is under None."""


@dataclass(eq=False, slots=True)
class Sum:
    """Σ factor × part, where a part is a variable, a measure, another `Sum`, or None for 1."""

    parts: list[tuple[Any, Any]]


class Walker:
    """Remembers named expressions and fuzzy quantities across the expressions of one model."""

    def __init__(self) -> None:
        self.quantities: dict[int, Quantity] = {}
        self._named: dict[int, Any] = {}
        self._derived: dict[Any, int] = {}

    def terms(self, root: Any) -> Iterator[tuple[Any, Quantity | None, Any]]:
        """Each (variable, measure or None; quantity or None; multiplier) of the expression."""
        value = self._walk(root)
        for part, factor in self._flatten(value) if value.__class__ is Sum else [(None, value)]:
            for key, multiplier in _as_mix(factor).items():
                yield part, None if key is None else self.quantities[key], multiplier

    def constant(self, root: Any) -> Trapezoid:
        """The value of an expression without variables."""
        return self._number(self._without_variables(self._walk(root), root))

    def _walk(self, root: Any) -> Any:
        values: list[Any] = []
        stack = [(root, False)]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                first = len(values) - node.nargs()
                value = self._combine(node, values[first:])
                values[first:] = [value]
                if node.is_named_expression_type():
                    self._named[id(node)] = value
            elif node.__class__ in native_numeric_types or is_number(node):
                values.append(node)
            elif node.__class__ in native_types or not hasattr(node, "is_expression_type"):
                raise ModelError(f"it holds {node!r}, which is not a number; give it a value")
            elif id(node) in self._named:
                values.append(self._named[id(node)])
            elif node.is_expression_type() and not isinstance(node, Weighted):
                stack.append((node, True))
                stack.extend([(arg, False) for arg in reversed(node.args)])
            else:
                values.append(self._leaf(node))
        return values[0]

    def _leaf(self, node: Any) -> Any:
        if node.is_potentially_variable():
            return Sum([(node, 1)])
        if isinstance(node, Trapezoid):
            return self._quantity(Bare(node))
        if isinstance(node, Quantity):
            if node.number is None:
                node()  # type: ignore[operator]
            return self._quantity(node)
        value = node(exception=False)
        if isinstance(value, Trapezoid):
            return {self._derive(id(node), value): 1}
        if isinstance(value, Quantity | Wrapper):
            return self._walk(value)
        if not is_number(value):
            held = "no value" if value is None else f"the value {value!r}"
            raise ModelError(f"the parameter {node.name} has {held}; give it a number")
        return value

    def _quantity(self, leaf: Quantity) -> Any:
        if leaf.number.is_crisp:
            return leaf.number.corners[0]
        self.quantities[id(leaf)] = leaf
        return {id(leaf): 1}

    def _derive(self, key: Any, number: Trapezoid) -> int:
        """The id of a quantity that is made of others; the same making gives the same one."""
        if key not in self._derived:
            leaf = Derived(number)
            self.quantities[id(leaf)] = leaf
            self._derived[key] = id(leaf)
        return self._derived[key]

    def _combine(self, node: Any, args: list[Any]) -> Any:
        if isinstance(node, nodes.SumExpression):
            return _total(args)
        if isinstance(node, nodes.NegationExpression):
            return self._times(-1, args[0])
        if isinstance(node, Wrapper) or node.is_named_expression_type():
            return args[0]
        if isinstance(node, nodes.ProductExpression):
            left, right = args
            if left.__class__ is Sum and right.__class__ is Sum and self._is_fixed(right):
                left, right = right, left
            if right.__class__ is Sum:
                return self._times(self._without_variables(left, node), right)
            return self._times(right, left)
        if isinstance(node, nodes.DivisionExpression):
            return self._quotient(args[0], self._without_variables(args[1], node), node)
        if isinstance(node, nodes.PowExpression):
            return self._power(args[0], self._crisp(args[1], node), node)
        if isinstance(node, nodes.Expr_ifExpression):
            return args[1] if self._crisp(args[0], node) else args[2]
        return _applied(node, [self._crisp(arg, node) for arg in args])

    def _times(self, factor: Any, value: Any) -> Any:
        if value.__class__ is Sum:
            return Sum([(value, factor)])
        if factor.__class__ is dict and value.__class__ is dict:
            (m, first), (n, second) = self._factored(factor), self._factored(value)
            key = ("*", frozenset((first, second)))
            return {
                self._derive(key, self._number(dict(first)) * self._number(dict(second))): m * n
            }
        if factor.__class__ is dict:
            factor, value = value, factor
        if value.__class__ is dict:
            return _tidy({key: factor * multiplier for key, multiplier in value.items()})
        return factor * value

    def _factored(self, mix: Mix) -> tuple[Any, frozenset[tuple[int | None, Any]]]:
        """A crisp factor, and the rest in a form that can be a key."""
        if len(mix) == 1:
            [(key, multiplier)] = mix.items()
            return multiplier, frozenset({(key, 1)})
        return 1, frozenset(mix.items())

    def _quotient(self, value: Any, divisor: Any, node: Any) -> Any:
        try:
            if divisor.__class__ is not dict:
                exact = isinstance(divisor, int)
                return self._times(Fraction(1, divisor) if exact else 1 / divisor, value)
            inverse = 1 / self._number(divisor)
        except ZeroDivisionError:
            raise ModelError(f"the divisor in {_shown(node)} can be zero") from None
        return self._times({self._derive(("/", frozenset(divisor.items())), inverse): 1}, value)

    def _power(self, base: Any, exponent: Any, node: Any) -> Any:
        if exponent in (0, 1):
            return base if exponent else 1
        base = self._without_variables(base, node)
        if base.__class__ is not dict:
            return _applied(node, [base, exponent])
        try:
            power = self._number(base) ** exponent
        except ValueError as error:
            raise ModelError(f"{_shown(node)}: {error}") from None
        return {self._derive(("**", frozenset(base.items()), exponent), power): 1}

    def _crisp(self, value: Any, node: Any) -> Any:
        value = self._without_variables(value, node)
        if value.__class__ is dict:
            raise ModelError(
                f"{_shown(node)} applies a function to a fuzzy number, but only + - * / and powers "
                "are defined; work out the result as a Trapezoid, and use that"
            )
        return value

    def _is_fixed(self, value: Sum) -> bool:
        return all(part is None or part.is_fixed() for part, _ in self._flatten(value))

    def _without_variables(self, value: Any, node: Any) -> Any:
        """A factor or argument as a constant, which it is only if its variables are fixed."""
        if value.__class__ is not Sum:
            return value
        if not self._is_fixed(value):
            raise ModelError(
                f"the term {_shown(node)} is not linear; rewrite it, or fix its variables"
            )
        parts = self._flatten(value)
        return _total([self._times(factor, self._fixed_value(part)) for part, factor in parts])

    def _fixed_value(self, part: Any) -> Any:
        if part is None:
            return 1
        if isinstance(part, Weighted):
            return part()
        number = variable_value(part)
        return number.corners[0] if number.is_crisp else {self._derive(id(part), number): 1}

    def _number(self, constant: Any) -> Trapezoid:
        mix = _as_mix(constant)
        fuzzy = (m * self.quantities[key].number for key, m in mix.items() if key is not None)
        return sum(fuzzy, crisp(mix.get(None, 0)))

    def _flatten(self, root: Sum) -> list[tuple[Any, Any]]:
        """Push the factors down to the variables, visiting each `Sum` after all that use it."""
        users = {id(root): 0}
        stack = [root]
        while stack:
            for part, _ in stack.pop().parts:
                if part.__class__ is Sum:
                    if id(part) not in users:
                        stack.append(part)
                    users[id(part)] = users.get(id(part), 0) + 1
        factors: dict[int, list[Any]] = {id(root): [1]}
        flat, stack = [], [root]
        while stack:
            current = stack.pop()
            outer = _total(factors.pop(id(current)))
            for part, inner in current.parts:
                factor = self._times(outer, inner)
                if part.__class__ is not Sum:
                    flat.append((part, factor))
                    continue
                factors.setdefault(id(part), []).append(factor)
                users[id(part)] -= 1
                if not users[id(part)]:
                    stack.append(part)
        return flat


def _as_mix(constant: Any) -> Mix:
    return constant if constant.__class__ is dict else {None: constant}


def _tidy(mix: Mix) -> Any:
    """Without zeros, and as a number if nothing fuzzy is left."""
    mix = {key: multiplier for key, multiplier in mix.items() if multiplier}
    return mix.get(None, 0) if mix.keys() <= {None} else mix


def _total(values: list[Any]) -> Any:
    if len(values) == 1:
        return values[0]
    if any(value.__class__ is Sum for value in values):
        return Sum([(value, 1) if value.__class__ is Sum else (None, value) for value in values])
    total: Mix = {}
    for value in values:
        for key, multiplier in _as_mix(value).items():
            total[key] = total.get(key, 0) + multiplier
    return _tidy(total)


def _applied(node: Any, numbers: list[Any]) -> Any:
    """Pyomo's own value of a function of crisp numbers."""
    try:
        result = apply_node(node, numbers)
    except (ArithmeticError, ValueError) as error:
        raise ModelError(f"{_shown(node)} has no value ({error})") from None
    if not is_number(result):
        raise ModelError(f"{_shown(node)} is {result}, which is not a real number")
    return result


def _shown(node: Any) -> str:
    text = str(node)
    return text if len(text) <= 80 else text[:77] + "..."
