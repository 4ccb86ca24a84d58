"""n constraints held as equations, and the point where they meet.

A constraint is one side of an entry: side·(a·x) ≤ side·bound, where a is a row of the LP or, for
a variable's bound, a unit vector. The method maximises c·x, with c the negative of the LP's cost.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...problem.lp import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Bools, Floats, Ints
from ..basic_solution import ROUNDING, TOLERANCE
from ..factor import Factor
from ..scaling import ScaledLP

_DENSE_CELLS_PER_COEFFICIENT = 4
_MOST_SMALL_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Constraints:
    """The scaled LP, with one normal a for each entry."""

    lp: ScaledLP
    normals: Any
    magnitudes: Any
    lengths: Floats
    goal: Floats
    """c."""

    def dense(self, entries: Ints) -> Floats:
        """These entries' normals, one to a row."""
        rows = self.normals[entries]
        return rows.toarray() if sparse.issparse(rows) else rows


def constraints_of(lp: ScaledLP) -> Constraints:
    n = lp.columns
    normals = sparse.vstack([sparse.eye_array(n), sparse.csr_array(lp.matrix[:, :n])], format="csr")
    lengths = np.sqrt(normals.multiply(normals).sum(axis=1))
    if normals.shape[0] * n <= max(_MOST_SMALL_CELLS, _DENSE_CELLS_PER_COEFFICIENT * normals.nnz):
        normals = normals.toarray()
    return Constraints(lp, normals, abs(normals), np.where(lengths > 0, lengths, 1.0), -lp.cost[:n])


class WorkingSet:
    """`members` are entries, and `sides` are +1 at an upper bound and −1 at a lower one.

    Side 0 holds a free variable at zero, for want of a constraint in that direction.
    """

    def __init__(self, constraints: Constraints, members: Ints, sides: Floats) -> None:
        self.constraints, self.members, self.sides = constraints, members.copy(), sides.copy()
        self.refresh()

    @staticmethod
    def from_basis(constraints: Constraints, basis: Basis) -> WorkingSet:
        members = np.flatnonzero(basis != BASIC)
        sides = (basis[members] == AT_UPPER).astype(float) - (basis[members] == AT_LOWER)
        return WorkingSet(constraints, members, sides)

    def copy(self) -> WorkingSet:
        return WorkingSet(self.constraints, self.members, self.sides)

    def refresh(self) -> None:
        """Factorise Aᵀ afresh, which clears rounding errors."""
        self._transposed = self.constraints.normals[self.members].T
        self.factor = Factor(self._transposed)
        self._solve()

    def _solve(self) -> None:
        constraints, lp, members = self.constraints, self.constraints.lp, self.members
        held = np.where(self.sides > 0, lp.upper[members], lp.lower[members])
        held[self.sides == 0] = 0.0
        x = self.factor.solve_transposed(held)
        if not self.factor.updates:
            x += self.factor.solve_transposed(held - self._transposed.T @ x)
            self.tolerance = TOLERANCE + ROUNDING * (constraints.magnitudes @ np.abs(x))
        self.values = constraints.normals @ x
        """a·x for every entry; the first n are x itself."""
        self.values[members] = held

    @property
    def equalities(self) -> Bools:
        """The members that have no room to leave."""
        lp = self.constraints.lp
        return np.asarray(lp.lower[self.members] == lp.upper[self.members])

    @property
    def key(self) -> bytes:
        """The same for the same set, in any order."""
        return key_of(self.members, self.sides)

    def violations(self) -> Floats:
        """By entry, the excess over the upper bound, or minus the shortfall from the lower."""
        lp = self.constraints.lp
        excess = self.values - np.clip(self.values, lp.lower, lp.upper)
        return np.where(np.abs(excess) > self.tolerance, excess, 0.0)

    def express(self, vector: Floats) -> Floats:
        """Solve Aᵀu = vector. The paper's multipliers are w = side·u, for the vector c."""
        u = self.factor.solve(vector)
        if not self.factor.updates:
            u += self.factor.solve(vector - self._transposed @ u)
        return u

    def exchange(self, position: int, entry: int, side: float) -> None:
        """Hold that side of `entry` in place of the member at `position`."""
        self.members[position], self.sides[position] = entry, side
        if self.factor.is_full:
            self.refresh()
        else:
            normal = self.constraints.dense(np.array([entry]))[0]
            self.factor.replace(position, self.factor.solve(normal))
            self._solve()


def key_of(members: Ints, sides: Floats) -> bytes:
    return np.sort(2 * members.astype(np.int64) + (sides > 0)).tobytes()


def basis_of(entries: int, members: Ints, sides: Floats) -> Basis:
    """The simplex's name for the same vertex: the members are the nonbasic entries."""
    basis = np.full(entries, BASIC, dtype=np.int8)
    basis[members] = np.select([sides > 0, sides < 0], [AT_UPPER, AT_LOWER], AT_ZERO)
    return basis
