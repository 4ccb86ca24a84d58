import json
import subprocess
import sys

import fully_fuzzy_transport
import pyomo.environ as pyo
import pytest
import supply_chain
import workshop
from helpers import HOURS, close, need, one_row, plan, same, stock_highs

import pyomo_fuzzy as pf

LOWER = pyo.TransformationFactory("fuzzy.lower")


def test_the_solver_fills_suffixes():
    m = one_row()
    m.z.expr = pf.Triangle(1, 2, 7) * m.x
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("fuzzy").solve(m, options={"presolve": "off"}, cross_check=True)
    assert pyo.check_optimal_termination(results) and results.problem.upper_bound == 10.5
    assert m.dual[m.row] == 3 and results.fuzzy.dual(m.row) == pf.Triangle(1, 2, 7)
    assert pf.fuzzy_value(m.x) == HOURS


def test_the_solver_reports_a_failure_and_loads_later():
    m, solver = one_row(), pyo.SolverFactory("fuzzy", ranking="core_midpoint")
    results = solver.solve(m, load_solutions=False)
    assert m.x.value is None
    m.solutions.load_from(results)
    assert (m.x.value, pf.fuzzy_value(m.x), pyo.value(m.b)) == (3, HOURS, 3)
    m.x.setlb(10)
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible
    with pytest.raises(pf.FuzzyError, match="no keyword 'rankng'"):
        solver.solve(m, rankng="maleki")


MODEL = """
import pyomo.environ as pyo
import pyomo_fuzzy as pf

model = pyo.AbstractModel()
model.I = pyo.Set()
model.cap = pf.FuzzyParam(model.I, notation="corners")
model.price = pf.FuzzyParam()
model.x = pf.FuzzyVar(model.I)
model.rows = pyo.Constraint(model.I, rule=lambda m, i: m.x[i] <= m.cap[i])
model.z = pyo.Objective(rule=lambda m: m.price * sum(m.x.values()), sense=pyo.maximize)
"""
DATA = """
set I := a b c d;
param cap := a (1, 2, 4, 7) b (1.5,2,3) c "10 +- 2" d 5;
param price := (1, 2, 3);
"""


def test_the_command_line(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "data.dat").write_text(DATA)
    command = [sys.executable, "-m", "pyomo.scripting.pyomo_main", "solve", "--solver=fuzzy"]
    options = [
        "--solver-options=backend=fuzzy_simplex ranking=core_midpoint",
        "--json",
        "--summary",
    ]
    run = subprocess.run(
        [*command, *options, "model.py", "data.dat"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "Trapezoid(1, 2, 4, 7)" in run.stdout, run.stdout + run.stderr
    solution = json.loads((tmp_path / "results.json").read_text())["Solution"][1]
    keys = ["Value", "Support_lo", "Core_lo", "Core_hi", "Support_hi"]
    assert [solution["Variable"]["x[a]"][key] for key in keys] == [3, 1, 2, 4, 7]
    assert [solution["Objective"]["z"][key] for key in keys] == [40, 15.5, 38, 42, 81]


@pytest.mark.parametrize(("form", "columns"), [("components", 16), ("rank", 4)])
@pytest.mark.parametrize("solver", ["appsi_highs", "glpk"])
def test_the_lowered_model_gives_the_same_answer(form, columns, solver, tmp_path):
    m, other = workshop.build(), workshop.build()
    expected = pf.solve(other, ranking="maleki").objective_rank
    crisp = LOWER.create_using(m, form=form, ranking="maleki")
    crisp.write(str(tmp_path / "crisp.lp"), io_options={"symbolic_solver_labels": True})
    assert pf.solve(pf.read_mps(tmp_path / "crisp.lp")).objective_rank == pytest.approx(expected)
    pyo.SolverFactory(need(solver)).solve(crisp)
    assert (len(crisp.x), pyo.value(crisp.objective)) == (columns, pytest.approx(expected))
    assert m.make["desk"].value is None
    crisp.fuzzy_map.load()
    assert same(plan(m), plan(other))


def test_the_maps():
    m = one_row()
    maps = LOWER.create_using(m).fuzzy_map
    [row], four = maps.to_crisp[m.row], maps.to_crisp[m.x]
    assert maps.to_original[row] is m.row and maps.to_original[four.left_spread] is m.x
    for column, value in zip(four, HOURS.spreads, strict=True):
        column.value = value
    assert pyo.value(row.body) == row.ub == 3.5
    four.core_lo.value = 0
    with pytest.raises(pf.SolverError, match="can be improved"):
        maps.load()


def with_two_objectives():
    m = supply_chain.build()
    pf.compare(m.serve, pf.Necessity(0.9))
    pf.soften(m.capacity, 5)
    m.emissions.activate()
    return m


@pytest.mark.parametrize(
    "build", [workshop.build, fully_fuzzy_transport.build, with_two_objectives]
)
def test_lowering_in_place(build):
    m, other = build(), build()
    pf.solve(other)
    variables = list(m.component_data_objects(pyo.Var))
    LOWER.apply_to(m)
    stock_highs(m)
    assert same([v.value for v in variables], plan(other).mean(axis=1), 1e-4)
    m.fuzzy_lowered.fuzzy_map.load()
    assert same([pf.fuzzy_value(v).corners for v in variables], plan(other))


def crisp_model():
    m = pyo.ConcreteModel()
    m.x, m.held = pyo.Var(["a", "n"], bounds=(0, 50)), pyo.Var(initialize=2)
    m.x["n"].domain = pyo.Binary
    m.held.fix()
    m.cap = pyo.Param(initialize=12, mutable=True)
    m.used = pyo.Expression(expr=m.x["a"] + m.x["n"] + m.held)
    m.row = pyo.Constraint(expr=m.used + 2 <= m.cap)
    m.z = pyo.Objective(expr=m.x["a"] + 2 * m.x["n"] + 1, sense=pyo.maximize)
    return m


def test_fuzzify_spreads_a_copy():
    m = crisp_model()
    fuzzy = pf.fuzzify(m, rhs=0.1, costs=(0.5, 0), bounds=0.2)
    assert close(pf.solve(fuzzy, cross_check=True).objective, 5, 10, 11)
    assert close(pf.fuzzy_value(fuzzy.used), 9, 10, 11) and m.x["a"].value is None
    fuzzy.cap = 102
    pf.solve(fuzzy)
    assert close(pf.fuzzy_value(fuzzy.x["a"]), 40, 50, 60)
    assert close(pf.solve(pf.fuzzify(m, matrix=0.1)).objective, 9, 10, 11)
    assert close(pf.solve(pf.fuzzify(m, rhs=0.1, variables=False)).objective, 10)
    with pytest.raises(pf.FuzzyError, match="rhs is -1"):
        pf.fuzzify(m, rhs=-1)


def test_glpk_takes_a_soft_model_lowered_in_place():
    m = one_row()
    pf.soften(m.row, 2)
    LOWER.apply_to(m, satisfaction=0.5)
    pyo.SolverFactory(need("glpk")).solve(m)
    assert m.x.value == pytest.approx(3.5 + 1)
