"""The ready shapes that are curves in the plane and surfaces in space."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.checks import finite, kinetic_coefficient, whole
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves import shapes as plane
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, Tensions
from msdolfinx._fronts.curves.shapes.particles import Sites
from msdolfinx._fronts.curves.shapes.polycrystal import MOST_ROUNDS, SPREAD, dealt, given_particle_keys
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.recipes import ready_shape
from msdolfinx._fronts.surfaces.shapes import bubbles
from msdolfinx._fronts.surfaces.shapes.labelled import surfaces_between
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.voronoi import MOST_CELLS, voronoi_faces

_ORIGIN = (0.0, 0.0)


@ready_shape
def double_bubble(
    *,
    center: ArrayLike = _ORIGIN,
    areas: Sequence[float] | None = None,
    volumes: Sequence[float] | None = None,
    phases: Sequence[str],
    outside: str,
    rotation: float | ArrayLike = 0.0,
    spacing: float | Fineness | None = None,
    tension: float | Sequence[float] = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Any]:
    """Make the standard double bubble, in the plane or in three dimensions.

    The two bubbles follow each other along x. Their interfaces meet at 120°, whatever the tensions are. The call is not
    collective under MPI.

    Args:
        center: The point halfway between the two tips. Default: the origin.
        areas: The exact areas of the two bubbles, for a double bubble in the plane.
        volumes: Their exact volumes, in place of `areas`, for one in three dimensions.
        phases: The names of the two bubbles' phases.
        outside: The name of the phase around them.
        rotation: The turn about `center`, in degrees. In three dimensions it is one angle about z, or three angles as
            for an `ellipsoid`. Default: 0.
        spacing: The length of the edges. By default it follows the size of the bubbles.
        tension: The interfacial energy: one number, or one for each of the three returned interfaces.
            Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not. It is for the
            plane only.

    Returns:
        A list of three `Curve` for `areas`, or of three `Surface` for `volumes`. They are the first bubble's outer
        interface, the interface between the two, and the second bubble's outer interface.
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


@ready_shape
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
    particle_spread: float = SPREAD,
    particle_gap: float | None = None,
    particle_sites: Sites = "anywhere",
    spacing: float | None = None,
    tension: Tensions = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Any]:
    """Fill a domain with grains, which are the Voronoi cells of random points.

    In the plane the grains are named "1", "2" and so on, and may hold round particles. In three dimensions there are no
    particles, `spacing` or `anisotropy`.

    The same arguments give the same grains on every rank, and the grains do not depend on the phases or the particles.
    The call is not collective under MPI.

    Args:
        count: The number of grains, at least 2.
        domain: The domain of the network. In a periodic box, grains and particles cross the periodic sides.
        phases: The phase of all grains, a list of phases with equal shares, or a dictionary with the share of each.
            Shares are of the number of grains.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or a dictionary by phase.
        grain_boundary_tension: The energy of the grain boundaries: one number, or a dictionary by phase.
            Default: `tension`.
        relaxation: The number of rounds of Lloyd's method, which makes the grains more alike. Default: 0.
        seed: The seed of the random numbers. Default: 0.
        particle_count: The number of round particles that are cut out of the grains. Default: 0.
        particle_phase: The name of the particles' phase. It is required with particles.
        particle_fraction: The share of the domain's area that the particles cover. Give this or `particle_radius`.
        particle_radius: The mean radius of the particles.
        particle_spread: The standard deviation of their log-normal radii over the mean, from 0 to 1. Default: 0.2.
        particle_gap: The least distance between two particles, and to the wall. Default: half the mean radius.
        particle_sites: Where the particles lie: "anywhere" (the default), inside the "grains", on their "boundaries",
            or on their triple "junctions".
        spacing: The length of the edges. By default a straight boundary is one edge, and a particle of the mean radius
            has about 32.
        tension: The interfacial energy: one number, or one for each pair of phases that meet, as in
            `{("pore", "solid"): 2.0}`. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling, on interfaces between different phases. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.

    Returns:
        A list of `Curve`, or of `Surface` if the domain is a box with three coordinates.
    """
    if not isinstance(domain, Cuboid):
        return plane.polycrystal(**locals())
    keys = given_particle_keys(
        particle_phase, particle_fraction, particle_radius, particle_spread, particle_gap, particle_sites
    )
    particles = None if np.array_equal(particle_count, 0) else particle_count
    _refuse_in_space(particle_count=particles, **dict.fromkeys(keys, True), spacing=spacing, anisotropy=anisotropy)
    names = dealt(phases, whole("count", count, 2, MOST_CELLS))
    values = BorderValues.checked(tension, list(dict.fromkeys(names)), grain_boundary_kinetic, grain_boundary_tension)
    kinetic = kinetic_coefficient("kinetic", kinetic)
    random = np.random.default_rng(whole("seed", seed, 0, 2**63 - 1))
    seeds = domain.lower + domain.lattice.extent * random.random((count, 3))
    faces = voronoi_faces(seeds, domain, whole("relaxation", relaxation, 0, MOST_ROUNDS))
    return surfaces_between(*faces, names, values, kinetic)


def _refuse_in_space(**arguments: object) -> None:
    for name in (name for name, value in arguments.items() if value is not None):
        raise InputError(f"{name} is not available in three dimensions for this shape; remove it")
