"""What all drawings share: the view, the colours of phases and grains, and the phases' names as plain text."""

import colorsys
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_hex, to_rgba
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.grains import grain_names
from msdolfinx._fronts.mesh import InterfaceMesh

type Colors = Mapping[str, object]
type View = tuple[Floats, Floats]  # the lower left and the upper right corner of what is shown

INK = "#1c1c22"
GRAIN_INK = "#574b42"
GRAIN_WIDTH = 0.6  # of a phase boundary's line
SEAM_STYLE: dict[str, Any] = {"edgecolor": "#8a8a92", "linestyle": (0, (4, 3))}

# Paul Tol's "light" scheme, which colour-blind readers can tell apart.
_PALETTE = ("#77aadd", "#eedd88", "#ee8866", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33", "#aaaa00")
_PALE = "#f4f3ef"
_DOMINANT = 1.23  # no round ratio, so that rounding in the areas never decides
_MOST_IN_LEGEND = 12
_SHADES, _SHADE_STEP = 4, 0.03  # on each side of a phase's colour, and in lightness; few enough for a GIF's palette
_LIGHTNESSES = 0.1, 0.98
_GOLDEN = (5**0.5 - 1) / 2


def aspect(view: View) -> float:
    """Height over width."""
    width, height = view[1] - view[0]
    return float(height / width)


def bare_axes(ax: Axes | None, geometry: InterfaceMesh, colors: Mapping[str, str], view: View) -> Axes:
    """The given ones or, with no screen and no use of pyplot, those of a new figure with a legend."""
    if ax is None:
        figure = Figure(figsize=(4.6, 1.0 + 3.9 * np.clip(aspect(view), 0.15, 1.3)), layout="constrained")
        ax = figure.add_subplot()
        add_legend(figure, colors, geometry, columns=60)
        ax.tick_params(labelsize=8, length=2.5)
    ax.spines[:].set_visible(False)  # the walls are the frame
    return ax


def show_view(ax: Axes, view: View) -> None:
    lower, upper = view
    margin = 0.01 * (upper - lower).max()
    ax.set(xlim=(lower[0] - margin, upper[0] + margin), ylim=(lower[1] - margin, upper[1] + margin))
    ax.set_aspect("equal")


def compound_path(rings: Iterable[Floats]) -> Path:
    """Outlines run anticlockwise and holes clockwise, which is how Matplotlib tells them apart."""
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def phase_colors(geometry: InterfaceMesh, colors: Colors | None = None) -> dict[str, str]:
    """A colour for each phase, by its place in `geometry.phases`. One that is clearly the largest is pale."""
    chosen = {phase: _nth_color(index) for index, phase in enumerate(geometry.phases)}
    sizes = dict(zip(geometry.phases, geometry.measures, strict=True))
    *others, largest = sorted(sizes, key=sizes.__getitem__)
    if others and sizes[largest] > _DOMINANT * sizes[others[-1]]:
        chosen[largest] = _PALE
    for phase, color in (colors or {}).items():
        require_phase(phase, geometry.phases, "colors")
        if not is_color_like(color):
            raise InputError(f'colors: {color!r} is no colour; try a name such as "gold", or "#77aadd"')
        chosen[phase] = to_hex(color, keep_alpha=True)  # type: ignore[arg-type]
    return chosen


def shade_of(grain: str | None) -> int:
    """From the name alone, so that a grain keeps it in every picture."""
    return 0 if grain is None else zlib.crc32(grain.encode()) % (2 * _SHADES + 1) - _SHADES


def shaded(color: str, shade: int) -> str:
    """A little lighter or darker. Near white or black, the shades that have no room go to the other side."""
    if not shade:
        return color
    *rgb, alpha = to_rgba(color)
    hue, lightness, saturation = colorsys.rgb_to_hls(*rgb)
    changed = lightness + shade * _SHADE_STEP
    if (changed < _LIGHTNESSES[0]) if shade < 0 else (changed > _LIGHTNESSES[1]):
        changed = lightness - (shade - (0.5 if shade > 0 else -0.5)) * _SHADE_STEP
    return to_hex((*colorsys.hls_to_rgb(hue, changed, saturation), alpha), keep_alpha=True)


def add_legend(figure: FigureBase, colors: Mapping[str, str], geometry: InterfaceMesh, columns: int) -> None:
    """Name the phases above the figure, unless there are too many to tell apart; and the two kinds of line."""
    if len(colors) > _MOST_IN_LEGEND:
        return
    entries: list[tuple[str, Patch | Line2D]] = [
        (phase, Patch(facecolor=color, edgecolor=INK, linewidth=0.6)) for phase, color in sorted(colors.items())
    ]
    if any(map(geometry.setting.has_grains, geometry.phases)) and grain_names(geometry):
        if len(colors) > 1:
            entries.append(("phase boundary", Line2D([], [], color=INK, linewidth=1.4)))
        entries.append(("grain boundary", Line2D([], [], color=GRAIN_INK, linewidth=1.4 * GRAIN_WIDTH)))
    labels = [printable(name) for name, _ in entries]
    longest = max(len(text) for text, _ in labels)
    legend = figure.legend(
        [handle for _, handle in entries],
        ["phase"] * len(entries),
        loc="outside upper center",
        ncols=max(1, min(len(entries), columns // (longest + 8))),
        frameon=False,
        fontsize=9,
        handlelength=1.2,
        columnspacing=1.5,
    )
    # Set afterwards, because a legend drops labels that begin with an underscore.
    for label, (text, families) in zip(legend.get_texts(), labels, strict=True):
        label.set(text=text, parse_math=False, usetex=False, fontfamily=families)


def _nth_color(index: int) -> str:
    if index < len(_PALETTE):
        return _PALETTE[index]
    return to_hex(colorsys.hls_to_rgb(index * _GOLDEN % 1, (0.58, 0.8, 0.69)[index % 3], 0.55))


def printable(text: str) -> tuple[str, list[str]]:
    """The text and the fonts that it needs. A letter that no font has is spelled out, as in U+6C34."""
    text = text if len(text) <= 40 else f"{text[:20]}…{text[-19:]}"
    fonts = {letter: "DejaVu Sans" if letter.isascii() else _font_with(letter) for letter in text}
    families = dict.fromkeys([*rcParams["font.family"], *filter(None, fonts.values())])
    return "".join(letter if fonts[letter] else f"[U+{ord(letter):04X}]" for letter in text), list(families)


@cache
def _font_with(letter: str) -> str | None:
    upright = [font for font in font_manager.fontManager.ttflist if (font.style, font.weight) == ("normal", 400)]
    for font in sorted(upright, key=lambda font: (font.name != "DejaVu Sans", font.name)):
        # A font may be gone since Matplotlib listed it, and Last Resort has a box for every letter.
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and font_manager.get_font(font.fname).get_char_index(ord(letter)):
                return font.name
    return None
