"""The entries behind a component, a `Reference` or a slice."""

from __future__ import annotations

from typing import Any

from pyomo.core.base.component import ActiveComponentData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.environ import Reference


def unsliced(part: Any) -> Any:
    """A slice as a component that is indexed by its wildcards; anything else as it is."""
    if not isinstance(part, IndexedComponent_slice):
        return part
    # The reference looks through the slice at every use, so this one holds what it finds now.
    return Reference(dict(Reference(part).items()))


def by_index(part: Any) -> dict[Any, Any] | None:
    """The active entries of an indexed component or a slice; None for anything else.

    A `Reference` has indices of its own, which its entries do not know.
    """
    part = unsliced(part)
    if not isinstance(part, IndexedComponent) or not part.is_indexed():
        return None
    return {
        index: entry
        for index, entry in part.items()
        if not isinstance(entry, ActiveComponentData) or entry.active
    }


def entries_of(component: Any) -> list[Any]:
    """The active entries of a component, or of a list of components."""
    if isinstance(component, list | tuple):
        return [entry for part in component for entry in entries_of(part)]
    entries = by_index(component)
    return [component] if entries is None else list(entries.values())
