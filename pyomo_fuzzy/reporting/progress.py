"""A progress bar on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_WIDTH = 24
_PAUSE = 0.1


@contextmanager
def counted(total: int, show: bool | None) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each step. By default the bar shows where someone watches."""
    stream = sys.stderr
    if show is None:
        show = stream is not None and (stream.isatty() or "ipykernel" in sys.modules)
    start, drawn, done = time.monotonic(), -_PAUSE, -1

    def advance() -> None:
        nonlocal drawn, done
        done, spent = done + 1, time.monotonic() - start
        if show and (spent - drawn >= _PAUSE or done == total):
            left = f", {spent / done * (total - done):.0f} s left" if 0 < done < total else ""
            bar = ("#" * (_WIDTH * done // total)).ljust(_WIDTH, "-")
            stream.write(f"\r[{bar}] {done}/{total}, {spent:.0f} s{left}".ljust(_WIDTH + 40))
            stream.flush()
            drawn = spent

    advance()
    try:
        yield advance
    finally:
        if show:
            stream.write("\n")
