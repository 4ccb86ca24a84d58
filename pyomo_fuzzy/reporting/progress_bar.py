"""A progress bar on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_LAYOUT = "[{bar:24}] {n}/{total}, {elapsed} spent, {remaining} left"


@contextmanager
def counted(total: int, show: bool | None) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each step. By default the bar shows where someone watches."""
    stream = sys.stderr
    if show is None:
        show = stream is not None and (stream.isatty() or "ipykernel" in sys.modules)
    if stream is None or not show:
        # Even a disabled tqdm starts a thread, which is not safe beside forked workers.
        yield lambda: None
        return
    with tqdm(total=total, file=stream, ascii="-#", bar_format=_LAYOUT) as bar:
        yield bar.update
