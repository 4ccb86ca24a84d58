"""No false optimum: big-Ms, wild units, and solvers that lean on their tolerances."""

from dataclasses import replace
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import from_arrays, need
from hypothesis import given
from hypothesis import strategies as st
from integer_models import Small, facilities, knapsack, lot_sizes, one_machine
from scipy import sparse

import pyomo_fuzzy as pf
from pyomo_fuzzy.backends.highs import Highs
from pyomo_fuzzy.checking.gate import worst_miss
from pyomo_fuzzy.problem.lp import LP
from pyomo_fuzzy.problem.protocol import Outcome
from pyomo_fuzzy.problem.units import scaled_matrix
from pyomo_fuzzy.solution.integers import branching

T = pf.Triangle


def agrees_with_enumeration(seed, solver):
    rng = np.random.default_rng(seed)
    small = Small.random(rng)
    (m, money), minimum = small.model(rng), small.minimum()
    result = pf.solve(m, solver, raise_on_failure=False)
    if minimum is None:
        return result.status == "infeasible"
    return result.objective_rank / money == pytest.approx(float(minimum), rel=1e-9, abs=1e-9)


@given(st.integers(0, 10**6))
def test_integer_models_in_units_from_1e_minus_9_to_1e9(seed):
    assert agrees_with_enumeration(seed, "highs")


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_wild_units_through_other_solvers(solver):
    assert all(agrees_with_enumeration(seed, need(solver)) for seed in range(395, 401))


@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk", "appsi_highs"])
@pytest.mark.parametrize(
    ("build", "big"),
    [
        (facilities, 1e6),
        (lambda rng, big: facilities(rng, big, "exactly"), 1e7),
        (lambda rng, big: facilities(rng, big, "surplus"), 1e8),
        (lambda rng, big: facilities(rng, big, "free flows", sites=3), 1e10),
        (lot_sizes, 1e9),
        (one_machine, 1e10),
    ],
)
def test_big_ms(solver, build, big):
    m, minimum = build(np.random.default_rng(3), big)
    result = pf.solve(m, need(solver))
    assert result.objective_rank == pytest.approx(minimum, rel=1e-7) and result.gap == 0


def test_a_big_m_that_is_needed_in_full():
    m = pyo.ConcreteModel()
    m.on, m.x = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, None))
    m.link = pyo.Constraint(expr=m.x <= 1e9 * m.on)
    m.some = pyo.Constraint(expr=m.x >= 1)
    m.z = pyo.Objective(expr=m.x - 1000 * m.on, sense=pyo.maximize)
    assert pf.solve(m).objective_rank == 1e9 - 1000


@pytest.mark.parametrize("seed", range(4))
def test_weights_that_differ_in_their_tenth_digit(seed):
    rng = np.random.default_rng(seed)
    weights = 10**9 * rng.integers(1, 4, 6) + rng.integers(-3, 4, 6)
    values, room = rng.integers(1, 20, 6), int(weights[:3].sum()) - 1
    best = max(values @ x for x in product([0, 1], repeat=6) if weights @ x <= room)
    m = from_arrays(values.tolist(), [weights.tolist()], [room], pyo.Var, domain=pyo.Binary)
    assert pf.solve(m).objective_rank == best


@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk", "fuzzy_simplex"])
@pytest.mark.parametrize("tiny", [1e-12, 1e-13, 1e-16])
def test_a_tiny_coefficient_counts(solver, tiny):
    m = pyo.ConcreteModel()
    m.x, m.y = pf.FuzzyVar(bounds=(0, 1000 / tiny)), pyo.Var(bounds=(0, None))
    m.row = pyo.Constraint(expr=tiny * m.x + m.y <= T(9, 10, 11))
    m.z = pyo.Objective(expr=500 * tiny * m.x + m.y, sense=pyo.maximize)
    result = pf.solve(m, need(solver))
    assert result.objective_rank == pytest.approx(5000)
    assert (tiny * result.value(m.x)).corners == pytest.approx((9, 10, 10, 11))


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize("bounds", [(None, None), (0, 1)])
def test_rounding_dust(domain, bounds):
    m = pyo.ConcreteModel()
    m.x, m.other = pyo.Var(bounds=(0, 1), domain=domain), pyo.Var(bounds=bounds)
    m.row = pyo.Constraint(expr=m.x + (0.1 + 0.2 - 0.3) * m.other <= 5)
    m.z = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert pf.solve(m).objective_rank == 1


@pytest.mark.parametrize("count", [123456789, 987654321098])
def test_an_integer_that_the_solution_file_rounds(count):
    m = pyo.ConcreteModel()
    m.n, m.rest = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, None))
    m.row = pyo.Constraint(expr=m.n + m.rest <= count + 0.5)
    m.z = pyo.Objective(expr=3 * m.n + m.rest, sense=pyo.maximize)
    pf.solve(m, need("cbc"))
    assert (m.n.value, m.rest.value) == (count, 0.5)


def test_a_leak_beyond_repair_names_its_row(monkeypatch):
    monkeypatch.setattr(branching, "_MOST_SOLVES", 2)
    m, _ = facilities(np.random.default_rng(3), 1e9, "free flows")
    with pytest.raises(pf.SolverError, match=r"misses link\[\d\].*1e\+09 of open\[\d\].*big-M"):
        pf.solve(m, need("glpk"))
    assert m.open[0].value is None


def test_fractions_are_not_taken_for_integers(monkeypatch):
    def relaxed(self, problem, run, start=None):
        return self.solve(replace(problem.lp, integer=None), run)

    monkeypatch.setattr(Highs, "optimise", relaxed)
    with pytest.raises(pf.SolverError, match=r"take\[\d+\] is 0\.\d+, outside its bounds or"):
        pf.solve(knapsack(8, 2))


def test_a_bound_that_a_neighbour_refutes_is_not_believed(monkeypatch):
    honest = Highs.optimise

    def hasty(self, problem, run, start=None):
        return honest(self, problem, run) if run.careful else Outcome("optimal", np.zeros(3))

    monkeypatch.setattr(Highs, "optimise", hasty)
    m = from_arrays([3, 4, 5], [[2, 3, 4]], [5], pyo.Var, domain=pyo.Binary)
    assert pf.solve(m).objective_rank == 7


def test_a_big_m_earns_its_row_no_room():
    """s + 1e9·y ≤ 1e9 + 5, where a miss of 0.01 is 1e-11 of the terms."""
    ends = np.array([0, 0, -np.inf]), np.array([np.inf, 1, 1e9 + 5])
    lp = LP(sparse.csr_array([[1, 1e9]]), np.zeros(2), *ends, integer=np.array([False, True]))
    assert worst_miss(lp, np.array([5.0, 1])) is None
    assert worst_miss(lp, np.array([5.01, 1])).entry == 2
    assert worst_miss(lp, np.array([5.0, 1 - 1e-9])).entry == 1
    assert worst_miss(lp, np.array([np.nan, 1])) is not None


def test_a_matrix_with_unsorted_rows_is_not_garbled_when_scipy_sorts_it():
    matrix = sparse.csr_array(([1.0, 1e12], [1, 0], [0, 2]), (1, 2))
    lp = LP(matrix, np.ones(2), np.zeros(3), np.ones(3))
    scaled = scaled_matrix(lp.matrix, np.array([1e-12, 2]), np.ones(1))
    lp.matrix.sort_indices()
    assert scaled.toarray()[0] == pytest.approx([1, 2])
