"""From a solver's point, which may be rounded or interior, to a basis."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..problem.lp import AT_LOWER, AT_UPPER, LP, Floats
from ..problem.protocol import Engine, Run, Stopped
from ..problem.reshape import with_bounds
from .settle import at_best_precision, resolve, settle
from .vertex import Vertex

_AT_BOUND = 1e-7


def vertex_near(lp: LP, x: Floats, engine: Engine, run: Run) -> Vertex:
    """A basis on the face that `x` lies on; then the pivots, if any, that prove it optimal."""
    n = lp.columns
    near = _AT_BOUND * (1 + abs(x))
    at_lower = (x - lp.lower[:n] <= near) | (lp.lower == lp.upper)[:n]
    at_upper = (lp.upper[:n] - x <= near) & ~at_lower
    held = np.flatnonzero(at_lower | at_upper)
    values = np.where(at_lower, lp.lower[:n], lp.upper[:n])[held]
    try:
        basis = resolve(with_bounds(lp, held, values, values), None, engine, run)
    except Stopped:
        return Vertex.of(lp, resolve(lp, None, engine, run))
    basis[held] = np.where(at_lower[held], AT_LOWER, AT_UPPER)
    return Vertex.of(lp, resolve(lp, basis, engine, run))


def settled(vertex: Vertex, engine: Engine, run: Run) -> Vertex:
    """The vertex if our own arithmetic finds it optimal, and else the optimum by pivots from it."""
    return at_best_precision(partial(settle, engine=engine, run=run), vertex, run)
