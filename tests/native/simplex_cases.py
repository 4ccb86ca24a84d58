"""LPs for the tests of the native simplex, and checks of an outcome that share no code with it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from pyomo_fuzzy.arithmetic.ranking import as_ranking
from pyomo_fuzzy.arithmetic.trapezoid import Trapezoid
from pyomo_fuzzy.backends.highs import Highs
from pyomo_fuzzy.problem.fuzzy_lp import FuzzyLP
from pyomo_fuzzy.problem.lp import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, LP
from pyomo_fuzzy.problem.protocol import Run

INF = np.inf


def make_lp(matrix, cost, rows, columns=None):
    """Bounds are (lower, upper) pairs; columns are nonnegative unless they are given."""
    columns = [(0, INF)] * len(cost) if columns is None else columns
    lower, upper = np.array([*columns, *rows], dtype=float).reshape(-1, 2).T
    matrix = sparse.csr_array(np.array(matrix, dtype=float).reshape(len(rows), len(cost)))
    return LP(matrix, np.array(cost, dtype=float), lower, upper)


def at_most(*bounds):
    return [(-INF, bound) for bound in bounds]


def beale():
    """Cycles under the steepest reduced cost with ties to the first row. Its minimum is −1/20."""
    matrix = [[1 / 4, -60, -1 / 25, 9], [1 / 2, -90, -1 / 50, 3], [0, 0, 1, 0]]
    return make_lp(matrix, [-3 / 4, 150, -1 / 50, 6], at_most(0, 0, 1))


def klee_minty(n):
    """The steepest reduced cost visits all 2ⁿ vertices. The minimum is −5ⁿ."""
    i, j = np.indices((n, n))
    matrix = np.tril(2.0 ** (i - j + 1), -1) + np.eye(n)
    return make_lp(matrix, -(2.0 ** np.arange(n)[::-1]), at_most(*5.0 ** np.arange(1, n + 1)))


def random_lp(seed, most=8):
    """Small whole numbers, so that ties are common, with every kind of bound and every status."""
    random = np.random.default_rng(seed)
    m, n = random.integers(0, most + 1, 2)
    matrix = random.integers(-3, 4, (m, n)) * (random.random((m, n)) < random.uniform(2 / most, 1))
    if m > 2 and seed % 3 == 0:
        matrix[0] = matrix[1] - 2 * matrix[2]
    point = random.integers(-2, 3, n)
    centre = np.r_[point, matrix @ point].astype(float)
    if seed % 4 == 0:
        centre += random.integers(-3, 4, n + m)
    lower, upper = centre - random.integers(0, 3, n + m), centre + random.integers(0, 2, n + m)
    share = random.uniform(0, 0.6)
    lower[random.random(n + m) < share], upper[random.random(n + m) < share] = -INF, INF
    return LP(sparse.csr_array(matrix.astype(float)), random.integers(-3, 4, n) * 1.0, lower, upper)


def rescaled(lp, seed, decades):
    """The same LP, with the same minimum, in wildly different units."""
    unit = 10 ** np.random.default_rng(seed).uniform(-decades, decades, len(lp.lower))
    n = lp.columns
    matrix = sparse.csr_array(lp.matrix.toarray() * unit[:n] / unit[n:, None])
    return LP(matrix, lp.cost * unit[:n], lp.lower / unit, lp.upper / unit)


def wild_lp(seed, decades):
    """Every number has a size of its own, so that no scaling evens them out."""
    lp, random = random_lp(seed, 10), np.random.default_rng(seed)

    def sizes(count):
        return 10.0 ** random.integers(-decades, decades + 1, count)

    matrix = lp.matrix.copy()
    matrix.data *= sizes(matrix.nnz)
    size = sizes(len(lp.lower))
    lower, upper = lp.lower * size, lp.upper * size
    if seed % 2:
        lower, upper = np.minimum(lower, 0), np.maximum(upper, 0)
    return LP(matrix, lp.cost * sizes(lp.columns), lower, upper)


def with_spreads(lp, seed, share=0.6):
    """Lopsided spreads on some bounds and costs, which keep their Yager ranks."""
    random = np.random.default_rng(seed)

    def spread(values):
        corners = np.sort(random.integers(0, 9, (len(values), 4)), axis=1) / 4
        fuzzy = random.random((len(values), 1)) < share
        return values[:, None] + fuzzy * (corners - corners.mean(axis=1, keepdims=True))

    lower, upper = spread(lp.lower), spread(lp.upper)
    upper[lp.lower == lp.upper] = lower[lp.lower == lp.upper]
    return replace(FuzzyLP.from_crisp(lp), cost=spread(lp.cost), lower=lower, upper=upper)


def spreads(*numbers, over=1):
    return Trapezoid.from_spreads(*(Fraction(number) / over for number in numbers))


def textbook(matrix, cost, rhs, maximise=True, ranking="maleki"):
    """Optimise cost·x with matrix·x ≤ rhs and x ≥ 0, where each number may be a trapezoid."""

    def corners(numbers):
        return np.array([getattr(x, "corners", (x,) * 4) for x in numbers], dtype=float)

    n, m = len(cost), len(rhs)
    cost = corners([-c if maximise else c for c in cost])
    lower, upper = corners([0] * n + [-INF] * m), corners([INF] * n + list(rhs))
    lp = make_lp(matrix, cost.mean(axis=1), at_most(*upper[n:].mean(axis=1)))
    names = [f"x{j + 1}" for j in range(n)] + [f"r{i + 1}" for i in range(m)]
    return replace(
        FuzzyLP.from_crisp(lp),
        **{"cost": cost, "lower": lower, "upper": upper, "name": names.__getitem__},
        ranking=as_ranking(ranking),
        maximise=maximise,
    )


def fuzzy_variables_example():
    return textbook([[3, 1], [2, -3]], [3, 4], [spreads(2, 4, 1, 3), spreads(3, 5, 2, 1)])


def fuzzy_costs_example():
    return textbook([[2, 3], [5, 4]], [spreads(5, 8, 2, 5), spreads(6, 10, 2, 6)], [6, 10])


def by_highs(lp):
    """The status and the minimum. HiGHS gives up on some infeasible LPs, so it is first asked
    for the least total violation of the rows, which always exists."""
    m, n = lp.rows, lp.columns
    give = sparse.eye_array(m)
    elastic = LP(
        sparse.hstack([lp.matrix, give, -give], format="csr"),
        np.r_[np.zeros(n), np.ones(2 * m)],
        np.r_[lp.lower[:n], np.zeros(2 * m), lp.lower[n:]],
        np.r_[lp.upper[:n], np.full(2 * m, INF), lp.upper[n:]],
    )
    if elastic.cost @ Highs().solve(elastic, Run()).x > 1e-7:
        return "infeasible", None
    outcome = Highs().solve(lp, Run())
    return outcome.status, lp.cost @ outcome.x if outcome.status == "optimal" else None


def assert_agrees_with_highs(lp, outcome):
    status, minimum = by_highs(lp)
    assert outcome.status == status
    if status == "optimal":
        assert lp.cost @ outcome.x == pytest.approx(minimum, rel=1e-8, abs=1e-8)
    assert_proved(lp, outcome)


def assert_proved(lp, outcome, tolerance=1e-8):
    """Check the evidence for the status: the optimality conditions, a ray, or Farkas's lemma."""
    if outcome.status == "infeasible":
        weights = np.r_[-(lp.matrix.T @ outcome.ray), outcome.ray]
        used = np.abs(weights) > 1e-11
        assert weights[used] @ np.where(weights > 0, lp.lower, lp.upper)[used] > tolerance
        return
    values = lp.entries(outcome.x)
    assert (values >= lp.lower - tolerance).all() and (values <= lp.upper + tolerance).all()
    if outcome.status == "unbounded":
        along = lp.entries(outcome.ray)
        assert lp.cost @ outcome.ray < -tolerance
        assert np.isinf(np.where(along > 0, lp.upper, lp.lower)[np.abs(along) > 1e-11]).all()
        return
    basis = outcome.basis
    full = np.hstack([lp.matrix.toarray(), -np.eye(lp.rows)])
    assert (basis == BASIC).sum() == lp.rows
    assert not lp.rows or np.linalg.matrix_rank(full[:, basis == BASIC]) == lp.rows
    reduced = np.r_[lp.cost, np.zeros(lp.rows)] - outcome.duals @ full
    for state, bound, sign in ((AT_LOWER, lp.lower, 1), (AT_UPPER, lp.upper, -1)):
        assert values[basis == state] == pytest.approx(bound[basis == state], abs=tolerance)
        assert (sign * reduced[(basis == state) & (lp.lower < lp.upper)] > -tolerance).all()
    assert np.isinf(lp.lower[basis == AT_ZERO]).all() and np.isinf(lp.upper[basis == AT_ZERO]).all()
    assert np.abs(reduced[(basis == BASIC) | (basis == AT_ZERO)]).max(initial=0) < tolerance
