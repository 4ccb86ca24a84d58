"""Crisp linear forms, gathered term by term before their columns are known.

A column here is a variable's rank (j < n), one of its three widths (n + 3j + t), an auxiliary
column (4n + k), or CONSTANT.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arithmetic.corners import Corners, sum_by, without_dust
from ..problem.expressions import CONSTANT
from ..problem.lp import Floats, Ints
from ..problem.model import Variables

AT_MOST_ZERO, ZERO, OBJECTIVE, DEFINITION = range(4)
"""What a form is for. The first two become rows."""

WIDTHS = ("left_spread", "core_width", "right_spread")
ABOVE_SUPPORT = np.tri(4, 3, -1)
"""corners = support_lo + ABOVE_SUPPORT @ widths"""

Terms = tuple[Ints, Ints, Floats]


class Forms:
    def __init__(
        self, variables: Variables, weights: Floats, lowest: Floats, highest: Floats
    ) -> None:
        """`weights` give a variable's rank, which lies between `lowest` and `highest`."""
        self.variables, self.weights = variables, weights
        self.lowest, self.highest = lowest, highest
        self.count = 0
        self.auxiliary: list[str] = []
        self.ceilings: list[float] = []
        self.whole: list[bool] = []
        """The upper bound of each auxiliary column, and whether it is an integer."""
        self.notes = [""]
        self._headers: list[Ints] = []
        self._terms: list[Terms] = []

    def new(
        self, source: Ints, purpose: Ints | int, note: str = "", mirrored: bool = False
    ) -> Ints:
        """One form for each of these rows of the model (−1 for none), with a note for its name.

        A mirrored form is one of right − left.
        """
        if note not in self.notes:
            self.notes.append(note)
        header = np.empty((4, len(source)), int)
        header[0], header[1], header[2], header[3] = (
            source,
            purpose,
            self.notes.index(note),
            mirrored,
        )
        self._headers.append(header)
        self.count += len(source)
        return np.arange(self.count - len(source), self.count)

    def new_columns(self, names: list[str], upper: float = np.inf, integer: bool = False) -> Ints:
        """Auxiliary columns that are at least 0."""
        first = 4 * len(self.variables) + len(self.auxiliary)
        self.auxiliary += names
        self.ceilings += [upper] * len(names)
        self.whole += [integer] * len(names)
        return first + np.arange(len(names))

    def add(self, form: Ints, column: Ints, value: Floats) -> None:
        self._terms.append((form, column, value))

    def add_corners(self, form: Ints, variable: Ints, values: Corners) -> None:
        """Add values·corners(x̃), in terms of its rank and widths."""
        total = values.sum(axis=1)
        widths = (values - total[:, None] * self.weights) @ ABOVE_SUPPORT
        widths = without_dust(widths, abs(values).sum(axis=1)[:, None])
        term, t = np.nonzero(widths)
        self.add(form, variable, total)
        self.add(form[term], len(self.variables) + 3 * variable[term] + t, widths[term, t])

    @property
    def headers(self) -> Ints:
        """The source, purpose and note of each form, and whether it is mirrored."""
        return np.hstack(self._headers)

    @property
    def terms(self) -> Terms:
        return joined(*self._terms)


def joined(*pieces: Terms) -> Terms:
    form, column, value = map(np.concatenate, zip(*pieces, strict=True))
    return form, column, value


def assemble(terms: Terms, shape: tuple[int, int]) -> tuple[sparse.csr_array, Floats]:
    """The forms' matrix and constants. Like terms that cancel leave no dust."""
    form, column, value = terms
    constant = column == CONSTANT
    own = form[constant], value[constant]
    constants = without_dust(sum_by(*own, shape[0]), sum_by(own[0], abs(own[1]), shape[0]))
    places = form[~constant].astype(np.int32), column[~constant].astype(np.int32)
    value = value[~constant]
    matrix = sparse.csr_array((value, places), shape)
    if matrix.nnz < len(value):
        sizes = sparse.csr_array((abs(value), places), shape)
        matrix.data = without_dust(matrix.data, sizes.data)
    matrix.eliminate_zeros()
    return matrix, constants
