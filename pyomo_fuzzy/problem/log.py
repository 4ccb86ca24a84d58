"""Where a solver's log goes: `sys.stdout`, which a notebook shows, and a file."""

from __future__ import annotations

import os
import sys

from ..errors import ModelError
from .protocol import Run


def new_logfile(path: str | os.PathLike[str] | None) -> str | None:
    """Empty the file, to which each solve of the run then adds."""
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"logfile must be the path of a file; got {path!r}")
    try:
        with open(path, "w", encoding="utf-8"):
            return os.path.abspath(path)
    except OSError as error:
        raise ModelError(
            f"the log cannot be written to {os.fspath(path)} ({error.strerror}); give a logfile "
            "in a folder that exists and may be written to"
        ) from None


def write_log(run: Run, text: str) -> None:
    if run.tee:
        sys.stdout.write(text)
        sys.stdout.flush()
    add_to_logfile(run, text)


def add_to_logfile(run: Run, text: str) -> None:
    if run.logfile is not None:
        with open(run.logfile, "a", encoding="utf-8") as file:
            file.write(text)
