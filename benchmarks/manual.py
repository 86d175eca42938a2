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
LAST_WORDS = "THE END"  # a script that exits early also has the status 0
# The tests end this case early, since it takes minutes. They run all the others in full.
EARLY_ENDS = {"scan.toml": 0.1}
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


def blocks_of(page):
    """The language and the text of each. The README's `make` would install the program, and start these tests."""
    return [block for block in BLOCK.findall(page.read_text(encoding="utf-8")) if not block[1].startswith("make ")]


def pages_in(root):
    pages = [root / "README.md", *sorted((root / "docs").rglob("*.md"))]
    return [page for page in pages if page.name not in LEFT_OUT and blocks_of(page)]


def commands(page, folder, shorten):
    script, blocks = "", blocks_of(page)
    for (kind, text), (following, _) in pairwise([*blocks, ("", "")]):
        if kind == "python":
            script += text
            if following != "python":
                yield [sys.executable, "-c", f"{script}print({LAST_WORDS!r})"]
        elif kind == "sh":
            yield ["bash", "-euc", text]
        elif named := re.match(r"# (\S+\.toml)\n", text):
            if shorten and named[1] in EARLY_ENDS:
                text = re.sub(r"(?m)^end = .*", f"end = {EARLY_ENDS[named[1]]}", text)
            (folder / named[1]).write_text(text, encoding="utf-8")
        else:
            (folder / "block.toml").write_text(tomli_w.dumps(completed(text, folder)), encoding="utf-8")
            yield ["msdolfinx", "check", "block.toml"]


def failure(page, folder, *, shorten=False):
    """Runs the page in an empty folder. Returns the first command that fails, with its output, or else nothing."""
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    options = {"cwd": folder, "env": os.environ | SLEEPING | {"PATH": path}, "capture_output": True, "text": True}
    for command in commands(page, folder, shorten):
        done = subprocess.run(command, timeout=900, **options)  # the limit only turns a hang into a failure
        if done.returncode or (command[0] == sys.executable and not done.stdout.endswith(f"{LAST_WORDS}\n")):
            return f"{' '.join(command)}\n{done.stdout}{done.stderr}"
    return ""


def main(*names):
    failed = False
    for page in [Path(name) for name in names] or pages_in(ROOT):
        with tempfile.TemporaryDirectory() as folder:
            started, fault = time.perf_counter(), failure(page, Path(folder))
        seconds = time.perf_counter() - started
        print(f"{fault}{page.name}: {'FAILED' if fault else 'ran'} in {seconds:.0f} s", flush=True)
        failed |= bool(fault)
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
