"""Runs the code blocks of the manual as a reader would: page by page, in order, and in fresh processes.

    python -m benchmarks.manual [PAGE ...]

Python blocks that follow each other are one script, which also repeats those above it on its page. A TOML block that
begins with `# NAME.toml` is saved under that name. Any other is checked as a case, after a shape and an end time are
added if it lacks them. Three pages are left out, whose commands install the program, need a cluster, or are run by
scripts/draw_gallery.py.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
from itertools import pairwise
from pathlib import Path

import numpy as np
import tifffile
import tomli_w

from benchmarks.launch import SLEEPING

ROOT = Path(__file__).parents[1]
LEFT_OUT = ("install.md", "cluster.md", "gallery.md")
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SHAPES = {"double_bubble", "polycrystal", "sphere", "image", "volume", "dispersion"}
BUBBLES = {"areas": [1, 2], "phases": ["oil", "gas"], "outside": "water"}


def completed(text, folder):
    """A part of a case file, as a whole one."""
    case = {"time": {"end": 1.0}} | tomllib.loads(text)
    if "anisotropy" in case:
        case["double_bubble"] = [BUBBLES | {"anisotropy": case.pop("anisotropy")}]
    if "polycrystal" in case:
        case["domain"] = {"box": [[0, 0], [20, 20]]}
    if "grain_tensions" in case:
        tifffile.imwrite(folder / "grains.tif", np.kron(np.uint8([[3, 17], [0, 5]]), np.ones((10, 10), np.uint8)))
    return case if SHAPES & set(case) else case | {"double_bubble": [BUBBLES]}


def commands(page, folder):
    script, blocks = "", BLOCK.findall(page.read_text(encoding="utf-8"))
    for (kind, text), (following, _) in pairwise([*blocks, ("", "")]):
        if kind == "python":
            script += text
            if following != "python":
                yield [sys.executable, "-c", script]
        elif kind == "sh":
            yield ["bash", "-euc", text]
        elif named := re.match(r"# (\S+\.toml)\n", text):
            (folder / named[1]).write_text(text, encoding="utf-8")
        else:
            (folder / "block.toml").write_text(tomli_w.dumps(completed(text, folder)), encoding="utf-8")
            yield ["msdolfinx", "check", "block.toml"]


def main(*names):
    failed, pages = [], [Path(name) for name in names] or sorted((ROOT / "docs").rglob("*.md"))
    for page in (page for page in pages if page.name not in LEFT_OUT):
        with tempfile.TemporaryDirectory() as name:
            started, folder = time.perf_counter(), Path(name)
            (folder / "demos").symlink_to(ROOT / "demos")
            for command in commands(page, folder):
                if subprocess.run(command, cwd=folder, env=os.environ | SLEEPING).returncode:
                    failed.append(page.name)
        print(f"{page.name}: {'FAILED' if page.name in failed else 'ran'} in {time.perf_counter() - started:.0f} s")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
