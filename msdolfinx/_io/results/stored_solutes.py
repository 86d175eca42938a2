"""What a result folder holds of an alloy's solutes."""

from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Ints, sum_by
from msdolfinx._fronts.faces import Faces
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.storage import Arrays
from msdolfinx._model.solutes import Field, Solutes
from msdolfinx._simulation.state import State


def described(solutes: Solutes) -> Document:
    return {
        "names": list(solutes.names),
        "references": solutes.references.tolist(),
        "amounts": solutes.amounts.tolist(),
        "stored_energy": solutes.stored_energy,
        "variation": solutes.variation,
    }


def arrays_of(solutes: Solutes | None) -> dict[str, np.ndarray]:
    """Those of the faces have a row for each vertex, with its front and then its back."""
    if solutes is None or solutes.solved is None:
        return {}
    field, count = solutes.field, len(solutes.geometry.points)
    rows = 2 * field.faces.vertex + (field.faces.sign > 0)
    at_faces, potentials = (
        sum_by(rows, own, 2 * count).reshape(count, 2, len(solutes.names)) for own in (field.at_faces, field.potentials)
    )
    return {
        "bulk_points": field.points,
        "bulk_cells": field.cells,
        "bulk_phases": field.phases.astype(np.int16),
        "bulk_excess": field.values,
        "face_excess": at_faces,
        "face_potentials": potentials,
    }


def restored(header: Document, arrays: Arrays, geometry: InterfaceMesh, vertices: Ints | slice) -> Solutes | None:
    """Raises a `ValueError` if they do not fit. Each vertex has the stored number among the `vertices`."""
    if (own := header.get("solutes")) is None:
        return None
    names, references, amounts = tuple(own["names"]), *(np.array(own[key], float) for key in ("references", "amounts"))
    if not references.shape == amounts.shape == (len(geometry.phases), len(names)):
        raise ValueError("its solutes do not fit its phases")
    field = _field(arrays, geometry, vertices, len(names)) if "bulk_points" in arrays else None
    return Solutes(names, geometry, references, amounts, float(own["stored_energy"]), float(own["variation"]), field)


def without_field(state: State) -> State:
    return state if state.solutes is None else replace(state, solutes=replace(state.solutes, solved=None))


def has_its_field(state: State) -> bool:
    """Or needs none."""
    return state.solutes is None or state.solutes.solved is not None


def _field(arrays: Arrays, geometry: InterfaceMesh, vertices: Ints | slice, count: int) -> Field:
    points, cells, phases, values = (arrays[f"bulk_{key}"] for key in ("points", "cells", "phases", "excess"))
    faces, dimension, size = Faces(geometry), geometry.dimension, len(points)
    at_faces, potentials = (
        arrays[f"face_{key}"][vertices][faces.vertex, 1 * (faces.sign > 0)] for key in ("excess", "potentials")
    )
    shapes = points.shape, cells.shape[1:], phases.shape, values.shape, at_faces.shape[1:], potentials.shape[1:]
    # The kernels trust these numbers.
    fits = shapes == ((size, dimension), (dimension + 1,), (size,), (size, count), (count,), (count,))
    fits = fits and 0 <= cells.min() <= cells.max() < size and 0 <= phases.min() <= phases.max() < len(geometry.phases)
    if not (fits and all(np.isfinite(each).all() for each in (points, values, at_faces, potentials))):
        raise ValueError("its compositions do not fit its mesh")
    return Field(points, cells.astype(np.int32), phases.astype(np.intp), values, faces, at_faces, potentials)
