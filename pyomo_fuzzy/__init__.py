"""Fuzzy linear programming in ordinary Pyomo."""

from . import plugins as _plugins  # noqa: F401
from .arithmetic.comparison import (
    Cornerwise,
    Credibility,
    Jimenez,
    Lexicographic,
    Necessity,
    Possibility,
)
from .arithmetic.ranking import Adamo, AverageIndex, Ranking
from .arithmetic.trapezoid import Trapezoid, Triangle
from .cuts import optimal_value_cuts
from .data.fuzzify import fuzzify
from .data.mps import read_mps
from .data.tables import read_table, write_table
from .errors import CrossCheckError, FuzzyError, ModelError, NoSolutionError, SolverError
from .modeling.measures import (
    core_hi,
    core_lo,
    left_spread,
    right_spread,
    split_objective,
    support_hi,
    support_lo,
)
from .modeling.param import FuzzyParam
from .modeling.statements import compare, soften
from .modeling.values import fuzzy_value
from .modeling.var import FuzzyVar
from .native.active_set import ActiveSet
from .native.column_generation import ColumnGeneration
from .native.fuzzy_simplex import FuzzySimplex
from .problem.satisfaction import MaxMin, Tanaka, TorabiHassini, Werners, Zimmermann
from .reporting.plots import plot_membership
from .result import Result
from .solve import solve
from .sweep import sweep

__all__ = [
    "ActiveSet",
    "Adamo",
    "AverageIndex",
    "ColumnGeneration",
    "Cornerwise",
    "Credibility",
    "CrossCheckError",
    "FuzzyError",
    "FuzzyParam",
    "FuzzySimplex",
    "FuzzyVar",
    "Jimenez",
    "Lexicographic",
    "MaxMin",
    "ModelError",
    "Necessity",
    "NoSolutionError",
    "Possibility",
    "Ranking",
    "Result",
    "SolverError",
    "Tanaka",
    "TorabiHassini",
    "Trapezoid",
    "Triangle",
    "Werners",
    "Zimmermann",
    "compare",
    "core_hi",
    "core_lo",
    "fuzzify",
    "fuzzy_value",
    "left_spread",
    "optimal_value_cuts",
    "plot_membership",
    "read_mps",
    "read_table",
    "right_spread",
    "soften",
    "solve",
    "split_objective",
    "support_hi",
    "support_lo",
    "sweep",
    "write_table",
]
