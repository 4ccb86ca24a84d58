"""A last row or column that adds up the others."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable

from ...arithmetic.trapezoid import Trapezoid
from .grid import Cells
from .layout import Layout
from .records import Record

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.I)
_LEFT_OUT = "adds up the others and was left out; to keep it, put its name in single quotes"


def without_totals(records: list[Record], layout: Layout) -> tuple[list[Record], list[str]]:
    """The records but those of a last row or column called Total, and what to say of them."""
    size, said = len(layout.index), []
    if len(records) > 2 and _is_total(records[-1][1][:size]):
        number, last = records[-1][0], records[-1][1][:size]
        if _add_up(records, lambda key: key[size:], lambda key: key[:size] == last):
            records = [record for record in records if record[1][:size] != last]
            said.append(f"row {number} {_LEFT_OUT}")
    across = layout.shapes[-1].key
    named = len(layout.shapes) > 2 and _is_total(across)
    if named and _add_up(records, lambda key: key[:size], lambda key: key[size:] == across):
        records = [record for record in records if record[1][size:] != across]
        said.append(f"the column {' '.join(map(str, across))!r} {_LEFT_OUT}")
    return records, said


def _is_total(cells: Cells) -> bool:
    return any(_TOTAL.fullmatch(str(cell)) for cell in cells)


def _add_up(
    records: list[Record], line: Callable[[Cells], Hashable], is_sum: Callable[[Cells], bool]
) -> bool:
    """Whether in each line the total matches the rest, to the digits that it shows."""
    sums: dict[Hashable, list[float]] = {}
    totals: dict[Hashable, tuple[float, ...]] = {}
    for _, key, value in records:
        if not isinstance(value, Trapezoid):
            return False
        # Pessimistic and optimistic columns may change places from row to row; their sum does not.
        a, b, c, d = value.corners
        if is_sum(key):
            totals[line(key)] = a + d, b, c
        else:
            before = sums.get(line(key), [0, 0, 0])
            sums[line(key)] = [x + y for x, y in zip(before, (a + d, b, c), strict=True)]
    return bool(totals) and all(
        math.isclose(x, y, rel_tol=1e-3)
        for name, total in totals.items()
        for x, y in zip(sums.get(name, [0, 0, 0]), total, strict=True)
    )
