"""Crisp linear programs handed to HiGHS or to any Pyomo solver."""
