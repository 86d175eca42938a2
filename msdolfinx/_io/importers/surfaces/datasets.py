"""PyVista objects, and VTK's XML files. PyVista is optional, and loaded on first use."""

import mmap
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from msdolfinx._base.environment import require_pyvista
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough

_COUNT = re.compile(rb"""NumberOf(Points|Cells|Polys|Strips|Lines|Verts)\s*=\s*["']\s*(\d{1,30})""")


def read_vtk_xml(file: Path) -> Faces:
    _require_small_counts(file)
    return faces_of_dataset(dataset_in(file, "save the surface as .stl, .ply, .obj or .vtk"))


def dataset_in(file: Path, otherwise: str) -> Any:
    """`otherwise` says what to do without PyVista."""
    pyvista = require_pyvista(f"{file}: {file.suffix} files are read by", otherwise)
    # VTK only prints its complaints, and returns what it has got so far.
    catcher = pyvista.VtkErrorCatcher(send_to_logging=False)
    with catcher, pyvista.vtk_verbosity("off"), warnings.catch_warnings(action="ignore"):
        try:
            dataset, failure = pyvista.read(file.resolve(), force_ext=file.suffix.lower()), None
        except Exception as error:  # each reader has its own ways to fail
            dataset, failure = None, error
    if failure or catcher.events:
        cause = " ".join(str(failure or catcher.events[0].alert).split())[:200]
        raise InputError(f"the file is cut short or damaged ({cause}); export it again")
    return dataset


def _require_small_counts(file: Path) -> None:
    """VTK takes the memory that a header asks for."""
    if not file.stat().st_size:
        raise InputError("the file is empty")
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        counts = [(name == b"Points", int(count)) for name, count in _COUNT.findall(data)]
    require_few_enough(
        faces=sum(count for of_points, count in counts if not of_points),
        points=sum(count for of_points, count in counts if of_points),
    )


def is_dataset(source: object) -> bool:
    return any(kind.__module__.partition(".")[0] == "pyvista" for kind in type(source).__mro__)


def faces_of_dataset(dataset: Any) -> Faces:
    """Of a mesh of solid cells, those of its boundary."""
    pyvista = require_pyvista("meshes are read by")
    if isinstance(dataset, pyvista.MultiBlock):
        dataset = dataset.combine(merge_points=False)
    if not isinstance(dataset, pyvista.DataSet):
        raise InputError(f"a {type(dataset).__name__} holds no surface; give a PolyData or another mesh")
    require_few_enough(faces=dataset.n_cells, points=dataset.n_points)
    if isinstance(dataset, pyvista.UnstructuredGrid):
        _require_sound(dataset.GetCells(), dataset.n_points)
    elif not isinstance(dataset, pyvista.PolyData):
        raise InputError(f"a {type(dataset).__name__} is a grid and no surface; make one with PyVista's contour()")
    if not isinstance(dataset, pyvista.PolyData):
        with warnings.catch_warnings(action="ignore"):  # about a default that changes, and does not matter here
            dataset = dataset.extract_surface()
    if dataset.n_strips:
        for cells in (dataset.GetStrips(), dataset.GetPolys()):
            _require_sound(cells, dataset.n_points)
        dataset = dataset.triangulate()
    data = {name: partial(np.array, values) for name, values in dataset.cell_data.items()}
    return Faces(np.array(dataset.points, dtype=float), *_require_sound(dataset.GetPolys(), dataset.n_points), data)


def _require_sound(cells: Any, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Its corners and sizes. VTK's filters would crash on those that point past their arrays."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if cells is None or not cells.GetNumberOfCells():
        return np.empty(0), np.empty(0)
    corners, offsets = vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())
    sizes = np.diff(offsets)
    if offsets[0] or offsets[-1] != len(corners) or (sizes < 0).any() or ((corners < 0) | (corners >= points)).any():
        raise InputError(f"some cells have corners that are not among the {points:,} points; export the surface again")
    return corners.copy(), sizes
