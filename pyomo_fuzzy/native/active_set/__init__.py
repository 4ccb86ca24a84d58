"""The active-set method, which works on as many equations as there are variables."""

from .method import ActiveSet

__all__ = ["ActiveSet"]
