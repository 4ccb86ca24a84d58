"""A block's fuzzy point as a hand calculation finds it, with its column updated at every pivot.

The shape depends on the path, and is never narrower than B⁻¹b̃. The path is that of the papers'
simplex from the basis of all slacks.
"""

from __future__ import annotations

import numpy as np

from ...arithmetic.corners import Corners
from ...errors import ModelError
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import BASIC, Basis
from ...problem.protocol import Run
from ..fuzzy_simplex import MOST_TRACED_CELLS
from ..progress import Progress
from ..tableau.dense import Tableau, dense_lp, first_tableau
from ..tableau.pivoting import Move, pivot_to_the_end
from ..tableau.recording import Recorder
from .blocks import MASTER, Blocks


def check_sizes(problem: FuzzyLP, blocks: Blocks) -> None:
    """Refuse a block that is too large for a tableau."""
    owner, n = blocks.owner - MASTER, problem.lp.columns
    columns, rows = (
        np.bincount(part, minlength=blocks.count + 1)[1:] for part in np.split(owner, [n])
    )
    cells = rows * (rows + columns)
    if cells.max(initial=0) > MOST_TRACED_CELLS:
        block = int(cells.argmax())
        raise ModelError(
            f"ColumnGeneration(pivot_by_pivot=True) takes blocks with a tableau of at most "
            f"{MOST_TRACED_CELLS:,} cells, but the block of "
            f"{problem.name(int(np.argmax(blocks.owner == block)))} has {cells[block]:,}; "
            "solve it without pivot_by_pivot=True"
        )


def pivot_by_pivot(block: FuzzyLP, basis: Basis) -> Corners:
    """The fuzzy values of the columns at `basis`, which is optimal for the block's costs."""
    lp, progress = dense_lp(block, exact=False), Progress(Run(), None)
    path: list[tuple[Tableau, Move]] = []
    pivot_to_the_end(first_tableau(lp, None, progress), progress, lambda *step: path.append(step))
    # At a tie, or where the block is unbounded, the papers' rule may stop at another basis.
    tableau = path.pop()[0]
    while (move := _toward(tableau, basis)).entering is not None:
        path.append((tableau, move))
        if move.position is None:
            tableau = tableau.rested(move.entering, move.state)
        else:
            tableau = tableau.pivoted(move.position, move.entering, move.state)
    recorder = Recorder(block, lp, pivot_by_pivot=True)
    for step in [*path, (tableau, move)]:
        recorder.record(*step)
    return np.array([value.corners for value in recorder.trace()[-1].values[: lp.columns]])


def _toward(tableau: Tableau, basis: Basis) -> Move:
    """A pivot or a change of bound that leads toward `basis`; a move of nothing once there."""
    lp, states = tableau.lp, tableau.states
    reduced = tableau.reduced(lp.cost)
    for entry in np.flatnonzero((basis == BASIC) & (states != BASIC))[:1].tolist():
        position = int((np.abs(tableau.cells[:, entry]) * (basis[tableau.basic] != BASIC)).argmax())
        state = int(basis[tableau.basic[position]])
        return Move(2, reduced, entering=entry, position=position, state=state)
    for entry in np.flatnonzero((basis != states) & (lp.lower < lp.upper))[:1].tolist():
        return Move(2, reduced, entering=entry, state=int(basis[entry]))
    return Move(2, reduced, status="optimal")
