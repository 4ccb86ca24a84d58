import copy
import math
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyomo_fuzzy as pf
from pyomo_fuzzy import Trapezoid, Triangle

numbers = st.builds(F, st.integers(-60, 60), st.integers(1, 6))
trapezoids = st.lists(numbers, min_size=4, max_size=4).map(lambda c: Trapezoid(*sorted(c)))
levels = st.builds(F, st.integers(0, 12), st.just(12))
LINEAR = ["yager", "maleki", "graded_mean", "core_midpoint"]


@given(trapezoids, trapezoids, trapezoids, numbers)
def test_laws(x, y, z, k):
    assert x + y == y + x and (x + y) + z == x + (y + z)
    assert x * y == y * x and (x * y) * z == x * (y * z)
    assert k * (x + y) == k * x + k * y
    assert x - y == x + (-1) * y and k - x == -(x - k)
    assert x + 0 == x * 1 == x


@given(trapezoids, trapezoids, numbers, st.sampled_from(LINEAR))
def test_linear_rankings_are_linear(x, y, k, ranking):
    assert (k * x + y).rank(ranking) == k * x.rank(ranking) + y.rank(ranking)


@given(trapezoids, trapezoids, levels)
def test_cuts_of_a_difference_are_those_of_intervals(x, y, alpha):
    (a, b), (c, d) = x.cut(alpha), y.cut(alpha)
    assert (x - y).cut(alpha) == (a - d, b - c)


@given(trapezoids, levels, numbers)
def test_a_cut_holds_what_is_plausible_enough(x, alpha, point):
    low, high = x.cut(alpha)
    assert not alpha or (low <= point <= high) == (x.membership(point) >= alpha)


@given(trapezoids)
def test_both_notations_and_copies_agree(x):
    assert Trapezoid.from_spreads(*x.spreads) == x == pickle.loads(pickle.dumps(x))
    assert copy.copy(x) == x and hash(copy.deepcopy(x)) == hash(x)


def test_known_values():
    x = Trapezoid(1, 2, 4, 7)
    assert [x.rank(name) for name in LINEAR] == pytest.approx([3.5, 7, 10 / 3, 3])
    assert x.rank(pf.Adamo(0.5)) == 5.5
    assert x.rank(pf.AverageIndex(0.8, 3)) == pytest.approx(0.2 * 7 / 4 + 0.8 * 19 / 4)
    assert Triangle(F(0), F(1), F(5)).centroid == 2
    assert Triangle(-3, -2, -1) * Triangle(1, 2, 3) == Triangle(-9, -4, -1)
    assert x / Trapezoid(1, 2, 2, 4) == Trapezoid(0.25, 1, 2, 7)
    assert np.float64(2) * x == x * np.int64(2) == Trapezoid(2, 4, 8, 14)
    assert pf.AverageIndex(0.5, 2).is_linear and not pf.Adamo(1).is_linear


def test_printing_hides_dust_but_not_differences():
    assert repr(Trapezoid(-1e-17, 0.1 + 0.2, 1.0, 1e6)) == "Trapezoid(0, 0.3, 1, 1000000)"
    assert repr(Triangle(F(1, 3), 1, 2)) == "Triangle(1/3, 1, 2)"
    assert repr(Triangle(1, 1.0000001, 2)) == "Triangle(1, 1.0000001, 2)"


@pytest.mark.parametrize(
    "corners", [(2, 1, 3, 4), (1, 2, 3, math.inf), (math.nan, 1, 2, 3), ("1", 2, 3, 4), (None,) * 4]
)
def test_bad_corners(corners):
    with pytest.raises(ValueError, match=r"order|finite|not a constant"):
        Trapezoid(*corners)


def test_what_has_no_meaning_is_refused():
    x = Triangle(-1, 1, 2)
    with pytest.raises(TypeError, match="rank"):
        float(x)
    with pytest.raises(ZeroDivisionError, match="support"):
        1 / x
    with pytest.raises(AttributeError):
        x.corners = (1, 2, 3, 4)
    with pytest.raises(ValueError, match="between 0 and 1"):
        x.cut(1.5)
    with pytest.raises(pf.FuzzyError, match="graded_mean"):
        x.rank("median")
