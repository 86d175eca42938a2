"""A user's DOLFINx mesh as the domain."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import dolfinx.mesh
import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_CELLS
from msdolfinx._fronts.domains.domain import Domain


class MeshDomain(Domain):
    """A domain of any shape in the plane, given by a DOLFINx mesh. It may have holes.

    Making one is collective under MPI. It has the attributes of a `Domain`, of which `rings` and `parts` are the same
    on all ranks, and on any number of ranks.

    Args:
        mesh: A plane mesh of first-order triangles. It is the coarsest mesh of a simulation, which refines copies of
            it.
        facet_tags: Tags on the edges of the mesh. Each tag on the boundary becomes a part of the wall, under its number
            as text. By default there are no parts.
        names: Further names for those parts, as in `{"rim": 1}`. The `physical_groups` of `dolfinx.io.gmsh` fit too.

    Attributes:
        mesh: The given mesh.

    Raises:
        InputError: The mesh is not one plane piece of first-order triangles, or the tags do not belong to it.
    """

    def __init__(
        self,
        mesh: dolfinx.mesh.Mesh,
        *,
        facet_tags: dolfinx.mesh.MeshTags | None = None,
        names: Mapping[str, Any] | None = None,
    ) -> None:
        _require_plane_triangles(mesh)
        if facet_tags is not None and (not isinstance(facet_tags, dolfinx.mesh.MeshTags) or facet_tags.dim != 1):
            raise InputError("facet_tags must be MeshTags of the mesh's edges (dimension 1)")
        self.mesh = mesh
        mesh.topology.create_connectivity(1, 2)
        mesh.topology.create_connectivity(2, 1)
        super().__init__(_rings(_gathered(mesh, dolfinx.mesh.exterior_facet_indices(mesh.topology))))
        tagged = {} if facet_tags is None else _tagged(mesh, facet_tags)
        self.parts = wall_parts(self, tagged | _named(tagged, names or {}))

    def __reduce__(self) -> tuple[Callable[..., Domain], tuple]:
        """A distributed mesh cannot be pickled, so the copy is the plain polygon, as in stored results."""
        return partial(Domain, parts=self.parts), (self.rings,)


def wall_parts(domain: Domain, groups: Mapping[str, Floats]) -> dict[str, Floats]:
    """The wall's sides among each group's segments (n, 2, 2). A group without any is left out."""
    sides = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in domain.rings])
    number = {tuple(side): index for index, side in enumerate(sides.reshape(-1, 4).tolist())}
    parts = {}
    for name, segments in groups.items():
        both_ways = np.concatenate([segments, segments[:, ::-1]]).reshape(-1, 4).tolist()
        if found := {number[side] for side in map(tuple, both_ways) if side in number}:
            parts[name] = sides[sorted(found)]
    return parts


def _require_plane_triangles(mesh: dolfinx.mesh.Mesh) -> None:
    if not isinstance(mesh, dolfinx.mesh.Mesh):
        raise InputError(f"MeshDomain needs a DOLFINx mesh, not a {type(mesh).__name__}; read_mesh reads files")
    kinds = [kind.name for kind in mesh.topology.entity_types[mesh.topology.dim]]
    if kinds != ["triangle"]:
        raise InputError(f"the mesh has {' and '.join(kinds)} cells, and only triangles are supported")
    if mesh.geometry.dim != 2:
        raise InputError("the mesh has three coordinates, and only plane meshes are supported; make it with gdim=2")
    degree = mesh.ufl_domain().ufl_coordinate_element().degree
    if degree != 1:
        raise InputError(f"the mesh has curved cells of order {degree}; make a first-order mesh")
    if mesh.geometry.x.dtype != np.float64:
        raise InputError(f"the mesh has {mesh.geometry.x.dtype} coordinates; make it with float64")
    count = mesh.topology.index_map(2).size_global
    if not 0 < count <= MAX_CELLS:
        raise InputError(f"the mesh has {count:,} cells, and must have from 1 to {MAX_CELLS:,}")


def _gathered(mesh: dolfinx.mesh.Mesh, facets: Ints) -> Floats:
    """Collective. The `facets` of all ranks as segments (n, 2, 2)."""
    nodes = dolfinx.mesh.entities_to_geometry(mesh, 1, facets.astype(np.int32)).reshape(-1, 2)
    return np.concatenate(mesh.comm.allgather(mesh.geometry.x[nodes, :2]))


def _tagged(mesh: dolfinx.mesh.Mesh, tags: dolfinx.mesh.MeshTags) -> dict[str, Floats]:
    edges = mesh.topology.index_map(1)
    if any(mesh.comm.allgather(bool((tags.indices >= edges.size_local + edges.num_ghosts).any()))):
        raise InputError("facet_tags belong to another mesh")
    segments = _gathered(mesh, tags.indices)
    values = np.concatenate(mesh.comm.allgather(np.array(tags.values)))
    return {str(value): segments[values == value] for value in np.unique(values).tolist()}


def _named(tagged: Mapping[str, Floats], names: Mapping[str, Any]) -> dict[str, Floats]:
    named = {}
    for name, group in names.items():
        if getattr(group, "dim", 1) != 1:
            continue
        tag = getattr(group, "tag", group)
        if not isinstance(name, str) or not isinstance(tag, Integral):
            raise InputError(f'names maps each name to its tag, as in {{"rim": 1}}, not {name!r} to {group!r}')
        if str(tag) not in tagged:
            raise InputError(f"no facet has the tag {tag} of {name!r}; the tags are: {', '.join(tagged) or 'none'}")
        named[name] = tagged[str(tag)]
    return named


def _rings(segments: Floats) -> list[Floats]:
    """Closed walls. They depend on the coordinates alone, not on the order or direction of the `segments`."""
    if not np.isfinite(segments).all():
        raise InputError("the mesh has coordinates that are NaN or infinite")
    points, ends, valence = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True)
    if (valence != 2).any():
        raise InputError(
            f"the mesh's boundary touches itself at {format_point(points[np.argmax(valence != 2)])}; "
            "merge nodes that coincide, and join its pieces along whole edges"
        )
    partners = ends.reshape(-1, 2)[:, ::-1].ravel()
    neighbours = np.sort(partners[np.argsort(ends)].reshape(-1, 2), axis=1).tolist()
    rings: list[Floats] = []
    seen: set[int] = set()
    for start in range(len(points)):
        if start not in seen:
            ring = [start, neighbours[start][0]]
            while (following := sum(neighbours[ring[-1]]) - ring[-2]) != start:
                ring.append(following)
            seen.update(ring)
            rings.append(points[ring])
    return rings
