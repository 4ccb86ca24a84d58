"""The columns that hold the shapes of fuzzy variables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arithmetic.corners import Corners
from ..problem.lp import Bools, Floats, Ints
from ..problem.model import Variables
from .forms import ABOVE_SUPPORT


@dataclass(frozen=True, eq=False)
class Widths:
    """Three columns for each of some variables: its left spread, core width and right spread.

    The variable's own column is its rank, or if it is `anchored` its lowest corner: then being
    nonnegative is a bound and needs no row.
    """

    variables: Ints
    columns: Ints
    anchored: Bools
    weights: Floats

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def in_rank(self) -> Floats:
        """rank = support_lo + in_rank·widths"""
        return self.weights @ ABOVE_SUPPORT

    def matrix(self, size: int, weights: Floats) -> sparse.csr_array:
        """For each variable in turn, a row for each row of `weights`: weights·corners."""
        total = weights.sum(axis=1)
        on_widths = weights @ ABOVE_SUPPORT
        lowered = np.where(self.anchored[:, None], 0, self.in_rank)
        values = np.empty((len(self), len(weights), 4))
        values[:, :, 0] = total
        values[:, :, 1:] = on_widths - total[:, None] * lowered[:, None, :]
        columns = np.repeat(np.column_stack([self.variables, self.columns]), len(weights), axis=0)
        starts = np.arange(0, values.size + 1, 4)
        matrix = sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(columns), size))
        matrix.eliminate_zeros()
        return matrix

    def corners(self, point: Floats) -> Corners:
        """The shapes at a point of the LP."""
        widths = np.maximum(point[self.columns], 0)
        lowest = point[self.variables] - np.where(self.anchored, 0, widths @ self.in_rank)
        return lowest[:, None] + np.cumsum(np.column_stack([np.zeros(len(self)), widths]), axis=1)

    def bounds(self, variables: Variables) -> tuple[Floats, Floats]:
        """The bounds of the columns, in order."""
        lower, upper = np.zeros((len(self), 3)), np.full((len(self), 3), np.inf)
        upper[variables.triangular[self.variables], 1] = 0
        fixed = variables.fixed[self.variables]
        lower[fixed] = upper[fixed] = np.diff(variables.lower[self.variables[fixed]], axis=1)
        return lower.ravel(), upper.ravel()

    def lowest_corners(self, variables: Variables, size: int) -> sparse.csr_array:
        """The rows that must be at least 0 for the nonnegative variables."""
        needed = variables.nonnegative[self.variables] & ~self.anchored
        return self.matrix(size, np.eye(4)[:1])[np.flatnonzero(needed)]
