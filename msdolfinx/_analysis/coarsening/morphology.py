"""The area, the topology and the curvatures of one phase's boundary."""

from dataclasses import dataclass

import numpy as np

from msdolfinx._analysis.coarsening.curvatures import triangle_curvatures
from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.topology import boundary_patches, topology_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Morphology:
    """The specific area, the genus and the curvatures of one phase's boundary, as `morphology` returns them.

    The boundary is made of the surfaces between that phase and all others. Nothing in this class is collective under
    MPI.

    Attributes:
        phase: The name of the phase.
        specific_area: The area of the boundary over the volume of the box, S_v.
        specific_areas: The same for each phase that it touches. Its own name stands for its grain boundaries.
        euler_characteristic: The Euler characteristic of the boundary as it is, with its borders on the walls.
        genus: The number of handles of all pieces, if each border on the walls is closed by a disc.
        genus_per_volume: The genus over the volume of the box.
        connectivity_density: The number of handles less that of pieces, in a unit of volume. Unlike the genus, it has
            no bias from the walls.
        principal_curvatures: The curvatures k1 ≤ k2, of shape (n, 2), which are positive where the phase is convex.
            There is a row for each triangle that has no corner on a triple line or a contact line.
        weights: The areas of those triangles, of shape (n,).
        sampled_share: The share of the boundary's area that they cover. If it is zero, the means are NaN.
        mean_curvature: The mean, by area, of H = (k1 + k2) / 2.
        mean_curvature_spread: The standard deviation of H, by area.
        gaussian_curvature: The mean, by area, of K = k1 k2.
    """

    phase: str
    specific_area: float
    specific_areas: dict[str, float]
    euler_characteristic: int
    genus: int
    genus_per_volume: float
    connectivity_density: float
    principal_curvatures: Floats
    weights: Floats
    sampled_share: float
    mean_curvature: float
    mean_curvature_spread: float
    gaussian_curvature: float

    def shape_distribution(self, edges: Floats) -> Floats:
        """Return the interfacial shape distribution, which is the probability density of the scaled curvatures.

        Args:
            edges: The rising edges of the bins along both axes, such as `np.linspace(-4, 4, 41)`.

        Returns:
            The density by area, of shape (bins, bins), with k1 / S_v in the rows and k2 / S_v in the columns. It is NaN
            if no triangle is sampled.
        """
        edges = np.asarray(edges, dtype=float)
        if edges.ndim != 1 or len(edges) < 2 or not (np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
            raise InputError("edges must be two or more rising numbers, such as np.linspace(-4, 4, 41)")
        if not len(self.weights):
            return np.full((len(edges) - 1,) * 2, np.nan)
        lesser, greater = self.principal_curvatures.T / self.specific_area
        shares = np.histogram2d(lesser, greater, (edges, edges), weights=self.weights / self.weights.sum())[0]
        return shares / np.outer(np.diff(edges), np.diff(edges))

    def __repr__(self) -> str:
        return f"<Morphology of {self.phase!r}: specific area {self.specific_area:.6g}, genus {self.genus}>"


def morphology(network: SurfaceNetwork, phase: str) -> Morphology:
    """Measure the specific area, the genus and the curvatures of one phase's boundary in three dimensions.

    It needs neither DOLFINx nor MPI, and is not collective.

    Args:
        network: A `SurfaceNetwork`, such as `state.network`.
        phase: The name of the phase.

    Returns:
        The measures, as a `Morphology`.

    Raises:
        InputError: The network lies in the plane, or has no such phase.
    """
    if not isinstance(network, SurfaceNetwork):
        raise InputError(f"expected a SurfaceNetwork, such as state.network in 3D, not a {type(network).__name__}")
    require_phase(phase, network.phases, "morphology")
    geometry, volume, number = network.geometry, network.domain.volume, network.phases.index(phase)
    layout = geometry.layout
    chosen, topology = boundary_patches(layout, number), topology_of(layout, number)
    area, touches = float(geometry.sheet_measures[chosen].sum()), (layout.front == number) | (layout.back == number)
    by_other = np.bincount((layout.front + layout.back - number)[touches], geometry.sheet_measures[touches])

    sampled = chosen[layout.triangle_patch] & ~layout.ranks[layout.triangles].any(axis=1)
    signs = np.where(layout.front == number, 1.0, -1.0)[layout.triangle_patch[sampled], None]
    curvatures, weights = np.sort(signs * triangle_curvatures(geometry)[sampled]), geometry.element_measures[sampled]

    def mean(values: Floats) -> float:
        return float(np.average(values, weights=weights)) if len(weights) else np.nan

    halves = curvatures.mean(axis=1)
    return Morphology(
        phase=phase,
        specific_area=area / volume,
        specific_areas={network.phases[other]: own / volume for other, own in enumerate(by_other.tolist()) if own},
        euler_characteristic=topology.euler_characteristic,
        genus=topology.genus,
        genus_per_volume=topology.genus / volume,
        connectivity_density=topology.connectivity / volume,
        principal_curvatures=curvatures,
        weights=weights,
        sampled_share=float(weights.sum()) / area if area else 0.0,
        mean_curvature=mean(halves),
        mean_curvature_spread=mean((halves - mean(halves)) ** 2) ** 0.5,
        gaussian_curvature=mean(curvatures.prod(axis=1)),
    )
