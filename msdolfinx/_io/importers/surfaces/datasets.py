"""PyVista objects, and VTK's XML files. PyVista is loaded on first use."""

import mmap
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough, require_known_corners

_COUNT = re.compile(rb"""NumberOf(Points|Cells|Polys|Strips|Lines|Verts)\s*=\s*["']\s*(\d{1,30})""")


def read_vtk_xml(file: Path) -> Faces:
    _require_small_counts(file)
    return faces_of_dataset(dataset_in(file))


def damaged(cause: object) -> InputError:
    return InputError(f"the file is cut short or damaged ({' '.join(str(cause).split())[:200]}); export it again")


def dataset_in(file: Path, extent: list[int] | None = None) -> Any:
    """Of a grid, only the points within that `extent`."""
    import pyvista

    # VTK only prints its complaints, and returns what it has got so far.
    catcher = pyvista.VtkErrorCatcher(send_to_logging=False)
    with catcher, pyvista.vtk_verbosity("off"), warnings.catch_warnings(action="ignore"):
        try:
            reader, failure = pyvista.get_reader(file.resolve(), force_ext=file.suffix.lower()), None
            if extent is None:
                dataset = reader.read()
            else:
                reader.reader.UpdateExtent(extent)
                dataset = pyvista.wrap(reader.reader.GetOutput())
        except Exception as error:  # each reader has its own ways to fail
            dataset, failure = None, error
    if failure or catcher.events:
        raise damaged(failure or catcher.events[0].alert)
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
    import pyvista

    if isinstance(dataset, pyvista.MultiBlock):
        dataset = dataset.combine(merge_points=False)
    if not isinstance(dataset, pyvista.DataSet):
        raise InputError(f"a {type(dataset).__name__} holds no surface; give a PolyData or another mesh")
    require_few_enough(faces=dataset.n_cells, points=dataset.n_points)
    if isinstance(dataset, pyvista.UnstructuredGrid):
        _require_whole_cells(dataset)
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


def _require_whole_cells(grid: Any) -> None:
    """VTK's filters would crash on a cell with fewer corners than its type has, and leave out an unknown type."""
    from pyvista import CellType
    from vtkmodules.vtkCommonDataModel import vtkGenericCell

    _, sizes = _require_sound(grid.GetCells(), grid.n_points)
    for kind in np.unique(grid.celltypes).tolist() if len(sizes) else []:
        if kind not in list(CellType):
            raise damaged(f"there are cells of the unknown type {kind}")
        (cell := vtkGenericCell()).SetCellType(kind)
        if sizes[grid.celltypes == kind].min() < cell.GetNumberOfPoints():
            raise damaged(f"a cell of the type {CellType(kind).name} has too few corners")


def _require_sound(cells: Any, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Its corners and sizes. VTK's filters would crash on those that point past their arrays."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if cells is None or not cells.GetNumberOfCells():
        return np.empty(0), np.empty(0)
    corners, offsets = vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())
    sizes = np.diff(offsets)
    if offsets[0] or offsets[-1] != len(corners) or (sizes < 0).any():
        raise damaged("the sizes of the cells do not add up")
    require_known_corners(corners, sizes, points)
    return corners.copy(), sizes
