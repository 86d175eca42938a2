"""Telling what long work is doing, and what it has found. The command line prints this logger's messages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

PROGRESS = logging.getLogger("msdolfinx.progress")
_SLOW = 40**3  # voxels: fewer are read in seconds


class Stages(NamedTuple):
    name: object
    voxels: int

    def begin(self, stage: str) -> None:
        if self.voxels > _SLOW:
            PROGRESS.info(f"{self.name}: {stage}")


@contextmanager
def muted() -> Iterator[None]:
    """Neither progress nor warnings are logged."""
    logs, nothing = (logging.getLogger("msdolfinx"), PROGRESS), logging.Filter("nothing")
    for log in logs:
        log.addFilter(nothing)
    try:
        yield
    finally:
        for log in logs:
            log.removeFilter(nothing)
