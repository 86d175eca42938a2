"""Polyhedra that have exactly the volumes of scattered balls."""

from collections.abc import Iterator

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.scattering import Crowd
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.spheres import LEAST_FREQUENCY, frequency_for, unit_ball

MOST_BALLS = MAX_TRIANGLES // (20 * LEAST_FREQUENCY**2)


def scattered_balls(crowd: Crowd, spacing: float | Fineness) -> Iterator[tuple[Floats, Ints]]:
    """The points and the triangles of each."""
    radii = crowd.radii.tolist()
    frequencies = [frequency_for(radius, spacing) for radius in radii]
    if (count := sum(20 * frequency**2 for frequency in frequencies)) > MAX_TRIANGLES:
        raise InputError(
            f"the spheres would have {count:,} triangles, and the limit is {MAX_TRIANGLES:,}; "
            "lower count, or give a larger spacing"
        )
    # The coarsest polyhedron reaches furthest, so the places do not depend on the spacing.
    centres = crowd.centres(crowd.radii * norm(unit_ball(LEAST_FREQUENCY)[0]).max())
    for centre, radius, frequency in zip(centres, radii, frequencies, strict=True):
        points, triangles = unit_ball(frequency)
        yield centre + radius * points, triangles
