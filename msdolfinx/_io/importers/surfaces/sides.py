"""The two ways to say which phase lies on which side of given triangles."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.checks import phase_name, require_extent
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.space import area_vectors, norm
from msdolfinx._fronts.surfaces.mending.closing import NO_PERIODS, mended
from msdolfinx._fronts.surfaces.mending.facing import enclosed_volume, facing_out
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.stitching import stitched
from msdolfinx._fronts.surfaces.surface import Surface

_MOST_GROWTH = 1.25


@dataclass(frozen=True)
class Sides:
    """`front` and `back` go by the way the triangles face, and `phase` and `outside` by what they enclose."""

    front: str | None
    back: str | None
    phase: str | None
    outside: str | None

    def __post_init__(self) -> None:
        given = {key: phase_name(key, name) for key, name in vars(self).items() if name is not None}
        if list(given) not in (["front", "back"], ["phase", "outside"]):
            raise InputError("name the phases on the two sides: give either front and back, or phase and outside")

    def surface(self, points: ArrayLike, triangles: ArrayLike, name: str, **material: float) -> Surface:
        """Warnings call it by its `name`."""
        front, back = self.front or self.outside, self.back or self.phase
        assert front and back
        given = Surface(points, triangles, front=front, back=back, **material)
        require_extent("the surface", given.points[np.unique(given.triangles)])
        if self.phase is not None:
            nodes, own = mended(given.points, given.triangles, mends := Mends(), any_way=True)
            mends.warn(name)
            return replace(given, points=nodes, triangles=facing_out(nodes, own, NO_PERIODS))
        if front != back and _faces_inwards(given):
            logging.getLogger("msdolfinx").warning(
                f"{name}: the triangles face inwards, so {front!r} is inside and {back!r} is around it; if you meant "
                f'the opposite, give phase = "{back}" and outside = "{front}" in place of back and front'
            )
        return given


def _faces_inwards(surface: Surface) -> bool:
    try:
        points, triangles = mended(surface.points, surface.triangles, Mends())
    except InputError:  # another surface or a periodic box may yet close it; the particles that are whole still tell
        points, triangles = surface.points, stitched(surface.points, surface.triangles, Mends())[0]
    # With a large lid it may be part of a cluster, and have no inside.
    area = float(norm(area_vectors(points[triangles])).sum())
    return area < _MOST_GROWTH * surface.area and enclosed_volume(points, triangles) < 0
