"""A first basis, and the repair of a singular one."""

from __future__ import annotations

import numpy as np

from ..errors import ModelError
from ..problem.lp import AT_UPPER, BASIC, Basis, Bools, Ints
from .factor import Factor, SingularError
from .progress import Progress
from .scaling import ScaledLP

_LEAST_PIVOT = 1e-5


def first_basis(lp: ScaledLP, start: Basis | None, progress: Progress) -> tuple[Ints, Bools]:
    """The basic entries, and which of the others are at their upper bounds."""
    if start is None:
        return np.arange(lp.columns, len(lp.cost)), np.abs(lp.upper) < np.abs(lp.lower)
    check_start(start, len(lp.cost))
    basic = np.flatnonzero(start == BASIC)
    if len(basic) != lp.rows:
        basic, _ = independent_basis(lp, basic, progress)
    return basic, start == AT_UPPER


def check_start(start: Basis, entries: int) -> None:
    if len(start) != entries:
        raise ModelError(f"the starting basis has {len(start)} entries, but the LP has {entries}")


def independent_basis(lp: ScaledLP, wanted: Ints, progress: Progress) -> tuple[Ints, Factor]:
    """Pivot the wanted columns into the basis of all rows, leaving out those that depend on
    earlier ones."""
    basic = np.arange(lp.columns, len(lp.cost))
    vacant = ~np.isin(basic, wanted)
    sound, factor = basic.copy(), Factor(lp.matrix[:, basic])
    for entry in wanted[wanted < lp.columns] if lp.rows else ():
        progress.check_time()
        column = factor.solve(lp.column(entry))
        sizes = np.abs(column)
        position = int((sizes * vacant).argmax())
        if vacant[position] and sizes[position] > _LEAST_PIVOT * max(1.0, sizes.max()):
            basic[position], vacant[position] = entry, False
            factor.replace(position, column)
        if factor.is_full:
            sound, factor = _regular(lp, basic, sound)
            basic = sound.copy()
    return _regular(lp, basic, sound)


def _regular(lp: ScaledLP, basic: Ints, fallback: Ints) -> tuple[Ints, Factor]:
    try:
        return basic, Factor(lp.matrix[:, basic])
    except SingularError:
        return fallback, Factor(lp.matrix[:, fallback])
