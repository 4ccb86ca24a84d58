"""What reading a model took for granted, and a solve must keep to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..arithmetic.corners import Corners
from ..arithmetic.trapezoid import Trapezoid
from ..errors import ModelError


@dataclass(frozen=True, eq=False)
class SetPremises:
    """What the rows of special ordered sets take for granted of the solve's ranking."""

    name: str
    """Of the first set."""
    fuzzy_variable: str | None
    """One on whose rank they rest."""
    numbers: Corners
    """Their big-Ms hold while each of these is ranked within its support."""

    def check(self, ranking: object, by_value: Callable[[Trapezoid], float]) -> None:
        if self.fuzzy_variable is not None and not callable(ranking):
            raise ModelError(
                f"the special ordered set {self.name} rests on the rank of {self.fuzzy_variable}, "
                f"which {ranking} does not hold; apply it to the rows alone with compare"
            )
        for corners in self.numbers.tolist():
            number, slack = Trapezoid(*corners), 1e-9 * max(map(abs, corners))
            if not corners[0] - slack <= by_value(number) <= corners[3] + slack:
                raise ModelError(
                    f"the ranking puts {number} outside its support, where the bounds derived for "
                    f"the special ordered set {self.name} fail; give its members crisp bounds"
                )
