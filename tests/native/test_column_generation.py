"""Column generation: the paper's example, random models beside HiGHS, and executors."""

import multiprocessing
import os
from concurrent.futures import Executor, ProcessPoolExecutor

import multi_plant
import paper_column_generation
import pyomo.environ as pyo
import pytest
from block_models import block_model, solve_as_default_does
from helpers import close, one_row

import pyomo_fuzzy as pf

spreads = pf.Trapezoid.from_spreads
ENGINES = pytest.mark.parametrize("lp_solver", ["highs", "fuzzy_simplex"])


@pytest.mark.parametrize("form", ["rank", "components"])
@pytest.mark.parametrize("solver", ["highs", "fuzzy_simplex", "decomposed"])
def test_the_papers_example_gives_the_basic_solution(solver, form):
    m = paper_column_generation.build()
    solver = pf.ColumnGeneration([m.row[1]]) if solver == "decomposed" else solver
    result = pf.solve(m, solver, form=form, cross_check=True)
    assert close(result.value(m.x[1]), spreads(7, 12, 17, 43) / 3)
    assert close(result.value(m.x[2]), spreads(13, 16, 7, 29) / 3) and result.value(m.x[3]) == 0
    assert close(result.objective, spreads(-44, -33, 101, 31) / 3)
    assert close(result.dual_objective, spreads(-43, -34, 89, 19) / 3)
    assert result.objective_rank == pytest.approx(-56 / 3)


@ENGINES
def test_the_papers_own_representation(lp_solver):
    m = paper_column_generation.build()
    method = pf.ColumnGeneration([m.row[1]], lp_solver=lp_solver, split=False, pivot_by_pivot=True)
    master = pf.solve(m, method).details
    (point,), (ray,) = master.points, master.rays
    assert (point.weight, ray.weight) == pytest.approx((1, 2 / 3))
    assert close(point.values["x[1]"], spreads(0, 5, 5, 11))
    assert close(point.values["x[2]"], spreads(1, 8, 6, 12))
    assert all(close(ray.values[f"x[{j}]"], k * spreads(1, 1, 1, 1)) for j, k in [(1, 2), (2, 1)])
    assert (master.duals["row[1]"], *master.convexity_duals) == pytest.approx((-4 / 3, -8 / 3))
    assert close(master.x["x[1]"], spreads(4, 19, 19, 37) / 3)
    assert close(master.x["x[2]"], spreads(5, 26, 20, 38) / 3)


@pytest.mark.parametrize(
    "settings",
    [{}, {"lp_solver": "fuzzy_simplex"}, {"stabilise": False, "batch_size": 1}, {"split": False}],
    ids=str,
)
def test_random_models_agree_with_the_default(settings):
    statuses, rays = set(), 0
    for seed in range(60):
        m = block_model(seed)
        result = solve_as_default_does(m, pf.ColumnGeneration([m.link], **settings))
        statuses.add(result.status)
        rays += result.status == "optimal" and len(result.details.rays)
    assert statuses == {"optimal", "infeasible", "unbounded"} and rays


def test_every_iteration_brackets_the_optimum():
    m = multi_plant.build(6)
    result = solve_as_default_does(m, pf.ColumnGeneration([m.supply], trace=True))
    best = result.objective_rank
    assert all(step.value - 1e-6 <= best <= step.bound + 1e-6 for step in result.trace)
    assert result.details.blocks == 6 and result.details.gap < 1e-8
    assert result.trace[-1].objective.rank() == pytest.approx(best)
    for block in range(6):
        weights = [point.weight for point in result.details.points if point.block == block]
        assert sum(weights) == pytest.approx(1)


def test_a_limit_gives_the_bounds_reached():
    m = multi_plant.build(6)
    method = pf.ColumnGeneration([m.supply], iteration_limit=3)
    result = pf.solve(m, method, raise_on_failure=False)
    assert result.status == "limit" and m.make[1, 0, 0].value is None
    assert pf.solve(m, method, time_limit=0, raise_on_failure=False).status == "limit"
    low, high = result.bounds
    assert 0 < low < pf.solve(m).objective_rank < high < 2 * low
    low, high = pf.solve(m, method, ranking="maleki", raise_on_failure=False).bounds
    assert low < pf.solve(m, ranking="maleki").objective_rank < high


def test_bad_input_is_refused_by_name():
    m = one_row(pyo.Var, domain=pyo.Integers)
    with pytest.raises(pf.FuzzyError, match="row belongs to another model"):
        pf.solve(one_row(), pf.ColumnGeneration([m.row]))
    with pytest.raises(pf.FuzzyError, match="x must be whole"):
        pf.solve(m, pf.ColumnGeneration([m.row]))
    with pytest.raises(pf.FuzzyError, match="get_executor"):
        pf.ColumnGeneration([m.row], executor="dask")


class Watched(Executor):
    """Counts the tasks, and calls `mishap` just after it hands over the tenth."""

    def __init__(self, executor, mishap=lambda: None):
        self.executor, self.mishap, self.tasks = executor, mishap, 0

    def submit(self, function, *arguments):
        future = self.executor.submit(function, *arguments)
        self.tasks += 1
        if self.tasks == 10:
            self.mishap()
        return future


def solve_on(executor):
    m = multi_plant.build(12)
    return solve_as_default_does(m, pf.ColumnGeneration([m.supply], executor, batch_size=900))


def test_a_process_pool_gets_batches_and_may_break():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        rounds = len(solve_on(watched := Watched(pool)).details.history)
        assert 0 < watched.tasks < 12 * rounds
        with pytest.warns(RuntimeWarning, match="solved in this process"):
            solve_on(Watched(pool, lambda: pool.submit(os._exit, 1).exception()))


def test_a_dask_worker_may_be_killed():
    distributed = pytest.importorskip("distributed", reason="needs dask[distributed]")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster, cluster.get_client() as client:
        victim = next(iter(client.run(os.getpid).values()))
        watched = Watched(client.get_executor(), lambda: os.kill(victim, 9))
        assert solve_on(watched).status == "optimal" and watched.tasks > 10
        assert victim not in client.run(os.getpid).values()
