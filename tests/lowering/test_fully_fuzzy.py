"""Fuzzy data on fuzzy variables, compared by their corners."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, around, close, from_arrays, need, one_row, plan, same
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import pyomo_fuzzy as pf
from pyomo_fuzzy import Triangle as T


def pylexflp(sides, how, size=1):
    matrix = [[T(0, 1, 2), T(1, 2, 3)], [T(1, 2, 3), T(0, 1, 2)]]
    sides = [size * side for side in sides]
    m = from_arrays([T(1, 2, 3), T(2, 3, 4)], matrix, sides, nonnegative=True, shape="triangular")
    pf.compare(m.rows, how)
    pf.compare(m.z, pf.Lexicographic())
    return m


@pytest.mark.parametrize("solver", ["highs", "fuzzy_simplex", "active_set", "cbc"])
def test_pylexflps_equalities(solver):
    m = pylexflp([T(2, 10, 24), T(1, 8, 21)], pf.Cornerwise())
    for row in m.rows.values():
        row.set_value(row.expr.arg(0) == row.expr.arg(1))
    result = pf.solve(m, need(solver), cross_check=True)
    assert same(plan(m), [(1, 2, 2, 3), (2, 4, 4, 6)]) and close(result.objective, 5, 16, 33)
    assert result.reading == "fully fuzzy" and result.objective_rank == pytest.approx(17.5)


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc", "scip_direct"])
@pytest.mark.parametrize("size", [1, 1e4])
def test_pylexflps_inequalities_at_any_size(solver, size):
    m = pylexflp([T(1, 10, 27), T(2, 11, 28)], pf.Lexicographic(), size)
    result = pf.solve(m, need(solver), cross_check=True)
    assert close(result.objective / size, 12, 61 / 3, 86 / 3, tolerance=1e-3)
    assert same(plan(m) / size, [[14 / 3] * 4, [11 / 3] * 4], 1e-3)


def test_a_negative_coefficient_on_a_positive_variable():
    m = one_row(nonnegative=True)
    m.row.set_value(T(-3, -2, -1) * m.x == T(-9, -4, -1))
    pf.solve(m, ranking=pf.Cornerwise(), cross_check=True)
    assert close(pf.fuzzy_value(m.x), 1, 2, 3)


def product_matrix(number):
    """corners(number × x̃) from corners(x̃), found by plain arithmetic on four step shapes."""
    steps = np.triu(np.ones((4, 4)))
    return np.array([(number * pf.Trapezoid(*step)).corners for step in steps]).T @ np.linalg.inv(
        steps.T
    )


@given(
    st.integers(0, 10**6), st.sampled_from([pf.Cornerwise(), pf.Necessity(0.7), pf.Jimenez(0.6)])
)
def test_the_function_principle_with_every_sign(seed, how):
    rng = np.random.default_rng(seed)
    costs = [around(rng, v, 3) for v in rng.uniform(-1, 3, 3)]
    matrix = [[around(rng, v, 3) for v in row] for row in rng.uniform(-2, 2, (2, 3))]
    sides = [around(rng, 9, 3) for _ in matrix]
    m = from_arrays(costs, matrix, sides, nonnegative=True)
    m.top = pyo.Constraint(range(3), rule=lambda m, j: m.x[j].support_hi <= 6)
    pf.compare(m.rows, how)
    result = pf.solve(m, cross_check=True)

    weights = np.eye(4) if how == pf.Cornerwise() else np.array([how.weights()])
    rows = np.vstack([weights @ np.hstack([product_matrix(a) for a in row]) for row in matrix])
    limits = np.concatenate([weights @ b.corners[:: 1 if len(weights) > 1 else -1] for b in sides])
    ordered = np.kron(np.eye(3), -np.diff(np.eye(4), axis=0))
    cost = np.hstack([product_matrix(c) for c in costs]).mean(axis=0)
    best = linprog(-cost, np.vstack([rows, ordered]), np.r_[limits, np.zeros(9)], bounds=(0, 6))
    assert result.objective_rank == pytest.approx(-best.fun, abs=1e-7)
    assert result.objective.rank() == pytest.approx(-best.fun, abs=1e-7)
    assert (rows @ plan(m).ravel() <= limits + 1e-7).all() and (plan(m) >= 0).all()


def test_later_criteria_decide_among_ties():
    costs = [pf.Trapezoid(0, 2, 2, 4), pf.Trapezoid(1, 2, 2, 3), pf.Trapezoid(1, 1, 1, 5)]
    m = from_arrays(costs, [[1, 1, 1]], [1], pyo.Var)
    assert close(pf.solve(m, ranking="yager").objective.rank() + 0 * HOURS, 2)
    pf.compare(m.z, pf.Lexicographic())
    assert close(pf.solve(m, cross_check=True).objective, 1, 2, 3)
    pf.compare(m.z, pf.Lexicographic("yager", pf.Adamo(0)))
    assert close(pf.solve(m, cross_check=True).objective, 1, 1, 5)


def test_a_big_m_is_derived_or_asked_for():
    m = one_row()
    pf.compare(m.row, pf.Lexicographic())
    with pytest.raises(pf.FuzzyError, match=r"constraint row.*big_m="):
        pf.solve(m)
    pf.compare(m.row, pf.Lexicographic(big_m=100, margin=0.01))
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(3.5)
    with pytest.raises(pf.FuzzyError, match="binary variables"):
        pf.solve(m, "fuzzy_simplex")


def test_a_variable_of_unknown_sign_is_refused():
    m = one_row()
    m.row.set_value(T(1, 2, 3) * m.x <= m.b)
    pf.compare(m.row, pf.Cornerwise())
    with pytest.raises(pf.FuzzyError, match=r"constraint row.*on x.*nonnegative=True"):
        pf.solve(m)


def test_conflicting_corners_are_named():
    m = one_row(nonnegative=True)
    m.row.set_value(T(1, 2, 4) * m.x == T(3, 4, 5))
    with pytest.raises(pf.NoSolutionError, match=r"row \((support|core)_lo\).*row \(\w+\)"):
        pf.solve(m, ranking=pf.Cornerwise())
