"""Sizes taken from the geometry, so that any unit of length works. Needs no DOLFINx."""

import math
from dataclasses import replace

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_CELLS, MAX_VERTICES
from msdolfinx._base.options import Resolution, Scheme
from msdolfinx._fronts.curves.adaptive import AdaptiveCurves
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.resampling import ABOVE_HALF
from msdolfinx._fronts.curves.spacing import cell_share, edge_angle

_GRADING_LENGTH = 0.25  # of the typical radius: the distance over which the cell size doubles
_ABRUPT = 1e6  # the paper's meshes grow as fast as bisection lets them


def uniform_sizes(geometry: Geometry, resolution: Resolution, scheme: Scheme) -> Resolution:
    """Filled in from `fine` or `spacing`."""
    share = min(cell_share(edge_angle(geometry, 1.0)), 1.0) if scheme.coupling == "corrected" else 0.5
    fine = resolution.fine or min(share * (resolution.spacing or math.inf), resolution.coarse or math.inf)
    spacing = resolution.spacing or 2 * fine
    geometry.lattice.require_spacing(spacing)
    # Far from the curves the cells must shrink with those at the curves, or they spoil the order.
    gentle = fine / (_GRADING_LENGTH * geometry.typical_radius)
    coarse = resolution.coarse or max(fine, geometry.domain.size / 4)
    grading = resolution.grading or (gentle if scheme.coupling == "corrected" else _ABRUPT)
    cause = f"mesh.spacing = {spacing:g} (by default 2 * mesh.fine)", "raise mesh.fine or mesh.spacing"
    _refuse_many_vertices(geometry.lengths.sum() / spacing, *cause)
    band = min(geometry.lengths.sum() * fine * (10 + 4 / grading), geometry.domain.area)
    cause = f"mesh.fine = {fine:g}, mesh.coarse = {coarse:g} and mesh.grading = {grading:g}", "raise them"
    _refuse_many_cells(2 * band / fine / fine + 2 * geometry.domain.area / coarse / coarse, *cause)
    return Resolution(fine=fine, coarse=coarse, spacing=spacing, grading=grading)


def typical_sizes(interface: AdaptiveCurves, resolution: Resolution) -> Resolution:
    """With the median spacing by length, to which the cells are then fitted exactly."""
    accuracy, domain = interface.accuracy, interface.domain
    vertices = float((interface.weights / interface.spacing).sum())
    _refuse_many_vertices(vertices, f"these shapes at mesh.accuracy = {accuracy:g}", "lower it, or set mesh.spacing")
    spacing = float(np.quantile(interface.spacing, ABOVE_HALF, weights=interface.weights, method="inverted_cdf"))
    coarse = resolution.coarse or max(spacing / 2, domain.size / (4 * accuracy))
    grading = resolution.grading or interface.grading
    cause = f"mesh.accuracy = {accuracy:g}, mesh.coarse = {coarse:g} and mesh.grading = {grading:g}"
    band = min(2 * vertices * (10 + 4 / grading), domain.area / (interface.spacing.min() / 2) ** 2)
    _refuse_many_cells(2 * band + 2 * domain.area / coarse / coarse, cause, "lower the first, or raise the others")
    return replace(resolution, fine=min(spacing / 2, coarse), coarse=coarse, spacing=spacing, grading=grading)


def _refuse_many_vertices(vertices: float, cause: str, mend: str) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(f"{cause} would give {vertices:.2g} vertices, and the limit is {MAX_VERTICES:,}; {mend}")


def _refuse_many_cells(cells: float, cause: str, mend: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{cause} would give about {cells:.2g} cells, and the limit is {MAX_CELLS:,}; {mend}")
