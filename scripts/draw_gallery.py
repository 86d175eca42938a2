"""Runs the commands of docs/gallery.md as they stand there, and draws its pictures from what they write.

python scripts/draw_gallery.py [NAME ...]
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import msdolfinx as ms

ROOT = Path(__file__).parents[1]
ENTRY = re.compile(r"\]\((images/gallery/([\w-]+)\.png)\)\n\n```sh\n(.+?)  # (\S+)\n```")
PANELS = 4


def draw_frames(results, path):
    """Frames that are about evenly spaced in energy, so that each shows a change."""
    energies = np.interp(results.times, results.history["time"], results.history["energy"])
    changes = np.abs(np.diff(energies, prepend=energies[0])).cumsum()
    progress = changes / changes[-1] + 0.3 * results.times / results.times[-1]
    chosen = [np.abs(progress - wanted).argmin() for wanted in np.linspace(0, progress[-1], PANELS)]
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    for ax, index in zip(figure.subplots(1, PANELS), chosen, strict=True):
        ms.plot_network(results.frames[int(index)].network, ax=ax)
        ax.set(title=f"t = {results.times[index]:.3g}", xticks=[], yticks=[], xlabel="", ylabel="")
    figure.savefig(path, dpi=100, bbox_inches="tight")


def shrink(source, target):
    """A palette makes the file a third as large."""
    with Image.open(source) as picture:
        picture.convert("RGB").quantize(256, dither=Image.Dither.NONE).save(target, optimize=True)


def main(*names):
    for picture, name, command, written in ENTRY.findall((ROOT / "docs/gallery.md").read_text(encoding="utf-8")):
        if names and name not in names:
            continue
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "demos").symlink_to(ROOT / "demos")
            started, source = time.perf_counter(), Path(folder, written)
            subprocess.run(command.split(), cwd=folder, check=True)
            print(f"{name}: {time.perf_counter() - started:.0f} s", flush=True)
            if source.is_dir():
                draw_frames(ms.read_results(source), source := Path(folder, "frames.png"))
            shrink(source, ROOT / "docs" / picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
