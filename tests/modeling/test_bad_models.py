"""Models with no answer, and odd ones that have one."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, NONNEGATIVE, close, from_arrays, one_row

import pyomo_fuzzy as pf

SOLVERS = ["highs", "fuzzy_simplex", "active_set"]


def add(m, **components):
    for name, component in components.items():
        m.add_component(name, component)
    return m


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda m: add(m, c=pyo.Constraint([3], rule=lambda m, i: m.x * m.x <= 1)),
            r"c\[3\].*not linear",
        ),
        (lambda m: add(m, c=pyo.Constraint(expr=pyo.exp(m.x) <= 1)), "constraint c.*not linear"),
        (lambda m: add(m, c=pyo.Constraint(expr=m.x <= pyo.sin(m.b))), "c.*function to a fuzzy"),
        (lambda m: add(m, c=pyo.Constraint(expr=m.x / (m.b - 2) <= 1)), "c.*can be zero"),
        (lambda m: add(m, c=pyo.Constraint(expr=np.nan * m.x <= 1)), "constraint c.*nan"),
        (lambda m: add(m, c=pyo.Constraint(expr=m.x <= m.empty[1])), r"empty\[1\] has no value"),
        (lambda m: add(m, c=pyo.Constraint(expr=m.x <= m.crisp)), "crisp has no value"),
        (lambda m: m.z.deactivate(), "no active objective"),
        (lambda m: m.x.fix(None), "x is fixed but has no value"),
        (lambda m: add(m, s=pyo.SOSConstraint(var=m.many, sos=1)), r"many\[1\].*set s.*bound"),
    ],
)
def test_a_fault_in_the_model_is_named(spoil, message):
    m = add(one_row(), empty=pf.FuzzyParam([1], mutable=True), many=pyo.Var([1, 2]))
    m.crisp = pyo.Param(mutable=True, within=pyo.Reals)
    with pytest.raises(pf.FuzzyError, match=message):
        spoil(m)
        pf.solve(m)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ranking": "mean"}, "unknown ranking 'mean'.*yager"),
        ({"solver": "nothing"}, "'nothing' is unknown.*highs.*install"),
        ({"form": "wide"}, "unknown form"),
        ({"time_limit": -1}, "time_limit"),
        ({"options": {"presolved": 1}}, "presolved"),
        ({"satisfaction": 1.5}, "between 0 and 1"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(pf.FuzzyError, match=message):
        pf.solve(one_row(), **settings)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("form", ["rank", "components"])
def test_infeasible_names_only_the_conflict_and_keeps_the_values(solver, form):
    m = add(one_row(), y=pf.FuzzyVar(domain=NONNEGATIVE))
    pf.solve(m)
    m.bystander = pyo.Constraint(expr=m.x + m.y <= 100)
    m.link, m.least = pyo.Constraint(expr=m.y <= m.x), pyo.Constraint(expr=m.y >= 4)
    with pytest.raises(pf.NoSolutionError, match="row, link, least") as caught:
        pf.solve(m, solver, form=form, cross_check=True)
    result = caught.value.result
    assert result.status == "infeasible" and result.cross_check.agrees
    assert set(result.culprits) == {"row", "link", "least"}
    assert pf.fuzzy_value(m.x) == HOURS
    with pytest.raises(pf.NoSolutionError):
        result.dual(m.row)


@pytest.mark.parametrize("solver", SOLVERS)
def test_unbounded_names_the_ray(solver):
    m = from_arrays([1, 0, 1], [[1, -1, 0], [0, 0, 1]], [HOURS, 3])
    result = pf.solve(m, solver, raise_on_failure=False)
    assert (result.status, set(result.culprits)) == ("unbounded", {"x[0]", "x[1]"})
    assert m.x[0].value is None


def test_integers_without_a_solution():
    m = one_row(pyo.Var, domain=pyo.Integers)
    m.odd = pyo.Constraint(expr=2 * m.x == 1)
    with pytest.raises(pf.NoSolutionError, match=r"odd.*integers"):
        pf.solve(m)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit(solver):
    m = one_row(initialize=1)
    assert pf.solve(m, solver, time_limit=0, raise_on_failure=False).status == "limit"
    assert m.x.value == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_rows_without_variables_and_variables_without_rows(solver):
    m = add(one_row(), idle=pf.FuzzyVar(), kept=pf.FuzzyVar(initialize=HOURS))
    m.data = pyo.Constraint(expr=m.x - m.x + m.b <= 10)
    assert close(pf.solve(m, solver, cross_check=True).slack(m.data), 10 - HOURS)
    assert pf.fuzzy_value(m.idle) == 0 and pf.fuzzy_value(m.kept) == HOURS
    m.b = 11
    with pytest.raises(pf.NoSolutionError, match="data"):
        pf.solve(m, solver)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("form", ["rank", "components"])
def test_no_constraints_and_no_variables(solver, form):
    m = one_row(bounds=(0, HOURS))
    m.del_component(m.row)
    assert close(pf.solve(m, solver, form=form, cross_check=True).objective, HOURS)
    m = add(pyo.ConcreteModel(), z=pyo.Objective(expr=HOURS))
    assert close(pf.solve(m, solver, form=form, cross_check=True).objective, HOURS)


def test_named_expressions_ten_thousand_deep():
    m = one_row()
    m.e = pyo.Expression(range(10_000))
    m.e[0] = m.x
    for k in range(1, 10_000):
        m.e[k] = m.e[k - 1] + 1
    m.row.set_value(m.e[9999] <= m.b + 9999)
    m.z.expr = m.e[9999]
    assert close(pf.solve(m, cross_check=True).objective, HOURS + 9999)
    assert close(pf.fuzzy_value(m.z), HOURS + 9999)
