"""`TransformationFactory("fuzzy.lower")`."""

from __future__ import annotations

from typing import Any

from pyomo.environ import TransformationFactory

from ..modeling.internals import TransformationBase


@TransformationFactory.register("fuzzy.lower", doc="The crisp LP of a fuzzy model")
class Lower(TransformationBase):
    """Takes `form`, `ranking` and `satisfaction` as `solve` does."""

    def transformed(self, model: Any, **settings: Any) -> Any:
        from .crisp_model import crisp_copy

        return crisp_copy(model, **settings)

    def transform(self, model: Any, **settings: Any) -> None:
        from .crisp_model import lower_in_place

        lower_in_place(model, **settings)
