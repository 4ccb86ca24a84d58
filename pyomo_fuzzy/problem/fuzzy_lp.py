"""A linear program together with the fuzzy numbers that its data are the ranks of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arithmetic.corners import Corners, as_corners
from ..arithmetic.ranking import YAGER, Ranking
from .lp import LP, Ints


@dataclass(frozen=True, eq=False)
class ExactLP:
    """The same data in `Fraction`s, as dense arrays of objects. An absent bound is a float ±inf."""

    matrix: NDArray[Any]
    cost: Corners
    offset: Corners
    lower: Corners
    upper: Corners


@dataclass(frozen=True, eq=False)
class FuzzyLP:
    """Minimise c̃·x̃ subject to l̃ ≤ (x̃, A·x̃) ≤ ũ, all by rank.

    `lp` holds the ranks, scaled so that 5 ranks as 5, while `ranking` keeps the user's own scale.
    When the user maximises, `cost` and `offset` are the negatives of what they wrote.
    """

    lp: LP
    cost: Corners
    offset: Corners
    lower: Corners
    upper: Corners
    name: Callable[[int], str]
    """The user's name for an entry."""
    constraint: Ints
    """For each row, the position of its constraint in the model; −1 for an auxiliary row."""
    ranking: Ranking = YAGER
    maximise: bool = False
    exact: ExactLP | None = None

    @staticmethod
    def from_crisp(lp: LP) -> FuzzyLP:
        """An LP with no spreads and no names of its own."""
        return FuzzyLP(
            lp,
            as_corners(lp.cost),
            np.full(4, lp.offset),
            as_corners(lp.lower),
            as_corners(lp.upper),
            name=lambda k: f"column {k}" if k < lp.columns else f"row {k - lp.columns}",
            constraint=np.full(lp.rows, -1),
        )
