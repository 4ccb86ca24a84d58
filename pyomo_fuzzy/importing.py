"""Keep the import light: the `pyomo` command loads this package whatever it is asked to do."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any


def defer(package: str, **homes: str) -> None:
    """Import each of these names from its module when it is first asked for."""

    class Package(ModuleType):
        def __getattr__(self, name: str) -> Any:
            if name not in homes:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            found = vars(self)[name] = getattr(import_module(homes[name], package), name)
            return found

        def __setattr__(self, name: str, value: Any) -> None:
            # Importing the module `solve` would otherwise hide the function `solve`.
            if not (name in homes and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            return sorted({*vars(self), *homes})

    sys.modules[package].__class__ = Package


def import_scipy_alone() -> None:
    """Import scipy past Pyomo's import hook, which would add scipy.stats and a second to it.

    Pyomo still imports those subpackages when it first uses scipy itself.
    """
    spec = None if "scipy" in sys.modules else PathFinder.find_spec("scipy")
    if spec is None or spec.loader is None:
        return
    module = sys.modules["scipy"] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules["scipy"]
        raise
