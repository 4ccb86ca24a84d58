"""Ways to read `left <= right` between fuzzy numbers, other than by one ranking."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol, TypeAlias, TypeGuard, runtime_checkable

from ..errors import ModelError
from .ranking import YAGER, Ranking, RankingFunction, RankingLike, as_ranking, check_level
from .scalars import Number, is_number
from .trapezoid import Trapezoid

Weights = tuple[float, float, float, float]


@runtime_checkable
class ModelPart(Protocol):
    """A parameter, variable or expression of a model, indexed or not."""

    def is_indexed(self) -> bool: ...


@dataclass(frozen=True)
class Decided:
    """In a model's arrays, the mark of a level that depends on variables."""

    def __str__(self) -> str:
        return "a variable"


@dataclass(frozen=True, eq=False, repr=False)
class Chance:
    """Asks that weights·corners(left − right) ≤ 0.

    The level is a number or a parameter; or a variable, which makes it a decision.
    """

    alpha: Number | ModelPart | Decided

    def __post_init__(self) -> None:
        if not isinstance(self.alpha, ModelPart | Decided) or isinstance(self.alpha, Trapezoid):
            check_level(self.alpha, f"the level of {type(self).__name__}")

    @property
    def is_decided(self) -> bool:
        """Whether the solve chooses the level, which `FuzzyModel.levels` then holds."""
        return isinstance(self.alpha, Decided)

    @property
    def level(self) -> float:
        """The level, where it is a number."""
        if not is_number(self.alpha):
            raise ModelError(f"{self} has no fixed level, which is needed here; fix the variable")
        return self.alpha

    def weights(self) -> Weights:
        raise NotImplementedError

    def for_equality(self) -> Chance | None:
        """The comparison that an equality meets in both directions, if the method has one."""
        return None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.alpha})"


class Possibility(Chance):
    """It holds for some data of plausibility α: (1−α)a + αb ≤ 0."""

    def weights(self) -> Weights:
        return 1 - self.level, self.level, 0, 0

    def for_equality(self) -> Chance:
        return self


class Necessity(Chance):
    """It holds for all data of plausibility above 1 − α: (1−α)c + αd ≤ 0."""

    def weights(self) -> Weights:
        return 0, 0, 1 - self.level, self.level


class Credibility(Chance):
    """The mean of its possibility and its necessity is at least α."""

    def weights(self) -> Weights:
        twice = 2 * self.level
        return (Possibility(twice) if twice <= 1 else Necessity(twice - 1)).weights()

    def for_equality(self) -> Chance | None:
        return self if self.level <= 0.5 else None


class Jimenez(Chance):
    """Jiménez's degree between expected intervals: (1−α)(a+b)/2 + α(c+d)/2 ≤ 0.

    Given to `solve`, it reads the objective too, which only α = ½ leaves at its expected value.
    """

    def weights(self) -> Weights:
        low, high = (1 - self.level) / 2, self.level / 2
        return low, low, high, high

    def for_equality(self) -> Chance:
        return Jimenez(self.level / 2)


@dataclass(frozen=True)
class Cornerwise:
    """Each corner of the left side against the same corner of the right."""


NARROWER = Ranking(1, 0, 0, -1)


class Lexicographic:
    """Rankings taken in turn: the first on which the two sides differ decides.

    The default is Yager's, then the core's midpoint, then the narrower support. In an inequality
    a side must win by `margin` before later criteria are waived, and `big_m` bounds how far they
    may then fail; without it the bound is derived from the model.
    """

    def __init__(
        self, *criteria: RankingLike, margin: float = 1e-4, big_m: float | None = None
    ) -> None:
        stated = criteria or (YAGER, "core_midpoint", NARROWER)
        self.criteria = tuple(as_ranking(criterion) for criterion in stated)
        self.is_default = not criteria
        self.margin, self.big_m = margin, big_m
        for what, size in (("margin", margin), ("big_m", 1 if big_m is None else big_m)):
            if not is_number(size) or not 0 < size < math.inf:
                raise ModelError(f"Lexicographic's {what} must be above 0, but is {size!r}")

    def __repr__(self) -> str:
        return f"Lexicographic({'' if self.is_default else ', '.join(map(repr, self.criteria))})"


How: TypeAlias = Chance | Cornerwise | Lexicographic | RankingFunction
"""A comparison that has been checked. A `Ranking` is one of the functions."""


def as_comparison(how: How | RankingLike) -> How:
    """Return a comparison, a `Ranking` or a function, or say why `how` is none of them."""
    if isinstance(how, Chance | Cornerwise | Lexicographic):
        return how
    if isinstance(how, type):
        raise ModelError(f"{how.__name__} is a class; call it, as in {how.__name__}(...)")
    try:
        ranking = as_ranking(how)
    except ModelError as error:
        raise ModelError(f"{error}; or a comparison, such as Necessity(0.9)") from None
    if isinstance(ranking, Ranking) and not ranking.scale > 0:
        raise ModelError(
            f"the weights of {ranking} do not add up to more than 0, so it does not order crisp "
            "numbers; use it only as a later criterion of Lexicographic"
        )
    return ranking


def is_linear(how: How | None) -> TypeGuard[Ranking]:
    """Whether `how` is a linear ranking."""
    return isinstance(how, Ranking) and how.is_linear


def is_decided(how: How | None) -> bool:
    """Whether `how` is a chance comparison whose level the solve chooses."""
    return isinstance(how, Chance) and how.is_decided
