"""Making closed, consistently oriented surfaces of the triangles that a user gives."""

from msdolfinx._surfaces.mending.closing import border_points, mended
from msdolfinx._surfaces.mending.report import Mends

__all__ = ["Mends", "border_points", "mended"]
