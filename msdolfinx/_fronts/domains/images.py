"""The images of Shapely shapes in a periodic box."""

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice


def images_of(shapes: np.ndarray, lattice: Lattice, margin: float | Floats = 0.0) -> tuple[Ints, Floats, np.ndarray]:
    """Of those that come within `margin` of the box: the index of the shape, the shift and the shifted shape."""
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    index, laps = lattice.images(bounds[:, :2] - margin, bounds[:, 2:] + margin)
    return index, laps * lattice.periods, shifted(shapes[index], laps * lattice.periods)


def shifted(shapes: np.ndarray, shifts: Floats) -> np.ndarray:
    moved, shapes = np.flatnonzero(shifts.any(axis=1)), shapes.copy()
    coordinates, index = shapely.get_coordinates(shapes[moved], return_index=True)
    shapes[moved] = shapely.set_coordinates(shapes[moved], coordinates + shifts[moved][index])
    return shapes
