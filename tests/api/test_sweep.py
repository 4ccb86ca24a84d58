import importlib
import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as pf

MODULE = importlib.import_module("pyomo_fuzzy.api.sweep")
LEVELS = [0, 0.3, 0.6, 1, 0.5]


def shipping(variable=pf.FuzzyVar):
    """Whole costs, so that ties abound. At satisfaction 1 the plants fall short."""
    rng, m = random.Random(1), pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(4), pyo.RangeSet(6)
    m.scale = pyo.Param(initialize=1.0, mutable=True)
    m.supply = pf.FuzzyParam(m.I, initialize=pf.Triangle(10, 14, 16), mutable=True)
    m.x = variable(m.I, m.J, domain=pyo.NonNegativeReals)
    m.ships = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, :]) <= m.supply[i])
    demand = pf.Triangle(8, 10, 13)
    m.meets = pyo.Constraint(m.J, rule=lambda m, j: sum(m.x[:, j]) >= m.scale * demand)
    m.cost = pyo.Objective(expr=sum(rng.randint(1, 3) * x for x in m.x.values()))
    pf.soften(m.meets, 4)
    return m


def assert_same(found, expected, m):
    assert found.status == expected.status
    if found.status == "optimal":
        assert found.objective_rank == pytest.approx(expected.objective_rank)
        for x in m.x.values():
            assert found.value(x).corners == pytest.approx(expected.value(x).corners, abs=1e-9)


def alone(m, **settings):
    return pf.solve(m, raise_on_failure=False, **settings)


def counting_reads():
    return patch.object(MODULE, "read_model", wraps=MODULE.read_model)


@pytest.mark.parametrize("solver", ["highs", "fuzzy_simplex", "active_set"])
def test_each_level_equals_its_own_solve_after_one_reading(solver):
    m = shipping()
    with counting_reads() as read:
        swept = pf.sweep(m, "satisfaction", np.array(LEVELS), solver, cross_check=True)
    assert read.call_count == 1
    assert m.x[1, 1].value is None
    assert [r.status for r in swept] == ["optimal"] * 3 + ["infeasible", "optimal"]
    assert all(result.cross_check.agrees for result in swept)
    for level, result in zip(swept.values, swept, strict=True):
        assert_same(result, alone(m, satisfaction=level), m)


def test_rankings():
    m, rankings = shipping(), ["yager", "maleki", "graded_mean", pf.Ranking(1, 3, 3, 1)]
    swept = pf.sweep(m, "ranking", rankings, satisfaction=0.2)
    for ranking, result in zip(rankings, swept, strict=True):
        assert_same(result, alone(m, ranking=ranking, satisfaction=0.2), m)


def test_confidence_sets_every_chance_comparison():
    m = shipping(pyo.Var)
    pf.compare(m.meets, pf.Credibility(0.9))
    swept = pf.sweep(m, "confidence", LEVELS, ranking=pf.Necessity(0), satisfaction=0)
    assert {r.status for r in swept} == {"optimal", "infeasible"}
    for level, result in zip(LEVELS, swept, strict=True):
        pf.compare(m.meets, pf.Credibility(level))
        assert_same(result, alone(m, ranking=pf.Necessity(level), satisfaction=0), m)


def test_a_crisp_parameter_is_restored():
    m, values = shipping(), [0.5, 1.1, 3]
    before = pf.solve(m)
    swept = pf.sweep(m, m.scale, values, cross_check=True)
    assert m.scale.value == 1
    assert pf.fuzzy_value(m.x) == before.value(m.x)
    for value, result in zip(values, swept, strict=True):
        m.scale = value
        assert_same(result, alone(m), m)


def test_a_fuzzy_parameter_is_read_again_only_where_it_is_crisp():
    m = shipping()
    pf.soften(m.meets, None)
    values = [pf.Triangle(20, 25, 30), pf.Triangle(1, 2, 3), (22, 30, 31), 40, (25, 26, 27)]
    with counting_reads() as read:
        swept = pf.sweep(m, m.supply[2], values, cross_check=True)
    assert read.call_count == 3
    assert m.supply[2].value == pf.Triangle(10, 14, 16)
    for value, result in zip(values, swept, strict=True):
        m.supply[2] = value
        assert_same(result, alone(m), m)


def test_an_indexed_parameter_takes_scenarios():
    m = shipping()
    swept = pf.sweep(m, m.supply, [{1: 30}, 20], satisfaction=1)
    m.supply[1] = 30
    assert_same(swept[0], alone(m, satisfaction=1), m)
    m.supply.store_values(20)
    assert_same(swept[1], alone(m, satisfaction=1), m)


def test_a_bad_value_leaves_the_parameter_as_it_was():
    m = shipping()
    with pytest.raises(ValueError, match=r"supply\[2\]"):
        pf.sweep(m, m.supply, [{1: 30, 2: (3, 2, 1)}])
    assert m.supply[1].value == pf.Triangle(10, 14, 16)


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed", reason="needs dask[distributed]")
        local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
        pool = distributed.Client(n_workers=1, threads_per_worker=1, processes=False, **local)
    elif request.param == "processes":
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    else:
        pool = ThreadPoolExecutor(2)
    with pool:
        yield pool


def test_an_executor_gives_the_same_answers(executor):
    m = shipping()
    swept = pf.sweep(m, "satisfaction", LEVELS, executor=executor)
    for level, result in zip(LEVELS, swept, strict=True):
        assert_same(result, alone(m, satisfaction=level), m)
    assert swept[1].stability == alone(m, satisfaction=0.3).stability


def test_the_bar_shows_on_request_and_not_in_a_log(capsys):
    pf.sweep(shipping(), "satisfaction", [0, 1])
    assert capsys.readouterr().err == ""
    pf.sweep(shipping(), "satisfaction", [0, 1], progress=True)
    assert "#] 2/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (("alpha", [0]), {}, "cannot sweep over alpha"),
        (("satisfaction", 0.5), {}, "are a list"),
        (("satisfaction", []), {}, "no values"),
        (("satisfaction", [0, 2]), {}, "between 0 and 1"),
        (("satisfaction", [0]), {"satisfaction": 1}, "leave out satisfaction="),
        (("confidence", [0]), {}, "nothing has a confidence level"),
        (("satisfaction", [0]), {"executor": 4}, "not an executor"),
    ],
)
def test_bad_arguments_are_named(arguments, settings, message):
    with pytest.raises(pf.ModelError, match=message):
        pf.sweep(shipping(), *arguments, **settings)


def test_a_parameter_must_be_mutable_and_of_this_model():
    m = shipping()
    m.fixed = pf.FuzzyParam(initialize=1)
    with pytest.raises(pf.ModelError, match=r"fixed.*mutable=True"):
        pf.sweep(m, m.fixed, [2])
    with pytest.raises(pf.ModelError, match="another model"):
        pf.sweep(shipping(), m.scale, [2])
