"""What a result folder holds of curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.curve import Curve, as_keywords
from msdolfinx._fronts.curves.events.graph import Graph
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.wrapping import pieces_in_box
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.results.energies import build_energy, describe_energy
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.storage import Arrays, Grid, Restored, Storage, build_setting, in_space


class StoredCurves(Storage[Network]):
    sheets, sides_column = "curves", "sides"
    region_columns = ("step", "time", "region", "phase", "area", "x", "y", "grain", "sides")

    def described(self, network: Network, region_ids: Sequence[int]) -> Document:
        layout = network.geometry.layout
        energies = dict.fromkeys(own.anisotropy for own in layout.materials)
        numbers = {energy: index for index, energy in enumerate(own for own in energies if own is not None)}
        return {
            "anisotropies": [describe_energy(energy) for energy in numbers],
            "curves": [
                {key: value for key, value in as_keywords(own).items() if value is not None}
                | {"closed": closed, "anisotropy": numbers.get(own.anisotropy)}  # type: ignore[arg-type]
                | ({"winding": winding} if any(winding) else {})
                for own, closed, winding in zip(
                    layout.materials, layout.closed.tolist(), layout.winding.tolist(), strict=True
                )
            ],
        }

    def arrays(self, network: Network) -> dict[str, np.ndarray]:
        return {"points": network.geometry.points, "counts": network.geometry.layout.counts}

    def lists(self, network: Network, velocity: Floats) -> list[Document]:
        pairs = zip(network.geometry.curve_points, _by_curve(velocity, network.geometry.layout.counts), strict=True)
        return [{"points": points.tolist(), "velocity": own.tolist()} for points, own in pairs]

    def arrays_of_lists(self, sheets: list[Document]) -> Arrays:
        return {
            "points": np.concatenate([np.empty((0, 2)), *(own["points"] for own in sheets)]),
            "counts": np.array([len(own["points"]) for own in sheets], dtype=np.intp),
            "velocity": np.concatenate([[], *(own["velocity"] for own in sheets)]),
        }

    def restored(self, header: Document, arrays: Arrays, known: Sequence[SurfaceEnergy]) -> Restored:
        energies, setting = [build_energy(each, known) for each in header["anisotropies"]], build_setting(header)
        curves = [
            Curve(
                own,
                anisotropy=None if curve["anisotropy"] is None else energies[curve["anisotropy"]],
                **{key: curve[key] for key in ("left", "right", "closed", "tension", "kinetic")},
                **{key: curve.get(key) for key in ("left_grain", "right_grain")},
                winding=curve.get("winding", (0.0, 0.0)),
            )
            for curve, own in zip(header["curves"], _by_curve(arrays["points"], arrays["counts"]), strict=True)
        ]
        if not curves:  # what is left once the last grain boundary, or the last particle, has gone
            return Restored(Network.of(Graph(setting, []).geometry()), slice(None), header["region_ids"])
        present = {phase for curve in curves for phase in (curve.left, curve.right)}
        new = {(own.front, own.back): own for own in setting.new_materials.values() if own.pair <= present}
        geometry = Network(
            curves,
            domain=setting.domain,
            phases=[phase for phase in setting.phases if phase in present],
            new_tensions={pair: own.tension for pair, own in new.items()},
            new_kinetics={pair: own.kinetic for pair, own in new.items() if own.kinetic is not None},
        ).geometry
        # The values for grains are not given to the network, which would write them over what events have made.
        absent = {pair: own for pair, own in setting.new_materials.items() if not pair <= present}
        setting = replace(setting, new_materials={**geometry.setting.new_materials, **absent})
        geometry = geometry.with_materials(geometry.layout.materials, setting)
        return Restored(Network.of(geometry), slice(None), header["region_ids"])

    def counts(self, network: Network) -> dict[str, int]:
        return {"curves": network.geometry.layout.count, "junctions": len(network.geometry.layout.junctions)}

    def region_cells(self, network: Network) -> list[tuple[object, ...]]:
        centroids = shapely.get_coordinates(shapely.centroid([region.polygon for region in network.regions]))
        pairs = zip(network.regions, network.domain.lattice.wrapped(centroids).tolist(), strict=True)
        return [(region.phase, region.area, *centre, region.grain or "", region.sides) for region, centre in pairs]

    def grid(self, network: Network, velocity: Floats | None, grains: Sequence[str]) -> Grid:
        geometry, layout = network.geometry, network.geometry.layout
        point_data = {"curvature": network.curvature, "normal": in_space(geometry.normals)}
        if velocity is not None:
            point_data["velocity"] = np.array(velocity, dtype=float)
        pieces = pieces_in_box(geometry)
        point_data = {name: pieces.interpolated(values) for name, values in point_data.items()}
        curve = layout.edge_curve[pieces.edge]
        cell_data = {
            "curve": curve,
            "left": layout.left[curve],
            "right": layout.right[curve],
            "tension": layout.tension[curve],
            "kinetic": layout.kinetic[curve],
        }
        names = {"phases": network.phases}
        if grains := tuple(dict.fromkeys([*grains, *grain_names(network.geometry)])):
            names["grains"], numbers = grains, {name: number for number, name in enumerate(grains)}
            for side, key in (("left_grain", "front_grain"), ("right_grain", "back_grain")):
                of_curves = [numbers.get(getattr(own, key), -1) for own in layout.materials]
                cell_data[side] = np.array(of_curves, dtype=np.intp)[curve]
        return Grid(in_space(pieces.points), pieces.segments, point_data, cell_data, names)

    def cells_with_phases(self, network: Network, points: Floats, cells: Ints) -> tuple[Ints, Ints]:
        return cells, network.geometry.phases_at(points[cells].mean(axis=1))


def _by_curve(at_vertices: Floats, counts: Ints) -> list[Floats]:
    return np.split(at_vertices, np.cumsum(counts))[:-1]
