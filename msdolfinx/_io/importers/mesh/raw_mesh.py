"""What a mesh file holds, whatever its format."""

from dataclasses import dataclass, field

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_CELLS


@dataclass
class RawMesh:
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """With two or three coordinates."""
    triangles: Ints = field(default_factory=lambda: np.empty((0, 3), dtype=np.intp))
    other_kinds: set[str] = field(default_factory=set)
    """The kinds of cells that are neither points, straight lines nor triangles."""
    segments: dict[str, Floats] = field(default_factory=dict)
    """The lines of each tag or name, of shape (n, 2, 2)."""
    remarks: list[str] = field(default_factory=list)
    """What the file holds and the domain does not."""

    def add_lines(self, name: str, ends: Floats) -> None:
        self.segments[name] = np.concatenate([self.segments.get(name, np.empty((0, 2, 2))), ends[..., :2]])


def require_count(count: int, what: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the mesh has {count:,} {what}, and the limit is {MAX_CELLS:,}; make it coarser")
