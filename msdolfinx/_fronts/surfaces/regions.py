"""The connected parts of the phases, and which sides of the surfaces face each."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, format_point, ranges
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import area_vectors, dot, frames, norm, unit
from msdolfinx._fronts.regions import Sides
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces.layout import Layout
from msdolfinx._fronts.surfaces.search import Triangles, TriangleSearch
from msdolfinx._fronts.surfaces.walls import even_samples
from msdolfinx._kernels import compiled

_PASSAGE = 1e-4  # of a triangle's size: how far before and behind it the path runs straight
_SAMPLES = 1024


class Regions(Sides):
    """Numbered as their first sides are. They stay the same while nodes move.

    One path passes through every patch, and once round each periodic axis. Between two crossings it stays in one
    region, and so do two sides that face each other at a triple line. These links join all the sides of a region.

    Attributes:
        offsets: What the volume of each region is, beyond those behind its patches.
        is_open: Which regions border a patch that spans the box.
        wetted: Like `offsets`, for the area of each wall under each phase, once it has been needed.
    """

    wetted: Floats | None = None

    def __init__(
        self, layout: Layout, setting: Setting, search: TriangleSearch, behind: Floats, is_open: Bools
    ) -> None:
        """A patch `is_open` if it spans the box."""
        domain, phases = setting.domain, setting.phases
        if not layout.count:
            self.side_region, self.phase, self.count = np.empty(0, np.intp), np.array([setting.last_phase]), 1
            self.offsets, self.is_open = np.array([domain.volume]), np.ones(1, dtype=bool)
            return
        self.side_region, side_phase = side_regions(layout, domain, phases, search), _side_phases(layout)
        self.phase = side_phase[np.unique(self.side_region, return_index=True)[1]]
        self.count = len(self.phase)
        enclosed = -self.net_inflow(behind)
        self.offsets = domain.volume * (enclosed < 0)
        self.is_open = is_open = self.has(is_open)
        if is_open.any():
            # With all nodes in corners, it would be made of tetrahedra on the lattice. So a rough volume will do.
            sixth, rough = domain.volume / 6, self._sampled_volumes(layout, domain, search)
            self.offsets[is_open] = sixth * np.round((rough - enclosed)[is_open] / sixth)

    def _sampled_volumes(self, layout: Layout, domain: Cuboid, search: TriangleSearch) -> Floats:
        points = domain.lower + domain.lattice.extent * even_samples(_SAMPLES)
        triangle, is_front = search.facing(points, np.zeros(_SAMPLES, dtype=np.intp))
        region = self.side_region[2 * layout.triangle_patch[triangle] + ~is_front]
        return np.bincount(region, minlength=self.count) * domain.volume / _SAMPLES


def _side_phases(layout: Layout) -> Ints:
    return np.column_stack([layout.front, layout.back]).ravel()


def side_regions(layout: Layout, domain: Cuboid, phases: tuple[str, ...], search: TriangleSearch) -> Ints:
    """The region on each side of each patch. Raises an `InputError` if two disagree about a phase."""
    side_phase = _side_phases(layout)
    *faces, places = facing_sides(layout, search.triangles)
    one, other = (2 * layout.triangle_patch[own // 2] + own % 2 for own in faces)
    if (wrong := side_phase[one] != side_phase[other]).any():
        at = int(np.argmax(wrong))
        raise InputError(
            f"of the surfaces that meet at {format_point(places[at])}, one faces {phases[side_phase[one[at]]]!r} "
            f"where the next faces {phases[side_phase[other[at]]]!r}; swap front and back on one of them, or "
            "correct the name"
        )
    left, reached, places = _links(layout, domain, search)
    if (wrong := side_phase[left] != side_phase[reached]).any():
        at = int(np.argmax(wrong))
        raise InputError(
            f"the surface at {format_point(places[at])} faces {phases[side_phase[left[at]]]!r}, but the one at "
            f"{format_point(places[at + 1])} calls the same region {phases[side_phase[reached[at]]]!r}; swap front "
            "and back on one of them, or correct the name"
        )
    return compiled.groups(2 * layout.count, np.r_[left, one], np.r_[reached, other])


def _links(layout: Layout, domain: Cuboid, search: TriangleSearch) -> tuple[Ints, Ints, Floats]:
    """The side that the path leaves at each crossing, the one that it reaches next, and the crossings' places."""
    middles = search.inside(layout.first_triangle)
    normals = area_vectors(search.triangles.corners(layout.first_triangle))
    passage = _PASSAGE * normals / np.sqrt(norm(normals))[:, None]
    path = np.stack([middles - passage, middles + passage], axis=1).reshape(-1, 3)
    laps = np.cumsum(np.diag(domain.lattice.periods)[domain.lattice.periodic], axis=0)
    path = np.vstack(
        [path, *(path[-2:] + lap for lap in laps)]
    )  # each lap ends by passing through the last patch again
    segment, share, triangle, to_front = search.crossings(path[:-1], path[1:])
    patch = layout.triangle_patch[triangle]
    places = path[segment] + share[:, None] * (path[segment + 1] - path[segment])
    return (2 * patch + ~to_front)[:-1], (2 * patch + to_front)[1:], domain.lattice.wrapped(places)


def facing_sides(layout: Layout, triangles: Triangles) -> tuple[Ints, Ints, Floats]:
    """The pairs of triangles' sides that face each other round a line, and a point of it. 2 t is the front of t."""
    edges = layout.edges
    edge, at = ranges(edges.starts[edges.junctions], (edges.starts + edges.counts)[edges.junctions])
    edge, sides = edges.junctions[edge], edges.sides[at]
    (triangle, corner), own = np.divmod(sides, 3), np.arange(len(sides))
    corners, first = triangles.corners(triangle), np.searchsorted(edge, edge)
    runs_up, tails = np.less(*edges.ends_of(sides)), corners[own, corner]
    axes = unit(corners[own, (corner + 1) % 3] - tails) * np.where(runs_up, 1, -1)[:, None]
    _, x, y = dot(frames(axes[first]), (corners[own, (corner + 2) % 3] - tails)[:, None]).T
    order = np.lexsort([np.arctan2(y, x), edge])
    following = order[first + (np.arange(len(edge)) - first + 1) % edges.counts[edge]]
    fronts = 2 * triangle
    return (fronts + ~runs_up)[order], (fronts + runs_up)[following], tails
