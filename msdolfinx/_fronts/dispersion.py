"""Round particles scattered at random: discs in the plane, and spheres in space."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.checks import as_numbers, as_points, kinetic_coefficient, listed, magnitude, whole
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.shapes.discs import scattered_discs
from msdolfinx._fronts.curves.shapes.outlines import FEWEST_VERTICES, enclosing
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Box, Domain, require_domain
from msdolfinx._fronts.domains.scattering import Crowd
from msdolfinx._fronts.recipes import ready_shape
from msdolfinx._fronts.surfaces.shapes.balls import MOST_BALLS, scattered_balls
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.surface import Surface


@ready_shape
def dispersion(
    *,
    count: int,
    fraction: float | None = None,
    mean_radius: float | None = None,
    spread: float | None = None,
    radius_sample: Sequence[float] | None = None,
    domain: Domain | Cuboid | None = None,
    box: ArrayLike | Box | Cuboid | None = None,
    phases: str | Sequence[str],
    outside: str,
    seed: int = 0,
    gap: float | None = None,
    spacing: float | Fineness | None = None,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Any]:
    """Scatter round particles at random: discs in the plane, or spheres in three dimensions.

    Each particle has exactly the area of its disc or the volume of its sphere, so neither sizes nor places depend on
    `spacing`. The same arguments give the same particles on every rank. The call is not collective under MPI.

    Args:
        count: The number of particles.
        fraction: The share of the area or volume that they fill. Give this or `mean_radius`.
        mean_radius: Their mean radius.
        spread: The standard deviation of their log-normal radii over the mean, from 0 to 1. Default: 0.2.
        radius_sample: In place of `spread`, radii in any unit, such as measured ones, whose distribution the particles
            follow. `fraction` or `mean_radius` still sets the scale.
        domain: Where they lie: the domain of the network, or a `Box` inside it. In a periodic box they cross the
            periodic sides.
        box: In place of `domain`, two opposite corners of a box in which they lie, such as `[[x0, y0], [x1, y1]]`.
        phases: The name of their phase, or several names that are dealt out in turn.
        outside: The name of the matrix around them.
        seed: The seed of the random numbers. Default: 0.
        gap: The least distance between two particles, and to the wall. Default: half the mean radius.
        spacing: The length of the edges. By default a disc of the mean radius has 32 edges, and none has fewer than 24.
            A sphere has from 642 vertices, if it is alone, down to 92 in a crowd.
        tension: The interfacial energy. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not. It is for the
            plane only.

    Returns:
        A list with one `Curve` for each particle, or with one `Surface` if the domain or box has three coordinates.
    """
    place = _place(domain, box)
    count = whole("count", count, 1, MOST_BALLS if isinstance(place, Cuboid) else MAX_VERTICES // FEWEST_VERTICES)
    names = [phases] if isinstance(phases, str) else listed("phases", phases)
    tension, kinetic = magnitude("tension", tension), kinetic_coefficient("kinetic", kinetic)
    if anisotropy is not None and isinstance(place, Cuboid):
        raise InputError("anisotropy is not available in three dimensions; remove it")
    crowd = Crowd(
        place,
        count=count,
        fraction=fraction,
        mean_radius=mean_radius,
        spread=spread,
        radius_sample=radius_sample,
        seed=seed,
        gap=gap,
    )
    if not isinstance(place, Cuboid):
        assert not isinstance(spacing, Fineness)
        discs = zip(scattered_discs(crowd, spacing), cycle(names))
        return [enclosing(points, phase, outside, tension, kinetic, anisotropy) for points, phase in discs]
    balls = zip(scattered_balls(crowd, Fineness.among(count, place) if spacing is None else spacing), cycle(names))
    return [Surface(*ball, front=outside, back=phase, tension=tension, kinetic=kinetic) for ball, phase in balls]


def _place(domain: Domain | Cuboid | None, box: ArrayLike | Box | Cuboid | None) -> Domain | Cuboid:
    if (domain is None) == (box is None):
        raise InputError("give either domain or box, as the place where the particles lie")
    if domain is not None:
        if not isinstance(domain, Cuboid):
            require_domain(domain)
        return domain
    if isinstance(box, Box | Cuboid):
        return box
    corners = as_points("box", box, 3 if np.shape(as_numbers(box))[1:] == (3,) else 2)  # type: ignore[arg-type]
    if len(corners) != 2:
        raise InputError("box must be two corners, such as [[0.0, 0.0], [2.0, 1.0]]")
    return Box(*corners)
