"""Fuzzy linear programming in ordinary Pyomo."""

import typing as _typing

from . import importing as _importing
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
from .problem.satisfaction import MaxMin, Tanaka, TorabiHassini, Werners, Zimmermann

if _typing.TYPE_CHECKING:
    from .api.cuts import optimal_value_cuts
    from .api.fuzzify import fuzzify
    from .api.result import Result
    from .api.solve import solve
    from .api.sweep import sweep
    from .files.mps import read_mps
    from .files.tables import read_table, write_table
    from .native.active_set import ActiveSet
    from .native.column_generation import ColumnGeneration
    from .native.fuzzy_simplex import FuzzySimplex
    from .reporting.plots import plot_membership

_importing.import_scipy_alone()
_importing.defer(
    __name__,
    optimal_value_cuts=".api.cuts",
    fuzzify=".api.fuzzify",
    read_mps=".files.mps",
    read_table=".files.tables",
    write_table=".files.tables",
    ActiveSet=".native.active_set",
    ColumnGeneration=".native.column_generation",
    FuzzySimplex=".native.fuzzy_simplex",
    plot_membership=".reporting.plots",
    Result=".api.result",
    solve=".api.solve",
    sweep=".api.sweep",
)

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
