"""Fuzzy numbers that remember how they were made from the entries of a plain `Param`.

An immutable `Param` hands out the number itself, and so `x - m.demand[t]` holds a new number, the
negative. These classes behave as their bases do, and keep the way back to the entry.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from ..arithmetic.trapezoid import Trapezoid, Triangle

Making: TypeAlias = tuple[str, tuple[object, ...]]
"""One of + - * / ** and its two operands, which are crisp or fuzzy numbers."""


def _traced(
    sign: str, method: Callable[..., Trapezoid], reflected: bool = False
) -> Callable[..., Trapezoid]:
    def operate(self: Trapezoid, other: object) -> Trapezoid:
        result = method(self, other)
        if result is NotImplemented:
            return result
        return _made(result.corners, sign, (other, self) if reflected else (self, other))

    return operate


class Held(Trapezoid):
    """The number in an entry."""

    __slots__ = ()

    __add__, __radd__ = _traced("+", Trapezoid.__add__), _traced("+", Trapezoid.__radd__, True)
    __sub__, __rsub__ = _traced("-", Trapezoid.__sub__), _traced("-", Trapezoid.__rsub__, True)
    __mul__, __rmul__ = _traced("*", Trapezoid.__mul__), _traced("*", Trapezoid.__rmul__, True)
    __truediv__, __rtruediv__ = (
        _traced("/", Trapezoid.__truediv__),
        _traced("/", Trapezoid.__rtruediv__, True),
    )
    __pow__ = _traced("**", Trapezoid.__pow__)

    def __neg__(self) -> Trapezoid:
        return _made(Trapezoid.__neg__(self).corners, "*", (-1, self))

    def __repr__(self) -> str:
        return repr((Triangle if isinstance(self, Triangle) else Trapezoid)(*self._arguments()))


class HeldTriangle(Held, Triangle):
    __slots__ = ()


class Shared(Held):
    """One number in several entries, each of which is a quantity of its own."""

    __slots__ = ()


class SharedTriangle(Shared, Triangle):
    __slots__ = ()


class Made(Held):
    """The result of arithmetic on an entry."""

    __slots__ = ("making",)
    making: Making

    def steps(self) -> list[Made]:
        """The results that led to this one, each once and after its operands."""
        done: dict[int, Made] = {}
        stack = [self]
        while stack:
            operands = stack[-1].making[1]
            if waiting := [x for x in operands if isinstance(x, Made) and id(x) not in done]:
                stack += waiting
            else:
                step = stack.pop()
                done[id(step)] = step
        return list(done.values())

    def __reduce__(self) -> tuple[Callable[..., Trapezoid], tuple[object, ...]]:  # type: ignore[override]
        """As a flat list, since a long sum is nested deeper than `pickle` can go."""
        steps = self.steps()
        place = {id(step): [k] for k, step in enumerate(steps)}
        return _remade, tuple(
            (step.corners, step.making[0], [place.get(id(x), x) for x in step.making[1]])
            for step in steps
        )


def _made(corners: tuple[float, ...], sign: str, operands: tuple[object, ...]) -> Made:
    made = Made(*corners)
    object.__setattr__(made, "making", (sign, operands))
    return made


def _remade(*steps: tuple[tuple[float, ...], str, list[object]]) -> Made:
    done: list[Made] = []
    for corners, sign, operands in steps:
        own = tuple(done[x[0]] if isinstance(x, list) else x for x in operands)
        done.append(_made(corners, sign, own))
    return done[-1]


def held(number: Trapezoid, is_shared: bool) -> Trapezoid:
    """A copy of `number` for a parameter to keep. A user's own subclass is left as it is."""
    if number.is_crisp or not (isinstance(number, Held) or type(number) in (Trapezoid, Triangle)):
        return number
    a, b, c, d = number.corners
    if isinstance(number, Triangle):
        return (SharedTriangle if is_shared else HeldTriangle)(a, b, d)
    return (Shared if is_shared else Held)(a, b, c, d)
