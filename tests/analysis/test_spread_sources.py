import numpy as np
import pyomo.environ as pyo
import pytest
from scenario_oracle import random_case

import pyomo_fuzzy as pf


def width(number):
    return number.corners[3] - number.corners[0]


def workshop():
    """chairs = (wood − hours)/2 and tables = (3·hours − wood)/2, so profit = 2·hours + wood."""
    m = pyo.ConcreteModel()
    m.hours = pf.FuzzyParam(initialize=pf.Triangle(9, 10, 11), mutable=True)
    m.chairs, m.tables = (pf.FuzzyVar(domain=pyo.NonNegativeReals) for _ in range(2))
    m.labour = pyo.Constraint(expr=m.chairs + m.tables <= m.hours)
    m.wood = pyo.Constraint(expr=3 * m.chairs + m.tables <= pf.Triangle(16, 20, 24))
    m.profit = pyo.Objective(expr=5 * m.chairs + 3 * m.tables, sense=pyo.maximize)
    return m


def test_inputs_go_by_the_parameter_or_else_the_row_largest_first():
    m = workshop()
    result = pf.solve(m)
    m.hours = pf.Triangle(0, 10, 50)
    assert list(result.spread_sources(m.chairs).items()) == [("wood", 4), ("hours", 1)]
    assert result.spread_sources(m.profit) == pytest.approx({"wood": 32, "hours": 14})
    assert result.spread_sources(net=True) == pytest.approx({"wood": 8, "hours": 4})


def test_bounds_fixed_values_tolerances_and_coefficients_have_names():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z, m.w = pf.FuzzyVar(), pf.FuzzyVar(), pf.FuzzyVar(), pf.FuzzyVar()
    m.least = pf.FuzzyParam(["a"], initialize=pf.Triangle(0, 1, 2))
    m.y.setub(pf.Triangle(1, 2, 4))
    m.z.fix(pf.Triangle(0, 2, 4))
    m.w.setlb(3 * m.least["a"])
    m.n = pyo.Var(bounds=(7, 7))
    m.limit = pyo.Constraint(expr=m.x + m.w + pf.Triangle(1, 2, 2) * m.n <= 2 * m.y + m.z / 2)
    pf.soften(m.limit, pf.Triangle(1, 2, 3))
    m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert pf.solve(m, satisfaction=0.5).spread_sources(m.x) == pytest.approx(
        {
            "coefficient of n in limit": 7,
            "upper bound of y": 6,
            "least[a]": 6,
            "fixed value of z": 2,
            "tolerance of limit": 1,
        }
    )


@pytest.mark.parametrize("shared", [False, True])
def test_shares_add_up_to_the_support_and_net_effects_are_slopes(shared):
    checked = 0
    for seed in range(12):
        case = random_case(seed, ("rhs", "bound", "cost", "matrix"), inputs=5, shared=shared)
        m = case.model()
        result = pf.solve(m, raise_on_failure=False)
        if result.status != "optimal":
            continue
        for part in (m.goal, *m.x.values()):
            total = sum(result.spread_sources(part).values())
            assert total == pytest.approx(width(result.value(part)), abs=1e-9)
        ranks, steps = np.array([number.rank() for number in case.numbers]), 1e-5 * np.eye(5)
        slopes = (case.optima(ranks + steps) - case.optima(ranks - steps)) / 2e-5
        net = result.spread_sources(net=True)
        expected = abs(slopes) * list(map(width, case.numbers))
        assert [net.get(f"q[{k}]", 0) for k in range(5)] == pytest.approx(expected, abs=1e-5)
        checked += 1
    assert checked > 6


def test_a_product_of_cost_and_amount_is_split_at_their_midpoints():
    m = pyo.ConcreteModel()
    m.price = pf.FuzzyParam(initialize=pf.Triangle(2, 3, 4))
    m.x = pf.FuzzyVar([1], bounds=(pf.Triangle(5, 10, 15), None))
    m.cost = pyo.Objective(expr=m.price * m.x[1])
    result = pf.solve(m)
    assert result.spread_sources() == pytest.approx({"lower bound of x[1]": 30, "price": 20})
    assert result.spread_sources(m.x) == {1: {"lower bound of x[1]": 10}}


def test_a_limit_on_a_shape_is_a_source_of_its_own():
    m = workshop()
    m.narrow = pyo.Constraint(expr=m.chairs.support_hi - m.chairs.support_lo <= 2)
    sources = pf.solve(m).spread_sources(m.chairs)
    assert sources == pytest.approx({"wood": 4, "hours": 1, "limits on shapes": -3})


def test_what_has_no_sources_is_refused():
    m = workshop()
    with pytest.raises(pf.ModelError, match="labour has no spread to trace"):
        pf.solve(m).spread_sources(m.labour)
    with pytest.raises(pf.ModelError, match="optimisation itself decides"):
        pf.solve(m, ranking=pf.Cornerwise()).spread_sources()
