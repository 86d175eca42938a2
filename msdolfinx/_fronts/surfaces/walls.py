"""Measuring what surfaces that end on walls, or run round the box, cut off.

A measure is what the surfaces would sweep if all their nodes set out from corners of the box, each on its own walls,
plus the measure at that start. The latter is a simple fraction of the whole, so a rough estimate gives it exactly.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import cross, dot
from msdolfinx._fronts.surfaces.layout import Layout

_STRIDES = 1.2207440846057596 ** -np.arange(1, 4, dtype=np.float64)  # their multiples fill a cube evenly
_WALL_SAMPLES = 256


def even_samples(count: int) -> Floats:
    """In the unit cube."""
    return (0.5 + np.arange(count, dtype=np.float64)[:, None] * _STRIDES) % 1


class Contacts(NamedTuple):
    """The edges of the contact lines, each as the `side` of its triangle, with the `outward` normal of its wall."""

    side: Ints
    nodes: Ints
    outward: Floats

    @classmethod
    def of(cls, layout: Layout) -> "Contacts":
        side, walls = layout.edges.contact_sides, layout.walls
        nodes = np.column_stack(layout.edges.ends_of(side))
        first, second = walls[nodes[:, 0]], walls[nodes[:, 1]]
        return cls(side, nodes, first * (first == second) * 1.0)

    def swept(self, chords: Floats, moves: Floats) -> Floats:
        """The wall that each gives to the phase behind it, if it ends as that chord after these `moves` of its ends."""
        first, second = moves[:, 0], moves[:, 1]
        return dot(cross(chords - (second - first) / 2, first + second), self.outward) / 2


def wetted_at_start(domain: Cuboid, swept: Floats, phases_at: Callable[[Floats], Ints]) -> Floats:
    """The area of each wall under each phase, beyond what was `swept`; both of shape (walls, phases)."""
    extent, found = domain.lattice.extent, np.empty_like(swept)
    for number, (axis, coordinate) in enumerate(domain.parts.values()):
        points = domain.lower + extent * even_samples(_WALL_SAMPLES)
        points[:, axis] = coordinate + 1e-9 * (domain.center[axis] - coordinate)
        area = domain.volume / extent[axis]
        rough = np.bincount(phases_at(points), minlength=swept.shape[1]) * area / _WALL_SAMPLES
        found[number] = area / 2 * np.round((rough - swept[number]) / (area / 2))
    return found
