"""Wavefront OBJ files. meshio misreads corners that count backwards, and fails on most files with textures."""

from pathlib import Path

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough
from msdolfinx._io.importers.surfaces.rows import coordinates


def read_obj(file: Path) -> Faces:
    """All its objects and groups together. Normals, textures, colours and lines are passed over."""
    text = read_text(file, fallback="latin-1")
    require_few_enough(faces=text.count("\nf "), points=text.count("\nv "))
    points: list[list[float]] = []
    corners, sizes, begun = [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        begun += (line := line.partition("#")[0].rstrip()).removesuffix("\\").split()
        if line.endswith("\\") and begun[:1] in (["v"], ["f"]):
            continue
        (kind, *words), begun = begun or [""], []
        if kind.lower() == "v":
            points.append(coordinates(words[:3], number))
        elif kind.lower() == "f":
            corners += _corners(words, len(points), number)
            sizes.append(len(words))
        elif kind == "surf":
            raise InputError(f"line {number} has a free-form surface; export it as a polygon mesh")
    return Faces(np.array(points).reshape(-1, 3), np.array(corners), np.array(sizes))


def _corners(words: list[str], known: int, line: int) -> list[int]:
    """They count from 1, or backwards from the last of the `known` points."""
    try:
        numbers = [int(word.partition("/")[0]) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) < 3 or not all(number and -known <= number < 2**31 for number in numbers):
        raise InputError(
            f"line {line} should give a face by three or more point numbers from 1 on, not {' '.join(words)[:80]!r}"
        )
    return [number - 1 if number > 0 else known + number for number in numbers]
