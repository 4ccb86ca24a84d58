"""Pyomo's results with the package's own attached, which pickle even where the model does not."""

from __future__ import annotations

import io
import pickle
from types import FunctionType
from typing import Any, SupportsIndex

from pyomo.opt import SolverResults

from ..backends.pyomo_solver import PyomoSolver
from ..errors import ModelError

_ATTACHED = ("fuzzy", "_smap")


class FuzzyResults(SolverResults):
    """`fuzzy` refers to the model, whose rules are often lambdas. Those are left behind."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        make, arguments, state, *rest = super().__reduce_ex__(protocol)
        attached = {name: state[name] for name in _ATTACHED if name in state}
        try:
            pickle.dumps(attached)
        except (pickle.PicklingError, AttributeError, TypeError):
            file = io.BytesIO()
            _Forgiving(file).dump(attached)
            state = {**state, **pickle.loads(file.getvalue())}
        return make, arguments, state, *rest


class _Forgiving(pickle.Pickler):
    def reducer_override(self, obj: object) -> Any:
        if isinstance(obj, PyomoSolver):
            return object.__new__, (PyomoSolver,), {"solver": obj.name}
        if isinstance(obj, FunctionType):
            try:
                pickle.dumps(obj)
            except (pickle.PicklingError, AttributeError):
                return _LeftBehind, (obj.__qualname__,)
        return NotImplemented


class _LeftBehind:
    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, *arguments: object) -> None:
        raise ModelError(
            f"the function {self.__name__} could not be pickled with these results; define it at "
            "the top level of a module"
        )
