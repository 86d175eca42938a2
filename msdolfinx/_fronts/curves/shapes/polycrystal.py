"""Voronoi polycrystals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import get_args

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import kinetic_coefficient, listed, magnitude, whole
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.curve import Curve
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, Tensions, with_kinetic
from msdolfinx._fronts.curves.shapes.borders import join_edges
from msdolfinx._fronts.curves.shapes.discs import disc_edges
from msdolfinx._fronts.curves.shapes.folding import folded
from msdolfinx._fronts.curves.shapes.outlines import edge_counts
from msdolfinx._fronts.curves.shapes.particles import Particles, Sites
from msdolfinx._fronts.curves.shapes.voronoi import Voronoi, relaxed
from msdolfinx._fronts.domains.domain import Domain, require_domain
from msdolfinx._fronts.domains.plane import norm
from msdolfinx._fronts.domains.scattering import random_radii, random_spots
from msdolfinx._fronts.materials import Side
from msdolfinx._fronts.recipes import ready_shape

_MOST_GRAINS = 100_000
MOST_ROUNDS = 1000
SPREAD = 0.2
_PARTICLE_KEYS = ("particle_spread", "particle_radius", "particle_fraction")


@ready_shape
def polycrystal(
    *,
    count: int,
    domain: Domain,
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
) -> list[Curve]:
    """The plane's part of `msdolfinx.polycrystal`, which describes the arguments."""
    count = whole("count", count, 2, _MOST_GRAINS)
    require_domain(domain)
    names = dealt(phases, count)
    values = BorderValues.checked(tension, list(dict.fromkeys(names)), grain_boundary_kinetic, grain_boundary_tension)
    kinetic = kinetic_coefficient("kinetic", kinetic)
    if spacing is not None:  # the borders are longer than this, so too fine a spacing is refused before they are made
        edge_counts(np.array([min(np.sqrt(count * domain.area), count * domain.area / domain.size) / 4]), spacing, 1)
    sides = [Side(phase, str(number)) for number, phase in enumerate(names, 1)]
    random = np.random.default_rng(whole("seed", seed, 0, 2**63 - 1))
    seeds = np.array(list(islice(random_spots(random, domain), count)))[:, :2]
    if whole("particle_count", particle_count, 0, _MOST_GRAINS):
        _require_particles(particle_phase, particle_sites, values.grains)
        sides.append(Side(str(particle_phase), None))
        sizes = particle_spread, particle_radius, particle_fraction
        radii = random_radii(random, particle_count, *sizes, domain, _PARTICLE_KEYS)
        gap = radii.mean() / 2 if particle_gap is None else magnitude("particle_gap", particle_gap)
        if 2 * radii.max() > min(domain.size, domain.lattice.shortest_period):
            raise InputError(
                f"particles with radii up to {radii.max():.3g} do not fit into the domain; make them smaller"
            )
        counts = disc_edges(radii, spacing)
    elif given_particle_keys(
        particle_phase, particle_fraction, particle_radius, particle_spread, particle_gap, particle_sites
    ):
        raise InputError("particle_count is 0 or missing; give it, or remove the other keys of the particles")
    seeds, lattice = relaxed(seeds, domain, whole("relaxation", relaxation, 0, MOST_ROUNDS)), domain.lattice
    voronoi = Voronoi(seeds, domain, 3 * radii.max() if particle_count else 0.0)
    cells = voronoi.tessellation
    if particle_count:
        particles = Particles(cells, domain)
        centres = _placed(particles, random, radii, gap, particle_sites, domain.area / count)
        margin = voronoi.margin - 1.5 * radii.max()
        index, laps = lattice.images(centres - margin, centres + margin)
        centres = centres[index] + laps * lattice.periods
        cells = particles.cut_in(centres, radii[index], counts[index], voronoi.cells_at(centres), count)
    points, edges, source = folded(cells.points, cells.edges, lattice)
    on_wall = np.pad(voronoi.on_wall, (0, len(points) - len(voronoi.on_wall)))
    curves = [values.curve(each, points, sides, lattice) for each in join_edges(edges, cells.sides[source], on_wall)]
    if spacing is not None:
        curves = _divided(curves, spacing, particle_phase)
    values.warn_of_lost_values(curves)
    return with_kinetic(curves, kinetic, anisotropy)


def given_particle_keys(
    phase: object, fraction: object, radius: object, spread: object, gap: object, sites: object
) -> list[str]:
    """Those that are not at their defaults."""
    values = {"phase": phase, "fraction": fraction, "radius": radius, "spread": spread, "gap": gap, "sites": sites}
    defaults = {"spread": SPREAD, "sites": "anywhere"}
    return [f"particle_{key}" for key, value in values.items() if str(value) != str(defaults.get(key))]


def dealt(phases: str | Sequence[str] | Mapping[str, float], count: int) -> list[str]:
    """The phase of each grain. The seeds come in random order, so the phases may come in blocks."""
    if isinstance(phases, Mapping):
        names = list(phases)
        shares = np.array([magnitude(f"the share of the phase {name!r}", share) for name, share in phases.items()])
        if abs(shares.sum() - 1) > 0.011:  # thirds may be typed as 0.33
            raise InputError(f"the shares in phases must add up to 1, not to {shares.sum():g}")
    else:
        names = [phases] if isinstance(phases, str) else listed("phases", phases)
        shares = np.ones(len(names))
    numbers = np.diff(np.round(count * np.cumsum(shares) / shares.sum()), prepend=0).astype(int).tolist()
    for name, number in zip(names, numbers, strict=True):
        if not isinstance(name, str):
            raise InputError(f"a phase is named by text, not by {name!r}")
        if not number:
            raise InputError(f"none of the {count:,} grains is left for the phase {name!r}; raise its share, or count")
    return [name for name, number in zip(names, numbers, strict=True) for _ in range(number)]


def _require_particles(phase: str | None, sites: Sites, grains: Sequence[str]) -> None:
    if not isinstance(phase, str) or phase in grains:
        raise InputError(f"particle_phase must name the particles' phase, which no grain has; it cannot be {phase!r}")
    if str(sites) not in (known := get_args(Sites.__value__)):
        raise InputError(f"particle_sites must be one of {', '.join(map(repr, known))}, not {sites!r}")


def _placed(
    particles: Particles, random: np.random.Generator, radii: Floats, gap: float, sites: Sites, grain_area: float
) -> Floats:
    if sites == "junctions" and len(radii) > particles.junction_count:
        raise InputError(
            f"there are {particles.junction_count:,} junctions for {len(radii):,} particles; lower particle_count"
        )
    centres = particles.place(random, radii, gap, sites)
    if centres is None:
        raise InputError(
            f"{len(radii):,} particles with radii up to {radii.max():.3g} and a gap of {gap:.3g} do not fit at the "
            f"particle_sites {sites!r}, among grains that are about {grain_area**0.5:.3g} wide; make them fewer or "
            "smaller, lower particle_gap, or choose other sites"
        )
    return centres


def _divided(curves: list[Curve], spacing: float, particle_phase: str | None) -> list[Curve]:
    """With the straight borders in edges of about `spacing`."""
    edge_counts(np.array([curve.length for curve in curves]), spacing, 1)  # refuses too many

    def divided(curve: Curve) -> Curve:
        counts = edge_counts(norm(np.diff(curve.path, axis=0)), spacing, 1)
        runs = [np.linspace(*ends, n, endpoint=False) for ends, n in zip(pairwise(curve.path), counts, strict=True)]
        return replace(curve, points=np.vstack([*runs, curve.path[-1:]]))

    return [curve if particle_phase in (curve.left, curve.right) else divided(curve) for curve in curves]
