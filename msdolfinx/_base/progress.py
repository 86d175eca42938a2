"""Telling what long work is doing, and what it has found. The command line prints this logger's messages."""

import logging
from typing import NamedTuple

PROGRESS = logging.getLogger("msdolfinx.progress")
_SLOW = 40**3  # voxels: fewer are read in seconds


class Stages(NamedTuple):
    name: object
    voxels: int

    def begin(self, stage: str) -> None:
        if self.voxels > _SLOW:
            PROGRESS.info(f"{self.name}: {stage}")
