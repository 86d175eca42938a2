"""Sizes taken from the surfaces, so that any unit of length works. Needs no DOLFINx."""

import math
from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TETRAHEDRA, MAX_TRIANGLES
from msdolfinx._base.options import Resolution, Scheme
from msdolfinx._fronts.surfaces.adaptive import AdaptiveSurfaces
from msdolfinx._fronts.surfaces.geometry import Geometry

_GRADING_LENGTH = 0.4  # of the typical radius: the distance over which the cell size doubles
_ABRUPT = 1e6


def uniform_sizes(geometry: Geometry, resolution: Resolution, scheme: Scheme) -> Resolution:
    """Filled in from `fine` or `spacing`."""
    fine = resolution.fine or min((resolution.spacing or math.inf) / 2, resolution.coarse or math.inf)
    spacing = resolution.spacing or 2 * fine
    geometry.lattice.require_spacing(spacing)
    gentle = fine / (_GRADING_LENGTH * geometry.typical_radius)
    coarse = resolution.coarse or max(fine, geometry.domain.size / 4)
    grading = resolution.grading or (gentle if scheme.coupling == "corrected" else _ABRUPT)
    return Resolution(fine=fine, coarse=coarse, spacing=spacing, grading=grading)


def typical_sizes(interface: AdaptiveSurfaces, resolution: Resolution) -> Resolution:
    """With the median spacing by area, to which the cells are then fitted exactly."""
    spacing = float(np.quantile(interface.spacing, 0.5037, weights=interface.weights, method="inverted_cdf"))
    coarse = resolution.coarse or max(spacing, interface.domain.size / (4 * interface.accuracy))
    grading = resolution.grading or interface.grading
    return replace(
        resolution, fine=min(interface.cell_share * spacing, coarse), coarse=coarse, spacing=spacing, grading=grading
    )


def expected_counts(geometry: Geometry, spacing: Floats, sizes: Resolution) -> tuple[float, float]:
    """Of triangles and of tetrahedra, at the start of a run. Those past the limits are refused."""
    assert sizes.fine and sizes.spacing and sizes.coarse and sizes.grading
    triangles = float(geometry.weights @ spacing**-2) * 4 / math.sqrt(3)
    cells = spacing * sizes.fine / sizes.spacing
    on_surfaces = float(geometry.weights * geometry.layout.between_phases @ cells**-2)
    cubes = min(on_surfaces * (7 + 1.2 / sizes.grading), geometry.domain.volume / cells.min() ** 3)
    tetrahedra = 6 * (cubes + geometry.domain.volume / sizes.coarse**3)
    for count, most, name in ((triangles, MAX_TRIANGLES, "triangles"), (tetrahedra, MAX_TETRAHEDRA, "tetrahedra")):
        if count > most:
            raise InputError(
                f"mesh.fine = {sizes.fine:.3g} and mesh.spacing = {sizes.spacing:.3g} would give about {count:.2g} "
                f"{name}, and the limit is {most:,}; raise them, or lower mesh.accuracy"
            )
    return triangles, tetrahedra
