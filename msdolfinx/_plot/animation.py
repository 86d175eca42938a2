"""A run as a film."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from msdolfinx._base.checks import positive
from msdolfinx._base.errors import InputError, OutputError, SetupError
from msdolfinx._base.text import FilePath
from msdolfinx._io.results.files import replacing
from msdolfinx._io.results.pictures import MARK
from msdolfinx._io.results.read import Results
from msdolfinx._plot.drawing.networks import draw_network, view_of
from msdolfinx._plot.drawing.style import Colors, add_legend, aspect, phase_colors
from msdolfinx._plot.frames import FrameSelection

_INCHES = 5.0
_WIDTHS = (100, 4000)  # pixels
_LAST_PAUSE = 1000  # milliseconds


def animate(
    results: Results,
    path: FilePath,
    *,
    fps: float = 12,
    width: int = 640,
    max_frames: int = 200,
    colors: Colors | None = None,
) -> Path:
    """Write the frames of a run as a film.

    It needs no screen, and is not collective under MPI.

    Args:
        results: The `Results` of the run.
        path: The file to write, which ends in .gif or .mp4.
        fps: The number of frames in a second, from 0.1 to 50. Default: 12.
        width: The width in pixels, from 100 to 4000. Default: 640.
        max_frames: Of a run with more frames, this many are shown, about evenly far along. Default: 200.
        colors: Matplotlib colours for some or all of the phases, as in `{"drop": "gold"}`. By default they follow the
            order of the phases.

    Returns:
        The path of the film.

    Raises:
        SetupError: An .mp4 is asked for, and the program ffmpeg is missing.
        OutputError: The file cannot be written.
    """
    selection, path = FrameSelection(results), Path(path)
    writer = {".gif": _write_gif, ".mp4": _write_mp4}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the name of an animation must end in .gif or .mp4")
    if not 0.1 <= positive("fps", fps) <= 50:
        raise InputError(f"fps must lie between 0.1 and 50, not {fps:g}")
    if not _WIDTHS[0] <= positive("width", width) <= _WIDTHS[1]:
        raise InputError(f"width must lie between {_WIDTHS[0]} and {_WIDTHS[1]} pixels, not {width}")
    if positive("max_frames", max_frames) < 2:
        raise InputError(f"max_frames must be at least 2, not {max_frames}")
    with replacing(path) as partial:
        partial.touch()  # find an unwritable folder before the drawing
        writer(_pictures(selection, selection.spread(int(max_frames)), int(width), colors), partial, fps)
    return path


def _pictures(
    selection: FrameSelection, indices: list[int], width: int, colors: Colors | None
) -> Iterator[Image.Image]:
    geometries = [selection.state(index).network.geometry for index in selection.spread(5)]
    chosen, view = phase_colors(geometries[0], colors), view_of(geometries)
    height = _INCHES * float(np.clip(aspect(view), 0.1, 1.5)) + 0.6
    figure = Figure(figsize=(_INCHES, height), dpi=width / _INCHES, layout="constrained", facecolor="white")
    canvas, ax = FigureCanvasAgg(figure), figure.add_subplot()
    add_legend(figure, chosen, geometries[0], columns=66)
    ax.set_axis_off()
    for index in indices:
        state = selection.state(index)
        for artist in [*ax.patches, *ax.collections]:
            artist.remove()
        draw_network(ax, state.network.geometry, chosen, view)
        ax.set_title(f"$t$ = {state.time:.4g}", fontsize=10, loc="left", pad=3)
        canvas.draw()
        figure.set_layout_engine("none")  # the picture must not jump as the title changes
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _write_gif(pictures: Iterator[Image.Image], path: Path, fps: float) -> None:
    # One palette for all frames, or the colours would flicker. Every phase shows in the first.
    opening = next(pictures)
    palette = opening.quantize(256, method=Image.Quantize.MAXCOVERAGE)
    first, *frames = (
        picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in chain([opening], pictures)
    )
    durations = [1000 / fps] * len(frames) + [1000 / fps + _LAST_PAUSE]
    first.save(
        path, "GIF", save_all=True, append_images=frames, duration=durations if frames else 0, loop=0, comment=MARK
    )


def _write_mp4(pictures: Iterator[Image.Image], path: Path, fps: float) -> None:
    ffmpeg = shutil.which(rcParams["animation.ffmpeg_path"])
    if ffmpeg is None:
        raise SetupError("an .mp4 needs the program ffmpeg, which was not found; install it, or write a .gif")
    source = ["-f", "image2pipe", "-c:v", "ppm", "-framerate", str(fps), "-i", "pipe:"]
    # Most players need yuv420p, and that needs even sizes.
    target = ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p", "-y", str(path.absolute())]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen([ffmpeg, "-v", "error", *source, *target], stdin=subprocess.PIPE, stderr=log)
        # If ffmpeg gives up, its own message says why.
        with suppress(BrokenPipeError), process:
            for picture in pictures:
                picture.save(process.stdin, "PPM")  # type: ignore[arg-type]
        if process.wait():
            log.seek(0)
            raise OutputError(f"{path.parent}: ffmpeg failed: {log.read().decode(errors='replace').strip()}")
