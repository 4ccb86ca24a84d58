"""A crisp linear program, and a basis of it.

Columns and rows are numbered together as *entries*: entry j < n is the column x_j, and entry
n + i is the activity of row i. Bounds, values, reduced costs and bases are all by entry.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]
Basis = NDArray[np.int8]
"""One of the four states below for each entry; as many are BASIC as there are rows."""

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = 0, 1, 2, 3
"""AT_ZERO is for a nonbasic entry with no finite bound."""


@dataclass(frozen=True, eq=False)
class LP:
    """Minimise cost·x + offset, subject to lower ≤ (x, matrix·x) ≤ upper."""

    matrix: sparse.csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    offset: float = 0.0
    integer: Bools | None = None

    def __post_init__(self) -> None:
        # SciPy sorts in place when it pleases, which would garble any matrix that shares indices.
        if not self.matrix.has_canonical_format:
            matrix = self.matrix.copy()
            matrix.sum_duplicates()
            object.__setattr__(self, "matrix", matrix)

    @property
    def rows(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def has_integers(self) -> bool:
        return self.integer is not None and bool(self.integer.any())

    def entries(self, x: Floats) -> Floats:
        """The value of every entry at the point `x`."""
        return np.concatenate([x, self.matrix @ x])


def nearest_bounds(lp: LP, values: Floats) -> Basis:
    """For each entry, the nonbasic state that lies nearest to its value."""
    state = np.where(lp.upper - values < values - lp.lower, AT_UPPER, AT_LOWER).astype(np.int8)
    state[np.isinf(lp.lower) & np.isinf(lp.upper)] = AT_ZERO
    return state


def at_bounds(basis: Basis, lower: NDArray[Any], upper: NDArray[Any]) -> NDArray[Any]:
    """The bound, crisp or fuzzy, at which each nonbasic entry rests; zero for the others."""
    values = np.zeros(lower.shape, dtype=lower.dtype)
    for state, bound in ((AT_LOWER, lower), (AT_UPPER, upper)):
        resting = basis == state
        values[resting] = bound[resting]
    return values


def fits(basis: Basis | None, lp: LP) -> bool:
    """Whether `basis` has this LP's size, and rests only on bounds that it has."""
    if basis is None or len(basis) != len(lp.lower) or (basis == BASIC).sum() != lp.rows:
        return False
    free = np.isinf(lp.lower) & np.isinf(lp.upper)
    resting = np.isfinite(at_bounds(basis, lp.lower, lp.upper))
    return bool((resting & (free | (basis != AT_ZERO))).all())
