"""A network from a tomogram or a label volume."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.checks import finite, not_negative, phase_name, positive
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VOXEL_FACES
from msdolfinx._base.progress import Stages, muted
from msdolfinx._base.team import Team
from msdolfinx._base.text import FilePath, naming_file
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, GrainPhases, Tensions
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.materials import Side
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.importers.pictures.grains import GrainMethod
from msdolfinx._io.importers.pictures.marks import Mark
from msdolfinx._io.importers.pictures.method import Method, PicturePhases, Threshold
from msdolfinx._io.importers.pictures.no_sample import annotations_in, padding_in, require_only_sample
from msdolfinx._io.importers.pictures.picture import Crop, report_reading
from msdolfinx._io.importers.pictures.segmentation import segment
from msdolfinx._io.importers.pictures.specks import owed_pixels, report_specks
from msdolfinx._io.importers.pictures.trial import try_on_pieces
from msdolfinx._io.importers.scans.pixels import Pixels
from msdolfinx._io.importers.volumes.cleaning import voxel_volumes, without_specks, without_threads
from msdolfinx._io.importers.volumes.diagnosis import (
    phase_counts,
    report_preparation,
    require_few_faces,
    require_tiling,
    require_volumes,
    warn_of_threads,
)
from msdolfinx._io.importers.volumes.extraction import extract
from msdolfinx._io.importers.volumes.meshing import geometry_of, placed, smoothed, traced, volumes_of_regions
from msdolfinx._io.importers.volumes.volume import VoxelSize, load_volume

if TYPE_CHECKING:
    from mpi4py import MPI

_SIDES = (("left", "right"), ("front", "back"), ("bottom", "top"))
_SMOOTHING, _SMOOTHING_OF_STEPS, _MAX_SMOOTHING = 1.25, 2.0, 10.0


def read_volume(
    source: FilePath | np.ndarray,
    *,
    axes: str | None = None,
    array: str | None = None,
    shape: Sequence[int] | None = None,
    dtype: DTypeLike | None = None,
    crop: Crop | None = None,
    all_sample: bool | None = None,
    denoise: bool | float | None = None,
    flatten: bool | None = None,
    voxel_size: VoxelSize | None = None,
    origin: ArrayLike | None = None,
    threshold: Threshold | None = None,
    phases: PicturePhases | None = None,
    min_volume: float = 8.0,
    smoothing: float | None = None,
    tension: Tensions = DEFAULT_TENSION,
    kinetic: float = 0.0,
    grains: GrainPhases | None = None,
    grain_boundary_kinetic: ForPhases | None = None,
    grain_boundary_tension: ForPhases | None = None,
    unassigned: Mark | None = None,
    periodic: bool | Iterable[str] = False,
    verbatim: bool = False,
    comm: "MPI.Intracomm | None" = None,
) -> SurfaceNetwork:
    """Read a network of surfaces from a tomogram or a label volume.

    The interfaces become smooth surfaces, and each phase keeps the volume of its voxels. With no options, a volume of a
    few labels has a phase for each, named after it. Two values, particles that are numbered, and shades of grey give
    the phases "dark" and "light", or "dark", "grey" and "light" if there are three greys. The call is collective under
    MPI only if `comm` is given.

    Args:
        source: A TIFF stack; a folder of slices, or a pattern such as `"scan/*.tif"`; an HDF5, DREAM.3D, NRRD, MRC,
            .npy, .npz, .vti, .vtr, .vtk or raw file; or a NumPy array with three indices.
        axes: The axis of each index. The default is "zyx": z counts the slices, y the rows and x the columns. Given, it
            also overrules a file that calls its slices times or channels.
        array: The name of the array to take. Only a VTK, HDF5 or .npz file with several arrays needs it.
        shape: The numbers of slices, rows and columns of a raw file.
        dtype: The type of a raw file's values, such as "uint16", or ">u2" for the high byte first. Default: "uint8".
        crop: The voxels to cut off before anything else, as in `{"top": 20}`. The sides are named as the walls of a
            `Cuboid`. A data bar that the file states, and a margin that it marks as no sample, are cut off in any case.
        all_sample: Whether what looks like a bar, padding or the outside of the field of view belongs to the sample. By
            default it is refused, with the crop that would do.
        denoise: True filters out just enough noise to tell the phases apart, and a number filters over that width in
            voxels. By default shades of grey are filtered if they need it, and labels are not.
        flatten: Whether to remove uneven brightness. By default it is removed if there is any, unless `threshold` is a
            number.
        voxel_size: The width of a voxel, its size along x, y and z, or "file" for the file's calibration in the file's
            unit. By default a voxel is 1 wide and has the shape that the file gives it; a VTK file keeps its spacing.
        origin: The place (x, y, z) of the cropped volume's lowest corner. By default it is where a VTK file puts it,
            and else at 0.
        threshold: Voxels above this value are "light". "auto" asks for Otsu's threshold, which is also the default for
            a volume of two greys.
        phases: The names of the phases, darkest first; or a dictionary that gives each name its label or grey value, or
            a list of them. By default they are named as above.
        min_volume: Regions of fewer voxels than this are dropped, and their phase makes up for them. Default: 8.
        smoothing: The length, in voxels, over which surfaces are smoothed. The default is 1.25, or 2 between two labels
            with no shades of grey. Unless it is 0, threads and holes that are one voxel wide are closed.
        tension: The interfacial energy: one number, or one for each pair of phases that meet, as in
            `{("pore", "solid"): 2.0}`. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling, on interfaces between different phases. Default: 0.
        grains: The phase, or the phases, whose labels are grains. The one that `phases` does not list gets all labels
            that it does not list. By default there are no grains.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or a dictionary by phase. It
            is required with `grains`.
        grain_boundary_tension: The energy of the grain boundaries: one number, or a dictionary by phase.
            Default: `tension`.
        unassigned: With `grains`, the labels of voxels that go to the nearest grain, such as drawn boundaries.
            Default: none.
        periodic: The axes along which the volume tiles, as for a `Cuboid`. Default: False.
        verbatim: Whether to take the stored numbers of all slices as they are, as cubes of size 1 unless `voxel_size`
            or a VTK file says otherwise. Nothing is then cut off, mended or refused for what it seems to be.
            Default: False.
        comm: The MPI communicator of ranks that share the work. Each gets the network that one rank would read alone,
            as it does by default.

    Returns:
        The `SurfaceNetwork`, whose box is the frame of the volume.

    Raises:
        InputError: The file cannot be read, or an argument does not fit it.
    """
    if not isinstance(source, str | os.PathLike | np.ndarray):
        raise InputError(f"expected the path of a volume or a NumPy array, not a {type(source).__name__}")
    name = "the volume" if isinstance(source, np.ndarray) else source
    team, sharing = Team(comm), nullcontext() if comm is None else _shared(comm)
    with sharing, nullcontext() if isinstance(source, np.ndarray) else naming_file(source):
        values = BorderValues.checked(tension, grains, grain_boundary_kinetic, grain_boundary_tension)
        for each in tension.values() if isinstance(tension, Mapping) else [tension]:
            positive("tension", each)
        if unassigned is not None and grains is None:
            raise InputError("unassigned needs grains; name the phase that is made of them in grains")
        method = Method(threshold, None if values.grains else phases, denoise, flatten, all_sample, verbatim)
        min_volume, kinetic = not_negative("min_volume", min_volume), not_negative("kinetic", kinetic)
        if smoothing is not None and not_negative("smoothing", smoothing) > _MAX_SMOOTHING:
            raise InputError(f"smoothing is in voxels, and at most {_MAX_SMOOTHING:g}, not {smoothing:g}")
        volume = load_volume(source, axes, array, crop, voxel_size, origin, shape=shape, dtype=dtype, verbatim=verbatim)
        report_reading(volume.pixels, volume.scale, name)
        begin = Stages(name, volume.values.size).begin
        frame = volume.scale.noted_in(volume.frame(periodic))
        frame.voxel = float(np.cbrt(volume.voxel_size.prod()))
        box = Cuboid((0, 0, 0), volume.values.shape, periodic=frame.periodic)
        of_grains = GrainMethod(values, unassigned, None, tuple(box.lattice.periodic[::-1]))
        voxels = volume.pixels
        _require_one_meaning(threshold, voxels)
        begin("telling the phases apart")
        try_on_pieces(voxels, None if values.grains else method, MAX_VOXEL_FACES)
        if method.seeks_no_sample:
            found = annotations_in(voxels.values) | padding_in(voxels, phases, unassigned)
            require_only_sample(found, None, _SIDES, volume.crop, "volume")
        method = method if verbatim else replace(method, periodic=of_grains.periodic)
        given, sides, excess, doubtful = _labelled(voxels, method, of_grains, phases)
        require_few_faces(given)
        require_tiling(given, box)
        begin("dropping specks and threads")
        labels, dropped = without_specks(given, min_volume, box)
        report_specks(name, given, labels, dropped, sides, min_volume, values.grains, denoise)
        owed = owed_pixels(labels if verbatim else given, labels, doubtful, sides, min_volume)
        if smoothing is None:
            # More would blunt the wedges at triple lines, which then depend on the size of the voxels.
            smoothing = _SMOOTHING_OF_STEPS if excess is None and len(sides) == 2 else _SMOOTHING
        cleaned = without_threads(labels, min_volume, box) if smoothing else labels
        phase_of = [phase_name("phases", side.phase) for side in sides]
        warn_of_threads(labels, cleaned, phase_of, name)
        begin("laying triangles")
        geometry = geometry_of(extract(cleaned, excess, box), phase_of, values, kinetic, box)
        counts = phase_counts(labels, phase_of)
        growth = np.array([1 + owed.get(phase, 0) / max(counts[phase], 1) for phase in phase_of])
        volumes = volumes_of_regions(geometry, *voxel_volumes(labels, cleaned, growth, box))
        begin(f"evening out {len(geometry.corners):,} triangles")
        first = traced(geometry, team)
        geometry = smoothed(first, volumes, smoothing, begin, team)
        report_preparation(name, given, cleaned, geometry.sheet_measures.sum() / first.sheet_measures.sum())
        geometry = placed(geometry, volume.voxel_size, frame, team)
        require_volumes(geometry, {phase: counts[phase] + owed[phase] for phase in owed})
        network = SurfaceNetwork.of(geometry)
        assert isinstance(network, SurfaceNetwork)
        return network


@contextmanager
def _shared(comm: "MPI.Intracomm") -> Iterator[None]:
    """One rank speaks for all, and an error on one is raised on all."""
    from msdolfinx._base.parallel import collective_errors  # it loads MPI

    with muted() if comm.rank else nullcontext(), collective_errors(comm):
        yield


def _require_one_meaning(threshold: Threshold | None, voxels: Pixels) -> None:
    if voxels.stored is None or threshold is None or isinstance(threshold, str):
        return
    if ((voxels.stored > finite("threshold", threshold)) != (voxels.values > threshold)).any():
        raise InputError(
            "the file shows other greys than it stores, so threshold could mean either; set verbatim = true for the "
            "stored values, or leave threshold out"
        )


def _labelled(
    voxels: Pixels, method: Method, of_grains: GrainMethod, phases: PicturePhases | None
) -> tuple[Ints, list[Side], Floats | None, Bools | None]:
    """The label of each voxel, what each label is, and the excess and the doubtful voxels of a `Segmentation`."""
    if of_grains.values.grains:
        return *of_grains.read_listed(voxels, method, phases), None, None
    labels, names, excess, doubtful = segment(voxels, method, np.ones(voxels.values.shape, dtype=bool))
    return labels, [Side(name, None) for name in names], excess, doubtful
