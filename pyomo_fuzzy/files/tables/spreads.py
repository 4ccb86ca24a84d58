"""Fuzzy numbers from a centre and its spreads, which may be shares of that centre."""

from __future__ import annotations

from decimal import Context, Decimal
from fractions import Fraction

from ...arithmetic.trapezoid import Trapezoid, Triangle
from .grid import Percent

_EXACT = Context(prec=400)


def symmetric(centre: float, spread: float) -> Trapezoid:
    """(c − s, c, c + s), where a spread in percent is s = share·|c|."""
    if spread < 0:
        raise ValueError(f"the spread {_written(spread)} is negative; write it without a sign")
    if isinstance(centre, Percent) and isinstance(spread, Percent):
        points, share = (
            f"({_in_percent(centre - s)}, {_in_percent(centre)}, {_in_percent(centre + s)})"
            for s in (spread, spread * abs(centre))
        )
        raise ValueError(
            f"in {_written(centre)} ± {_written(spread)} the spread may be points or a share of "
            f"the centre; write {points} for the first, or {share} for the second"
        )
    return Triangle(_moved(centre, spread, -1), centre, _moved(centre, spread, 1))


def core_and_spreads(lo: float, hi: float, left: float, right: float) -> Trapezoid:
    """(lo − left, lo, hi, hi + right). A spread in percent is a share of its end of the core.

    Beside a core that is in percent itself, it counts in points.
    """
    a, b, c, d = Trapezoid.from_spreads(lo, hi, left, right).corners
    if isinstance(left, Percent) and not isinstance(lo, Percent):
        a = _moved(lo, left, -1)
    if isinstance(right, Percent) and not isinstance(hi, Percent):
        d = _moved(hi, right, 1)
    return Trapezoid(a, b, c, d)


def mode_and_spreads(mode: float, left: float, right: float) -> Trapezoid:
    """The triangle (mode − left, mode, mode + right)."""
    if left < 0 or right < 0:
        raise ValueError(
            f"({mode}, {_written(left)}, {_written(right)}) is not a mode and two spreads; "
            "write the spreads without a sign"
        )
    return core_and_spreads(mode, mode, left, right)


def interval(low: float, high: float) -> Trapezoid:
    """(low, low, high, high): all values between the two ends are fully plausible."""
    if low > high:
        raise ValueError(f"the ends {low} and {high} are not in order; give the lower one first")
    return Trapezoid(low, low, high, high)


def as_percent(number: float) -> Percent:
    """The 5 under a header that says %, as 5%."""
    return number if isinstance(number, Percent) else Percent(Fraction(str(number)) / 100)


def _moved(centre: float, spread: float, sign: int) -> float:
    relative = isinstance(spread, Percent)
    if Fraction in (type(centre), type(spread)):
        return centre + sign * (spread * abs(centre) if relative else spread)
    # In decimal arithmetic, so that 0.3 ± 0.1 is the same as (0.2, 0.3, 0.4).
    middle = Decimal(repr(centre))
    end = _EXACT.fma(Decimal(repr(sign * spread)), middle.copy_abs() if relative else 1, middle)
    return int(end) if isinstance(centre, int) and end == int(end) else float(end)


def _in_percent(number: float) -> str:
    return f"{100 * number:.12g}%"


def _written(number: float) -> str:
    return _in_percent(number) if isinstance(number, Percent) else str(number)
