from dataclasses import replace
from fractions import Fraction

import netlib
import numpy as np
import pytest
from scipy import sparse
from simplex_cases import INF, make_lp, random_lp, with_spreads

from pyomo_fuzzy.backends.highs import Highs
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.native import lu_shapes as shapes
from pyomo_fuzzy.native.fuzzy_simplex import FuzzySimplex
from pyomo_fuzzy.problem.fuzzy_lp import FuzzyLP
from pyomo_fuzzy.problem.lp import AT_LOWER, AT_UPPER, BASIC, LP, at_bounds
from pyomo_fuzzy.problem.protocol import Run


def by_dense_inverse(problem, basis):
    """The definitions, with every multiplier written out."""
    lp, basic = problem.lp, basis == BASIC
    full = np.hstack([lp.matrix.toarray(), -np.eye(lp.rows)])
    values = np.eye(len(basis))
    values[basic] -= np.linalg.solve(full[:, basic], full) if lp.rows else 0

    def apply(matrix, numbers):
        return np.maximum(matrix, 0) @ numbers + np.minimum(matrix, 0) @ numbers[:, ::-1]

    bounds = at_bounds(basis, problem.lower, problem.upper)
    return apply(values, bounds), apply(values.T[:, : lp.columns], problem.cost)


def check(shaper, problem, basis, entries, tolerance=1e-9):
    found = (f(problem, basis, entries) for f in (shaper.primal_shapes, shaper.dual_shapes))
    for corners, expected in zip(found, by_dense_inverse(problem, basis), strict=True):
        assert corners.shape == (len(entries), 4)
        assert (np.diff(corners) >= 0).all()
        assert np.allclose(corners.astype(float), expected[entries], tolerance, tolerance)
        assert not shaper.exact or all(type(corner) is Fraction for corner in corners.flat)


def optimal_cases(count, most):
    for seed in range(count):
        lp = random_lp(seed, most)
        if (outcome := Highs().solve(lp, Run())).status == "optimal":
            yield with_spreads(lp, seed), outcome.basis


@pytest.mark.parametrize("exact", [False, True])
def test_random_lps(exact):
    for problem, basis in optimal_cases(80, 10):
        everything = np.arange(len(basis))
        for entries in (everything, everything[::-3], everything[:0]):
            check(FuzzySimplex(exact=exact), problem, basis, entries)


def test_independent_blocks_in_many_batches_and_slices(monkeypatch):
    monkeypatch.setattr(shapes, "_CELLS_IN_A_SLICE", 40)
    monkeypatch.setattr(shapes, "_ROWS_IN_A_BATCH", 5)
    blocks = [problem.lp for problem, _ in optimal_cases(40, 10)]
    matrix = sparse.block_diag([block.matrix for block in blocks])

    def stacked(side, loose):
        parts = [np.split(getattr(block, side), [block.columns]) for block in blocks]
        return np.concatenate([part[0] for part in parts] + [part[1] for part in parts] + [[loose]])

    linked = sparse.csr_array(sparse.vstack([matrix, np.ones((1, matrix.shape[1]))]))
    cost = np.concatenate([block.cost for block in blocks])
    lp = LP(linked, cost, stacked("lower", -INF), stacked("upper", 1e6))
    basis = Highs().solve(lp, Run()).basis
    check(FuzzySimplex(), with_spreads(lp, 0), basis, np.arange(len(basis)))


@pytest.mark.parametrize("name", [n for n in netlib.cases(most_rows=130) if n != "fit2d"])
def test_netlib(name):
    """The dense reference rules out fit2d, with its 10,500 columns."""
    lp = netlib.arrays(name)
    basis = Highs().solve(lp, Run()).basis
    check(FuzzySimplex(), with_spreads(lp, 0), basis, np.arange(len(basis)), tolerance=1e-7)


def test_what_nothing_fuzzy_reaches_is_exactly_crisp():
    random = np.random.default_rng(3)
    matrix = random.normal(size=(40, 40))
    matrix[:20, 20:] = 0
    lp = make_lp(matrix, np.zeros(40), [(1, 1)] * 40, [(-INF, INF)] * 40)
    bounds = FuzzyLP.from_crisp(lp).lower.copy()
    bounds[60:] += [-2, -1, 1, 2]
    problem = replace(FuzzyLP.from_crisp(lp), lower=bounds)
    basis = np.repeat([BASIC, AT_LOWER], 40).astype(np.int8)
    corners = FuzzySimplex().primal_shapes(problem, basis, np.arange(40))
    assert (corners[:, 0] == corners[:, 3]).tolist() == [True] * 20 + [False] * 20


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("states", [[BASIC, BASIC, AT_UPPER, AT_UPPER], [BASIC] * 4])
def test_a_bad_basis_is_refused(exact, states):
    problem = FuzzyLP.from_crisp(make_lp([[1, 2], [2, 4]], [1, 1], [(-INF, 1)] * 2))
    with pytest.raises(SolverError, match="basis"):
        FuzzySimplex(exact=exact).primal_shapes(problem, np.array(states, np.int8), np.arange(2))
