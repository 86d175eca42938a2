"""Random sizes for discs or balls, and random places at which they do not touch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, product
from math import dist

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import bounded, listed, magnitude, not_negative, whole
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.domains.space import unit_ball

type Spot = Sequence[float]
"""The coordinates, and then the distance from the wall."""

TRIES = 2000  # for each particle
_TAIL = 0.005  # the share of the distribution that is cut off at each end
_DENSEST = {2: 0.7, 3: 0.55}  # by dimension: random placement jams before this


class Crowd:
    """The radii of a dispersion, and on request its places. The arguments are those of `dispersion`."""

    def __init__(
        self,
        domain: Domain | Cuboid,
        *,
        count: int,
        fraction: float | None,
        mean_radius: float | None,
        spread: float | None,
        radius_sample: Sequence[float] | None,
        seed: int,
        gap: float | None,
    ) -> None:
        self.domain, self._random = domain, np.random.default_rng(whole("seed", seed, 0, 2**63 - 1))
        if radius_sample is None:
            spread = 0.2 if spread is None else spread
            self.radii = random_radii(self._random, count, spread, mean_radius, fraction, domain)
        elif spread is None:
            sample = [magnitude("each entry of radius_sample", each) for each in listed("radius_sample", radius_sample)]
            self.radii = _scaled(np.quantile(sample, self._random.random(count)), mean_radius, fraction, domain)
        else:
            raise InputError("give either spread or radius_sample, as the distribution of the radii")
        self._gap = self.radii.mean() / 2 if gap is None else bounded("gap", not_negative("gap", gap))

    def centres(self, reach: Floats) -> Floats:
        """For particles whose vertices may lie as far as `reach` from them."""
        spots = random_spots(self._random, self.domain)
        centres = scatter(reach, self._gap, self.domain, lambda _: islice(spots, TRIES))
        if centres is None:
            raise InputError(
                f"{len(reach):,} {self.domain.particles} {_share(reach, self.domain):.0%} of the domain "
                f"do not fit into it at random with a gap of {self._gap:.3g}; lower fraction, mean_radius or gap"
            )
        return centres


def random_radii(
    random: np.random.Generator,
    count: int,
    spread: float,
    mean_radius: float | None,
    fraction: float | None,
    domain: Domain | Cuboid,
    keys: Sequence[str] = ("spread", "mean_radius", "fraction"),
) -> Floats:
    """Log-normal, with the given mean or filling the given share of the domain. Messages name the `keys`."""
    if not_negative(keys[0], spread) > 1:
        raise InputError(f"{keys[0]} is relative to the mean radius and must be from 0 to 1, not {spread:g}")
    # From uniform numbers only: NumPy may change how it draws from other distributions.
    radii = np.exp(np.sqrt(np.log1p(spread**2)) * scipy.special.ndtri(_TAIL + (1 - 2 * _TAIL) * random.random(count)))
    return _scaled(radii, mean_radius, fraction, domain, keys[1:])


def _scaled(
    radii: Floats,
    mean_radius: float | None,
    fraction: float | None,
    domain: Domain | Cuboid,
    keys: Sequence[str] = ("mean_radius", "fraction"),
) -> Floats:
    if mean_radius is not None and fraction is None:
        return radii * (magnitude(keys[0], mean_radius) / radii.mean())
    if fraction is None or mean_radius is not None:
        raise InputError(f"give either {keys[1]} or {keys[0]}")
    return radii * (magnitude(keys[1], fraction) / _share(radii, domain)) ** (1 / len(domain.lower))


def _share(radii: Floats, domain: Domain | Cuboid) -> float:
    dimension = len(domain.lower)
    return float(unit_ball(dimension) * (radii**dimension).sum() / domain.measure)


def scatter(
    radii: Floats,
    gap: float,
    domain: Domain | Cuboid,
    spots: Callable[[float], Iterable[Spot]],
    fits: Callable[[Floats, float], bool] = lambda centre, radius: True,
) -> Floats | None:
    """Place the largest first, each at the first of the `spots` for its radius that is free and `fits`.

    Returns the centres, or None if a particle finds no place.
    """
    lattice, dimension, width = domain.lattice, len(domain.lower), 2 * radii.max() + gap
    if _share(radii + gap / 2, domain) > _DENSEST[dimension] or width >= lattice.shortest_period:
        return None
    near: dict[tuple[int, ...], list[tuple[list[float], float]]] = {}
    centres = np.empty((len(radii), dimension))
    for index in np.argsort(-radii, kind="stable"):
        radius = float(radii[index])
        for *place, room in spots(radius):
            others = near.get(tuple(int(x // width) for x in place), ())
            free = room > radius + gap and all(dist(place, other) > radius + gap + r for other, r in others)
            if free and fits(np.array(place), radius):
                break
        else:
            return None
        centres[index] = place
        images = centre = centres[index, None]
        if lattice:  # a spot may lie a little outside the box
            images = centre + lattice.images(centre - 2 * width, centre + 2 * width)[1] * lattice.periods
        for image in images.tolist():
            for cell in product(*(range(int(x // width) - 1, int(x // width) + 2) for x in image)):
                near.setdefault(cell, []).append((image, radius))
    return lattice.wrapped(centres)


def random_spots(random: np.random.Generator, domain: Domain | Cuboid) -> Iterator[Spot]:
    """Endless random points of the domain."""
    while True:
        points = domain.lower + (domain.upper - domain.lower) * random.random((1024, len(domain.lower)))
        yield from domain.with_room(points).tolist()
