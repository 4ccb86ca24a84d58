"""Optional packages, imported when they are first needed."""

from __future__ import annotations

import importlib
from types import ModuleType

from .errors import FuzzyError

_INSTALL = dict.fromkeys(("pandas", "openpyxl"), "pandas openpyxl") | {
    "python_calamine": "python-calamine"
}


class MissingExtraError(FuzzyError, ImportError):
    """An optional package is needed, and cannot be imported."""


def require(module_name: str) -> ModuleType:
    """Import an optional package, or one of its modules, or say how to install it."""
    package = module_name.partition(".")[0]
    try:
        return importlib.import_module(module_name)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the optional package {package}, which cannot be imported ({error}); "
            f"install it with: pip install {_INSTALL.get(package, package)}"
        ) from error
