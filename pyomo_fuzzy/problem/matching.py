"""A nonzero for every row and column of a square sparse matrix."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .lp import Ints


def matched_rows(matrix: sparse.sparray) -> Ints:
    """For each column, a row of its own in which it has an entry, or −1; as few −1 as can be.

    It is a maximum flow, since scipy's `maximum_bipartite_matching` and `structural_rank` retrace
    their paths, and can take exponential time on a banded matrix.
    """
    matrix = matrix.tocsc()
    size, count = matrix.shape[0], matrix.nnz
    source, sink, each = 2 * size, 2 * size + 1, np.arange(size)
    heads = np.concatenate([matrix.indices + size, np.full(size, sink), each])
    starts = np.concatenate([matrix.indptr, count + 1 + each, [len(heads)] * 2])
    edges = np.ones(len(heads), np.intc), heads.astype(np.intc), starts.astype(np.intc)
    network = sparse.csr_array(edges, shape=(sink + 1, sink + 1))
    flow = csgraph.maximum_flow(network, source, sink, method="dinic").flow
    used = np.flatnonzero(flow.data[: flow.indptr[size]] > 0)
    rows = np.full(size, -1)
    rows[flow.indptr.searchsorted(used, "right") - 1] = flow.indices[used] - size
    return rows
