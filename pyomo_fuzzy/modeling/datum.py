"""The literals that `fuzzify` writes where a plain one would not do."""

from __future__ import annotations

from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.environ import units

from ..arithmetic.ranking import YAGER
from ..arithmetic.trapezoid import Trapezoid, Triangle
from .nodes import Literal
from .values import fuzzy_value


def around(centre: float, below: float, above: float) -> Triangle:
    """(v − below·|v|, v, v + above·|v|)."""
    size = abs(centre)
    return Triangle(centre - below * size, centre, centre + above * size)


class Datum(Literal):
    """A literal that is the right-hand side of the constraint `place`, wherever it stands."""

    __slots__ = ("place",)
    place: ConstraintData | None

    def __init__(self, number: Trapezoid, place: ConstraintData | None) -> None:
        Literal.__init__(self, number)
        self.place = place


class Following(Datum):
    """A triangle around today's value of `source`, an expression of mutable parameters."""

    __slots__ = ("shares", "source")

    def __init__(
        self, source: NumericValue, shares: tuple[float, float], place: ConstraintData | None
    ) -> None:
        self.source, self.shares, self.place, self.ranking = source, shares, place, YAGER

    @property
    def number(self) -> Trapezoid:  # type: ignore[override]
        centre = fuzzy_value(self.source)
        return around(centre.corners[0], *self.shares) if centre.is_crisp else centre

    def __getstate__(self) -> list[object]:
        return [self.source, self.shares, self.place, self.ranking]

    def __setstate__(self, state: list[object]) -> None:
        self.source, self.shares, self.place, self.ranking = state  # type: ignore[assignment]

    def get_units(self) -> NumericValue:
        return units.get_units(self.source)
