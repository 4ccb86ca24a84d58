"""The simplex and the shapes in fractions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arithmetic.corners import Corners
from ...errors import SolverError
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import LP, Basis, Ints, fits
from ...problem.protocol import Outcome, Run
from ..progress import LimitReached, Progress
from ..simplex import Simplex, check_data
from .dense import Tableau, dense_lp, first_tableau
from .numbers import as_numbers
from .pivoting import choose, pivot_to_the_end


@dataclass(frozen=True)
class ExactSimplex:
    """An engine and a shaper. The float simplex suggests a basis, to save pivots in fractions;
    those go on from there, and they alone give the verdict."""

    iteration_limit: int | None = None

    def solve(self, lp: LP, run: Run, start: Basis | None = None) -> Outcome:
        return self.optimise(FuzzyLP.from_crisp(lp), run, start)

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        check_data(problem.lp)
        progress = Progress(run, self.iteration_limit)
        try:
            guess = Simplex(self.iteration_limit).solve(problem.lp, run, start)
        except SolverError:
            progress.log("floats failed; starting again in fractions")
        else:
            if guess.status == "limit":
                return guess
            start, progress.iterations = guess.basis, guess.iterations
        try:
            tableau = first_tableau(dense_lp(problem, exact=True), start, progress)
        except LimitReached as limit:
            return Outcome("limit", iterations=progress.iterations, message=str(limit))
        outcome = pivot_to_the_end(tableau, progress)
        progress.log(f"in fractions: {outcome.message or outcome.status}")
        return outcome

    def primal_shapes(self, problem: FuzzyLP, basis: Basis, entries: Ints) -> Corners:
        return as_numbers(_tableau_at(problem, basis).fuzzy_values()[entries], exact=True)

    def dual_shapes(self, problem: FuzzyLP, basis: Basis, entries: Ints) -> Corners:
        return as_numbers(_tableau_at(problem, basis).fuzzy_reduced()[entries], exact=True)


def is_exactly_optimal(problem: FuzzyLP, basis: Basis) -> bool:
    """Whether `basis` is a basis, and an optimal one, in fractions."""
    try:
        return choose(_tableau_at(problem, basis), bland=True).status == "optimal"
    except SolverError:
        return False


def _tableau_at(problem: FuzzyLP, basis: Basis) -> Tableau:
    if fits(basis, problem.lp):
        tableau = first_tableau(dense_lp(problem, exact=True), basis, Progress(Run(), None))
        if np.array_equal(tableau.states, basis):
            return tableau
    raise SolverError("in fractions, the basis is singular or is not a basis of the LP")
