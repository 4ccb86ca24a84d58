"""Duals and reduced costs into the model's import suffixes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from pyomo.core.base.block import BlockData
from pyomo.core.base.suffix import Suffix, active_import_suffix_generator
from pyomo.environ import Constraint

from ..arithmetic.corners import Corners, is_fuzzy
from ..arithmetic.trapezoid import Trapezoid
from .read import Reading


class Prices(Protocol):
    """Figures that are worked out only if they are asked for."""

    @property
    def duals(self) -> Corners: ...

    @property
    def reduced_costs(self) -> Corners: ...


def price_suffixes(model: BlockData) -> dict[str, Suffix]:
    """The model's `dual` and `rc`, where it has asked to import them."""
    found = active_import_suffix_generator(model)
    return {name: suffix for name, suffix in found if name in ("dual", "rc")}


def fill_suffixes(
    reading: Reading, prices: Prices | None, ranking: Callable[[Trapezoid], float]
) -> None:
    """Give each the ranks of this answer's prices; without any, leave none of an earlier one."""
    for name, suffix in price_suffixes(reading.source).items():
        suffix.clear_all_values()
        if prices is None or len(reading.objectives) > 1:
            continue
        parts = reading.constraints if name == "dual" else reading.variables
        numbers = (prices.duals if name == "dual" else prices.reduced_costs).astype(float)
        rows = zip(parts, numbers.tolist(), is_fuzzy(numbers).tolist(), strict=False)
        for part, corners, fuzzy in rows:
            if name == "rc" or part.ctype is Constraint:
                rank = ranking(Trapezoid(*sorted(corners))) if fuzzy else corners[0]
                suffix[part] = float(rank) + 0.0
