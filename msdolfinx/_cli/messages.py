"""Plain lines for the user."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from msdolfinx._base.progress import PROGRESS


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError:  # a closed pipe or a full log must not end a run
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def notices(*, shown: bool) -> Iterator[None]:
    """Show each of the package's log messages once, or none."""
    logger, handler = logging.getLogger("msdolfinx"), _Notices(shown)
    logger.addHandler(handler)
    level = PROGRESS.level
    PROGRESS.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        PROGRESS.setLevel(level)


class _Notices(logging.Handler):
    def __init__(self, shown: bool) -> None:
        super().__init__()
        self._shown = shown
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if self._shown and message not in self._seen:
            self._seen.add(message)
            if record.name == PROGRESS.name:
                say(message)
            else:
                say(f"msdolfinx: note: {message}", sys.stderr)
