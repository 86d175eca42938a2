"""What a result folder holds of surfaces. Nothing in a state depends on how vertices and regions are numbered."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import cross, dot
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.seams import triangles_in_box
from msdolfinx._fronts.surfaces.surface import as_keywords
from msdolfinx._fronts.surfaces.topology import count_triple_lines, topology_of
from msdolfinx._io.results.centroids import region_centroids
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.storage import Arrays, Grid, Restored, Storage, build_setting

_SIDES = ("front_region", "back_region")
_ROUNDING = 1e-9  # of the box's volume


class StoredSurfaces(Storage[SurfaceNetwork]):
    sheets, sides_column = "surfaces", "faces"
    region_columns = ("step", "time", "region", "phase", "volume", "x", "y", "z", "area", "faces")

    def described(self, network: SurfaceNetwork, region_ids: Sequence[int]) -> Document:
        geometry = network.geometry
        sides = np.array(region_ids)[geometry.regions.side_region].reshape(-1, 2).tolist()
        pairs = zip(geometry.layout.materials, sides, strict=True)
        return {"surfaces": [as_keywords(material) | dict(zip(_SIDES, own, strict=True)) for material, own in pairs]}

    def arrays(self, network: SurfaceNetwork) -> dict[str, np.ndarray]:
        layout = network.geometry.layout
        return {
            "nodes": network.geometry.nodes,
            "triangles": layout.triangles,
            "triangle_vertices": layout.elements,
            "triangle_surface": layout.triangle_patch.astype(np.int32),
        }

    def lists(self, network: SurfaceNetwork, velocity: Floats) -> list[Document]:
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

    def arrays_of_lists(self, sheets: list[Document]) -> Arrays:
        """Each point counts as a vertex."""
        points, node, velocity = (
            np.concatenate([empty, *(own[key] for own in sheets)])
            for key, empty in (("points", np.empty((0, 3))), ("nodes", np.empty(0, np.intp)), ("velocity", np.empty(0)))
        )
        starts = np.cumsum([0, *(len(own["points"]) for own in sheets)])[:-1]
        blocks = [start + np.array(own["triangles"]) for start, own in zip(starts, sheets, strict=True)]
        vertices = np.concatenate([np.empty((0, 3), np.intp), *blocks])
        _, first, node = np.unique(node, return_index=True, return_inverse=True)
        return {
            "nodes": points[first],
            "triangles": node[vertices],
            "triangle_vertices": vertices,
            "triangle_surface": np.repeat(np.arange(len(blocks)), list(map(len, blocks))),
            "velocity": velocity,
        }

    def restored(self, header: Document, arrays: Arrays, known: Sequence[SurfaceEnergy]) -> Restored:
        nodes, triangles, labels = arrays["nodes"], arrays["triangles"], arrays["triangle_surface"]
        setting, surfaces = build_setting(header), header["surfaces"]
        # The kernels trust these numbers.
        shaped = nodes.shape[1:] == (3,) and triangles.shape == (len(labels), 3) and isinstance(setting.domain, Cuboid)
        if not (shaped and np.isfinite(nodes).all() and np.array_equal(np.unique(triangles), np.arange(len(nodes)))):
            raise ValueError("its triangles do not fit its points")
        materials = [Material(**{key: own[key] for key in ("front", "back", "tension", "kinetic")}) for own in surfaces]
        geometry = Geometry.of_triangles(setting, nodes.astype(float), triangles, labels, materials)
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
        return Restored(SurfaceNetwork.of(geometry), vertices, region_ids.tolist())

    def counts(self, network: SurfaceNetwork) -> dict[str, int]:
        layout = network.geometry.layout
        own = {"surfaces": layout.count, "triangles": len(layout.triangles)}
        return {"curves": layout.count, "junctions": count_triple_lines(layout)} | own

    def morphology(self, network: SurfaceNetwork) -> dict[str, float]:
        layout = network.geometry.layout
        genera = {f"genus_{phase}": topology_of(layout, number).genus for number, phase in enumerate(network.phases)}
        return {"specific_area": network.area / network.domain.volume, **genera}

    def region_cells(self, network: SurfaceNetwork) -> list[tuple[object, ...]]:
        pairs = zip(network.regions, region_centroids(network.geometry).tolist(), strict=True)
        return [(body.phase, body.volume, *centre, body.area, body.faces) for body, centre in pairs]

    def grid(self, network: SurfaceNetwork, velocity: Floats | None, grains: Sequence[str]) -> Grid:
        geometry, layout = network.geometry, network.geometry.layout
        columns = [geometry.normals, network.curvature, *([] if velocity is None else [velocity])]
        pieces = triangles_in_box(geometry, np.column_stack(columns))
        point_data = {"curvature": pieces.values[:, 3], "normal": pieces.values[:, :3]}
        if velocity is not None:
            point_data["velocity"] = pieces.values[:, 4]
        surface = layout.triangle_patch[pieces.parent]
        cell_data = {name: getattr(layout, name)[surface] for name in ("front", "back", "tension", "kinetic")}
        return Grid(
            pieces.points, pieces.triangles, point_data, {"surface": surface} | cell_data, {"phases": network.phases}
        )

    def cells_with_phases(self, network: SurfaceNetwork, points: Floats, cells: Ints) -> tuple[Ints, Ints]:
        """That of all four corners, or else that of the centre. There are far fewer corners to look up than centres."""
        at_corners = network.geometry.phases_at(points)[cells]
        phase, mixed = at_corners[:, 0], (at_corners != at_corners[:, :1]).any(axis=1)
        if mixed.any():
            phase[mixed] = network.geometry.phases_at(points[cells[mixed]].mean(axis=1))
        return _right_handed(points, cells), phase


def _right_handed(points: Floats, cells: Ints) -> Ints:
    """VTK gives the other tetrahedra a negative volume."""
    apex = points.take(cells[:, 0], axis=0)
    first, second, third = (points.take(corner, axis=0) - apex for corner in cells.T[1:])
    return np.where(dot(cross(first, second), third)[:, None] < 0, cells[:, [1, 0, 2, 3]], cells)
