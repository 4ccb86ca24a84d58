"""Numbers, names and tables as readers see them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import SupportsFloat


def rounded(numbers: Iterable[SupportsFloat]) -> list[str]:
    """Numbers of one scale with the same decimals: four digits, or more to tell the ends apart."""
    values = [float(number) for number in numbers]
    size, width = max(map(abs, values)), max(values) - min(values)
    if not 1e-5 <= size < 1e15:
        return [f"{value + 0.0:.4g}" for value in values]
    decimals = 3 - math.floor(math.log10(size))
    if width > 1e-9 * size:
        decimals = max(decimals, 1 - math.floor(math.log10(width)))
    while decimals > 0 and all(round(v, decimals - 1) == round(v, decimals) for v in values):
        decimals -= 1
    decimals = max(decimals, 0)
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−") for value in values]


def shortened(name: object, most: int = 36) -> str:
    """On one line, and without its middle if it is long: the index is at the end."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    ]


def percent(share: float) -> str:
    if 0 < share < 0.0005:
        return "<0.1%"
    return f"{share:.0%}" if abs(share) >= 0.095 else f"{share:.1%}"
