"""From the surfaces that a user gives to a valid geometry."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._arrays import format_point
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._surfaces.geometry import Geometry, Setting
from msdolfinx._surfaces.mending import mended
from msdolfinx._surfaces.surface import Surface, material_of
from msdolfinx._surfaces.validity import find_crossing


def box_around(surfaces: Sequence[Surface]) -> Cuboid:
    """A cube twice as wide as the surfaces."""
    points = np.concatenate([surface.points[np.unique(surface.triangles)] for surface in surfaces])
    centre, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    return Cuboid(centre - extent, centre + extent)


def assemble(setting: Setting, surfaces: Sequence[Surface]) -> Geometry:
    """Surfaces between the same two phases all face as the first of them does, so that they can merge."""
    materials, nodes, triangles, count = [], [], [], 0
    faces: dict[frozenset[str], str] = {}
    for surface in surfaces:
        if faces.setdefault(frozenset((surface.front, surface.back)), surface.front) != surface.front:
            surface = surface.reversed()
        points, own = mended(surface.points, surface.triangles, setting.domain.lattice)
        materials.append(material_of(surface))
        nodes.append(points)
        triangles.append(own + count)
        count += len(points)
    labels = np.repeat(np.arange(len(triangles)), list(map(len, triangles)))
    geometry = Geometry.of_triangles(setting, np.concatenate(nodes), np.concatenate(triangles), labels, materials)
    if (defect := find_crossing(geometry)) is not None:
        assert defect.point is not None
        raise InputError(f"{defect.cause} at {format_point(defect.point)}; surfaces must be closed, and touch nothing")
    if geometry.region_volumes.min() <= 0:
        raise InputError("a surface encloses no volume")
    return geometry
