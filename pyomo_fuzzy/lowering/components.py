"""An LP in ranks to one in the papers' four components: core_lo, core_hi and the two spreads.

The old columns are linear in the new ones, so the bounds of those replaced become rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arithmetic.corners import DUST
from ..problem.lp import LP, Bools, Floats, Ints
from ..problem.reshape import is_free, with_rows
from .widths import Widths

COMPONENTS = ("core_lo", "core_hi", "left_spread", "right_spread")
CORNERS_OF_COMPONENTS = np.array([[1.0, 0, -1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 1, 0, 1]])


@dataclass(frozen=True, eq=False)
class Components:
    """The columns of `lp` are the `kept` ones, and then four for each of `variables`."""

    lp: LP
    kept: Ints
    variables: Ints
    back: sparse.csr_array
    """The old columns from the new."""


def in_components(lp: LP, fuzzy: Bools, widths: Widths, unused: Ints) -> Components:
    """`fuzzy` says which of the first columns of `lp` get components. The `unused` are dropped."""
    variables, n = np.flatnonzero(fuzzy), lp.columns
    kept = np.setdiff1d(np.arange(n), np.concatenate([variables, widths.columns.ravel(), unused]))
    own = len(kept) + np.arange(4 * len(variables)).reshape(-1, 4)
    size, shaped = len(kept) + own.size, np.searchsorted(variables, widths.variables)
    base = np.tile(widths.weights @ CORNERS_OF_COMPONENTS, (len(variables), 1))
    base[shaped[widths.anchored]] = CORNERS_OF_COMPONENTS[0]
    pieces = [(variables, own, base)]
    for t, width in enumerate(np.diff(CORNERS_OF_COMPONENTS, axis=0)):
        pieces.append((widths.columns[:, t], own[shaped], np.tile(width, (len(shaped), 1))))
    back = _matrix(kept, np.arange(len(kept))[:, None], np.ones((len(kept), 1)), (n, size))
    for piece in pieces:
        back = back + _matrix(*piece, (n, size))

    lower = np.concatenate([lp.lower[kept], np.tile([-np.inf, -np.inf, 0, 0], len(variables))])
    upper = np.concatenate([lp.upper[kept], np.full(own.size, np.inf)])
    integer = None if lp.integer is None else np.append(lp.integer[kept], np.zeros(own.size, bool))
    new = LP(
        _product(lp.matrix, back),
        _product(sparse.csr_array(lp.cost[None]), back).toarray()[0],
        np.concatenate([lower, lp.lower[n:]]),
        np.concatenate([upper, lp.upper[n:]]),
        lp.offset,
        integer,
    )
    bounded = np.setdiff1d(np.flatnonzero(~is_free(lp)[:n]), np.concatenate([kept, unused]))
    new = with_rows(new, back[bounded], lp.lower[bounded], lp.upper[bounded])
    cores = np.delete(own, shaped, axis=0)[:, :2]
    ordered = np.tile([-1.0, 1.0], (len(cores), 1))
    rows = _matrix(np.arange(len(cores)), cores, ordered, (len(cores), size))
    return Components(with_rows(new, rows, 0, np.inf), kept, variables, back)


def _matrix(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> sparse.csr_array:
    places = np.repeat(rows, columns.shape[1]), columns.ravel()
    matrix = sparse.csr_array((values.ravel(), places), shape)
    matrix.eliminate_zeros()
    return matrix


def _product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """left @ right, without the dust of terms that cancel."""
    product = left @ right
    return sparse.csr_array(product.multiply(abs(product) > DUST * (abs(left) @ abs(right))))
