"""Levels of chance comparisons that the solve chooses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arithmetic.corners import sum_by
from .expressions import Expressions
from .lp import Floats, Ints


@dataclass(frozen=True, eq=False)
class DecidedLevels:
    """Each is a crisp affine expression of variables, which must lie between 0 and 1."""

    expressions: Expressions
    constraints: Ints
    """For each constraint, the position of its level, or −1."""
    objectives: Ints
    """The same for each objective."""

    def at(self, x: Floats) -> Floats:
        """Each level, where the variables have the ranks `x`."""
        terms = self.expressions
        values = terms.multiplier * np.append(x, 1)[terms.column]
        levels = np.clip(sum_by(terms.row, values.astype(float), terms.count), 0, 1)
        # Credibility jumps at ½, so rounding must not carry a level across.
        return np.where(abs(levels - 0.5) < 1e-9, 0.5, levels)
