"""A whole basis brought into a tableau of fractions at once."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ...problem.lp import Bools, Ints
from ..progress import Progress
from .numbers import Numbers


def eliminate(cells: Numbers, wanted: Bools, progress: Progress) -> tuple[Numbers, Ints]:
    """From the tableau of all rows, return the cells and the basic entries after the wanted
    columns have entered. One that depends on earlier ones is left out.

    Bareiss's method stays in integers, and spares the greatest common divisor that fractions
    take at every operation: each cell is a determinant, which the previous pivot divides.
    """
    m, entries = cells.shape
    basic, previous = np.arange(entries - m, entries), 1
    whole = np.array([_in_integers(row) for row in cells], dtype=object)
    for entry in np.flatnonzero(wanted[: entries - m]):
        progress.check_time()
        if len(vacant := np.flatnonzero((whole[:, entry] != 0) & ~wanted[basic])):
            row = whole[vacant[0]]
            whole = (whole * row[entry] - np.outer(whole[:, entry], row)) // previous
            whole[vacant[0]], basic[vacant[0]], previous = row, entry, row[entry]
    return np.frompyfunc(Fraction, 2, 1)(whole, whole[np.arange(m), basic, None]), basic


def _in_integers(row: Numbers) -> list[int]:
    common = math.lcm(*(cell.denominator for cell in row))
    return [cell.numerator * (common // cell.denominator) for cell in row]
