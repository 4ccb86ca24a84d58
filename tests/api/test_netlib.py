"""Real LPs with a spread of 10% on their right-hand sides."""

import netlib
import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import need, plan

import pyomo_fuzzy as pf

WAYS = {
    "primal": {"options": {"simplex_strategy": 4}},
    "interior": {"options": {"solver": "ipm"}},
    "dual": {},
    "glpk": {"solver": "glpk"},
    "cbc": {"solver": "cbc"},
    "scip": {"solver": "scip_direct"},
}


def solved(name, **settings):
    model = pf.fuzzify(pf.read_mps(netlib.path(name)), rhs=0.1)
    result = pf.solve(model, **settings)
    assert result.objective_rank == pytest.approx(netlib.minimum(name), rel=1e-6)
    return model, result


@pytest.mark.parametrize("name", netlib.cases())
def test_the_optimum_is_the_listed_one_at_feasible_ranks(name):
    model, result = solved(name)
    lp, x = netlib.arrays(name), plan(model).mean(axis=1)
    assert x == pytest.approx(
        [pyo.value(v) for v in model.x.values()], abs=1e-9 * abs(plan(model)).max()
    )
    x = np.array([v.value for v in model.x.values()])
    values, room = lp.entries(x), 1e-6 * (1 + np.r_[abs(x), abs(lp.matrix) @ abs(x)])
    assert (lp.lower - room <= values).all() and (values <= lp.upper + room).all()
    assert result.dual_objective.rank() == pytest.approx(netlib.minimum(name), rel=1e-6)


@pytest.mark.parametrize("name", netlib.cases(1000))
def test_the_native_simplex_ends_in_the_same_basis(name):
    _, result = solved(name, cross_check=True)
    assert result.tie_broken and result.cross_check.agrees and result.cross_check.same_basis


@pytest.mark.parametrize("name", netlib.cases(1000))
def test_every_solver_gives_the_same_corners(name):
    """Four columns to a variable are slow, so the solvers take turns at that form."""
    model, _ = solved(name)
    expected, turn = plan(model), list(WAYS)[netlib.names().index(name) % len(WAYS)]
    for way, form in [*((way, "rank") for way in WAYS if way != "dual"), (turn, "components")]:
        need(WAYS[way].get("solver", "highs"))
        assert pf.solve(model, form=form, **WAYS[way]).tie_broken
        np.testing.assert_allclose(plan(model), expected, rtol=1e-6, atol=1e-6, err_msg=way)
