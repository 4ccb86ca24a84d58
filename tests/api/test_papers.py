"""The two simplex papers, in their own notation."""

import paper_fuzzy_costs
import paper_fuzzy_variables
import pytest
from helpers import close

import pyomo_fuzzy as pf

spreads = pf.Trapezoid.from_spreads
pytestmark = [
    pytest.mark.parametrize("form", ["rank", "components"]),
    pytest.mark.parametrize("solver", ["highs", "fuzzy_simplex", "active_set"]),
]


def test_fuzzy_variables(solver, form):
    m = paper_fuzzy_variables.build()
    result = pf.solve(m, solver, ranking="maleki", form=form, cross_check=True)
    assert close(pf.fuzzy_value(m.x[1]), 0) and close(pf.fuzzy_value(m.x[2]), spreads(2, 4, 1, 3))
    assert close(result.slack(m.second), spreads(9, 17, 5, 10)) and result.slack(m.first) == 0
    assert close(result.objective, spreads(8, 16, 4, 12))
    assert result.objective_rank == pytest.approx(28)
    assert close(result.dual(m.first), 4) and close(result.reduced_cost(m.x[1]), 3 - 4 * 3)


def test_fuzzy_costs(solver, form):
    m = paper_fuzzy_costs.build()
    result = pf.solve(m, solver, ranking="maleki", form=form, cross_check=True)
    assert (m.x[1].value, m.x[2].value) == pytest.approx((6 / 7, 10 / 7))
    assert close(result.objective, spreads(90, 148, 32, 90) / 7)
    assert result.objective_rank == pytest.approx(267 / 7)
    assert close(result.dual(m.first), spreads(-2, 30, 30, 38) / 7)
    assert close(result.dual(m.second), spreads(-5, 12, 18, 19) / 7)
