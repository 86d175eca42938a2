"""Clusters from meshes whose faces carry the labels of the regions on their two sides."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, format_point
from msdolfinx._base.checks import as_points, flag, listed, magnitude, phase_name, require_extent, whole
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, GrainPhases, Tensions
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.closing import NO_PERIODS
from msdolfinx._fronts.surfaces.mending.sheets import common_walls
from msdolfinx._fronts.surfaces.mending.welding import first_equal
from msdolfinx._fronts.surfaces.network import SurfaceNetwork, parted_network
from msdolfinx._fronts.surfaces.shapes.labelled import surfaces_between
from msdolfinx._io.importers.surfaces.faces import Faces, triangles_of
from msdolfinx._io.importers.surfaces.orientation import oriented
from msdolfinx._io.importers.surfaces.read import faces_in
from msdolfinx._kernels import compiled

_USUAL_NAMES = ("BoundaryLabels", "boundary_labels", "FaceLabels")
_LARGEST_LABEL = 2**53
_FOLDED = re.compile("surfaces cross|coincide|but differ|do not match|no room")


def read_cluster(
    source: FilePath | Any,
    *,
    labels: str | Sequence[str] | None = None,
    phases: Mapping[str, int | Sequence[int]] | None = None,
    grains: GrainPhases | None = None,
    grain_boundary_kinetic: ForPhases | None = None,
    grain_boundary_tension: ForPhases | None = None,
    corner_label: int | None = None,
    domain: Cuboid | None = None,
    clip: bool = False,
    scale: float = 1.0,
    tension: Tensions = DEFAULT_TENSION,
    kinetic: float = 0.0,
) -> SurfaceNetwork:
    """Read a network of surfaces from a mesh whose faces are labelled with the regions on their two sides.

    The call is not collective under MPI.

    Args:
        source: The path of a VTK or PLY file, or a PyVista mesh.
        labels: The name of the faces' array with two labels, or the names of two arrays with one each.
            Default: "BoundaryLabels", "boundary_labels" or "FaceLabels".
        phases: The label or labels of each phase, as in `{"pore": 0, "solid": [1, 2]}`. Any other label, and by default
            each, is a phase named by its number, or a grain if `grains` names a phase that is not listed here.
        grains: The phase, or the phases, in which each label is a grain. In the others, regions that touch become one.
            By default there are no grains.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or a dictionary by phase. It
            is required with `grains`.
        grain_boundary_tension: The energy of the grain boundaries: one number, or a dictionary by phase.
            Default: `tension`.
        corner_label: The label at the lowest corner of the mesh's bounds. Only a mesh with just two labels needs it.
        domain: A `Box` with three coordinates. The default is the mesh's bounds if it is cut off there, and else a cube
            twice as wide.
        clip: Whether to cut off what lies beyond the walls of the `domain`. Default: False.
        scale: A factor on all coordinates, for a file in another unit. Default: 1.
        tension: The interfacial energy: one number, or one for each pair of phases that meet, as in
            `{("pore", "solid"): 2.0}`. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling, on interfaces between different phases. Default: 0.

    Returns:
        The `SurfaceNetwork`.

    Raises:
        InputError: The file cannot be read, or an argument does not fit it.
    """
    values = BorderValues.checked(tension, grains, grain_boundary_kinetic, grain_boundary_tension)
    if not (domain is None or isinstance(domain, Cuboid)):
        raise InputError(f"domain must be a Box with three coordinates, not {domain!r}")
    scale, clip = magnitude("scale", scale), flag("clip", clip)
    if corner_label is not None:
        corner_label = whole("corner_label", corner_label, -_LARGEST_LABEL, _LARGEST_LABEL)
    with faces_in(source) as faces:
        points, triangles = triangles_of(faces)
        sides = _labels(faces, labels).repeat(faces.sizes.astype(np.intp) - 2, axis=0)
        points, triangles = as_points("the scaled points", scale * points, 3), first_equal(points)[triangles]
        # Some programs list each face once for each of its two regions.
        kept = first_equal(np.column_stack([np.sort(triangles), np.sort(sides)])) == np.arange(len(sides))
        kept &= (sides[:, 0] != sides[:, 1]) & (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        if not kept.any():
            raise InputError("no face lies between two different labels")
        triangles, sides = triangles[kept], sides[kept]
        require_extent("the mesh", used := points[np.unique(triangles)])
        if domain is not None:
            domain.lattice.require_fit("surface", [used])
        bounds = _bounds(points[triangles], domain)
        is_frame = _is_frame(points, triangles, sides, bounds)
        if domain is None and (is_frame.any() or _is_cut_off(points, triangles, bounds)):
            domain = bounds
        points, triangles = _zipped(points, triangles, sides, bounds)
        lattice = NO_PERIODS if domain is None or is_frame.any() else domain.lattice
        if clip and domain is not None:  # beyond the walls, the mesh may be ragged
            bounds = _overlap(bounds, domain)
        triangles = oriented(points, triangles, sides, bounds, lattice, corner_label)
        triangles, sides = triangles[~is_frame], sides[~is_frame]
        present, regions = np.unique(sides, return_inverse=True)
        names = _phases_of(present.tolist(), {} if phases is None else phases, values.grains)
        if not (surfaces := surfaces_between(points, triangles, regions.reshape(-1, 2), names, values, kinetic)):
            raise InputError("all labels are of one phase, so there is no surface; name that phase in grains")
        kinetics = {(phase, phase): own for phase, own in values.boundary_kinetics.items()}
        tensions = {(phase, phase): values.tension_between(phase, phase) for phase in values.grains}
        try:
            return parted_network(surfaces, domain, tensions, kinetics, clip)
        except InputError as error:
            hint = "\n(smoothing can fold a mesh at its junctions; if it was smoothed, try it as it was before)"
            raise InputError(f"{error}{hint * bool(_FOLDED.search(str(error)))}") from error


def _labels(faces: Faces, given: str | Sequence[str] | None) -> Ints:
    names = [given] if isinstance(given, str) else [] if given is None else listed("labels", given)
    data = {name.lower(): read for name, read in faces.data.items()}
    names = names or [name for name in _USUAL_NAMES if name.lower() in data][:1]
    if not names or not all(isinstance(name, str) and name.lower() in data for name in names):
        raise InputError(
            f"the faces have no array {' or '.join(map(repr, names or _USUAL_NAMES))}; name the one with their two "
            f"labels in labels. They have: {', '.join(map(repr, faces.data)) or 'none'}"
        )
    arrays = [np.asarray(data[name.lower()]()) for name in names]
    if any(len(own) != len(faces.sizes) for own in arrays):
        raise InputError(f"{names[0]!r} does not have one row for each face; remove the mesh's lines and strips")
    found = np.column_stack([own.reshape(len(own), -1) for own in arrays])
    if found.shape[1] != 2:
        raise InputError(
            f"each face needs two labels, one for each side, and has {found.shape[1]} in {' and '.join(names)}; "
            "with PyVista's contour_labels, set simplify_output=False"
        )
    if found.dtype.kind not in "iuf" or not ((np.abs(found) < _LARGEST_LABEL) & (found == np.round(found))).all():
        raise InputError(f"the labels in {' and '.join(names)} must be whole numbers")
    return found.astype(np.int64)


def _bounds(corners: Floats, domain: Cuboid | None) -> Cuboid:
    lower, upper = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    if (lower < upper).all():
        return Cuboid(lower, upper)
    if domain is None:
        raise InputError(f"the mesh lies in one plane through {format_point(lower)}; give the box that it divides")
    return domain


def _overlap(bounds: Cuboid, domain: Cuboid) -> Cuboid:
    lower, upper = np.maximum(bounds.lower, domain.lower), np.minimum(bounds.upper, domain.upper)
    return Cuboid(lower, upper) if (lower < upper).all() else bounds


def _is_cut_off(points: Floats, triangles: Ints, bounds: Cuboid) -> bool:
    edges = Edges(triangles)
    return bool(common_walls(points, edges.ends[edges.counts == 1], bounds).any())


def _zipped(points: Floats, triangles: Ints, sides: Ints, bounds: Cuboid) -> tuple[Floats, Ints]:
    """VTK's surface nets double both ends of some edges, and smoothing pulls these into a ring of four that is open."""
    edges = Edges(triangles)
    # Round an edge at which all regions are closed, each label comes an even number of times.
    first = first_equal(found := np.column_stack([edges.of_sides.repeat(2), sides.repeat(3, axis=0).ravel()]))
    ends = edges.ends[np.unique(found[np.flatnonzero(np.bincount(first) % 2), 0])]
    ring, node, points = compiled.groups(len(points), *ends.T)[ends[:, 0]], np.arange(len(points)), points.copy()
    near = triangles[np.isin(triangles, ends).sum(axis=1) > 1]
    for number in np.flatnonzero(np.bincount(ring) == 4):
        corners, counts = np.unique(own := ends[ring == number], return_counts=True)
        if (counts == 2).all() and not common_walls(points, own, bounds).any():
            one = np.setdiff1d(own[(own == corners[0]).any(axis=1)], corners[0])
            opposite = one, np.setdiff1d(corners, one)
            if all(np.isin(near, pair).sum(axis=1).max() < 2 for pair in opposite):
                for pair in opposite:
                    points[pair], node[pair] = points[pair].mean(axis=0), pair[0]
    return points, node[triangles]


def _is_frame(points: Floats, triangles: Ints, sides: Ints, bounds: Cuboid) -> Bools:
    """The triangles that close a sample off at its bounds, with a negative label beyond them."""
    beyond = sides.min(axis=1) < 0
    return beyond & (common_walls(points, triangles[beyond], bounds) > 0).all() & ~beyond.all()


def _phases_of(present: list[int], phases: Mapping[str, int | Sequence[int]], grains: list[str]) -> list[str]:
    named: dict[int, str] = {}
    if not isinstance(phases, Mapping):
        raise InputError(f'phases gives the labels of each phase, as in {{"pore": 0, "solid": [1, 2]}}, not {phases!r}')
    for name, own in phases.items():
        for each in listed(f"the labels of {name!r}", own) if isinstance(own, Sequence | np.ndarray) else [own]:
            label = whole(f"a label of {name!r}", each, -_LARGEST_LABEL, _LARGEST_LABEL)
            if label not in present:
                raise InputError(
                    f"no face has the label {label} of {name!r}; they run from {present[0]} to {present[-1]}"
                )
            if named.setdefault(label, phase_name("each of phases", name)) != name:
                raise InputError(f"the label {label} is given to both {named[label]!r} and {name!r}; keep one")
    rest = [phase for phase in grains if phase not in phases]
    if len(rest) > 1:
        raise InputError(f"nothing says which grains are of {rest[0]!r} and which of {rest[1]!r}; list them in phases")
    return [named.get(label, rest[0] if rest else str(label)) for label in present]
