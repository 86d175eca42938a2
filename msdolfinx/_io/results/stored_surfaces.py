"""What the files of a state hold of its surfaces. Nothing in them depends on how vertices and regions are numbered."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.materials import Material, checked_wall_energies, new_materials
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.surface import as_keywords
from msdolfinx._io.results.domains import build_domain, describe_domain
from msdolfinx._io.results.files import Document

_SIDES = ("front_region", "back_region")
_ROUNDING = 1e-9  # of the box's volume


class RestoredSurfaces(NamedTuple):
    """`vertices` has the stored number of each of the network's vertices."""

    network: SurfaceNetwork
    vertices: Ints
    region_ids: tuple[int, ...]


def describe_surfaces(network: SurfaceNetwork, region_ids: tuple[int, ...]) -> Document:
    """All but the long arrays."""
    geometry = network.geometry
    sides = np.array(region_ids)[geometry.regions.side_region].reshape(-1, 2).tolist()
    return {
        "wall_energies": dict(geometry.setting.wall_energies),
        "new_tensions": [
            {"phases": (new.front, new.back), "tension": new.tension, "kinetic": new.kinetic}
            for new in geometry.setting.new_materials.values()
        ],
        "domain": describe_domain(network.domain),
        "surfaces": [
            as_keywords(material) | dict(zip(_SIDES, own, strict=True))
            for material, own in zip(geometry.layout.materials, sides, strict=True)
        ],
    }


def surface_arrays(network: SurfaceNetwork) -> dict[str, np.ndarray]:
    layout = network.geometry.layout
    return {
        "nodes": network.geometry.nodes,
        "triangles": layout.triangles,
        "triangle_vertices": layout.elements,
        "triangle_surface": layout.triangle_patch.astype(np.int32),
    }


def surface_lists(network: SurfaceNetwork, velocity: Floats) -> list[Document]:
    """The same for final.json, surface by surface."""
    layout, lists = network.geometry.layout, []
    elements = layout.elements[np.argsort(layout.triangle_patch, kind="stable")]
    stops = np.cumsum([len(surface.triangles) for surface in network.surfaces], dtype=np.intp)
    for surface, own in zip(network.surfaces, np.split(elements, stops)[:-1], strict=True):
        vertex = np.empty(len(surface.points), dtype=np.intp)
        vertex[surface.triangles] = own
        arrays = {"points": surface.points, "triangles": surface.triangles}
        arrays |= {"nodes": layout.node[vertex], "velocity": velocity[vertex]}
        lists.append({key: values.tolist() for key, values in arrays.items()})
    return lists


def arrays_of_lists(surfaces: list[Document]) -> dict[str, np.ndarray]:
    """From `surface_lists` back to `surface_arrays` and the velocity. Each point counts as a vertex."""
    points, node, velocity = (
        np.concatenate([empty, *(own[key] for own in surfaces)])
        for key, empty in (("points", np.empty((0, 3))), ("nodes", np.empty(0, np.intp)), ("velocity", np.empty(0)))
    )
    starts = np.cumsum([0, *(len(own["points"]) for own in surfaces)])[:-1]
    blocks = [start + np.array(own["triangles"]) for start, own in zip(starts, surfaces, strict=True)]
    vertices = np.concatenate([np.empty((0, 3), np.intp), *blocks])
    _, first, node = np.unique(node, return_index=True, return_inverse=True)
    return {
        "nodes": points[first],
        "triangles": node[vertices],
        "triangle_vertices": vertices,
        "triangle_surface": np.repeat(np.arange(len(blocks)), list(map(len, blocks))),
        "velocity": velocity,
    }


def restore_surfaces(header: Document, arrays: Mapping[str, np.ndarray]) -> RestoredSurfaces:
    """Raises a `ValueError` if the two do not fit."""
    nodes, triangles, labels = arrays["nodes"], arrays["triangles"], arrays["triangle_surface"]
    domain, surfaces = build_domain(header["domain"]), header["surfaces"]
    # The kernels trust these numbers.
    shaped = nodes.shape[1:] == (3,) and triangles.shape == (len(labels), 3) and isinstance(domain, Cuboid)
    if not (shaped and np.isfinite(nodes).all() and np.array_equal(np.unique(triangles), np.arange(len(nodes)))):
        raise ValueError("its triangles do not fit its points")
    materials = [Material(**{key: own[key] for key in ("front", "back", "tension", "kinetic")}) for own in surfaces]
    phases = tuple(header["phases"])
    setting = Setting(cast(Cuboid, domain), phases, checked_wall_energies(header.get("wall_energies"), phases))
    geometry = Geometry.of_triangles(setting, nodes.astype(float), triangles, labels, materials)
    geometry = geometry.in_setting(replace(setting, new_materials=_new_materials(header, geometry)))
    volumes = [header["volumes"][phase] for phase in setting.phases]
    if not np.abs(geometry.measures - volumes).max() <= _ROUNDING * setting.domain.volume:
        raise ValueError("its surfaces do not enclose its volumes")

    layout = geometry.layout
    vertices = np.empty(len(layout.node), dtype=np.intp)
    vertices[layout.elements] = arrays["triangle_vertices"]
    region_ids = np.array(header["region_ids"], dtype=np.intp)
    if surfaces:
        sides = np.array([[own[side] for side in _SIDES] for own in surfaces])[labels[layout.first_triangle]]
        region_ids[geometry.regions.side_region] = sides.ravel()
    if len(region_ids) != geometry.regions.count or sorted(region_ids) != sorted(header["region_ids"]):
        raise ValueError("its regions do not fit its surfaces")
    return RestoredSurfaces(SurfaceNetwork.of(geometry), vertices, tuple(region_ids.tolist()))


def _new_materials(header: Document, geometry: Geometry) -> Mapping[frozenset[str], Material]:
    """A state that holds none gets the defaults of its surfaces."""
    if "new_tensions" not in header:
        return new_materials(geometry.layout.materials, geometry.sheet_measures, geometry.phases, {}, {})
    materials = (
        Material(new["phases"][0], new["phases"][1], new["tension"], new["kinetic"]) for new in header["new_tensions"]
    )
    return {own.pair: own for own in materials}
