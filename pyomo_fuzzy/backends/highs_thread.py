"""Each run of HiGHS on a thread of its own, while the caller's listens for Ctrl-C and for the log.

HiGHS keeps one pool of workers for each thread that calls it. A pool that outlived its run would
fix `threads` for all later runs, and leave a forked process waiting for workers that it lacks.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from threading import Event, Thread

import highspy

from ..errors import SolverError
from ..problem.log import write_log
from ..problem.protocol import Run

_HEARTBEAT, _LAST_WORDS = 0.1, 0.7
"""Seconds between looks for a signal, and to wait for a run that was told to stop."""


def run_highs(highs: highspy.Highs, run: Run) -> None:
    messages: SimpleQueue[str | Exception | None] = SimpleQueue()
    cancelled = Event()

    def work() -> None:
        try:
            highs.run()
            release_workers()
            messages.put(None)
        except Exception as error:
            messages.put(error)

    if run.is_logged:
        highs.cbLogging.subscribe(lambda event: messages.put(event.message))
        highs.setOptionValue("log_to_console", False)
        if "log_file" not in run.options:
            highs.setOptionValue(
                "log_file", os.devnull
            )  # HiGHS 1.13 logs only if it has an outlet.
        highs.setOptionValue("output_flag", True)
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(cancelled.is_set()))
    # The first LP of a search heeds nothing until it ends, and must not hold up the program's exit.
    worker = Thread(target=work, name="HiGHS", daemon=True)
    try:
        worker.start()
        _listen(messages, run)
    except BaseException:
        cancelled.set()
        # The simplex method and the search read this as they go. A callback would slow each pivot.
        highs.setOptionValue("time_limit", 0.0)
        if worker.is_alive():
            worker.join(_LAST_WORDS)
        raise
    worker.join()


def release_workers() -> None:
    """End the calling thread's pool."""
    # highspy 1.13 has only the older name.
    reset = getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)
    reset(False)


if sys.platform != "win32":
    os.register_at_fork(before=release_workers)


@contextmanager
def own_workers() -> Iterator[None]:
    """For a run on the calling thread."""
    release_workers()
    try:
        yield
    finally:
        release_workers()


def _listen(messages: SimpleQueue[str | Exception | None], run: Run) -> None:
    while True:
        try:
            message = messages.get(timeout=_HEARTBEAT)
        except Empty:
            continue
        if message is None:
            return
        if isinstance(message, Exception):
            raise SolverError(
                f"HiGHS failed ({type(message).__name__}: {message}); look at its log with "
                "tee=True, or try another solver"
            ) from message
        write_log(run, message)
