"""The LU factors of a basis matrix, kept up to date as its columns are replaced."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from ..errors import SolverError
from ..problem.lp import Floats
from ..problem.matching import matched_rows

Matrix: TypeAlias = sparse.csc_array | Floats
"""By columns, or dense where it is small."""
_MOST_DENSE_ROWS = 60
_MOST_UPDATES = 64
_MOST_PROBE_ERROR = 1e-3


class SingularError(SolverError):
    """The matrix is singular to working precision."""


class Factor:
    """Solves with a square matrix B, dense or sparse, and with its transpose.

    B₀ is factorised once. Replacing the column at position pᵢ by one that solves to αᵢ adds the
    row hᵢ = αᵢ − e(pᵢ) to H, and then

        B⁻¹ = (I − Hᵀ T⁻¹ P) B₀⁻¹,

    where P picks the positions pᵢ, and T is lower triangular with Tᵢⱼ = hⱼ[pᵢ] and Tᵢᵢ = αᵢ[pᵢ].
    This is the product form of the inverse, applied in two dense products in place of a loop.
    A right-hand side is a vector, or a matrix with one system in each column.
    """

    def __init__(self, matrix: Matrix, capacity: int = _MOST_UPDATES) -> None:
        self.size: int = matrix.shape[0]
        self.updates = 0
        self._lu = _dense_lu(matrix) if self.size <= _MOST_DENSE_ROWS else _sparse_lu(matrix)
        self._etas = np.empty((capacity, self.size))
        self._triangle = np.zeros((capacity, capacity))
        self._positions = np.empty(capacity, np.intp)
        # Rounding hides most singular matrices from the LU, but not from a known solution.
        probe = np.sqrt(np.arange(self.size, 2.0 * self.size) / max(self.size, 1))
        if not np.abs(self.solve(matrix @ probe) - probe).max(initial=0) < _MOST_PROBE_ERROR:
            raise SingularError("the basis matrix is singular")

    @property
    def is_full(self) -> bool:
        """Whether it takes no more updates, so that B must be factorised afresh."""
        return self.updates == len(self._positions)

    def solve(self, rhs: Floats) -> Floats:
        """Return B⁻¹·rhs."""
        x, k = self._lu(rhs, False), self.updates
        if k:
            steps = self._triangle[:k, :k] @ x[self._positions[:k]]
            x -= (steps.T @ self._etas[:k]).T
        return x

    def solve_transposed(self, rhs: Floats) -> Floats:
        """Return B⁻ᵀ·rhs."""
        return self._finish_transposed(rhs.copy(), self._etas[: self.updates] @ rhs)

    def inverse_row(self, position: int) -> Floats:
        """Return one row of B⁻¹."""
        unit = np.zeros(self.size)
        unit[position] = 1.0
        return self._finish_transposed(unit, self._etas[: self.updates, position])

    def _finish_transposed(self, rhs: Floats, products: Floats) -> Floats:
        if k := self.updates:
            np.subtract.at(rhs, self._positions[:k], self._triangle[:k, :k].T @ products)
        return self._lu(rhs, True)

    def replace(self, position: int, solved: Floats) -> None:
        """Put the column a at `position`, given `solved` = B⁻¹a. It must not be full."""
        k, pivot = self.updates, solved[position]
        self._triangle[k, :k] = self._etas[:k, position] @ self._triangle[:k, :k] / -pivot
        self._triangle[k, k] = 1.0 / pivot
        self._etas[k] = solved
        self._etas[k, position] -= 1.0
        self._positions[k] = position
        self.updates += 1


def _dense_lu(matrix: Matrix) -> Callable[[Floats, bool], Floats]:
    if not matrix.shape[0]:
        return lambda rhs, transposed: rhs.copy()
    lu, pivots, info = lapack.dgetrf(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())
    if info:
        raise SingularError("the basis matrix is singular")
    return lambda rhs, transposed: lapack.dgetrs(lu, pivots, rhs, transposed)[0]


def _sparse_lu(matrix: Matrix) -> Callable[[Floats, bool], Floats]:
    matrix = sparse.csc_array(matrix)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    # SuperLU is not safe on a matrix whose pattern alone makes it singular.
    if matched_rows(matrix).min() < 0:
        raise SingularError("the basis matrix is singular")
    try:
        # A basis is nearly triangular, and supernodes would only fill it with zeros.
        lu = splu(matrix, relax=1, panel_size=1, diag_pivot_thresh=1.0)
    except RuntimeError as error:
        raise SingularError("the basis matrix is singular") from error
    return lambda rhs, transposed: lu.solve(rhs, "T" if transposed else "N")
