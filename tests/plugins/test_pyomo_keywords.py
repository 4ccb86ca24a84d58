"""What Pyomo scripts pass to a solver, and do with its results."""

import copy
import pickle

import pyomo.environ as pyo
import pytest
from helpers import HOURS, need, one_row

import pyomo_fuzzy as pf


def test_highs_has_an_option_named_solver(capsys, tmp_path):
    m, factory, path = one_row(), pyo.SolverFactory("fuzzy"), tmp_path / "run.log"
    options = {"solver": "ipm", "presolve": "off"}
    results = factory.solve(m, options=options, tee=True, logfile=str(path), warmstart=True)
    assert results.fuzzy.objective == HOURS
    assert "IPX" in path.read_text() and "IPX" in capsys.readouterr().out
    assert "glpk" in str(factory.solve(m, options={"solver": need("glpk")}).fuzzy)


@pytest.mark.parametrize("indexed", [False, True])
def test_a_block_is_solved_without_loading(indexed):
    m = pyo.ConcreteModel()
    m.outer = pf.FuzzyVar(bounds=(0, 1))
    m.part = pyo.Block([1]) if indexed else pyo.Block()
    block = m.part[1] if indexed else m.part
    block.x = pf.FuzzyVar()
    block.row = pyo.Constraint(expr=block.x <= HOURS + m.outer)
    block.z = pyo.Objective(expr=block.x, sense=pyo.maximize)
    results = pyo.SolverFactory("fuzzy").solve(block, load_solutions=False)
    assert block.x.value is None and m.outer.value is None
    m.solutions.load_from(results)
    assert pf.fuzzy_value(block.x) == HOURS + 1 and m.outer.value == 1


@pytest.mark.parametrize("load", [True, False])
@pytest.mark.parametrize("backend", [lambda: "highs", lambda: pyo.SolverFactory("appsi_highs")])
def test_results_pickle_though_the_model_has_lambdas(load, backend):
    m = one_row()
    m.more = pyo.Constraint([1, 2], rule=lambda m, k: m.x <= 10 * k)
    results = pyo.SolverFactory("fuzzy").solve(m, load_solutions=load, backend=backend())
    for again in (pickle.loads(pickle.dumps(results)), copy.deepcopy(results)):
        assert pyo.check_optimal_termination(again) and again.problem.upper_bound == 3.5
        assert again.fuzzy.objective == HOURS and str(again.fuzzy) == str(results.fuzzy)
    assert results.fuzzy.value(m.x) == HOURS


def test_results_pickled_with_their_model_still_refer_to_it():
    m = one_row()
    m, results = pickle.loads(pickle.dumps((m, pyo.SolverFactory("fuzzy").solve(m))))
    assert results.fuzzy.value(m.x) == HOURS
