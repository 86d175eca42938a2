"""The curve network as users see it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import as_numbers, mapping, members, phase_order, require_extent, whole
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._fronts.curves.assemble import assemble, box_around
from msdolfinx._fronts.curves.curve import Curve, as_keywords, material_of
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.interface import Curves
from msdolfinx._fronts.curves.sizes import CurveSizes
from msdolfinx._fronts.curves.tensions import require_balance
from msdolfinx._fronts.domains.domain import Domain, require_domain
from msdolfinx._fronts.grains import ByGrains, region_grains, with_grains
from msdolfinx._fronts.materials import ByPhases, checked_wall_energies, new_materials
from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._fronts.recipes import recipe_of
from msdolfinx._fronts.setting import Setting


@dataclass(frozen=True)
class Region:
    """A connected part of one phase or of one grain in the plane, as listed in `Network.regions`.

    Attributes:
        phase: The name of its phase.
        area: Its area.
        polygon: Its shape, as a Shapely polygon. In a periodic box it is whole, and may reach beyond the box. Only a
            region that wraps round the box, such as a matrix or a lamella, is cut at the periodic sides, and may then
            be a `MultiPolygon`.
        grain: The name of its grain, or None if its phase is not made of grains.
        sides: The number of curves that border it. The wall does not count.
    """

    phase: str
    area: float
    polygon: shapely.Polygon
    grain: str | None = None
    sides: int = 0


class Network(BaseNetwork):
    """A microstructure in the plane: curves that divide a domain into phases.

    Open curves whose ends coincide form a triple junction, and an end on the wall is a contact that can slide along it.
    Two open curves that continue each other become one, and a point where more than three meet is split into triple
    junctions.

    A network cannot be changed, and every rank holds all of it. Nothing in this class is collective under MPI.

    Args:
        curves: The curves, in any order and direction.
        domain: A `Box` or a `MeshDomain`. Default: a square twice as wide as the curves.
        phases: The names of all phases, in the order that results and colours are to follow. Default: the order of
            their first mention.
        wall_energies: For each phase, the energy ρ of a unit length of wall that it covers. The contact angle θ inside
            the phase a, beside the phase b, obeys Young's law σ cos θ = ρ_b - ρ_a. Default: 0, which gives 90°.
        new_tensions: The tension of curves that form during a run, for pairs of phases, as in `{("oil", "gas"): 1.5}`.
            A phase paired with itself stands for its grain boundaries. The default is the mean over the pair's given
            curves or, if it has none, over the two curves that run together.
        new_kinetics: The `kinetic` of those curves, in the same form and with the same default.
        grain_tensions: For pairs of grains, the tension of the boundaries between them, both given and future ones, as
            in `{(3, 17): 0.4}`. By default the curves keep their own.
        grain_mobilities: The mobility of those boundaries, which is 1 / `kinetic`, in the same form.

    Raises:
        InputError: The curves do not divide the domain into phases, for instance because they cross or have loose ends.
    """

    geometry: Geometry
    _sizes, _interface = CurveSizes, Curves

    def __init__(
        self,
        curves: Iterable[Curve],
        *,
        domain: Domain | None = None,
        phases: Sequence[str] | None = None,
        wall_energies: Mapping[str, float] | None = None,
        new_tensions: ByPhases | None = None,
        new_kinetics: ByPhases | None = None,
        grain_tensions: ByGrains | None = None,
        grain_mobilities: ByGrains | None = None,
    ) -> None:
        curves = _checked(curves)
        if domain is not None:
            require_domain(domain)
        mentioned = tuple(dict.fromkeys(phase for curve in curves for phase in (curve.left, curve.right)))
        order = phase_order(phases, mentioned)
        energies = checked_wall_energies(wall_energies, mentioned)
        new = mapping("new_tensions", new_tensions), mapping("new_kinetics", new_kinetics)
        given = list(map(material_of, curves)), np.array([curve.length for curve in curves])
        materials = new_materials(*given, mentioned, *new)
        setting = Setting(domain or box_around(curves), order, energies, materials)
        self.geometry = with_grains(assemble(setting, curves), grain_tensions, grain_mobilities)
        by_grains = {"grain_tensions": grain_tensions, "grain_mobilities": grain_mobilities}
        self.recipe = recipe_of(curves, given[0], new_tensions=new_tensions, new_kinetics=new_kinetics, **by_grains)

    @classmethod
    def from_orientation(
        cls,
        points: Sequence[ArrayLike],
        orientation: ArrayLike,
        *,
        junctions: Sequence[Sequence[int]] = (),
        tensions: Sequence[float] | None = None,
        phases: Sequence[str] | None = None,
        domain: Domain | None = None,
    ) -> "Network":
        """Build a network from an orientation matrix and a list of junctions, as Eto, Garcke and Nürnberg do.

        Args:
            points: The vertices of each curve, each of shape (n, 2).
            orientation: A matrix of shape (phases, curves). An entry is -1 if the phase is on the left of the curve, +1
                if it is on the right, and else 0.
            junctions: For each triple junction, the numbers of its three curves, counted from zero. A curve in none of
                them is closed. By default there are none.
            tensions: The tension of each curve. Default: 1 for all.
            phases: The name of each row's phase. Default: "1", "2" and so on.
            domain: A `Box` or a `MeshDomain`. Default: a square twice as wide as the curves.

        Returns:
            The network.

        Raises:
            InputError: The matrix does not fit the curves, or their ends form other junctions than those given.
        """
        matrix, points = as_numbers(orientation), members("points", points)
        junctions = [
            [whole("a curve's number in junctions", each, 0, len(points) - 1) for each in members("a junction", triple)]
            for triple in members("junctions", junctions)
        ]
        if matrix is None or matrix.ndim != 2 or matrix.shape[1] != len(points):
            raise InputError(f"the orientation matrix needs a column for each of the {len(points)} curves")
        if not all(sorted(column[column != 0]) == [-1, 1] for column in matrix.T):
            raise InputError("each column of the orientation matrix must hold one -1, one +1 and zeros")
        names = [str(row + 1) for row in range(len(matrix))] if phases is None else members("phases", phases)
        tensions = [DEFAULT_TENSION] * len(points) if tensions is None else members("tensions", tensions)
        if len(names) != len(matrix) or len(tensions) != len(points):
            raise InputError("give one phase for each row of the orientation matrix, and one tension for each column")
        joined = {index for triple in junctions for index in triple}
        curves = [
            Curve(own, left=names[column.argmin()], right=names[column.argmax()], closed=i not in joined, tension=sigma)
            for i, (own, column, sigma) in enumerate(zip(points, matrix.T, tensions, strict=True))
        ]
        network = cls(curves, domain=domain, phases=names)
        layout = network.geometry.layout
        found = sorted(map(sorted, layout.vertex_sheet[layout.junctions].tolist()))
        if found != sorted(map(sorted, junctions)):
            raise InputError(f"the curves' ends form the junctions {found}, not the given {list(junctions)}")
        return network

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """The curves, after their ends have been joined."""
        layout = self.geometry.layout
        return tuple(
            Curve(points, closed=closed, winding=winding, **as_keywords(material))
            for points, closed, winding, material in zip(
                self.geometry.curve_points, layout.closed, layout.winding, layout.materials, strict=True
            )
        )

    @property
    def domain(self) -> Domain:
        """The domain that the curves divide."""
        return self.geometry.domain

    @property
    def grain_tensions(self) -> dict[tuple[str, str], float]:
        """The tension of the grain boundaries, for the pairs of grains that have a value of their own."""
        return {(min(pair), max(pair)): each for pair, each in self.geometry.setting.grain_tensions.items()}

    @property
    def grain_mobilities(self) -> dict[tuple[str, str], float]:
        """The mobility of the grain boundaries, for the pairs of grains that have a value of their own."""
        kinetics = self.geometry.setting.grain_kinetics
        return {(min(pair), max(pair)): 1 / each for pair, each in kinetics.items() if each}

    @property
    def junctions(self) -> Floats:
        """The places of the triple junctions, of shape (junctions, 2)."""
        return self.geometry.points[self.geometry.layout.junctions[:, 0]]

    @property
    def contacts(self) -> Floats:
        """The places where curves end on the wall, of shape (contacts, 2)."""
        return self.geometry.points[self.geometry.layout.contacts]

    @property
    def orientation(self) -> np.ndarray:
        """The orientation matrix, of shape (phases, curves), as `from_orientation` takes it."""
        layout, rows = self.geometry.layout, np.arange(len(self.phases))[:, None]
        return (rows == layout.right).astype(int) - (rows == layout.left)

    @property
    def length(self) -> float:
        """The total length of the curves."""
        return self.extent

    @property
    def areas(self) -> dict[str, float]:
        """The area of each phase, measured from the curves."""
        return self.measures

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """Each connected part of a phase or of a grain, as a `Region`."""
        found, grains = self.geometry.regions, region_grains(self.geometry)
        phases, sides = [self.phases[phase] for phase in found.phase], np.bincount(found.side_region, None, found.count)
        return tuple(map(Region, phases, found.area.tolist(), found.polygons, grains, sides.tolist()))

    def require_balance(self, how_to_mend: str) -> None:
        require_balance(self.geometry, how_to_mend)

    def __repr__(self) -> str:
        counts = f"{len(self.geometry.layout.counts)} curves, {len(self.junctions)} junctions"
        return f"<Network of {counts} and {len(self.phases)} phases, energy {self.energy:.6g}>"


def _checked(curves: Iterable[Curve]) -> list[Curve]:
    curves = members("curves", curves) if isinstance(curves, Iterable) else []
    if any(hasattr(curve, "triangles") for curve in curves):
        raise InputError("a Network is made of curves in the plane; surfaces go into a SurfaceNetwork")
    if not curves or not all(isinstance(curve, Curve) for curve in curves):
        raise InputError("a network needs a list of one or more Curve objects")
    count = sum(len(curve.points) for curve in curves)
    if count > MAX_VERTICES:
        raise InputError(f"the curves have {count:,} points, and the limit is {MAX_VERTICES:,}")
    for number, curve in enumerate(curves, 1):
        require_extent(f"curve {number}", curve.path)
    return curves
