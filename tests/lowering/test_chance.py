"""Each comparison against its definition, from the membership functions at the optimum."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, around, close, one_row
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import pyomo_fuzzy as pf


def possibility(left, right):
    """sup of min(μ_left(u), μ_right(v)) over u ≤ v."""
    low, high = right.corners[2], left.corners[1]
    if high <= low:
        return 1.0
    for _ in range(60):
        middle = (low + high) / 2
        ahead = left.membership(middle) > right.membership(middle)
        gap = not left.membership(middle) and not right.membership(middle)
        if gap:
            return 0.0
        low, high = (low, middle) if ahead else (middle, high)
    return min(left.membership(high), right.membership(low))


def necessity(left, right):
    return 1 - possibility(right, left)


def credibility(left, right):
    return (possibility(left, right) + necessity(left, right)) / 2


def jimenez(left, right):
    (l1, l2), (r1, r2) = left.cut(0.5), right.cut(0.5)
    return min(1, max(0, (r2 - l1) / ((r2 - l1) - (r1 - l2))))


DEGREES = {
    pf.Possibility: possibility,
    pf.Necessity: necessity,
    pf.Credibility: credibility,
    pf.Jimenez: jimenez,
}
cases = given(
    st.integers(0, 10**6),
    st.sampled_from(list(DEGREES)),
    st.sampled_from([0.1, 0.3, 0.6, 0.9]),
    st.booleans(),
)


@cases
def test_a_tight_row_holds_to_exactly_its_degree(seed, kind, level, mirrored):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(-3, -1))
    a, b, c, d, e = (around(rng, value) for value in (4, -2, 1, 30, 0))
    left, right = a * m.x + b * m.y + e, c * m.x + d
    m.row = pyo.Constraint(expr=right >= left if mirrored else left <= right)
    m.z = pyo.Objective(expr=m.x - rng.uniform(0, 2) * m.y, sense=pyo.maximize)
    pf.compare(m.row, kind(level))
    pf.solve(m, cross_check=True)
    x, y = m.x.value, m.y.value
    assert DEGREES[kind](a * x + b * y + e, c * x + d) == pytest.approx(level)


@cases
def test_an_objective_is_the_best_value_reached_to_that_degree(seed, kind, level, maximise):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    a, b = around(rng, -2), around(rng, -2)
    m.z = pyo.Objective(expr=a * m.x + b * (1 - m.x), sense=-1 if maximise else 1)
    pf.compare(m.z, kind(level))
    value = 0 * HOURS + pf.solve(m, cross_check=True).objective_rank

    def degree(total):
        return DEGREES[kind](value, total) if maximise else DEGREES[kind](total, value)

    assert max(degree(a), degree(b)) == pytest.approx(level)


@pytest.mark.parametrize(
    ("how", "ends"),
    [
        (pf.Possibility(0.5), (1.5, 5.5)),
        (pf.Credibility(0.25), (1.5, 5.5)),
        (pf.Jimenez(0.5), (2.5, 4.5)),
        (pf.Jimenez(1), (3.5, 3.5)),
    ],
)
def test_equalities_and_ranges(how, ends):
    m = one_row(pyo.Var)
    m.row.set_value(m.x == m.b)
    pf.compare(m.row, how)
    for sense, end in zip((pyo.minimize, pyo.maximize), ends, strict=True):
        m.z.sense = sense
        assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(end)


def test_a_range_holds_on_each_side():
    m = one_row(pyo.Var)
    m.row.set_value((HOURS, m.x, HOURS + 10))
    pf.compare(m.row, pf.Necessity(1))
    assert pf.solve(m).objective_rank == 11
    m.z.sense = pyo.minimize
    assert pf.solve(m).objective_rank == 7


def test_an_open_sign_is_exact_where_it_is_convex_and_refused_elsewhere():
    m = one_row(pyo.Var, bounds=(-10, 10))
    p = pf.Trapezoid(-2, -1, 1, 4)
    m.row.set_value(p * m.x <= 8)
    pf.compare(m.row, pf.Necessity(1))
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(2)
    m.z.sense = pyo.minimize
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(-4)
    pf.compare(m.row, pf.Possibility(0.5))
    with pytest.raises(pf.FuzzyError, match=r"constraint row.*x, whose sign"):
        pf.solve(m)


def test_a_worst_case_with_an_open_sign():
    m = one_row(pyo.Var, bounds=(-10, 10))
    m.z.set_value(pf.Triangle(-1, 1, 2) * (m.x - 1) + 0.5 * m.x)
    m.z.sense = pyo.minimize
    pf.compare(m.z, pf.Necessity(1))
    best = minimize_scalar(lambda x: max(1 - x, 2 * x - 2) + x / 2, bounds=(-10, 3.5))
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(best.fun, abs=1e-4)


def test_an_entry_outranks_its_component_and_a_level_may_change():
    m = pyo.ConcreteModel()
    m.x, m.level = pyo.Var([1, 2, 3]), pyo.Param(initialize=1, mutable=True)
    m.rows = pyo.Constraint([1, 2, 3], rule=lambda m, i: m.x[i] <= HOURS)
    m.z = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    pf.compare(m.rows[2], pf.Adamo(0))
    pf.compare(m.rows, pf.Necessity(m.level))
    pf.compare(m.rows[3], lambda number: number.corners[2])
    pf.solve(m, cross_check=True)
    assert [x.value for x in m.x.values()] == [1, 7, 4]
    m.level = 0
    assert close(pf.solve(m).objective, 13)
    m.level = 2
    with pytest.raises(pf.FuzzyError, match=r"rows.*between 0 and 1"):
        pf.solve(m)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda m: pf.Necessity(1.1), "between 0 and 1"),
        (lambda m: pf.compare(m.x, pf.Necessity(1)), "constraint or an objective, but x"),
        (lambda m: pf.compare(m.row, pf.Necessity), "row.*is a class"),
        (lambda m: pf.compare(m.z, pf.Cornerwise()), "z.*cannot rank an objective"),
        (lambda m: pf.compare(m.row, lambda number: 1), "row.*crisp variables only"),
        (lambda m: pf.soften(m.row, -1), "row is -1"),
        (lambda m: pf.soften(m.row, pf.Triangle(-1, 1, 2)), "may not be negative"),
        (lambda m: pf.soften(m.z, 1), "soften takes a constraint"),
        (
            lambda m: (m.row.set_value(m.x == m.b), pf.compare(m.row, pf.Necessity(0.5))),
            "row.*equality",
        ),
    ],
)
def test_bad_statements(act, message):
    m = one_row()
    with pytest.raises(pf.FuzzyError, match=message):
        act(m)
        pf.solve(m)
