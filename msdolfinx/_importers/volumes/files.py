from pathlib import Path

import numpy as np

from msdolfinx._importers.volumes.stack import Stack


def load_stack(path: Path, array: str | None) -> Stack:
    return Stack(np.load(path, mmap_mode="r", allow_pickle=False), files=(path,))
