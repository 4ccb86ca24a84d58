"""Interval arithmetic on arrays: the operations that make one datum of others, and their slopes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .lp import Floats

Interval: TypeAlias = tuple[Floats, Floats]
"""The lower and the upper ends."""

_LN10 = np.log(10)
_MONOTONE: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "inverse": (lambda x: 1 / x, lambda x: -1 / (x * x)),
    "exp": (np.exp, np.exp),
    "log": (np.log, lambda x: 1 / x),
    "log10": (np.log10, lambda x: 1 / (_LN10 * x)),
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
}
"""Each function and its derivative. Both are monotone on any interval where they are defined."""


def _hull(*values: Floats) -> Interval:
    return np.minimum.reduce(values), np.maximum.reduce(values)


def plus(x: Interval, y: Interval) -> Interval:
    return x[0] + y[0], x[1] + y[1]


def scaled(factor: Floats, x: Interval) -> Interval:
    return _hull(factor * x[0], factor * x[1])


def times(x: Interval, y: Interval) -> Interval:
    """An infinite end is never reached, so zero times it is zero."""
    return _hull(*(np.where((a == 0) | (b == 0), 0.0, a * b) for a in x for b in y))


def _power(base: Interval, exponent: Interval) -> Interval:
    """The base is not negative, so the power is monotone in each operand by itself."""
    return _hull(*(a**b for a in base for b in exponent))


def image(operation: str, operands: list[Interval]) -> Interval:
    """The values that "product", "power" or a function takes."""
    if operation == "product":
        return times(*operands)
    if operation == "power":
        return _power(*operands)
    return _hull(*map(_MONOTONE[operation][0], operands[0]))


def slope(operation: str, operands: list[Interval], which: int) -> Interval:
    """Bounds on the derivative of the operation by one of its operands."""
    if operation == "product":
        return operands[1 - which]
    if operation != "power":
        return _hull(*map(_MONOTONE[operation][1], operands[0]))
    base, exponent = operands
    if which:
        return times(_power(base, exponent), image("log", [base]))
    return times(exponent, _power(base, (exponent[0] - 1, exponent[1] - 1)))
