"""Numbers as short text, without floating-point dust."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

_DIGITS = 6
_MOST_DIGITS = 12


def short(number: float | Fraction, digits: int = _DIGITS) -> str:
    """Write `digits` significant digits, but every digit before the point; a fraction as it is."""
    if isinstance(number, int | Fraction):
        return str(number)
    size = abs(number)
    if 1 <= size < 1e15:
        digits = max(digits, int(math.log10(size)) + 1)
        return f"{float(f'{number:.{digits}g}'):.15g}"
    return f"{number + 0.0:.{digits}g}"


def short_together(numbers: Sequence[float]) -> list[str]:
    """Write numbers of one scale: dust beside the largest is 0, and unequal ones look unequal."""
    dust = 1e-13 * max(abs(number) for number in numbers)
    clean = [0 if isinstance(n, float) and abs(n) <= dust else n for n in numbers]
    distinct = len({short(number, _MOST_DIGITS) for number in clean})
    for digits in range(_DIGITS, _MOST_DIGITS + 1):
        texts = [short(number, digits) for number in clean]
        if len(set(texts)) >= distinct:
            break
    return texts
