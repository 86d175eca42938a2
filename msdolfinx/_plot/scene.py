"""States as PyVista objects, and pictures of the potentials. PyVista is loaded on first use."""

import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError, SetupError
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.importers.surfaces.datasets import dataset_in
from msdolfinx._io.results.folder import frame_file
from msdolfinx._io.results.grids import bulk_grid, network_grid, potential_name, require_potential
from msdolfinx._io.results.pictures import save_image
from msdolfinx._io.results.read import Results
from msdolfinx._io.results.storage import Grid
from msdolfinx._plot.drawing.style import GRAIN_INK, INK
from msdolfinx._plot.slices import Plane, caption, chosen_plane, flat_slice
from msdolfinx._simulation.state import State

if TYPE_CHECKING:
    import pyvista

_PROBE = "import pyvista; p = pyvista.Plotter(off_screen=True); p.add_mesh(pyvista.Plane()); p.screenshot()"


def to_pyvista(source: AnyNetwork | State | Results, *, frame: int = -1) -> "pyvista.MultiBlock":
    """Convert a network, a state or a saved frame to PyVista objects.

    It needs no screen and no OpenGL. For the state of a running simulation, each rank gets its own piece of the
    potentials. The call is collective under MPI only where looking up `State.potentials` is.

    Args:
        source: A `Network`, a `SurfaceNetwork`, a `State`, or `Results`, of which it gives one whole frame.
        frame: The number of that frame, counted from zero. Default: -1, the last.

    Returns:
        A `MultiBlock` with the block "curves" or "surfaces" and, where there are any, "potentials". They have the
        arrays of the ParaView series in a result folder.

    Raises:
        InputError: There is no such frame.
    """
    if isinstance(source, BaseNetwork):
        return _network_block(source)
    if isinstance(source, State):
        blocks = _network_block(source.network, source.velocity)
        if source.potentials:
            blocks["potentials"] = _dataset(bulk_grid(source), is_bulk=True)
        return blocks
    if not isinstance(source, Results):
        raise InputError(f"expected a network, a State or Results, not a {type(source).__name__}")
    count = len(source.frames)
    if not isinstance(frame, int | np.integer) or not -count <= frame < count:
        raise InputError(f"{source.folder}: there is no frame {frame!r}; it has {count}, counted from zero")
    state = source.frames[frame]
    blocks = _network_block(state.network, state.velocity, source.grains)
    path = frame_file(source.folder, "potentials", state.step)
    if path.exists():
        blocks["potentials"] = _stored_potentials(path)
    return blocks


def plot_potential(
    source: State | Results,
    path: FilePath | None = None,
    *,
    phase: str | None = None,
    frame: int = -1,
    show_mesh: bool = True,
    plane: Plane | None = None,
) -> "pyvista.Plotter":
    """Draw a phase's chemical potential and the adaptive mesh, with the interfaces on top.

    It needs PyVista and OpenGL, but no screen. The call is not collective under MPI.

    Args:
        source: The `State` of a simulation that runs on one rank, or the `Results` of any run.
        path: The .png or .jpg file to save it in. By default it is not saved.
        phase: The name of the phase or, in an alloy, of the solute. Default: the first.
        frame: The number of the results' frame, counted from zero. Default: -1, the last.
        show_mesh: Whether to draw the edges of the mesh. Default: True.
        plane: In three dimensions, the slice to draw, as an axis and a coordinate such as `("x", 0.5)`. Default: the
            horizontal one through the centre of the largest surface.

    Returns:
        The PyVista plotter. Without a `path`, call its `show()`.

    Raises:
        InputError: The source holds no potentials, or they are spread over several ranks.
        SetupError: OpenGL is missing.
    """
    if isinstance(source, State) and any(own.function_space.mesh.comm.size > 1 for own in source.potentials.values()):
        raise InputError("this state's potentials are spread over several ranks; record the run and draw its results")
    if path is not None and Path(path).suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise InputError(f"{path}: the name of this picture must end in .png or .jpg")
    blocks = to_pyvista(source, frame=frame)
    if blocks.n_blocks < 2 and not blocks[0].n_cells:
        raise InputError("the last boundary has gone by this time, and no potential is stored; choose an earlier one")
    if blocks.n_blocks < 2:
        raise InputError("there are no potentials here; pass a simulation's state, or Results with their frames")
    state = source.frames[frame] if isinstance(source, Results) else source
    network, phase = state.network, require_potential(phase, state, "plot_potential")
    bulk, curves, place = blocks["potentials"], blocks[0], ""
    if isinstance(network, SurfaceNetwork):
        plane = chosen_plane(network, plane)
        bulk, curves = (flat_slice(block, network, plane) for block in (bulk, curves))
        place = caption(network, plane)
    elif plane is not None:
        raise InputError("plane chooses a slice in three dimensions, but these are curves; leave it out")
    if not _can_render():
        raise SetupError(
            "PyVista cannot draw here, because it finds no working OpenGL; install EGL or OSMesa (on "
            "Debian: libegl1 and libgl1-mesa-dri), or open potentials.pvd in ParaView"
        )
    plotter = _scene(bulk, curves, phase, place, show_mesh, off_screen=path is not None)
    if path is not None:
        save_image(Image.fromarray(plotter.screenshot()), Path(path))
    return plotter


def _stored_potentials(path: Path) -> "pyvista.DataSet":
    try:
        return dataset_in(path)
    except InputError as error:
        raise InputError(f"{path}: this or one of its pieces is damaged or missing; choose another frame") from error


def _scene(
    bulk: "pyvista.DataSet", curves: "pyvista.DataSet", phase: str, place: str, show_mesh: bool, *, off_screen: bool
) -> "pyvista.Plotter":
    import pyvista

    # OpenGL works in single precision, so the scene gets a size of one, whatever the unit of length.
    lower, upper = bulk.points.min(axis=0), bulk.points.max(axis=0)
    size = (upper - lower).max()
    for block, lift in ((bulk, 0.0), (curves, 0.01)):
        if block.n_points:
            block.points = (block.points - (lower + upper) / 2) / size + [0.0, 0.0, lift]
    plotter = pyvista.Plotter(off_screen=off_screen or None, window_size=[1500, 1250])
    plotter.set_background("white")
    # VTK typesets what stands between dollars, and its font has Latin letters only.
    name = phase.encode("latin-1", "backslashreplace").decode("latin-1").replace("$", r"\$").replace("|", r"\|")
    bar = {"vertical": True, "position_x": 0.85, "position_y": 0.1, "height": 0.78, "width": 0.06, "fmt": "%.3g"}
    plotter.add_mesh(
        bulk,
        scalars=potential_name(phase),
        cmap="coolwarm",
        clim=None if bulk[potential_name(phase)].any() else (-1.0, 1.0),  # that of a single phase is zero
        lighting=False,
        show_edges=show_mesh,
        edge_color=INK,
        edge_opacity=0.3,
        scalar_bar_args=bar | {"title": "", "color": INK, "label_font_size": 26},
    )
    one, other = ("left", "right") if "left" in curves.cell_data else ("front", "back")
    between_grains = np.asarray(curves[one] == curves[other] if curves.n_cells else [], dtype=bool)
    for chosen, color, width in ((between_grains, GRAIN_INK, 2), (~between_grains, INK, 3)):
        if chosen.any():
            plotter.add_mesh(curves.extract_cells(chosen), color=color, line_width=width, lighting=False)
    plotter.add_text(f"potential of {name}{place}", position=(0.057, 0.945), viewport=True, color=INK, font_size=14)
    plotter.enable_parallel_projection()
    plotter.camera_position = [(0.085, 0.02, 2.0), (0.085, 0.02, 0.0), (0.0, 1.0, 0.0)]
    plotter.camera.parallel_scale = 0.55
    plotter.reset_camera_clipping_range()
    return plotter


def _network_block(
    network: AnyNetwork, velocity: Floats | None = None, grains: Sequence[str] = ()
) -> "pyvista.MultiBlock":
    import pyvista

    grid = network_grid(network, velocity, grains)
    return pyvista.MultiBlock({network.geometry.terms.sheets: _dataset(grid, is_bulk=False)})


def _dataset(grid: Grid, *, is_bulk: bool) -> "pyvista.DataSet":
    import pyvista

    count, corners = grid.cells.shape
    cells = np.column_stack([np.full(count, corners), grid.cells]).ravel()
    if not is_bulk:
        parts = {"lines" if corners == 2 else "faces": cells}
        dataset = pyvista.PolyData(grid.points, **parts) if count else pyvista.PolyData()
    elif count:
        cell_type = pyvista.CellType.TRIANGLE if corners == 3 else pyvista.CellType.TETRA
        dataset = pyvista.UnstructuredGrid(cells, np.full(count, cell_type), grid.points)
    else:
        return pyvista.UnstructuredGrid()
    if count:  # PyVista refuses empty arrays
        dataset.point_data.update(grid.point_data)
        dataset.cell_data.update(grid.cell_data)
    # PyVista's own conversion refuses letters outside ASCII.
    for kind, names in grid.names.items():
        array = import_module("vtkmodules.vtkCommonCore").vtkStringArray()
        array.SetName(kind)
        for name in names:
            array.InsertNextValue(name)
        dataset.GetFieldData().AddArray(array)
    return dataset


@cache
def _can_render() -> bool:
    """Tried in a process of its own, because VTK crashes where there is no OpenGL."""
    try:
        return subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, timeout=120).returncode == 0
    except subprocess.TimeoutExpired:
        return False
