"""STL files, text or binary. meshio reads them, but would take a file that is cut short for a whole one."""

import re
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._io.importers.surfaces.datasets import damaged
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough

_HEADER, _FACET = 84, 50  # bytes
_TEXT = re.compile(rb"\b(facet\s+normal|outer\s+loop|endsolid)\b", re.IGNORECASE)


def read_stl(file: Path) -> Faces:
    """The order of a facet's corners says which way it faces."""
    import meshio

    data, count = _whole_content(file)
    with NamedTemporaryFile(delete_on_close=False) as copy, np.errstate(all="ignore"):
        Path(copy.name).write_bytes(data)
        try:
            mesh = meshio.stl.read(copy.name)
        except (ValueError, IndexError, meshio.ReadError) as error:
            raise damaged(str(error) or "a facet does not have three vertices") from None
    if len(triangles := mesh.get_cells_type("triangle")) != count:
        raise damaged(f"{count:,} facets have the vertices of {len(triangles):,}")
    return Faces(mesh.points.astype(float), triangles.ravel(), np.full(count, 3))


def _whole_content(file: Path) -> tuple[bytes, int]:
    """As meshio expects it, and the number of its facets."""
    with file.open("rb") as stream:
        head = stream.read(4096)
    count, room = int.from_bytes(head[80:_HEADER], "little"), file.stat().st_size - _HEADER
    # Binary files may begin with "solid" too, so their length decides.
    if room == count * _FACET or (b"\0" in head and not _TEXT.search(head.replace(b"\0", b""))):
        require_few_enough(faces=count)
        if room // _FACET != count:
            raise damaged(f"its header announces {count:,} triangles, and it holds {max(room, 0) // _FACET:,}")
        return file.read_bytes()[: _HEADER + count * _FACET], count
    text = read_text(file, errors="replace").lower().replace(",", ".")
    require_few_enough(faces=(count := text.count("endfacet")))
    if "solid" not in text and not count:
        raise InputError("this is no STL file, since it has neither a solid nor facets")
    if "endsolid" not in (ending := text.rpartition("endfacet")[2]) or "vertex" in ending:
        raise damaged("it does not end with a whole facet and endsolid")
    # meshio takes any other line for a row of numbers, and fails on the empty normals that programs write.
    rows = re.findall(r"(?m)^[ \t]*(?:facet\b|(vertex(?:[ \t]+\S+){3})[ \t]*$)", text)
    return "\n".join(["solid", *(row or "facet nan nan nan" for row in rows)]).encode(), count
