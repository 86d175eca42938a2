"""The ready shapes that are curves in the plane and surfaces in space."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._checks import finite, whole
from msdolfinx._curves import shapes as plane
from msdolfinx._curves.anisotropy import SurfaceEnergy
from msdolfinx._curves.shapes.border_values import BorderValues, ForPhases, Tensions
from msdolfinx._curves.shapes.particles import Sites
from msdolfinx._curves.shapes.polycrystal import MOST_ROUNDS, dealt
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._geometry.domain import Domain
from msdolfinx._importers.surfaces.labelled import surfaces_between
from msdolfinx._surfaces.shapes import bubbles
from msdolfinx._surfaces.shapes.sizes import Fineness
from msdolfinx._surfaces.shapes.voronoi import MOST_CELLS, voronoi_faces

_ORIGIN = (0.0, 0.0)


def double_bubble(
    *,
    center: ArrayLike = _ORIGIN,
    areas: Sequence[float] | None = None,
    volumes: Sequence[float] | None = None,
    phases: Sequence[str],
    outside: str,
    rotation: float | ArrayLike = 0.0,
    spacing: float | Fineness | None = None,
    tension: float | Sequence[float] = 1.0,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Any]:
    """The standard double bubble along x: three curves with exactly `areas`, or three surfaces with exactly `volumes`.

    These, and the tensions if each has its own, are the first bubble's outer border, the border between the two, and
    the second's outer border. They meet at 120°, whatever the tensions are.

    Args:
        center: Halfway between the two tips; by default the origin.
        rotation: In degrees, about `center`. In space it is an angle about z, or three as for an `ellipsoid`.
        spacing: The edge length.
    """
    if (areas is None) == (volumes is None):
        raise InputError("give either areas, for a double bubble in the plane, or volumes")
    if volumes is not None:
        _refuse_in_space(anisotropy=anisotropy)
        angles: Any = (0.0, 0.0, rotation) if isinstance(rotation, Real) else rotation
        centre = np.zeros(3) if center is _ORIGIN else center
        return bubbles.double_bubble(centre, volumes, phases, outside, angles, spacing, tension, kinetic)
    assert areas is not None and not isinstance(spacing, Fineness)
    return plane.double_bubble(
        center=center,
        areas=areas,
        phases=phases,
        outside=outside,
        rotation=finite("rotation", rotation),
        spacing=spacing,
        tension=tension,
        kinetic=kinetic,
        anisotropy=anisotropy,
    )


def polycrystal(
    *,
    count: int,
    domain: Domain | Cuboid,
    phases: str | Sequence[str] | Mapping[str, float],
    grain_boundary_kinetic: ForPhases,
    grain_boundary_tension: ForPhases | None = None,
    relaxation: int = 0,
    seed: int = 0,
    particle_count: int = 0,
    particle_phase: str | None = None,
    particle_fraction: float | None = None,
    particle_radius: float | None = None,
    particle_spread: float = 0.2,
    particle_gap: float | None = None,
    particle_sites: Sites = "anywhere",
    spacing: float | None = None,
    tension: Tensions = 1.0,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Any]:
    """Grains that fill `domain`: the Voronoi cells of random points.

    In the plane they are named "1", "2", ..., and the result is a list of `Curve`. In a box with three coordinates it
    is a list of `Surface`, and there are no particles, `spacing` or `anisotropy`.

    The same arguments give the same grains, on every rank. The grains do not depend on the phases or the particles.

    Args:
        count: How many grains.
        domain: The network's domain. In a periodic one, grains and particles cross the seams.
        phases: The phase of the grains, a list of phases with equal shares of their number, or the share of each.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or one for each phase.
        grain_boundary_tension: Their tension, in the same way. By default `tension`.
        relaxation: Rounds of Lloyd's method, which makes the grains more alike.
        particle_count: How many round particles of `particle_phase` are cut out of the grains.
        particle_fraction: The share of the domain's area that they cover. Give this or `particle_radius`, their mean.
        particle_spread: The standard deviation of their log-normal radii over the mean, from 0 to 1.
        particle_gap: The least distance between two particles, and to the wall. Default: half the mean radius.
        particle_sites: "anywhere", inside the "grains", on their "boundaries", or on their "junctions".
        spacing: The edge length. By default straight borders are one edge, and a mean particle has about 32.
        tension: One number, or one for each pair of phases that share a border.
        kinetic: Of the borders between different phases.
    """
    if not isinstance(domain, Cuboid):
        return plane.polycrystal(**locals())
    _refuse_in_space(
        particle_count=particle_count or None,
        particle_phase=particle_phase,
        particle_fraction=particle_fraction,
        particle_radius=particle_radius,
        particle_gap=particle_gap,
        particle_sites=None if particle_sites == "anywhere" else particle_sites,
        spacing=spacing,
        anisotropy=anisotropy,
    )
    names = dealt(phases, whole("count", count, 2, MOST_CELLS))
    values = BorderValues.checked(tension, list(dict.fromkeys(names)), grain_boundary_kinetic, grain_boundary_tension)
    random = np.random.default_rng(whole("seed", seed, 0, 2**63 - 1))
    seeds = domain.lower + domain.lattice.extent * random.random((count, 3))
    faces = voronoi_faces(seeds, domain, whole("relaxation", relaxation, 0, MOST_ROUNDS))
    return surfaces_between(*faces, names, values, kinetic)


def _refuse_in_space(**arguments: object) -> None:
    for name in (name for name, value in arguments.items() if value is not None):
        raise InputError(f"{name} is not available in three dimensions for this shape; remove it")
