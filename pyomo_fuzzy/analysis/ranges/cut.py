"""One α-cut of the optimum, and the data behind its ends."""

from __future__ import annotations

import math
from collections.abc import Hashable

from ...arithmetic.printing import short_together


class Data(dict[str, float]):
    """Crisp values by the name of each input.

    An entry of a parameter serves as a key too, and an indexed one gives a dict by index.
    """

    def __init__(self) -> None:
        super().__init__()
        self.families: dict[str, dict[Hashable, float]] = {}

    def __getitem__(self, key: object) -> float | dict[Hashable, float]:  # type: ignore[override]
        name = str(key)
        for known in name, f"fixed value of {name}":
            if known in self:
                return super().__getitem__(known)
        return self.families[name]


class Cut(tuple[float, float]):
    """(lowest, highest). The true range lies within this pair, and holds `attained`."""

    exact: bool = True
    """Whether the pair is the true range."""
    attained: tuple[float, float] | None = None
    """The lowest and highest optimum that some data were found to have; None if none were."""
    data: tuple[Data, Data] | None = None
    """Those data."""
    not_yet_bounded: tuple[bool, bool] = (False, False)
    """For each end, whether it is infinite only for want of a proof."""
    has_plan: bool = True
    """False if it is proved that no data of this cut leave a plan."""

    @property
    def gap(self) -> float:
        """The furthest that an end lies from what is attained, as a share of the larger."""
        if self.exact:
            return 0.0
        if self.attained is None:
            return math.inf
        return max(map(_share_apart, self, self.attained))

    @property
    def bracket(self) -> str:
        """What is known, in words."""
        if self.attained is None:
            return "no optimum was found yet"
        texts = _texts(self[0], self.attained[0]), _texts(self[1], self.attained[1])
        ends = []
        for name, (outer, inner), is_open in zip(
            ("lowest", "highest"), texts, self.not_yet_bounded, strict=True
        ):
            if is_open:
                known = f"{inner} or {'less' if name == 'lowest' else 'more'}, and not yet bounded"
            else:
                low, high = (outer, inner) if name == "lowest" else (inner, outer)
                known = inner if inner == outer else f"between {low} and {high}"
            ends.append(f"the {name} is {known}")
        return "; ".join(ends)

    def __repr__(self) -> str:
        pair = super().__repr__()
        if not self.has_plan:
            return f"{pair} (no data leave a plan)"
        return pair if self.exact else f"{pair} (outer bound: {self.bracket})"


def _share_apart(outer: float, inner: float) -> float:
    if outer == inner:
        return 0.0
    size = max(abs(outer), abs(inner))
    return abs(outer - inner) / size if size < math.inf else math.inf


def _texts(outer: float, inner: float) -> list[str]:
    if math.isfinite(outer) and math.isfinite(inner):
        return short_together([outer, inner])
    return [f"{value:.7g}" for value in (outer, inner)]
