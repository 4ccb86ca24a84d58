"""Answers against scipy's LP solver, a dense inverse and plain Trapezoid arithmetic."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, NONNEGATIVE, around, close, from_arrays, one_row, plan, same, stock_highs
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import pyomo_fuzzy as pf
from pyomo_fuzzy.basis import inverse, shapes

seeds = st.integers(0, 10**6)


def combine(factors, numbers):
    return sum((k * number for k, number in zip(factors, numbers, strict=True)), 0 * HOURS)


def random_lp(rng, rows, columns, density=1.0):
    matrix = rng.uniform(-1, 3, (rows, columns)) * (rng.random((rows, columns)) < density)
    matrix[0] = rng.uniform(0.5, 1, columns)
    return rng.uniform(1, 5, columns), matrix, rng.uniform(5, 10, rows)


def check_against_dense_inverse(rng, c, a, b, fuzzy_matrix, **settings):
    costs, sides = [around(rng, v) for v in c], [around(rng, v) for v in b]
    matrix = [[around(rng, v, 0.1) if fuzzy_matrix else v for v in row] for row in a]
    m = from_arrays(costs, matrix, sides)
    result = pf.solve(m, **settings)
    best = linprog(-c, a, b)
    whole = np.hstack([a, np.eye(len(b))])
    basic = np.flatnonzero(np.r_[best.x, best.slack] > 1e-9)
    inverted = np.linalg.inv(whole[:, basic])
    sides = [
        side - combine(best.x, row) + a[i] @ best.x
        for i, (side, row) in enumerate(zip(sides, matrix, strict=True))
    ]
    expected = dict(zip(basic, (combine(row, sides) for row in inverted), strict=True))
    found = [*pf.fuzzy_value(m.x).values(), *result.slack(m.rows).values()]
    for k, number in enumerate(found):
        assert close(number, expected.get(k, 0), tolerance=1e-7)
    basic_costs = [costs[k] if k < len(c) else 0 for k in basic]
    for i in m.rows:
        assert close(result.dual(m.rows[i]), combine(inverted[:, i], basic_costs), tolerance=1e-7)
    for j in set(m.x) - set(basic):
        reduced = costs[j] - combine(inverted @ a[:, j], basic_costs)
        assert close(result.reduced_cost(m.x[j]), reduced, tolerance=1e-7)
    assert result.objective_rank == pytest.approx(-best.fun)
    assert close(result.objective, combine(costs, found[: len(c)]))
    assert close(result.dual_objective, combine(-best.ineqlin.marginals, sides), tolerance=1e-7)


@given(
    seeds,
    st.integers(1, 7),
    st.integers(1, 7),
    st.booleans(),
    st.sampled_from(["rank", "components"]),
)
def test_shapes_are_those_of_a_dense_inverse(seed, rows, columns, fuzzy_matrix, form):
    rng = np.random.default_rng(seed)
    check_against_dense_inverse(rng, *random_lp(rng, rows, columns), fuzzy_matrix, form=form)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("budget", "block"), [(10**6, 1500), (300, 1500), (1, 1500), (50, 1)])
def test_every_way_to_the_inverse(monkeypatch, seed, budget, block):
    monkeypatch.setattr(inverse, "_SMALL", 0)
    monkeypatch.setattr(inverse, "_BUDGET", budget)
    monkeypatch.setattr(inverse, "_LARGEST_BLOCK", block)
    monkeypatch.setattr(shapes, "_MOST_OUTPUTS", budget)
    rng = np.random.default_rng(seed)
    c, a, b = random_lp(rng, 60, 60, density=0.04)
    b[0] = 1e4
    check_against_dense_inverse(rng, c, a + 2 * np.eye(60), b, False)


def test_a_long_chain_has_a_dense_inverse():
    m, count = pyo.ConcreteModel(), 3000
    m.stock = pf.FuzzyVar(range(count), domain=NONNEGATIVE)
    m.balance = pyo.Constraint(
        range(count),
        rule=lambda m, t: m.stock[t] == (m.stock[t + 1] if t + 1 < count else 0) + HOURS,
    )
    m.z = pyo.Objective(expr=m.stock[0])
    pf.solve(m)
    assert same(plan(m), np.outer(np.arange(count, 0, -1), HOURS.corners), 1e-9)


@given(
    seeds, st.sampled_from([pyo.maximize, pyo.minimize]), st.sampled_from([pyo.Var, pf.FuzzyVar])
)
def test_crisp_data_give_crisp_pyomos_answer(seed, sense, variable):
    c, a, b = random_lp(np.random.default_rng(seed), 4, 5)
    ours, twin = (from_arrays(-int(sense) * c, a, b, kind, sense) for kind in (variable, pyo.Var))
    for m in (ours, twin):
        m.rows[1].set_value(-b[1] <= -m.rows[1].body)
        m.rows[2].set_value(pyo.inequality(-50, m.rows[2].body, b[2]))
        m.rows[3].set_value(m.rows[3].body - m.x[0] <= b[3] - m.x[0])
        m.tie = pyo.Constraint(expr=m.x[4] - m.x[3] == 0.1)
        m.over = pyo.Constraint(expr=m.x[1] >= 0.3 * m.x[2] + 0.05)
    twin.dual, twin.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    result = pf.solve(ours)
    assert result.objective_rank == pytest.approx(stock_highs(twin))
    assert same(plan(ours), plan(twin))
    for row in twin.component_data_objects(pyo.Constraint):
        assert close(result.dual(ours.find_component(row)), twin.dual[row], tolerance=1e-6)
    for j in twin.x:
        assert close(result.reduced_cost(ours.x[j]), twin.rc[twin.x[j]], tolerance=1e-6)


def test_integers_are_fixed_and_a_plain_variable_passes_shapes_on():
    m = one_row()
    m.n, m.plain = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var()
    m.row.set_value(m.plain + 1.5 * m.n <= m.b)
    m.link = pyo.Constraint(expr=m.x <= m.plain)
    m.x.setlb(0)
    m.z.expr = m.x + pf.Triangle(1, 2, 3) * m.n
    result = pf.solve(m, cross_check=True)
    assert (m.n.value, pf.fuzzy_value(m.plain)) == (2, 0.5)
    assert close(pf.fuzzy_value(m.x), HOURS - 3) and close(result.objective, 0, 3, 5, 10)
    assert "fixing the 1 integer" in str(result.cross_check)


@pytest.mark.parametrize("size", [1e-7, 1e9])
def test_the_scale_of_the_data_does_not_matter(size):
    m = from_arrays([3, 4], [[3, 1], [2, -3]], [size * HOURS, size * pf.Trapezoid(1, 3, 5, 6)])
    assert close(pf.solve(m, cross_check=True).objective / size, 4, 8, 16, 28)
