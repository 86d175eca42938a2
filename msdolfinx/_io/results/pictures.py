"""Saving pictures with a mark that tells them from a user's own."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._base.errors import InputError
from msdolfinx._io.results.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

MARK = "msdolfinx"
# The pictures of format 1 have no mark. These are their widths, and what else Pillow finds in them.
_MATPLOTLIB = {"Software": "Matplotlib", "dpi": "(150.0"}
_UNMARKED = {
    "summary.png": (1800, _MATPLOTLIB | {"dpi": "(199.9"}),
    "animation.gif": (640, {"duration": "80", "loop": "0"}),
    "potential.png": (1500, {}),
    **dict.fromkeys(("coarsening.png", "morphology.png", "convergence.png"), (1650, _MATPLOTLIB)),
}
_POTENTIAL_HEIGHT = 1250


def save_figure(figure: "Figure", path: Path, dpi: float) -> None:
    with replacing(path) as partial:
        figure.savefig(partial, dpi=dpi, metadata={"Software": MARK} if path.suffix.lower() == ".png" else None)


def save_picture(figure: "Figure", path: Path) -> None:
    """Under a name that a user has chosen."""
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: the name of a picture must end in .png, .pdf, .svg or the like")
    save_figure(figure, path, dpi=200)


def save_image(image: "Image", path: Path) -> None:
    from PIL.PngImagePlugin import PngInfo

    (mark := PngInfo()).add_text("Software", MARK)
    with replacing(path) as partial:
        image.save(partial, pnginfo=mark)


def is_our_picture(path: Path, *, or_unmarked: bool) -> bool:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=("PNG", "GIF")) as image:
            (width, height), info = image.size, image.info
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
    if info.get("Software") == MARK or info.get("comment") == MARK.encode():
        return True
    if not or_unmarked or path.name not in _UNMARKED:
        return False
    usual_width, traits = _UNMARKED[path.name]
    if not traits and (info or height != _POTENTIAL_HEIGHT):
        return False
    return width == usual_width and all(str(info.get(key)).startswith(value) for key, value in traits.items())
