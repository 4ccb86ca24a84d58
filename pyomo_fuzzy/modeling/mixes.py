"""Arithmetic on expressions of data, which keeps track of the fuzzy quantities in them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import TypeAlias

from ..arithmetic.trapezoid import Trapezoid, crisp
from .kinds import Derived, Operand, Quantity

Mix: TypeAlias = dict[int | None, float]
"""Multipliers by the id of a fuzzy quantity; the crisp part is under None."""
Datum: TypeAlias = Mix | float

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
}
"""The functions that may be applied to a fuzzy number. All of them rise."""


class Mixer:
    """Holds the quantities of one model. The same making gives the same derived quantity."""

    def __init__(self) -> None:
        self.quantities: dict[int, Quantity] = {}
        self._derived: dict[Hashable, Derived] = {}

    def datum(self, leaf: Quantity) -> Datum:
        if leaf.number.is_crisp:
            return leaf.number.corners[0]
        self.quantities[id(leaf)] = leaf
        return {id(leaf): 1}

    def number(self, datum: Datum) -> Trapezoid:
        mix = as_mix(datum)
        fuzzy = (m * self.quantities[key].number for key, m in mix.items() if key is not None)
        return sum(fuzzy, crisp(mix.get(None, 0)))

    def product(self, left: Datum, right: Datum) -> Datum:
        if not isinstance(left, dict):
            return _scaled(left, right) if isinstance(right, dict) else left * right
        if not isinstance(right, dict):
            return _scaled(right, left)
        (m, left), (n, right) = _factored(left), _factored(right)
        return self._derive("product", lambda a, b: a * b, left, right, factor=m * n)

    def operate(self, sign: str, left: Datum, right: Datum) -> Datum:
        """One of + - * / **. A sum is made in `left`, so that a long one takes linear time."""
        if sign in "+-":
            total = as_mix(left)
            for key, multiplier in as_mix(right).items():
                total[key] = total.get(key, 0) + (multiplier if sign == "+" else -multiplier)
            return total
        left, right = added([left]), added([right])
        if sign == "**":
            return self.power(left, right)
        return self.product(left, right if sign == "*" else self.inverse(right))

    def inverse(self, divisor: Datum) -> Datum:
        if not isinstance(divisor, dict):
            return Fraction(1, divisor) if isinstance(divisor, int) else 1 / divisor  # type: ignore[return-value]
        return self._derive("inverse", lambda a: 1 / a, divisor)

    def power(self, base: Datum, exponent: Datum) -> Mix:
        if isinstance(exponent, dict):
            return self._derive("power", _fuzzy_power, base, exponent)
        return self._derive("power", lambda a, _: a**exponent, base, exponent)

    def function(self, name: str, argument: Mix) -> Mix:
        def image(number: Trapezoid) -> Trapezoid:
            try:
                return Trapezoid(*map(FUNCTIONS[name], number.corners))
            except (OverflowError, ValueError):
                raise ValueError(
                    f"{name} has no finite value on part of {number!r}; narrow its support"
                ) from None

        return self._derive(name, image, argument)

    def _derive(
        self, operation: str, make: Callable[..., Trapezoid], *data: Datum, factor: float = 1
    ) -> Mix:
        mixes = list(map(as_mix, data))
        parts = tuple(frozenset(mix.items()) for mix in mixes)
        key = operation, frozenset(parts) if operation == "product" else parts
        leaf = self._derived.get(key)
        if leaf is None:
            number = make(*map(self.number, mixes))
            leaf = self._derived[key] = Derived(number, operation, tuple(map(self._operand, mixes)))
            self.quantities[id(leaf)] = leaf
        return {id(leaf): factor}

    def _operand(self, mix: Mix) -> Operand:
        terms = tuple((m, self.quantities[key]) for key, m in mix.items() if key is not None)
        return mix.get(None, 0), terms


def _fuzzy_power(base: Trapezoid, exponent: Trapezoid) -> Trapezoid:
    """The extremes over the two supports, and over the two cores."""
    x, y = base.corners, exponent.corners
    if x[0] < 0 or (x[0] == 0 and y[0] <= 0):
        raise ValueError(f"a power needs a base whose whole support is positive, not {base!r}")
    support, core = ([x[i] ** y[j] for i in ends for j in ends] for ends in ((0, 3), (1, 2)))
    return Trapezoid(min(support), min(core), max(core), max(support))


def _scaled(factor: float, mix: Mix) -> Datum:
    return _tidy({key: factor * multiplier for key, multiplier in mix.items()})


def _factored(mix: Mix) -> tuple[float, Mix]:
    """A crisp factor, and the rest."""
    if len(mix) == 1:
        [(key, multiplier)] = mix.items()
        return multiplier, {key: 1}
    return 1, mix


def as_mix(datum: Datum) -> Mix:
    return datum if isinstance(datum, dict) else {None: datum}


def added(data: Iterable[Datum]) -> Datum:
    total: Mix = {}
    for datum in data:
        for key, multiplier in as_mix(datum).items():
            total[key] = total.get(key, 0) + multiplier
    return _tidy(total)


def _tidy(mix: Mix) -> Datum:
    """Without zeros, and as a number if nothing fuzzy is left."""
    mix = {key: multiplier for key, multiplier in mix.items() if multiplier}
    return mix.get(None, 0) if mix.keys() <= {None} else mix
