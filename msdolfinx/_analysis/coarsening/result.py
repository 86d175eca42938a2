"""What a study of coarsening finds."""

from dataclasses import dataclass, field

import numpy as np

from msdolfinx._analysis.coarsening.law import GrowthLaw
from msdolfinx._base.arrays import Floats
from msdolfinx._io.results.tables import Columns


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Coarsening:
    """The statistics that `coarsening` returns. Its tables are dictionaries of NumPy arrays, by the name of the column.

    The radius R of a region is that of the disc with its area, or of the ball with its volume. The mean radius is
    fitted by the growth law R^(1/n) - R0^(1/n) = K (t - t0).

    A growth law has the `exponent` n and the `rate` K, each with a `value`, a standard `error` and a 95% `interval`. It
    also has t0 as `start`, R0 as `start_radius`, and the function `radius(time)`. Its `errors_from` says whether the
    errors come from the spread of the "runs" or of the "regions"; with "nothing" they are NaN.

    The attributes from `areas` on are for three dimensions, and are empty, None or False in the plane.

    Attributes:
        dimension: The dimension of the runs, 2 or 3.
        phases: The phases whose regions are counted.
        phases_reason: Why these phases were chosen, in words.
        interior: Whether the regions that a wall cuts are left out.
        window: The two times between which the laws are fitted and the distributions taken.
        sizes: A table of "time", "count", "mean_radius" and "at_wall", the count of regions that a wall cuts. With
            several runs, the counts are means per run. In three dimensions it also has the "volume_fraction" of the
            counted regions, and the "area_per_volume" of all interfaces.
        runs: The same table for each folder, at its own frames.
        lengths: The length of the interfaces at the times of `sizes`, as a mean per run, for each pair of phases in
            sorted order. It is empty in three dimensions.
        fit: The growth law with a fitted exponent, or None if the data cannot support it.
        fixed_fit: The growth law with the exponent fixed, or None likewise.
        size_distribution: A table of the probability "density" of R over the mean radius, in bins from "lower" to
            "upper". In three dimensions, "lsw" is the density of Lifshitz, Slyozov and Wagner.
        side_distribution: A table of the "share" of the regions that have each number of "sides", or in three
            dimensions of faces.
        warnings: Sentences that say what the data cannot support.
        areas: The areas of the interfaces, in the form of `lengths`.
        specific_areas: Those areas over the volume of the box.
        lsw_rate: The K of Lifshitz, Slyozov and Wagner for very dilute spheres, or None where their theory has none.
        morphology_phase: The first of `phases`. The next four attributes describe its boundary.
        morphology: A table of the "time" and the single numbers of a `Morphology`, as means per run.
        shape_edges: The edges of the bins of `shape_distributions`.
        shape_distributions: The `Morphology.shape_distribution` at each of those times, of shape (times, bins, bins).
        interconnected: Whether the boundary begins with more handles than pieces, as a bicontinuous structure does. The
            radii then get no growth law.
        length_fit: The growth law with a fitted exponent for 1 / "area_per_volume" in place of the mean radius, or None
            if the data cannot support it.
        length_fixed_fit: The same law with the exponent fixed.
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
