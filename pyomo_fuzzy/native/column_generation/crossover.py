"""From the master's optimum to a basis of the whole LP.

A block with one point, at λ = 1, keeps that point's basis. The master's optimum is basic, so no
more blocks mix their proposals than it has linking rows. Those blocks and the master's own rows
and columns make a small LP, whose basis completes a block triangular one.
"""

from __future__ import annotations

import numpy as np

from ...problem.lp import AT_LOWER, Basis, Bools, Floats
from ...problem.protocol import Engine, Outcome, Run
from ...problem.reshape import restricted, with_bounds
from .master import Master, Mixture
from .pricing import Priced

_SAME = 1e-9


def cross_over(
    master: Master, mixture: Mixture, priced: Priced, engine: Engine, run: Run
) -> Outcome:
    """Solve the whole LP from that basis, which seldom takes a pivot.

    `priced` is the blocks' answer to the optimal duals.
    """
    lp, n, x = master.lp, master.lp.columns, master.point(mixture)
    basis, settled = _settled_blocks(master, mixture, priced, x)
    held = np.flatnonzero(settled[:n])
    keep = ~settled
    keep[:n] &= (lp.lower != lp.upper)[:n]
    rest = engine.solve(restricted(with_bounds(lp, held, x[held], x[held]), keep), run)
    if rest.status != "optimal" or rest.basis is None:
        return rest
    basis[keep] = rest.basis
    return engine.solve(lp, run, basis)


def _settled_blocks(
    master: Master, mixture: Mixture, priced: Priced, x: Floats
) -> tuple[Basis, Bools]:
    """By entry: its state, and whether its block is a single point."""
    owner = master.blocks.owner
    basis = np.full(len(owner), AT_LOWER, dtype=np.int8)
    # MASTER is −1, so it indexes a spare place at the end.
    terms = np.zeros(master.blocks.count + 1, dtype=int)
    for proposals, chosen, _ in master.ingredients(mixture):
        used = np.bincount(proposals.block[chosen], minlength=len(terms))
        terms += used
        basis = np.where(used[owner] > 0, proposals.basis, basis)
    # Of a degenerate point's bases, only the one found at the optimal duals is sure to suit them.
    same = master.by_block(np.abs(x - priced.x) > _SAME * (1 + np.abs(x))) == 0
    return np.where(np.append(same, False)[owner], priced.basis, basis), (terms == 1)[owner]
