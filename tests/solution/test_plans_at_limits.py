"""Gaps, limits, and the plan and bounds that they leave."""

import pickle

import pyomo.environ as pyo
import pytest
from helpers import need
from integer_models import best_load, knapsack

import pyomo_fuzzy as pf

SOLVERS = ["highs", "glpk", "cbc", "appsi_highs", "scip_direct", "gurobi_direct"]
FIRST_PLAN = {"mip_max_improving_sols": 1}
BEST = best_load(knapsack(18, 4, seed=1))


def holds(m):
    return all(pyo.value(row.body) <= pyo.value(row.upper) for row in m.room.values())


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_default_gap(solver):
    m = knapsack(18, 4, seed=1)
    m.base = pyo.Var(bounds=(0, 1))
    m.z.expr += 1e8 * m.base + 1e12
    result = pf.solve(m, need(solver))
    assert result.objective_rank == BEST + 1e8 + 1e12
    assert (result.gap, result.bounds) == (0, (result.objective_rank,) * 2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_loose_gap_is_reported(solver):
    result = pf.solve(m := knapsack(60, 10), need(solver), gap=0.2)
    low, high = result.bounds
    assert result.status == "optimal" and low == result.objective_rank == pyo.value(m.z) < high
    assert result.gap == pytest.approx((high - low) / low) and result.gap <= 0.25


def test_a_users_own_option_wins():
    assert (
        pf.solve(knapsack(18, 4, seed=1), gap=0.9, options={"mip_rel_gap": 0}).objective_rank
        == BEST
    )
    made = pyo.SolverFactory("appsi_highs")
    made.config.mip_gap = 0.3
    assert pf.solve(knapsack(60, 10), made, options={"random_seed": 1}).gap > 1e-4
    with pytest.raises(pf.ModelError, match="gap must be a share"):
        pf.solve(knapsack(4, 1), gap=-1)


def test_a_plan_at_a_limit_is_offered_and_not_loaded():
    m = knapsack(18, 4, seed=1)
    with pytest.raises(pf.NoSolutionError, match=r"plan was found.*accept_feasible=True") as caught:
        pf.solve(m, options=FIRST_PLAN)
    result = caught.value.result
    assert result.status == "limit" and result.has_plan and m.take[0].value is None
    assert result.objective_rank == result.bounds[0] < BEST <= result.bounds[1]
    result.load()
    assert holds(m) and pyo.value(m.z) == result.objective_rank


@pytest.mark.parametrize(
    ("solver", "settings"),
    [
        ("highs", {"time_limit": 0.7}),
        ("glpk", {"time_limit": 1}),
        ("cbc", {"options": {"maxNodes": 3}}),
        ("appsi_highs", {"time_limit": 1}),
        ("scip_direct", {"options": {"limits/solutions": 2}}),
        ("gurobi_direct", {"options": {"NodeLimit": 1}}),
    ],
)
def test_each_solvers_plan_at_a_limit(solver, settings):
    m = knapsack(120, 12)
    m.z.expr += pf.Triangle(-3, 0, 3)
    result = pf.solve(m, need(solver), accept_feasible=True, **settings)
    value = pyo.value(m.z)
    assert result.status == "limit" and holds(m)
    assert result.objective == pf.Triangle(value - 3, value, value + 3)
    assert value == result.bounds[0] < result.bounds[1]


def test_bounds_are_on_the_rankings_own_scale():
    result = pf.solve(
        knapsack(18, 4, seed=1), ranking="maleki", options=FIRST_PLAN, accept_feasible=True
    )
    assert result.objective_rank == result.bounds[0] < 2 * BEST <= result.bounds[1]


def test_a_cutoff_that_no_plan_meets_proves_no_optimum():
    m = knapsack(18, 4, seed=1)
    assert pf.solve(m, options={"objective_bound": BEST - 50}).objective_rank == BEST
    result = pf.solve(m, options={"objective_bound": BEST + 900}, raise_on_failure=False)
    assert result.status == "limit" and "cutoff" in result.message


def test_no_plan_is_made_up():
    result = pf.solve(
        knapsack(18, 4, seed=1), time_limit=0, accept_feasible=True, raise_on_failure=False
    )
    assert (result.status, result.has_plan, result.gap) == ("limit", False, None)


@pytest.mark.parametrize("settings", [{"options": FIRST_PLAN}, {"gap": 0.3}])
@pytest.mark.parametrize("several", [False, True])
def test_an_inner_solve_lends_no_bounds(settings, several):
    m = knapsack(30, 4, seed=2)
    if several:
        m.count = pyo.Objective(expr=sum(m.take.values()))
    else:
        pf.soften(m.room, 400)
    result = pf.solve(m, accept_feasible=True, **settings)
    assert result.has_plan and (result.bounds, result.gap) == (None, None)
    used = max(pyo.value(row.body - row.upper) for row in m.room.values())
    assert used <= (0 if several else 400 * (1 - result.satisfaction)) + 1e-6


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("unit", [1, 1e-8])
def test_a_target_is_a_value_of_the_users_objective(sign, unit):
    m = knapsack(60, 10)
    target = 0.97 * pf.solve(m, gap=0.03).objective_rank + 50
    m.z.expr, m.z.sense = sign * unit * (m.z.expr + 50), pyo.maximize if sign > 0 else pyo.minimize
    result = pf.solve(m, options={"objective_target": sign * unit * target}, accept_feasible=True)
    assert "target" in result.message and sign * result.objective_rank / unit >= target


@pytest.mark.parametrize("solver", ["highs", "cbc", "gurobi_direct"])
def test_a_warm_start_is_used(solver):
    m = knapsack(18, 4, seed=1)
    pf.solve(m)
    assert pf.solve(m, need(solver), gap=10, warmstart=True).objective_rank == BEST


def test_the_factory_loads_the_plan_and_names_the_limit():
    m = knapsack(18, 4, seed=1)
    results = pyo.SolverFactory("fuzzy").solve(m, options=FIRST_PLAN)
    assert str(results.solver.termination_condition) == "maxIterations" and holds(m)
    assert pyo.value(m.z) == results.problem.lower_bound < BEST <= results.problem.upper_bound
    again = pickle.loads(pickle.dumps(results))
    assert again.fuzzy.bounds == results.fuzzy.bounds
    late = pyo.SolverFactory("fuzzy").solve(m, timelimit=0)
    assert str(late.solver.termination_condition) == "maxTimeLimit"
