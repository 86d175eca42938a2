"""STL files, text or binary. meshio takes a file that is cut short for a whole one."""

import re
from pathlib import Path

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._fronts.surfaces.mending.welding import first_equal
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough
from msdolfinx._io.importers.surfaces.rows import coordinates

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_TEXT = re.compile(rb"\b(facet\s+normal|outer\s+loop|endsolid)\b", re.IGNORECASE)


def read_stl(file: Path) -> Faces:
    """The order of a facet's corners says which way it faces. Programs often leave its normal empty."""
    with file.open("rb") as stream:
        head = stream.read(4096)
    count, room = int.from_bytes(head[80:_HEADER], "little"), file.stat().st_size - _HEADER
    # Binary files may begin with "solid" too, so their length decides.
    if room != count * _FACET.itemsize and (_TEXT.search(head.replace(b"\0", b"")) or b"\0" not in head):
        corners = _corners_in(read_text(file, fallback="latin-1"))
    else:
        require_few_enough(faces=count)
        if not 0 <= room - count * _FACET.itemsize < _FACET.itemsize:
            raise InputError(
                f"the header announces {count:,} triangles, but the file holds {max(room, 0) // _FACET.itemsize:,}; "
                "it is cut short or damaged, so export it again"
            )
        corners = np.fromfile(file, _FACET, count, offset=_HEADER)["corners"].reshape(-1, 3)
    # The format repeats each point for all its triangles, which is no fault to report.
    with np.errstate(invalid="ignore", over="ignore"):
        used, numbers = np.unique(first_equal(corners), return_inverse=True)
        return Faces(corners[used].astype(float), numbers, np.full(len(corners) // 3, 3))


def _corners_in(text: str) -> Floats:
    text = text.lower()
    require_few_enough(faces=text.count("endfacet"))
    rows, facets, last = [], 0, ""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split():
            last = words[0] if words[0] in ("solid", "facet", "vertex", "endsolid") else last
            if words[0] == "vertex":
                rows.append(coordinates(words[1:], number))
            elif words[0] == "endfacet" and len(rows) != 3 * (facets := facets + 1):
                raise InputError(f"the facet that ends in line {number} does not have three vertices")
    if not last:
        raise InputError("this is no STL file, since it has neither a solid nor facets")
    if last != "endsolid" or len(rows) != 3 * facets:
        raise InputError("the file does not end with a whole facet and endsolid; it is cut short, so export it again")
    return np.array(rows).reshape(-1, 3)
