"""Round particles scattered at random: discs in the plane, and spheres in space."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._checks import as_points, listed, whole
from msdolfinx._curves.anisotropy import SurfaceEnergy
from msdolfinx._curves.shapes.discs import scattered_discs
from msdolfinx._curves.shapes.outlines import FEWEST_VERTICES, enclosing
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._geometry.domain import Box, Domain, require_domain
from msdolfinx._geometry.scattering import Crowd
from msdolfinx._limits import MAX_VERTICES
from msdolfinx._surfaces.shapes.balls import MOST_BALLS, scattered_balls
from msdolfinx._surfaces.shapes.sizes import Fineness
from msdolfinx._surfaces.surface import Surface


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
    tension: float = 1.0,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Any]:
    """Particles at random places. The same arguments give the same particles, on every rank.

    They are discs, as a list of `Curve`. Where the domain or box has three coordinates they are spheres, as a list of
    `Surface`. Each has exactly the area of its disc or the volume of its sphere, so that neither sizes nor places
    depend on `spacing`.

    Args:
        count: How many.
        fraction: The share of the domain that they fill. Give this or `mean_radius`.
        spread: The standard deviation of the log-normal radii over their mean, from 0 to 1. Default: 0.2.
        radius_sample: In place of `spread`: radii in any unit, such as measured ones, whose distribution the particles
            follow. `fraction` or `mean_radius` still sets the scale.
        domain: Where they lie: the network's domain, or a `Box` inside it. In a periodic one they cross the seams.
        box: In place of `domain`: two opposite corners, such as `[[x0, y0], [x1, y1]]`, of a box in which they lie.
        phases: Their phase, or several that are dealt out in turn.
        gap: The least distance between two particles, and from one to the wall. Default: half the mean radius.
        spacing: The edge length. By default a disc of the mean radius has 32 edges, and none has fewer than 24.
            A sphere has from 642 vertices, if it is alone, down to 92 in a crowd.
    """
    place = _place(domain, box)
    count = whole("count", count, 1, MOST_BALLS if isinstance(place, Cuboid) else MAX_VERTICES // FEWEST_VERTICES)
    names = [phases] if isinstance(phases, str) else listed("phases", phases)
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
    if anisotropy is not None:
        raise InputError("anisotropy is not available in three dimensions; remove it")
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
    corners = as_points("box", box, 3 if np.array(box, dtype=object).shape[1:] == (3,) else 2)  # type: ignore[arg-type]
    if len(corners) != 2:
        raise InputError("box must be two corners, such as [[0.0, 0.0], [2.0, 1.0]]")
    return Box(*corners)
