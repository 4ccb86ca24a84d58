"""Infeasible and unbounded are proved, and the culprits are a whole conflict."""

import netlib
import pyomo.environ as pyo
import pytest
from helpers import need

import pyomo_fuzzy as pf
from pyomo_fuzzy.backends.highs import Highs
from pyomo_fuzzy.problem.protocol import Outcome

SOLVERS = ["highs", "glpk", "cbc", "appsi_highs", "scip_direct", "gurobi_direct"]
INFEASIBLE = sorted(path.name.split(".")[0] for path in netlib.FOLDER.glob("infeasible/*.mps.gz"))
NONE = pytest.param("", marks=pytest.mark.skip(reason="NETLIB_DIR has no folder `infeasible`"))


@pytest.mark.parametrize("name", INFEASIBLE or [NONE])
def test_netlibs_culprits_conflict_on_their_own(name):
    m = pf.read_mps(netlib.path(f"infeasible/{name}"))
    result = pf.solve(m, raise_on_failure=False)
    assert result.status == "infeasible"
    for row in m.component_data_objects(pyo.Constraint):
        if row.name not in result.culprits:
            row.deactivate()
    for variable in m.component_data_objects(pyo.Var):
        if variable.name not in result.culprits:
            variable.domain, variable.bounds = pyo.Reals, (None, None)
    next(m.component_data_objects(pyo.Objective)).expr = 0
    ending = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False)
    assert str(ending.solver.termination_condition) == "infeasible"


def with_a_ray(side):
    """x grows without end, and 2a + 4b = side has whole solutions only if side is even."""
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(bounds=(0, None)), pyo.Var("ab", domain=pyo.Integers, bounds=(0, 5))
    m.even = pyo.Constraint(expr=2 * m.n["a"] + 4 * m.n["b"] == side)
    m.above = pyo.Constraint(expr=m.x >= m.n["a"])
    m.z = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("side", "status", "culprit"),
    [(6, "unbounded", "x"), (7, "infeasible", "even"), (99, "infeasible", "even")],
)
def test_a_ray_is_unbounded_only_with_a_plan(solver, side, status, culprit):
    result = pf.solve(with_a_ray(side), need(solver), raise_on_failure=False)
    assert result.status == status and culprit in result.culprits
    assert (result.has_plan, result.bounds, result.gap) == (False, None, None)


@pytest.mark.parametrize("claim", ["infeasible", "unbounded"])
@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_a_false_claim_gets_a_second_try(monkeypatch, claim, domain):
    honest = Highs.optimise
    monkeypatch.setattr(
        Highs,
        "optimise",
        lambda self, problem, run, *_: (
            honest(self, problem, run) if run.careful else Outcome(claim)
        ),
    )
    m = with_a_ray(6)
    m.n.domain, m.z.sense = domain, pyo.minimize
    assert pf.solve(m).objective_rank == (1 if domain is pyo.Integers else 0)


@pytest.mark.parametrize("claim", ["infeasible", "unbounded"])
def test_an_lp_is_at_last_tried_in_its_own_units(monkeypatch, claim):
    honest = Highs.optimise
    monkeypatch.setattr(
        Highs,
        "optimise",
        lambda self, problem, run, *_: honest(self, problem, run) if run.scaled else Outcome(claim),
    )
    m = with_a_ray(6)
    m.n.domain, m.z.sense = pyo.Reals, pyo.minimize
    assert pf.solve(m).objective_rank == 0


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_a_model_without_rows_goes_to_the_solver_that_was_named(solver, monkeypatch):
    solve = Highs.solve

    def no_search(self, lp, run, start=None):
        assert not lp.has_integers
        return solve(self, lp, run, start)

    monkeypatch.setattr(Highs, "solve", no_search)
    m = pyo.ConcreteModel()
    m.n, m.idle = (pyo.Var(domain=pyo.Integers, bounds=(0.5, 7.5)) for _ in range(2))
    m.z = pyo.Objective(expr=2 * m.n + 1, sense=pyo.maximize)
    assert pf.solve(m, need(solver)).objective_rank == 15
    m.z.expr = 4
    assert pf.solve(m, solver).objective_rank == 4 and m.n.value in range(1, 8)
