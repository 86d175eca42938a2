"""What a study of coarsening finds."""

from dataclasses import dataclass, field

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._coarsening.law import GrowthLaw
from msdolfinx._results.tables import Columns


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Coarsening:
    """What `coarsening` returns. Its tables are NumPy arrays by the name of the column.

    A growth law has the `exponent` n and the `rate` K, each with a `value`, a standard `error` and a 95% `interval`.
    It also has t0 as `start`, R0 as `start_radius`, the function `radius(time)`, and `errors_from`, which is "runs" or
    "regions".

    Attributes:
        phases, phases_reason: The phases whose regions are counted, and why these.
        interior: Whether regions that a wall cuts are left out.
        window: The times between which the laws are fitted and the distributions pooled.
        sizes: The columns "time", "count", "mean_radius" and "at_wall", the count of regions that a wall cuts. With
            several runs, the counts are means per run. In three dimensions there are also the "volume_fraction" of
            the counted regions, and the "area_per_volume" of all interfaces.
        runs: The same table for each folder, at its own frames.
        lengths: The length of the interfaces at the times of `sizes`, per run, for each pair of phases in sorted order.
        areas: The same for the surfaces of three dimensions, where `lengths` is empty.
        dimension: 2 or 3.
        lsw_rate: The K of Lifshitz, Slyozov and Wagner for very dilute spheres, or None where their theory has none.
        fit: The growth law with a fitted exponent, or None if the data cannot support it.
        fixed_fit: The same with the exponent fixed.
        size_distribution: The probability "density" of R over mean R in bins from "lower" to "upper". In three
            dimensions, "lsw" is that of Lifshitz, Slyozov and Wagner.
        side_distribution: The "share" of the regions that have a number of "sides", or in three dimensions of faces.
        warnings: Sentences that say what the data cannot support.
        specific_areas: `areas` over the volume of the box. This and all that follow are empty or None in the plane.
        morphology_phase: The first of `phases`. The next three describe its boundary.
        morphology: The "time" and the numbers of a `Morphology`, as means per run.
        shape_edges, shape_distributions: The edges of the bins and, for each of these times, the `shape_distribution`.
        interconnected: Whether that boundary begins with more handles than pieces. Radii then get no growth law.
        length_fit, length_fixed_fit: The growth laws with 1 / "area_per_volume" in place of the mean radius.
    """

    phases: tuple[str, ...]
    phases_reason: str
    interior: bool
    window: tuple[float, float]
    sizes: Columns
    runs: dict[str, Columns]
    lengths: dict[tuple[str, str], Floats]
    fit: GrowthLaw | None
    fixed_fit: GrowthLaw | None
    size_distribution: Columns
    side_distribution: Columns
    warnings: tuple[str, ...]
    dimension: int = 2
    areas: dict[tuple[str, str], Floats] = field(default_factory=dict)
    lsw_rate: float | None = None
    specific_areas: dict[tuple[str, str], Floats] = field(default_factory=dict)
    morphology_phase: str | None = None
    morphology: Columns = field(default_factory=dict)
    shape_edges: Floats = field(default_factory=lambda: np.empty(0))
    shape_distributions: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    interconnected: bool = False
    length_fit: GrowthLaw | None = None
    length_fixed_fit: GrowthLaw | None = None

    def __repr__(self) -> str:
        fit = self.length_fit if self.interconnected else self.fit
        law = f"n = {fit.exponent.value:.3g} ± {fit.exponent.error:.2g}" if fit else "no exponent"
        return f"<Coarsening of {', '.join(map(repr, self.phases))}: {law}>"
