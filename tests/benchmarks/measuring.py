"""Timers for the stages of a solve, and runs in a process of their own."""

import importlib
import multiprocessing
import re
import resource
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import highspy

STAGES = {
    "read": ("pyomo_fuzzy.api.solve", "read_model"),
    "lower": ("pyomo_fuzzy.solution.pipeline", "lower"),
    "optimise": ("pyomo_fuzzy.solution.answer", "optimise"),
    "ties": ("pyomo_fuzzy.solution.answer", "break_ties"),
    "shapes": ("pyomo_fuzzy.solution.answer", "answer_at"),
    "load": ("pyomo_fuzzy.api.result", "load"),
}


@contextmanager
def stages():
    """Seconds by stage. "highs" is the time inside HiGHS, whichever stage called it."""
    seconds = Counter()

    def counted(name, function):
        def wrapper(*args, **kwargs):
            start = time.perf_counter()
            try:
                return function(*args, **kwargs)
            finally:
                seconds[name] += time.perf_counter() - start

        return wrapper

    places = {name: (importlib.import_module(m), f) for name, (m, f) in STAGES.items()}
    with ExitStack() as stack:
        for name, (owner, function) in {**places, "highs": (highspy.Highs, "run")}.items():
            stack.enter_context(
                patch.object(owner, function, counted(name, getattr(owner, function)))
            )
        start = time.perf_counter()
        yield seconds
        seconds["total"] = time.perf_counter() - start


def timed(function, *args, **kwargs):
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return result, time.perf_counter() - start


def peak_megabytes():
    if sys.platform == "linux":  # There a new process inherits its parent's ru_maxrss.
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
