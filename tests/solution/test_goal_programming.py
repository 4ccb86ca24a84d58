"""Goals by weight and priority, curved goals and uneven tolerances, against scipy's LPs."""

import copy
import pickle
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import close, from_arrays, need, same
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import pyomo_fuzzy as pf

SOLVERS = ["highs", "glpk", "cbc", "scip_direct", "gurobi_direct"]
NATIVE = ["fuzzy_simplex", "active_set", "column_generation"]
LIMITS = [[7, 5, 3, 2], [7, 1, 6, 6], [1, 1, 2, 6], [9, 1, 0, 6]], [98, 117, 130, 105]
WISHES = np.array([[4, 2, 8, 1], [4, 7, 6, 2], [1, -6, 5, 10], [5, 3, 0, 2], [4, 4, 4, 0]])
GOALS = [(35, 20), (100, 60), (120, 50), (70, 40), (40, 30)]
PRIORITIES = [1, 2, 1, 3, 3]
BY_SUM = [0, 9.75, 0, 15.875], [0.9812, 1, 0.605, 0.775, 0.9667]
BY_PRIORITY = [0, 7.4823, 0.4728, 16.253], [1, 0.7953, 1, 0.6238, 0.7273]


def solver_for(name, m):
    return pf.ColumnGeneration([m.rows[0]]) if name == "column_generation" else need(name)


def point(m):
    return np.array([x.value for x in m.x.values()])


def five_goals(objectives, variable=pyo.Var):
    """The first `objectives` of the wishes are objectives, and the rest soft rows."""
    m = from_arrays([0] * 4, *LIMITS, variable)
    m.z.activate() if objectives == 0 else m.z.deactivate()
    parts = []
    for k, (goal, tolerance) in enumerate(GOALS):
        total = sum(int(c) * x for c, x in zip(WISHES[k], m.x.values(), strict=True))
        if k < objectives:
            parts.append(pyo.Objective(expr=total, sense=pyo.maximize if k else pyo.minimize))
        else:
            parts.append(pyo.Constraint(expr=total >= goal if k else total <= goal))
        m.add_component(f"wish{k}", parts[-1])
        if k >= objectives:
            pf.soften(parts[-1], tolerance)
    return m, parts


@pytest.mark.parametrize("objectives", [0, 1, 3, 5])
@pytest.mark.parametrize("preemptive", [False, True])
@pytest.mark.parametrize("solver", SOLVERS + NATIVE)
def test_five_goals_as_objectives_or_soft_rows(objectives, preemptive, solver):
    m, parts = five_goals(objectives)
    goals = {f"wish{k}": GOALS[k] for k in range(objectives)}
    order = {f"wish{k}": priority for k, priority in enumerate(PRIORITIES)}
    method = pf.Preemptive(order, goals=goals) if preemptive else pf.Additive(goals=goals)
    result = pf.solve(m, solver_for(solver, m), satisfaction=method, cross_check=solver == "highs")
    x, levels = BY_PRIORITY if preemptive else BY_SUM
    assert point(m) == pytest.approx(x, abs=1e-4)
    assert [result.satisfaction_of(part) for part in parts] == pytest.approx(levels, abs=1e-4)
    assert result.satisfaction == pytest.approx(min(levels), abs=1e-4)


@pytest.mark.parametrize(
    "priorities",
    [
        lambda m: PRIORITIES,
        lambda m: np.array(PRIORITIES),
        lambda m: [["wish0", m.wish2], m.wish1],
        lambda m: pyo.ComponentMap([(m.wish0, 1), (m.wish2, 1), (m.wish1, 7)]),
    ],
)
def test_ways_to_give_priorities(priorities):
    m, _ = five_goals(3)
    pf.solve(m, satisfaction=pf.Preemptive(priorities(m), goals=GOALS[:3]))
    assert point(m) == pytest.approx(BY_PRIORITY[0], abs=1e-4)


def in_turn(costs, a, b, bounds):
    """The optimum of each cost among those of the ones before."""
    found = []
    for cost in costs:
        best = linprog(cost, a, b, bounds=bounds)
        if best.status == 2:
            return None
        found.append(best.fun)
        a, b = np.vstack([a, cost]), np.append(b, best.fun + 1e-9)
    return found


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([1e-4, 1, 1e6]))
def test_any_weights_and_priorities_with_ties(seed, count, unit):
    rng = np.random.default_rng(seed)
    gains, a = rng.integers(-1, 4, (count, 4)), rng.integers(0, 4, (4, 4))
    b, give = rng.integers(4, 12, 4), rng.integers(1, 8, 4)
    goals = np.column_stack([rng.integers(5, 20, count), rng.integers(5, 20, count)])
    weights, order = rng.integers(1, 4, count + 4), rng.integers(1, 4, count + 4)
    m = from_arrays(gains[0], a, b * unit, pyo.Var, bounds=(0, 6 * unit))
    m.rows[0].set_value(m.rows[0].body + m.x[0] == b[0] * unit)
    a[0, 0] += 1
    m.more = pyo.Objective(
        range(1, count),
        rule=lambda m, k: sum(c * m.x[j] for j, c in enumerate(gains[k])),
        sense=pyo.maximize,
    )
    pf.soften(m.rows, dict(enumerate(give * unit)))
    pf.soften(m.rows[0], give[0] * unit, below=3 * unit)
    method = pf.Preemptive(order, weights, (goals * unit).tolist())
    result = pf.solve(m, satisfaction=method, cross_check=True, raise_on_failure=False)

    spans, own = np.r_[goals[:, 1], give], np.eye(count + 4)
    matrix = np.block([[np.vstack([-gains, a]), np.diag(spans)], [-a[0], 3 * own[count]]])
    sides = np.r_[goals[:, 1] - goals[:, 0], b + give, 3 - b[0]]
    shares = [weights * (order == p) for p in np.unique(order)]
    costs = [np.r_[np.zeros(4), -share] for share in shares]
    expected = in_turn(costs, matrix, sides, [(0, 6)] * 4 + [(0, 1)] * (count + 4))
    if expected is None:
        assert result.status == "infeasible"
        return
    levels = [result.satisfaction_of(p) for p in (m.z, *m.more.values(), *m.rows.values())]
    assert same([-share @ levels for share in shares], expected)
    x = point(m) / unit
    room = (sides - matrix[:, :4] @ x) / matrix[:, 4:].sum(axis=1)
    room[count] = min(room[count], room[-1])
    assert same(levels, np.minimum(room[:-1], 1))


def tug(variable=pyo.Var):
    """x ≥ 10 and x ≤ 5 cannot both hold; each may give way by 10."""
    m = pyo.ConcreteModel()
    m.x = variable(bounds=(0, None))
    m.high, m.low = pyo.Constraint(expr=m.x >= 10), pyo.Constraint(expr=m.x <= 5)
    m.z = pyo.Objective(expr=m.x)
    pf.soften(m.high, 10)
    pf.soften(m.low, 10)
    return m


@pytest.mark.parametrize(
    ("method", "x"),
    [
        (pf.Preemptive({"high": 1, "low": 2}), 10),
        (pf.Preemptive(["low", "high"]), 5),
        (pf.Preemptive(["z"]), 0),
        (pf.Additive({"high": 5}), 10),
        (pf.Additive({"high": 1.5, "z": 0}), 10),
        (pf.Additive({"high": 2, "low": 2}, [(0, 10)]), 5),
    ],
)
def test_rows_in_conflict_and_an_objective_without_a_goal(method, x):
    m = tug()
    result = pf.solve(m, satisfaction=method, cross_check=True)
    assert (m.x.value, result.objective_rank) == pytest.approx((x, x))
    assert result.satisfaction_of(m.high) == pytest.approx(x / 10)


def test_the_payoff_table_does_not_hold_back_a_priority():
    """Among the optima of the first, the table has only that best for the second."""
    points = np.array([[0, 0, 5], [0, 9, 2], [4, 0, 1], [4, 1, 0]])
    m = from_arrays(points[:, 0], [[1] * 4], [1], pyo.Var, pyo.minimize)
    m.rows[0].set_value(sum(m.x.values()) == 1)
    m.more = pyo.Objective([1, 2], rule=lambda m, k: sum(points[j, k] * m.x[j] for j in m.x))
    result = pf.solve(m, satisfaction=pf.Preemptive([1, 3, 2]), cross_check=True)
    assert same(point(m), [0, 1, 0, 0])
    assert result.satisfaction_of(m.more) == pytest.approx({1: 0, 2: 0.6})


def test_weights_by_component_index_and_entry():
    m = from_arrays([1, 1, 1], np.eye(3), [10, 10, 10], pyo.Var)
    pf.soften(m.rows, 3)
    for weights in ({"rows": {0: 0.1, 2: 0.1}}, {"rows[1]": 1, m.rows: 0.1}, [1, 0.1, 1, 0.1]):
        result = pf.solve(m, satisfaction=pf.Additive(weights))
        assert same(point(m), [13, 10, 13])
        assert result.satisfaction_of(m.z) == pytest.approx(2 / 3)
        assert close(result.dual(m.rows[1]), 1)


def test_each_fuzzy_variable_takes_its_own_rows_share_of_the_tolerance():
    m = from_arrays([1, 1], np.eye(2), [pf.Triangle(8, 10, 12)] * 2)
    pf.soften(m.rows, pf.Triangle(1, 2, 3))
    pf.solve(m, satisfaction=pf.Additive({"rows[0]": 0.1}), cross_check=True)
    assert close(pf.fuzzy_value(m.x[0]), 9, 12, 15) and close(pf.fuzzy_value(m.x[1]), 8, 10, 12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_priorities_with_integers(solver):
    m, parts = five_goals(3)
    m.x.domain = pyo.NonNegativeIntegers
    result = pf.solve(m, need(solver), satisfaction=pf.Preemptive(PRIORITIES, goals=GOALS[:3]))
    x = np.array([*product(range(12), range(20), range(8), range(18))])
    goals, spans = np.array(GOALS).T
    levels = np.minimum(1, 1 + (x @ WISHES.T - goals) * [-1, 1, 1, 1, 1] / spans)
    levels = levels[(x @ np.array(LIMITS[0]).T <= LIMITS[1]).all(1) & (levels >= 0).all(1)]
    groups = np.equal.outer(PRIORITIES, [1, 2, 3])
    best = max(map(tuple, np.round(levels @ groups, 9)))
    assert same([result.satisfaction_of(part) for part in parts] @ groups, best)


CONCAVE = pf.Goal([(0, 0), (3, 0.6), (6, 0.9), (10, 1)])
S_SHAPED = pf.Goal([(0, 0), (4, 0.1), (7, 0.9), (10, 1)])
PEAKED = pf.Goal([(0, 0), (3, 1), (8, 0)])
TWO_PEAKS = pf.Goal([(0, 0.2), (2, 0.8), (4, 0.1), (7, 1), (9, 0.5)])
METHODS = {
    "sum": (lambda goals: pf.Additive([2, 3], goals), 0),
    "least": (pf.MaxMin, 1),
    "blend": (lambda goals: pf.TorabiHassini(0.4, [2, 3], goals), 0.4),
}


def by_segments(goals, gamma, budget):
    """The best of the LPs in (x, y, their levels, the least), one for each pair of segments."""
    best = 0
    for segments in product(*(pairwise(goal.points) for goal in goals)):
        a, b = [[1, 1.5, 0, 0, 0], [0, 0, -1, 0, 1], [0, 0, 0, -1, 1]], [budget, 0, 0]
        for k, ((start, low), (end, high)) in enumerate(segments):
            slope = (high - low) / (end - start)
            a.append(np.eye(5)[2 + k] - slope * np.eye(5)[k])
            b.append(low - slope * start)
        bounds = [(first[0], second[0]) for first, second in segments] + [(0, 1)] * 3
        found = linprog([0, 0, 0.4 * (gamma - 1), 0.6 * (gamma - 1), -gamma], a, b, bounds=bounds)
        best = max(best, -found.fun) if found.success else best
    return best


def shared_budget(budget):
    m = from_arrays([1, 0], [[1, 1.5]], [budget], pyo.Var)
    m.other = pyo.Objective(expr=5 - m.x[1])
    return m


def mirrored(goal):
    return pf.Goal({5 - value: level for value, level in goal.points})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [6, 13])
@pytest.mark.parametrize(
    "goals", [(CONCAVE, CONCAVE), (S_SHAPED, S_SHAPED), (PEAKED, S_SHAPED), (CONCAVE, TWO_PEAKS)]
)
def test_curved_goals_on_several_objectives(method, budget, goals):
    m, (make, gamma) = shared_budget(budget), METHODS[method]
    result = pf.solve(m, satisfaction=make([goals[0], mirrored(goals[1])]), cross_check=True)
    levels = [np.interp(x, *np.array(g.points).T) for x, g in zip(point(m), goals, strict=True)]
    assert same([result.satisfaction_of(m.z), result.satisfaction_of(m.other)], levels)
    reached = gamma * min(levels) + (1 - gamma) * np.dot([0.4, 0.6], levels)
    assert reached == pytest.approx(by_segments(goals, gamma, budget))


@pytest.mark.parametrize("solver", SOLVERS + NATIVE)
def test_a_concave_goal_is_an_lp_and_an_s_shaped_one_takes_binaries(solver):
    m = from_arrays([1], [[1]], [2], pyo.Var)
    pf.soften(m.rows, 8)
    solver = solver_for(solver, m)
    result = pf.solve(m, solver, satisfaction=pf.Zimmermann(CONCAVE), cross_check=True)
    assert (m.x[0].value, result.satisfaction) == pytest.approx((38 / 9, 13 / 18))
    if solver not in SOLVERS:
        with pytest.raises(
            pf.ModelError, match=r"continuous models only.* Goal of z is not concave"
        ):
            pf.solve(m, solver, satisfaction=pf.Zimmermann(S_SHAPED))
        return
    result = pf.solve(m, solver, satisfaction=pf.Zimmermann(S_SHAPED), cross_check=True)
    assert (m.x[0].value, result.satisfaction) == pytest.approx((266 / 47, 51 / 94))
    assert close(result.dual(m.rows[0]), 1)


@pytest.mark.parametrize("method", [pf.MaxMin([PEAKED]), pf.Additive(goals=[PEAKED])])
@pytest.mark.parametrize(("low", "high", "x"), [(0, 20, 3), (0, 2, 2), (5, 20, 5)])
def test_one_objective_stops_at_the_peak_of_its_goal(method, low, high, x):
    m = from_arrays([1], [[1]], [50], pyo.Var, bounds=(low, high))
    result = pf.solve(m, satisfaction=method, cross_check=True)
    level = np.interp(x, [0, 3, 8], [0, 1, 0])
    assert (m.x[0].value, result.satisfaction) == pytest.approx((x, level))


@pytest.mark.parametrize("shape", [(20, 5), pf.Goal([(15, 0), (18, 0.1), (20, 1)])])
@pytest.mark.parametrize("several", [False, True])
def test_a_goal_out_of_reach(shape, several):
    m = shared_budget(10)
    m.other.activate() if several else m.other.deactivate()
    with pytest.raises(pf.NoSolutionError, match=r"goal cannot be reached.*rows\[0\]"):
        pf.solve(m, satisfaction=pf.Additive(goals={"z": shape}), cross_check=True)


@pytest.mark.parametrize("objectives", [1, 3])
def test_through_the_transformation_a_sweep_and_the_report(objectives, tmp_path):
    pytest.importorskip("matplotlib")
    m, _ = five_goals(objectives)
    goals = [pf.Goal([(35, 1), (55, 0)]), *GOALS[1:objectives]]
    methods = [pf.Additive(goals=goals), pf.Preemptive(PRIORITIES, goals=goals)]
    methods = pickle.loads(pickle.dumps(methods))
    found = pf.sweep(m, "satisfaction", methods, cross_check=True)
    assert [r.satisfaction for r in found] == pytest.approx([0.605, 0.6238], abs=1e-4)
    found[1].report(tmp_path / "plan.html")
    assert "62%" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    crisp = pyo.TransformationFactory("fuzzy.lower").create_using(m, satisfaction=methods[1])
    pyo.SolverFactory("appsi_highs").solve(crisp)
    crisp.fuzzy_map.load()
    assert point(m) == pytest.approx(BY_PRIORITY[0], abs=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pf.Additive({"hihg": 2}), "did you mean high"),
        (lambda: pf.Additive({"x[": 2}), "no objective or soft constraint"),
        (lambda: pf.Additive({"x": 2}), "no objective or soft constraint"),
        (lambda: pf.Additive({"hard": 2}), "hard, which is not soft"),
        (lambda: pf.Additive({"low": -1}), "weight of low"),
        (lambda: pf.Additive([1, 2]), "each of z, and then .* high, low"),
        (lambda: pf.Additive([0, 0, 0]), "all zero"),
        (lambda: pf.Additive(goals={"low": (5, 1)}), "soften gives its tolerance"),
        (lambda: pf.Additive(goals=[[(1, 1), (2, 0)]]), r"or Goal\("),
        (lambda: pf.Preemptive({"low": "first"}), "priority of low"),
        (lambda: pf.Preemptive({}), "no priorities"),
        (lambda: pf.TorabiHassini(0.5, {"low": 1}), "use Additive"),
        (lambda: pf.MaxMin([CONCAVE]), "z is minimised, but its Goal prefers higher"),
        (lambda: pf.Zimmermann(CONCAVE, 2), "not both"),
        (lambda: pf.Goal([(1, 100), (0, 120)]), "level at 1 must be"),
        (lambda: pf.Goal([(1, 1)]), "two levels"),
        (lambda: pf.Goal([(1, 1), (1, 0)]), "two points at the value 1"),
        (lambda: pf.Goal((100, 20)), "list of pairs"),
        (lambda: pf.Goal([(1, 1), (np.inf, 0)]), "finite"),
    ],
)
def test_bad_aims(make, message):
    m = tug()
    m.hard = pyo.Constraint(expr=m.x <= 50)
    with pytest.raises(pf.ModelError, match=message):
        pf.solve(m, satisfaction=make())


def test_a_peak_is_refused_where_the_objective_could_be_overstated():
    m = from_arrays([pf.Triangle(1, 2, 3)], [[1]], [50], pyo.Var, bounds=(-5, 20))
    pf.compare(m.z, pf.Necessity(1))
    with pytest.raises(pf.ModelError, match="Goal of z has a peak"):
        pf.solve(m, satisfaction=pf.Zimmermann(PEAKED))


@pytest.mark.parametrize("variable", [pyo.Var, pf.FuzzyVar])
@pytest.mark.parametrize("objectives", [1, 3])
@pytest.mark.parametrize("preemptive", [False, True])
def test_a_guarantee_is_the_crisp_model_at_the_worst_stock(variable, objectives, preemptive):
    """Every wish is read at its worst, so nothing gains from following the stock."""
    goals = [pf.Goal([(35, 1), (45, 0.7), (55, 0)]), *GOALS[1:objectives]]
    method = pf.Preemptive(PRIORITIES, goals=goals) if preemptive else pf.Additive(goals=goals)
    crisp, parts = five_goals(objectives)
    expected = pf.solve(crisp, satisfaction=method)
    m, own = five_goals(objectives, variable)
    for i, stock in enumerate(LIMITS[1]):
        m.rows[i].set_value(m.rows[i].body <= pf.Triangle(stock - 5, stock + 5, stock + 15))
    for objective in own[:objectives]:
        pf.compare(objective, pf.Necessity(0.5))
    result = pf.solve(m, satisfaction=method, guarantee=0.5, cross_check=True)
    levels = [expected.satisfaction_of(part) for part in parts]
    assert same([result.satisfaction_of(part) for part in own], levels)


@pytest.mark.parametrize("goal", [(10, 10), S_SHAPED])
def test_uneven_tolerances_absorb_the_data_under_a_guarantee(goal):
    """x must be within (2σ below, 8σ above) of all of 4 to 6, so σ ≥ 0.2 and x ≤ 4 + 8σ."""
    m = from_arrays([1], [[1]], [1], pyo.Var)
    m.rows[0].set_value(m.x[0] == pf.Triangle(4, 5, 6))
    pf.soften(m.rows, below=2, above=8)
    method = pf.Preemptive(["rows"], goals=[goal])
    result = pf.solve(m, satisfaction=method, guarantee=1, cross_check=True)
    assert (m.x[0].value, result.satisfaction_of(m.rows[0])) == pytest.approx((5.6, 0.8))


def reach(m, level=0.0):
    """The least and the most that x can be."""
    ends = []
    for sense in (pyo.minimize, pyo.maximize):
        m.z.sense = sense
        ends.append(pf.solve(m, satisfaction=level, cross_check=True).objective_rank)
    return pytest.approx(ends)


def one_relation(relation):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 100)), pyo.Var([1], bounds=(10, 10))
    m.ten = pf.FuzzyParam(initialize=pf.Triangle(8, 10, 12), mutable=True)
    m.row, m.z = pyo.Constraint(expr=relation(m)), pyo.Objective(expr=m.x)
    return m


@pytest.mark.parametrize(
    ("relation", "sides", "ends"),
    [
        (lambda m: m.x == 10, {"below": 2, "above": 5}, [8, 15]),
        (lambda m: m.ten == m.x, {"below": 2, "above": 5}, [8, 15]),
        (lambda m: m.x == 10, {"below": 2}, [8, 10]),
        (lambda m: m.x == 10, {"above": pf.Triangle(1, 2, 7)}, [10, 13]),
        (lambda m: m.x == 10, {"tolerance": 3, "above": 0}, [7, 10]),
        (lambda m: 2 * m.x == m.y[1] + 10, {"below": 2, "above": 6}, [9, 13]),
        (lambda m: (10, m.x, 20), {"below": 2, "above": 5}, [8, 25]),
        (lambda m: pyo.inequality(m.ten, m.x, 20), {"above": 5}, [10, 25]),
        (lambda m: m.x >= m.ten, {"below": 2, "above": 5}, [8, 100]),
        (lambda m: m.x <= m.ten, {"below": 2, "above": 5}, [0, 15]),
        (lambda m: m.x >= m.y[1], {"below": 2}, [8, 100]),
        (lambda m: m.x <= m.y[1], {"above": 2}, [0, 12]),
    ],
)
def test_other_tolerances_on_the_two_sides(relation, sides, ends):
    m = one_relation(relation)
    pf.soften(m.row, **sides)
    assert ends == reach(pickle.loads(pickle.dumps(copy.deepcopy(m))))


def test_tolerances_by_side_and_index_follow_their_parameters():
    m = from_arrays([1, -1], np.eye(2), [10, 10], pyo.Var)
    for k in m.rows:
        m.rows[k].set_value(m.x[k] == 10)
    m.short = pyo.Param([0, 1], initialize={0: 1, 1: 2}, mutable=True)
    for rows in (m.rows, m.rows[:]):
        pf.soften(rows, below=m.short, above={0: 6})
        m.short[1] = 4
        result = pf.solve(m, cross_check=True)
        assert same(point(m), [13, 8])
        assert result.satisfaction_of(m.rows) == pytest.approx({0: 0.5, 1: 0.5})
        pf.soften(rows, None)
        assert pf.solve(m).objective_rank == 0


@pytest.mark.parametrize(
    ("relation", "sides", "message"),
    [
        (lambda m: m.x <= 10, {"below": 2}, "row has a tolerance below, but no lower bound"),
        (lambda m: m.x >= 10, {"above": 2}, "no upper bound"),
        (lambda m: m.x >= m.y[1], {"below": 2, "above": 1}, "move them to one side"),
        (lambda m: m.y[1] == m.x, {"below": 2}, "move them to one side"),
        (lambda m: m.x == 10, {"below": -2}, "may not be negative"),
        (lambda m: m.x == 10, {}, "needs a tolerance"),
    ],
)
def test_bad_sides(relation, sides, message):
    m = one_relation(relation)
    with pytest.raises(pf.ModelError, match=message):
        pf.soften(m.row, **sides)
        pf.solve(m)
