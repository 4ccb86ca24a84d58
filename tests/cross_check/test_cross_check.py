"""Faults are planted at each stage, and the cross-check must catch them."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
import workshop
from helpers import HOURS, from_arrays, one_row

import pyomo_fuzzy as pf
from pyomo_fuzzy.backends.highs import Highs
from pyomo_fuzzy.basis.shapes import SparseShapes
from pyomo_fuzzy.modeling.collector import Collector
from pyomo_fuzzy.native.simplex import Simplex
from pyomo_fuzzy.problem.protocol import Outcome


def caught(message, **settings):
    m = workshop.build()
    with pytest.raises(pf.CrossCheckError, match=message):
        pf.solve(m, cross_check=True, **settings)
    return m.make["desk"].value is None


@pytest.mark.parametrize("tie_break", [False, True])
def test_a_feasible_point_that_is_not_optimal(monkeypatch, tie_break):
    def wrong(self, problem, run, start=None):
        return self.solve(replace(problem.lp, cost=-problem.lp.cost), run)

    monkeypatch.setattr(Highs, "optimise", wrong)
    assert caught("objective: .* at profit|can be improved", tie_break=tie_break)


def test_a_wrong_status(monkeypatch):
    monkeypatch.setattr(Highs, "optimise", lambda *_: Outcome("infeasible"))
    assert caught("infeasible against optimal")


@pytest.mark.parametrize(
    ("kind", "message"),
    [("primal_shapes", r"corners: \S+ at make"), ("dual_shapes", r"duals: \S+ at ")],
)
def test_a_wrong_spread(monkeypatch, kind, message):
    right = getattr(SparseShapes, kind)
    monkeypatch.setattr(SparseShapes, kind, lambda *a: right(*a) + np.array([-0.01, 0, 0, 0.01]))
    assert caught(message)


def test_a_dropped_term(monkeypatch):
    table = Collector.table

    def dropping(self, *arguments):
        terms = table(self, *arguments)
        return terms.terms(np.arange(len(terms.row)) != 2) if len(self) > 1 else terms

    monkeypatch.setattr(Collector, "table", dropping)
    assert caught(r"constraint as read: \S+ at capacity\[joinery\]")


def test_another_optimal_basis_is_certified():
    m = from_arrays([1] * 4, [[1] * 4, [2] * 4], [HOURS, pf.Triangle(6, 7, 8)])
    checks = [
        pf.solve(m, tie_break=False, cross_check=True, options=options).cross_check
        for options in ({}, {"solver": "ipm", "presolve": "off"}, {"presolve": "off"})
    ]
    assert all(check.agrees for check in checks)
    assert any(not check.same_basis and "certified" in str(check) for check in checks)


def test_a_check_out_of_time_is_no_agreement(monkeypatch):
    monkeypatch.setattr(Simplex, "solve", lambda *_: Outcome("limit"))
    with pytest.warns(UserWarning, match="ran out of time"):
        result = pf.solve(workshop.build(), cross_check=True)
    assert not result.cross_check.agrees and "incomplete" in str(result)


def test_no_false_alarm_on_a_compromise_with_a_limit():
    m = one_row(nonnegative=True)
    m.y = pf.FuzzyVar(nonnegative=True)
    m.row.set_value(m.x + m.y <= pf.Triangle(4, 10, 16))
    m.limit = pyo.Constraint(expr=m.x.right_spread <= 1)
    m.second = pyo.Objective(expr=m.y, sense=pyo.maximize)
    assert pf.solve(m, cross_check=True).satisfaction == pytest.approx(0.5)
