"""Discs scattered at random."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._checks import as_points, listed, not_negative, positive, whole
from msdolfinx._curves.anisotropy import SurfaceEnergy
from msdolfinx._curves.curve import Curve
from msdolfinx._curves.shapes.outlines import FEWEST_VERTICES, enclosing, unit_circle
from msdolfinx._curves.shapes.scattering import (
    TRIES,
    disc_edges,
    random_radii,
    random_spots,
    reach,
    scaled,
    scatter,
    swelling,
)
from msdolfinx._errors import InputError
from msdolfinx._geometry.domain import Box, Domain, require_domain
from msdolfinx._limits import MAX_VERTICES


def dispersion(
    *,
    count: int,
    fraction: float | None = None,
    mean_radius: float | None = None,
    spread: float | None = None,
    radius_sample: Sequence[float] | None = None,
    domain: Domain | None = None,
    box: ArrayLike | Box | None = None,
    phases: str | Sequence[str],
    outside: str,
    seed: int = 0,
    gap: float | None = None,
    spacing: float | None = None,
    tension: float = 1.0,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Curve]:
    """Discs at random places. The same arguments give the same discs, on every rank.

    Each polygon has exactly the area of its disc, so that neither areas nor places depend on `spacing`.

    Args:
        count: How many.
        fraction: The share of the domain's area that they cover. Give this or `mean_radius`.
        spread: The standard deviation of the log-normal radii over their mean, from 0 to 1. Default: 0.2.
        radius_sample: In place of `spread`: radii in any unit, such as measured ones, whose distribution the discs
            follow. `fraction` or `mean_radius` still sets the scale.
        domain: Where they lie: the network's domain, or a `Box` inside it. In a periodic one they cross the seams.
        box: In place of `domain`: the corners `[[x0, y0], [x1, y1]]` of a rectangle in which they lie.
        phases: Their phase, or several that are dealt out in turn.
        gap: The least distance between two discs, and from a disc to the wall. Default: half the mean radius.
        spacing: The edge length. By default a disc of the mean radius has 32 edges, and none has fewer than 24.
    """
    count = whole("count", count, 1, MAX_VERTICES // FEWEST_VERTICES)
    domain = _place(domain, box)
    names = [phases] if isinstance(phases, str) else listed("phases", phases)
    random = np.random.default_rng(whole("seed", seed, 0, 2**63 - 1))
    if radius_sample is None:
        radii = random_radii(random, count, 0.2 if spread is None else spread, mean_radius, fraction, domain.area)
    elif spread is None:
        sample = [positive("each entry of radius_sample", each) for each in listed("radius_sample", radius_sample)]
        radii = scaled(np.quantile(sample, random.random(count)), mean_radius, fraction, domain.area)
    else:
        raise InputError("give either spread or radius_sample, as the distribution of the radii")
    gap = radii.mean() / 2 if gap is None else not_negative("gap", gap)
    counts = disc_edges(radii, spacing)
    spots = random_spots(random, domain)
    centres = scatter(radii, gap, domain, lambda _: islice(spots, TRIES))
    if centres is None:
        raise InputError(
            f"{count:,} discs that cover {np.pi * (reach(radii) ** 2).sum() / domain.area:.0%} of the domain "
            f"do not fit into it at random with a gap of {gap:.3g}; lower fraction, mean_radius or gap"
        )
    curves = []
    for index, (centre, radius, edges) in enumerate(zip(centres, radii, counts, strict=True)):
        points = centre + radius * swelling(edges) * unit_circle(edges).view(float).reshape(-1, 2)
        curves.append(enclosing(points, names[index % len(names)], outside, tension, kinetic, anisotropy))
    return curves


def _place(domain: Domain | None, box: ArrayLike | Box | None) -> Domain:
    if (domain is None) == (box is None):
        raise InputError("give either domain or box, as the place where the discs lie")
    if domain is not None:
        require_domain(domain)
        return domain
    if isinstance(box, Box):
        return box
    corners = as_points("box", box)  # type: ignore[arg-type]
    if len(corners) != 2:
        raise InputError("box must be two corners, such as [[0.0, 0.0], [2.0, 1.0]]")
    return Box(*corners)
