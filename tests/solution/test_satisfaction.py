"""Soft rows and several objectives, on cases small enough to work by hand or with scipy."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, close, from_arrays, one_row
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import pyomo_fuzzy as pf


def test_a_fuzzy_variable_keeps_its_shape_and_takes_the_tolerances():
    m = one_row()
    pf.soften(m.row, pf.Triangle(0, 2, 4))
    result = pf.solve(m, cross_check=True)
    assert result.satisfaction == result.satisfaction_of(m.row) == pytest.approx(0.5)
    assert close(pf.fuzzy_value(m.x), 1, 3, 5, 9) and close(result.dual(m.row), 1)


def test_each_row_has_its_own_level():
    m = from_arrays([1], [[1], [1], [1]], [10, 10.5, 20], pyo.Var)
    pf.soften(m.rows, 2)
    result = pf.solve(m)
    assert result.satisfaction_of(m.rows) == pytest.approx({0: 0.5, 1: 0.75, 2: 1})


@pytest.mark.parametrize("method", [None, pf.Tanaka(), pf.Zimmermann(1, 1), pf.MaxMin()])
def test_a_tolerance_that_does_not_matter(method):
    m = one_row(bounds=(0, 2))
    pf.soften(m.row, 5)
    result = pf.solve(m, satisfaction=method, cross_check=True)
    assert (result.satisfaction, result.objective_rank) == (1, 2)


@pytest.mark.parametrize(("sense", "value"), [(pyo.maximize, 4.5), (pyo.minimize, 2.5)])
def test_a_soft_equality_gives_both_ways(sense, value):
    m = one_row()
    m.row.set_value(m.x == m.b)
    m.z.sense = sense
    pf.soften(m.row, 2)
    assert close(pf.solve(m, cross_check=True).objective, HOURS - 3.5 + value)


def test_rows_that_can_hold_only_when_stretched():
    m = one_row(pyo.Var, bounds=(4.5, None))
    pf.soften(m.row, 2)
    result = pf.solve(m, cross_check=True)
    assert (result.satisfaction, m.x.value) == pytest.approx((1 / 3, 29 / 6))


def test_soft_rows_with_integers():
    m = one_row(pyo.Var, domain=pyo.Integers)
    pf.soften(m.row, 4)
    result = pf.solve(m, cross_check=True)
    assert (m.x.value, result.satisfaction) == pytest.approx((5, 0.5))


def two_objectives(variable=pyo.Var):
    m = from_arrays([1, 0], [[1, 1]], [pf.Triangle(8, 10, 12)], variable)
    m.other = pyo.Objective(expr=-2 * m.x[1])
    return m


@pytest.mark.parametrize(
    ("method", "first"),
    [
        (None, 5),
        (pf.TorabiHassini(1, [3, 1]), 5),
        (pf.TorabiHassini(0.1, {"z": 3, "other": 1}), 10),
        (pf.MaxMin({"z": (10, 5)}), 20 / 3),
        (pf.MaxMin([(2, 1), (-16, 2)]), 2),
    ],
)
def test_compromises(method, first):
    m = two_objectives()
    result = pf.solve(m, satisfaction=method, cross_check=True)
    assert (m.x[0].value, m.x[1].value) == pytest.approx((first, 10 - first))
    assert close(result.objectives["other"], 2 * first - 20)


def test_the_payoff_table_and_the_shapes_of_a_compromise():
    m = two_objectives(pf.FuzzyVar)
    result = pf.solve(m, cross_check=True)
    assert result.payoff == {"z": {"z": 10, "other": 0}, "other": {"z": 0, "other": -20}}
    assert result.satisfaction == pytest.approx(0.5)
    assert all(close(x, 4, 5, 6) for x in pf.fuzzy_value(m.x).values())
    with pytest.raises(pf.FuzzyError, match="several objectives"):
        result.dual(m.rows[0])


def test_objectives_that_do_not_conflict():
    m = one_row()
    m.again = pyo.Objective(expr=-3 * m.x)
    result = pf.solve(m, cross_check=True)
    assert result.satisfaction == 1 and close(result.objective, HOURS)


@given(st.integers(0, 10**6), st.sampled_from([pf.MaxMin(), pf.TorabiHassini(0.4)]), st.booleans())
def test_a_compromise_is_never_dominated(seed, method, soft):
    rng = np.random.default_rng(seed)
    costs, a = rng.integers(-1, 3, (3, 5)), np.vstack([rng.integers(0, 3, (3, 5)), np.eye(5)])
    b = rng.integers(1, 6, 8).astype(float)
    m = from_arrays(costs[0], a, b)
    m.more = pyo.Objective(
        [1, 2], rule=lambda m, k: -sum(c * m.x[j] for j, c in enumerate(costs[k]))
    )
    pf.soften(m.rows[0], 1 if soft else None)
    result = pf.solve(m, satisfaction=method, cross_check=True)
    reached = costs @ [x.value for x in m.x.values()]
    b[0] += 1 - result.satisfaction_of(m.rows[0])
    best = linprog(-costs.sum(axis=0), np.vstack([a, -costs]), np.r_[b, -reached + 1e-9])
    assert -best.fun == pytest.approx(reached.sum(), abs=1e-6)


def test_lai_and_hwangs_split():
    m = from_arrays([pf.Triangle(1, 5, 6), pf.Triangle(3, 4, 8)], [[1, 1]], [1], pyo.Var)
    m.rows[0].set_value(m.x[0] + m.x[1] == 1)
    split = pf.split_objective(m.z)
    result = pf.solve(m, cross_check=True)
    assert result.value(split) == pytest.approx({"core": 4.5, "downside": 2.5, "upside": 2.5})
    assert close(pf.fuzzy_value(m.z), 2, 4.5, 7)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (pf.Tanaka(), "for one objective"),
        (pf.MaxMin([(20, 1), None]), "goal cannot be reached"),
        (pf.MaxMin([(1, -1), None]), "tolerance of z"),
        (pf.TorabiHassini(0.5, [1]), "one for each of z, other"),
        (pf.TorabiHassini(0.5, [1, -1]), "weight of other"),
    ],
)
def test_bad_goals(method, message):
    with pytest.raises(pf.FuzzyError, match=message):
        pf.solve(two_objectives(), satisfaction=method)
