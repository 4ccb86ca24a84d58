"""Special ordered sets and `Piecewise`."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import pyomo_fuzzy as pf
from pyomo_fuzzy import Triangle as T

POINTS, PRICES = [0, 4, 8, 10], [0, 12, 14, 20]


def tariff(form="SOS2", kind=pyo.Var, points=POINTS, prices=PRICES):
    m = pyo.ConcreteModel()
    m.amount, m.price = kind(bounds=(0, 10)), kind()
    m.tariff = pyo.Piecewise(
        m.price, m.amount, pw_pts=points, f_rule=prices, pw_constr_type="EQ", pw_repn=form
    )
    m.demand = pf.FuzzyParam(initialize=T(5, 6, 7), mutable=True)
    m.need, m.cost = pyo.Constraint(expr=m.amount >= m.demand), pyo.Objective(expr=m.price)
    return m


def suppliers(upper=None, equal=False):
    """One supplier must deliver all of both needs. Only the cost keeps the amounts finite."""
    m = pyo.ConcreteModel()
    m.x, m.spare = pyo.Var([1, 2], bounds=(0, upper)), pyo.Var(bounds=(0, None))
    m.demand = pf.FuzzyParam(initialize=T(8, 10, 12), mutable=True)
    first = m.x[1] + 0.25 * m.x[2]
    m.first = pyo.Constraint(expr=first - m.spare == m.demand if equal else first >= m.demand)
    m.second = pyo.Constraint(expr=0.5 * m.x[1] + m.x[2] >= 10)
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.cost = pyo.Objective(expr=3 * m.x[1] + 2 * m.x[2])
    return m


@pytest.mark.parametrize("form", ["SOS2", "CC", "DCC", "MC", "INC"])
@pytest.mark.parametrize("kind", [pyo.Var, pf.FuzzyVar])
def test_every_form_of_piecewise(form, kind):
    m = tariff(form, kind).clone()
    result = pf.solve(m, cross_check=True)
    assert result.objective_rank == pytest.approx(13)
    if kind is pf.FuzzyVar and form == "SOS2":
        assert result.objective.corners == pytest.approx((12.5, 13, 13, 13.5))


@pytest.mark.parametrize("solver", ["appsi_highs", "glpk", "cbc"])
def test_stock_solvers_need_know_nothing_of_sets(solver):
    if not pyo.SolverFactory(solver).available(exception_flag=False):
        pytest.skip(f"{solver} is not installed")
    assert pf.solve(tariff(), solver).objective_rank == pytest.approx(13)
    assert pf.solve(suppliers(), solver).objective_rank == pytest.approx(60)


@pytest.mark.parametrize("solver", ["fuzzy_simplex", pf.FuzzySimplex(exact=True), "active_set"])
def test_a_continuous_method_names_the_set(solver):
    with pytest.raises(pf.ModelError, match=r"continuous.*SOS2_sosconstraint"):
        pf.solve(tariff(), solver)


def test_a_range_and_a_sweep_follow_the_curve():
    m = tariff()
    assert pf.optimal_value_cuts(m, [0])[0] == pytest.approx((12.5, 13.5))
    results = pf.sweep(m, m.demand, [T(1, 2, 3), T(8, 9, 10)], cross_check=True)
    assert [result.objective_rank for result in results] == pytest.approx([6, 17])


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("upper", [None, 1e12])
def test_members_that_only_the_cost_bounds(upper, equal):
    m = suppliers(upper, equal)
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(60)
    assert [x.value for x in m.x.values()] == pytest.approx([20, 0])
    results = pf.sweep(m, m.demand, [T(1, 2, 3), T(900, 1000, 1100)])
    assert [result.objective_rank for result in results] == pytest.approx([20, 3000])
    m.demand = T(1, 10, 500)
    low, high = pf.optimal_value_cuts(m, [0], allow_bounds=True)[0]
    assert low == pytest.approx(20) and high >= 1500 - 1e-6
    if not equal:
        assert high == pytest.approx(1500)
        assert pf.solve(m, ranking=pf.Necessity(1)).objective_rank == pytest.approx(1500)


def test_a_tolerance_counts_in_a_derived_bound():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, None))
    m.cap = pyo.Constraint(expr=m.x[1] + m.x[2] <= 10)
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.gain = pyo.Objective(expr=m.x[1] + 2 * m.x[2], sense=pyo.maximize)
    pf.soften(m.cap, 90)
    assert pf.solve(m, satisfaction=0).objective_rank == pytest.approx(200)


def test_buying_and_selling_exclude_each_other():
    m = pyo.ConcreteModel()
    m.trade = pyo.Var(range(30), ["buy", "sell"], bounds=(0, None))
    m.net = pyo.Constraint(
        range(30), rule=lambda m, t: m.trade[t, "buy"] - m.trade[t, "sell"] == T(-9, 0, 1) + t - 3
    )
    m.one = pyo.SOSConstraint(range(30), rule=lambda m, t: list(m.trade[t, :]), sos=1)
    m.cost = pyo.Objective(expr=sum(m.trade[:, "buy"]) - 2 * sum(m.trade[:, "sell"]))
    assert pf.solve(m).objective_rank == pytest.approx(sum(range(25)) - 2 * sum(range(6)))


@pytest.mark.parametrize("seed", range(30))
def test_random_sets_against_trying_every_window(seed):
    rng = np.random.default_rng(seed)
    level, order = 1 + seed % 2, rng.permutation(8).reshape(2, 4)
    matrix = rng.integers(-2, 6, (3, 8)) * 10.0 ** rng.integers(-1, 2, (3, 1))
    needs, costs = rng.integers(1, 50, 3), rng.integers(1, 9, 8)
    signs = rng.choice([1, -1], 8)
    bounds = [(0, None) if sign > 0 else (None, 0) for sign in signs]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(8), bounds=lambda m, j: bounds[j])
    x = np.array(list(m.x.values()))
    m.rows = pyo.Constraint(
        range(3), rule=lambda m, i: (matrix[i] * signs) @ x >= T(0.5, 1, 1.5) * needs[i]
    )
    m.sets = pyo.SOSConstraint(
        [0, 1], rule=lambda m, k: (list(x[order[k]][[2, 0, 3, 1]]), [3, 1, 4, 2]), sos=level
    )
    m.cost = pyo.Objective(expr=sum(T(0.9, 1, 1.1) * (costs * signs)[j] * x[j] for j in range(8)))
    best = np.inf
    for starts in product(range(5 - level), repeat=2):
        free = np.concatenate([own[k : k + level] for own, k in zip(order, starts, strict=True)])
        found = linprog(costs[free], -matrix[:, free], -needs)
        best = min(best, found.fun if found.success else np.inf)
    if np.isinf(best):
        with pytest.raises(pf.FuzzyError):
            pf.solve(m)
    else:
        assert pf.solve(m).objective_rank == pytest.approx(best)


def test_a_member_that_nothing_bounds_is_named():
    m = suppliers()
    m.cost.sense = pyo.maximize
    with pytest.raises(pf.ModelError, match=r"x\[1\] is in the special ordered set one.*upper"):
        pf.solve(m)
    m.cost.sense = pyo.minimize
    m.one.deactivate()
    assert pf.solve(m).objective_rank == pytest.approx(260 / 7)


@pytest.mark.parametrize("in_place", [False, True])
def test_the_lowered_model_keeps_the_set(in_place):
    m, lower = tariff(), pyo.TransformationFactory("fuzzy.lower")
    crisp = lower.create_using(m)
    if in_place:
        lower.apply_to(crisp := m)
    pyo.SolverFactory("appsi_highs").solve(crisp)
    block = m.fuzzy_lowered if in_place else crisp
    assert block.fuzzy_map.load().objective_rank == pytest.approx(13)


def test_a_result_with_sets_can_be_shown(tmp_path):
    result = pf.solve(tariff(kind=pf.FuzzyVar))
    assert "choice" not in str(result)
    result.write(tmp_path / "rows.csv", "constraints")
    assert "SOS2_sosconstraint" in (tmp_path / "rows.csv").read_text()
    assert list(result.spread_sources()) == ["demand"]


def test_a_ranking_under_which_the_switches_would_be_wrong_is_refused():
    m = tariff(kind=pf.FuzzyVar)
    with pytest.raises(pf.ModelError, match=r"SOS2_sosconstraint rests on the rank of.*compare"):
        pf.solve(m, ranking=pf.Possibility(0.5))
    with pytest.raises(pf.ModelError, match=r"outside its support.*set one"):
        pf.solve(suppliers(), ranking=lambda number: 50 * number.rank())
