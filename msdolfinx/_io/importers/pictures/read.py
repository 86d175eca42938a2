"""A network from a micrograph or a label picture."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import not_negative
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._base.text import FilePath, reading
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, GrainPhases, Tensions, with_kinetic
from msdolfinx._fronts.domains.domain import Box, Domain, require_domain
from msdolfinx._fronts.materials import Side
from msdolfinx._io.importers.grain_maps import network_of_map, warn_of_phases
from msdolfinx._io.importers.pictures.grains import GrainMethod, PixelMap
from msdolfinx._io.importers.pictures.marks import Mark
from msdolfinx._io.importers.pictures.method import Method, PicturePhases, Threshold
from msdolfinx._io.importers.pictures.picture import Crop, Picture, PixelSize, load_picture, report_reading
from msdolfinx._io.importers.pictures.seams import require_tiling
from msdolfinx._io.importers.pictures.smoothing import smoothed
from msdolfinx._io.importers.pictures.specimen import require_specimen, segment_within
from msdolfinx._io.importers.pictures.specks import owed_pixels, report_specks, without_specks
from msdolfinx._io.importers.pictures.tracing import Tracing, trace
from msdolfinx._io.importers.pictures.trial import try_on_pieces
from msdolfinx._io.importers.polygons import borders_between
from msdolfinx._io.importers.scans.files import load_pixels

_SMOOTHING_OF_SHADES = 1.25
_SMOOTHING_OF_STEPS = 2.0
_MAX_SMOOTHING = 100.0
_AREA_ERROR = 0.01
_JPEG = b"\xff\xd8"


def read_image(
    path: FilePath,
    *,
    array: str | None = None,
    crop: Crop | None = None,
    all_sample: bool | None = None,
    denoise: bool | float | None = None,
    flatten: bool | None = None,
    pixel_size: PixelSize | None = None,
    origin: ArrayLike = (0.0, 0.0),
    threshold: Threshold | None = None,
    phases: PicturePhases | None = None,
    min_area: float = 4.0,
    smoothing: float | None = None,
    tension: Tensions = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
    domain: Domain | None = None,
    outside: str | None = None,
    grains: GrainPhases | None = None,
    grain_boundary_kinetic: ForPhases | None = None,
    grain_boundary_tension: ForPhases | None = None,
    phase_map: FilePath | None = None,
    unassigned: Mark | None = None,
    split_labels: bool | None = None,
    periodic: bool | Iterable[str] | None = None,
    verbatim: bool = False,
) -> Network:
    """Read a network from a micrograph, a label picture or a grain map.

    The interfaces become smooth curves, with y upwards. With no options, a picture of a few labels has a phase for
    each, named after it. Two values, numbered particles, and shades of grey give the phases "dark" and "light", or
    "dark", "grey" and "light" if there are three greys. The call is not collective under MPI.

    Args:
        path: A PNG, TIFF, JPEG or .npy file, or the file of a volume that is one voxel thick.
        array: The name of the array to take. Only a VTK, HDF5 or .npz file with several arrays needs it.
        crop: The pixels to cut off before anything else, as in `{"bottom": 20}`; also "top", "left" and "right". A data
            bar that the file states, and a transparent margin that is no sample, are cut off in any case.
        all_sample: Whether what looks like a banner, a scale bar or padding belongs to the sample. By default it is
            refused, with the crop that would do.
        denoise: True filters out just enough noise to tell the phases apart, and a number filters over that width in
            pixels. By default shades of grey are filtered if they need it, and labels are not.
        flatten: Whether to remove uneven light. By default it is removed if there is any, unless `threshold` is a
            number.
        pixel_size: The width of a pixel, its width and height, or "file" for the file's calibration in the file's unit.
            By default a pixel is 1 wide, and has the shape that the file gives it.
        origin: The place (x, y) of the cropped picture's lower left corner. Default: (0, 0).
        threshold: Pixels above this value, in the file's own scale, are "light". "auto" asks for Otsu's threshold,
            which is also the default for a picture of two greys.
        phases: The names of the phases, darkest first; or a dictionary that gives each name its label, its colour, or a
            list of them. By default they are named as above.
        min_area: Regions of fewer pixels than this are dropped, and their phase makes up for them. Default: 4.
        smoothing: The length, in pixels, over which interfaces are smoothed. The default is 1.25, or 2 where there are
            no shades of grey to place them by.
        tension: The interfacial energy: one number, or one for each pair of phases that meet, as in
            `{("pore", "solid"): 2.0}`. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling, on interfaces between different phases. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.
        domain: The domain, which by default is the picture's frame. The picture is cut off at the wall of any other,
            and only the pixels inside decide the automatic threshold.
        outside: The phase in the part of `domain` that the picture does not cover. Default: the one on the frame.
        grains: The phase, or the phases, whose labels are grains, each named by its number or colour. The one that
            `phases` does not list gets all labels that it does not list. By default there are no grains.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or a dictionary by phase. It
            is required with `grains`.
        grain_boundary_tension: The energy of the grain boundaries: one number, or a dictionary by phase.
            Default: `tension`.
        phase_map: With `grains`, a second picture that shows the phases of the grains. `phases`, `threshold`, `denoise`
            and `flatten` then apply to it. Default: none.
        unassigned: With `grains`, the labels or colours of pixels that go to the nearest grain, such as drawn
            boundaries. Default: none.
        split_labels: With `grains`, whether a label that occurs in separate places is a grain in each. By default it is
            not, with a warning.
        periodic: The axes along which the picture tiles, as for a `Box`. The domain is then the picture's frame.
            Default: those of `domain`.
        verbatim: Whether to take all pixels as they are, as squares of size 1 unless `pixel_size` is given. Nothing is
            then cut off, mended or refused for what it seems to be. Default: False.

    Returns:
        The `Network`.

    Raises:
        InputError: The file cannot be read, or an argument does not fit it.
    """
    with reading(path) as file:
        values = BorderValues.checked(tension, grains, grain_boundary_kinetic, grain_boundary_tension)
        for key, value in {"phase_map": phase_map, "unassigned": unassigned, "split_labels": split_labels}.items():
            if value is not None and grains is None:
                raise InputError(f"{key} needs grains; name the phase that is made of them in grains")
        # The labels of a grain map are no shades, and may all be of one phase.
        method = Method(
            threshold, None if values.grains and phase_map is None else phases, denoise, flatten, all_sample, verbatim
        )
        min_area = not_negative("min_area", min_area)
        if smoothing is not None and not_negative("smoothing", smoothing) > _MAX_SMOOTHING:
            raise InputError(f"smoothing is in pixels, and at most {_MAX_SMOOTHING:g}, not {smoothing:g}")
        if domain is not None:
            require_domain(domain)
        picture = load_picture(file, crop, pixel_size, origin, array=array, domain=domain, verbatim=verbatim)
        frame = picture.scale.noted_in(_frame(picture, periodic, domain))
        if frame.periodic:
            picture, domain = picture._replace(periodic=("x" in frame.periodic, "y" in frame.periodic)), None
        of_grains = GrainMethod(values, unassigned, split_labels, picture.periodic)
        report_reading(picture.pixels, picture.scale, path)
        try_on_pieces(picture.pixels.at(picture.window), None if values.grains else method, MAX_VERTICES)
        method = replace(method, periodic=picture.periodic)
        if method.seeks_no_sample:
            require_specimen(picture, domain, None if phase_map else phases, unassigned)
        if values.grains:
            labels, sides = _grain_map(picture, method, of_grains, phases, phase_map, domain)
            labels, excess, doubtful = labels[::-1].copy(), None, None
        else:
            found = segment_within(picture, method, domain).changed(lambda own: own[::-1].copy())
            (labels, _, excess, doubtful), sides = found, [Side(name, None) for name in found.names]
        require_tiling(labels[::-1], None if excess is None else excess[::-1], picture.periodic)
        given, (labels, dropped) = labels, without_specks(labels, excess, min_area, picture.periodic)
        report_specks(path, given, labels, dropped, sides, min_area, values.grains, denoise)
        owed = owed_pixels(labels if verbatim else given, labels, doubtful, sides, min_area)
        if values.grains:
            of_grains.warn_of_odd_grains(PixelMap(labels, sides), path)
        if smoothing is None:
            smoothing = _SMOOTHING_OF_STEPS if excess is None else _SMOOTHING_OF_SHADES
        tracing = trace(labels, excess, picture.periodic)
        points = picture.origin + picture.pixel_size * _smoothed(tracing, smoothing, labels, sides, owed)
        curves = [values.curve(border, points, sides, frame.lattice) for border in tracing.borders]
        order = [*values.grains, *(side.phase for side in sides)]
        network = network_of_map(curves, values, frame, order)
        if domain is not None:
            network = _within(network, picture.scale.noted_in(domain), outside, values)
        warn_of_phases(network.curves, values, path, "labels")
        if kinetic == 0 and anisotropy is None:
            return network
        curves = with_kinetic(network.curves, kinetic, anisotropy)
        return network_of_map(curves, values, network.domain, network.phases)


def _smoothed(tracing: Tracing, width: float, labels: np.ndarray, sides: list[Side], owed: dict[str, int]) -> Floats:
    """Each phase takes up the area that it is `owed`."""
    phases = list(owed)
    phase_of = np.array([phases.index(side.phase) if side.phase in owed else 0 for side in sides])
    points, missing = smoothed(tracing, width, phase_of, np.array(list(owed.values()), dtype=float))
    areas = np.bincount(phase_of, np.bincount(labels.ravel(), minlength=len(sides)))
    for phase in np.flatnonzero(np.abs(missing) > _AREA_ERROR * areas + 1):
        raise InputError(
            f"the phase {phases[phase]!r} is too fine for its pixels, and misses their area by "
            f"{abs(missing[phase]) / areas[phase]:.1%} without its specks; lower min_area, or set denoise = true"
        )
    return points


def _frame(picture: Picture, periodic: bool | Iterable[str] | None, domain: Domain | None) -> Domain:
    """A periodic `domain` must be the frame itself."""
    axes = (() if domain is None else domain.periodic) if periodic is None else periodic
    frame = Box(*picture.corners(picture.window), periodic=axes)
    if domain is None or not (domain.periodic or frame.periodic):
        return frame
    corners = [np.r_[each.lower, each.upper] for each in (frame, domain)]
    if domain.periodic != frame.periodic or np.abs(corners[0] - corners[1]).max() > 1e-9 * frame.size:
        raise InputError(
            f"a picture that tiles fills its box, which is {frame!r}, but the domain is {domain!r}; leave the "
            "domain's box out, or set pixel_size and origin so that they agree"
        )
    return domain


def _grain_map(
    picture: Picture,
    method: Method,
    of_grains: GrainMethod,
    phases: PicturePhases | None,
    phase_map: FilePath | None,
    domain: Domain | None,
) -> PixelMap:
    with picture.file.open("rb") as stream:
        if stream.read(2) == _JPEG:
            raise InputError("a JPEG blends the labels of grains; save the label picture as PNG or TIFF")
    pixels = picture.pixels.at(picture.window)
    if phase_map is not None:
        with reading(phase_map) as file:
            second = picture._replace(file=file, pixels=load_pixels(file))
            sizes = ["{1:,} × {0:,}".format(*own.pixels.values.shape) for own in (second, picture)]
            if sizes[0] != sizes[1]:
                raise InputError(f"phase_map has {sizes[0]} pixels and the label picture {sizes[1]}; they must match")
            if method.seeks_no_sample:
                require_specimen(second, domain, method.phases, None)
            segmentation = segment_within(second, method, domain)
        return of_grains.read(pixels, segmentation)
    return of_grains.read_listed(pixels, method, phases)


def _within(framed: Network, domain: Domain, outside: str | None, values: BorderValues) -> Network:
    frame = framed.domain.polygon
    tolerance = 1e-7 * framed.domain.size
    owners = [Side(region.phase, region.grain) for region in framed.regions]
    polygons = np.array([region.polygon for region in framed.regions])
    if outside is None:
        # The band just beyond the frame, where it lies inside the domain.
        uncovered = domain.polygon.difference(frame.buffer(tolerance, join_style="mitre"))
        reach = shapely.dwithin(polygons, uncovered, 2 * tolerance)
        touching = list({owner for owner, near in zip(owners, reach, strict=True) if near})
        if len(touching) > 1:
            phases = sorted({side.phase for side in touching})
            raise InputError(
                "the domain reaches beyond the picture, "
                f"and {'several grains of ' * (len(phases) == 1)}{', '.join(map(repr, phases))} all touch its frame; "
                "name the phase that lies beyond with `outside`, or leave the domain out"
            )
        beyond = touching[0] if touching else Side(framed.phases[0], None)
    else:
        beyond = Side(outside, None)
    curves = borders_between(owners, polygons, beyond, values, domain)
    return network_of_map(curves, values, domain, [*framed.phases, beyond.phase])
