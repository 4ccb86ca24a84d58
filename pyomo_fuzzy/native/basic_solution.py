"""The basic solution that the primal and the dual simplex move from pivot to pivot."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..problem.lp import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Bools, Floats, Ints
from .factor import Factor, SingularError
from .progress import Progress
from .scaling import ScaledLP
from .starting import independent_basis

ILL_CONDITIONED = (
    "the native simplex could not meet its tolerances, as the LP is too ill-conditioned; "
    "rescale the data, or use FuzzySimplex(exact=True) or another solver"
)
TOLERANCE, LOOSEST_TOLERANCE = 1e-9, 1e-7
ROUNDING = 1e-14
"""The share of a sum's terms that may be left over when they should cancel."""


class Vertex:
    """A basis with its values and reduced costs.

    `cost`, `lower` and `upper` are working copies, which the algorithms shift and perturb, and
    `restore` puts back. Arrays whose names start with `basic` go by position in the basis.
    """

    def __init__(self, lp: ScaledLP, basic: Ints, at_upper: Bools, progress: Progress) -> None:
        self.lp, self.basic, self.progress = lp, basic, progress
        self.tolerance = TOLERANCE
        self.move: Floats = np.where(at_upper, -1.0, 1.0)
        """The way that an entry can leave its bound: +1, −1, or 0 if it is basic or fixed."""
        self.forgiven = np.zeros(len(lp.cost))
        """Violations of bounds that were shown to be no more than rounding in the data."""
        self.factorise()
        self.restore()

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def restore(self) -> None:
        """Return to the LP's own costs and bounds."""
        self.cost = self.lp.cost.copy()
        self.set_bounds(self.lp.lower.copy(), self.lp.upper.copy())

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = lower, upper
        self.refresh()

    def refresh(self) -> None:
        """Factorise the basis and compute everything from it, which clears rounding errors."""
        if self.factor.updates:
            self.progress.check_time()
            self.factorise()
        lp, basic = self.lp, self.basic
        self.place()
        self.duals = lp.multipliers(self.factor, basic, self.cost)
        self.reduced = self.cost - lp.transposed @ self.duals
        self.reduced[basic] = 0.0
        terms = np.abs(self.duals) @ lp.magnitudes
        self.dual_tolerance = self.tolerance + ROUNDING * terms

    def place(self) -> None:
        """Put each nonbasic entry on the bound that `move` asks for, and solve for the rest."""
        lp, basic, lower, upper = self.lp, self.basic, self.lower, self.upper
        no_lower, no_upper = np.isinf(lower), np.isinf(upper)
        at_upper = ((self.move < 0) | no_lower) & ~no_upper
        free = no_lower & no_upper
        resting = np.where(at_upper, upper, np.where(free, 0.0, lower))
        self.width = upper - lower
        self.move = np.where(at_upper, -1.0, 1.0) * (self.width > 0)
        self.move[basic], free[basic] = 0.0, False
        self.free = np.flatnonzero(free)
        """Nonbasic entries without bounds; the algorithms point their `move` as they need it."""
        self.values = lp.complete(self.factor, basic, resting)
        """By entry; a basic entry's is current only until the next pivot."""
        terms = np.abs(self.values)
        terms[lp.columns :] = lp.magnitudes @ terms
        self.primal_tolerance = self.tolerance + ROUNDING * terms + self.forgiven
        self.basic_values, self.basic_tolerance = self.values[basic], self.primal_tolerance[basic]
        self.basic_lower, self.basic_upper = lower[basic], upper[basic]

    def factorise(self) -> None:
        try:
            self.factor = Factor(self.lp.matrix[:, self.basic])
        except SingularError:
            self.basic[:], self.factor = independent_basis(self.lp, self.basic, self.progress)

    def violations(self) -> Floats:
        """By position, how far each basic entry is outside its bounds; 0 within tolerance."""
        values = self.basic_values
        excess = np.maximum(self.basic_lower - values, values - self.basic_upper)
        return np.where(excess > self.basic_tolerance, excess, 0.0)

    def gains(self) -> Floats:
        """By entry, how fast the cost falls as it leaves its bound; negative where it rises."""
        if len(self.free):
            self.move[self.free] = np.where(self.reduced[self.free] > 0, -1.0, 1.0)
        return -(self.move * self.reduced)

    def attractive(self) -> Bools:
        """The entries that break dual feasibility."""
        return self.gains() > self.dual_tolerance

    def flip(self, entries: Ints | int) -> None:
        """Send nonbasic entries to their other bounds. The caller moves the basic values."""
        rising = self.move[entries] > 0
        self.values[entries] = np.where(rising, self.upper[entries], self.lower[entries])
        self.move[entries] *= -1.0

    def pivot(
        self, entering: int, position: int, column: Floats, row: Floats, to_upper: bool
    ) -> None:
        """Exchange `entering` for the entry at `position`, which goes to one of its bounds.

        `column` is B⁻¹·K[:, entering], and `row` is that position's row of B⁻¹K.
        """
        leaving = self.basic[position]
        bound = self.upper[leaving] if to_upper else self.lower[leaving]
        step = (self.basic_values[position] - bound) / column[position]
        self.basic_values -= step * column
        self.basic_values[position] = self.values[entering] + step
        self.values[leaving] = bound
        self.reduced -= self.reduced[entering] / row[entering] * row
        self.reduced[entering] = 0.0

        self.basic[position] = entering
        self.basic_lower[position] = self.lower[entering]
        self.basic_upper[position] = self.upper[entering]
        self.basic_tolerance[position] = self.primal_tolerance[entering]
        self.move[entering] = 0.0
        if self.width[leaving] > 0:
            self.move[leaving] = -1.0 if to_upper else 1.0
        if len(self.free):
            self.free = self.free[self.free != entering]
        self.factor.replace(position, column)

    def states(self) -> Basis:
        """The basis in the protocol's terms."""
        states = np.where(self.move < 0, AT_UPPER, AT_LOWER).astype(np.int8)
        states[self.free] = AT_ZERO
        states[self.basic] = BASIC
        return states

    def describe(self) -> str:
        return (
            f"{np.count_nonzero(self.violations()):>6} bounds violated  "
            f"{np.count_nonzero(self.attractive()):>6} reduced costs of the wrong sign"
        )


def is_trusted(by_row: float, by_column: float) -> bool:
    """Whether a pivot, computed in two ways from updated factors, is safe to take."""
    return abs(by_column) > 1e-6 and abs(by_row - by_column) <= 1e-8 * abs(by_column)


def harris(ratios: Floats, pivots: Floats, tolerance: float) -> int:
    """The largest of the positive pivots whose step passes no ratio by more than the tolerance."""
    relaxed = ratios + tolerance / pivots
    return int((pivots * (ratios <= relaxed[relaxed.argmin()])).argmax())
