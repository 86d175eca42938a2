"""XDMF meshes, as DOLFINx and meshio write them.

Neither of the two reads all that the other writes: meshio takes one grid only, and DOLFINx no mixed cells.
"""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.mesh.raw_mesh import RawMesh, require_count
from msdolfinx._io.importers.mesh.xdmf_document import Document, setting, unsupported

_POINT, _LINE, _POLYGON, _TRIANGLE = 1, 2, 3, 4
_KINDS = {"polyvertex": (_POINT, 1), "polyline": (_LINE, 2), "polygon": (_POLYGON, 3), "triangle": (_TRIANGLE, 3)}
_OTHER_KINDS = {5: "quadrilateral", 6: "tetrahedron", 7: "pyramid", 8: "wedge", 9: "hexahedron", 16: "polyhedron"}
_OTHER_KINDS |= dict.fromkeys(range(34, 57), "curved")


def read_xdmf(file: Path) -> RawMesh:
    """The first grid with triangles is the mesh. A grid with lines gives tags, from its values on cells."""
    document, raw = Document(file), RawMesh()
    topologies: set[Element] = set()
    seen: set[tuple[str, ...]] = set()
    for grid, is_piece in _grids(document, document.root):
        topology = next(iter(document.children(grid, "Topology")), None)
        if topology is None or (topology in topologies and not is_piece):
            continue
        topologies.add(topology)
        kind = setting(topology, "TopologyType", "Type")
        if kind not in (*_KINDS, "mixed"):
            raw.other_kinds.add(kind)
            continue
        require_count(int(setting(topology, "NumberOfElements", default="0")), "cells")
        (item,), geometry = document.items(topology), None
        if kind == "triangle" and len(raw.triangles):
            geometry = _geometry(document, grid)
            source = tuple("".join(element.itertext()) for element in (item, geometry))
            if source in seen or (raw.remarks and not is_piece):
                continue  # the steps of a time series
            seen.add(source)
        triangles, lines, owners, count = _cells(topology, kind, document.array(item), raw)
        if raw.other_kinds or not len(triangles) + len(lines):
            continue
        points = _points(document, _geometry(document, grid) if geometry is None else geometry)
        used = np.concatenate([triangles.ravel(), lines.ravel()])
        if used.min() < 0 or used.max() >= len(points):
            raise InputError(
                f"the cells use the nodes {used.min()} to {used.max()}, but there are {len(points)}, counted from 0; "
                'if they count from 1, give the Topology BaseOffset="1"'
            )
        if not len(raw.triangles):
            raw.points, raw.triangles = points, triangles
        elif not np.isin(_keys(points[triangles]), _keys(raw.points[raw.triangles])).all():
            if is_piece:
                raise unsupported("a mesh in several grids (a spatial Collection or a Tree)")
            raw.remarks[:] = [f"only the first mesh is read, and the grid {grid.get('Name', '')!r} has other triangles"]
        if len(lines) and (tags := _tags(document, grid, count)) is not None:
            for tag in np.unique(tags[owners]).tolist():
                raw.add_lines(f"{tag:.17g}", points[lines[tags[owners] == tag]])
    return raw


def _grids(document: Document, parent: Element, *, is_piece: bool = False) -> Iterator[tuple[Element, bool]]:
    """Each grid, and whether it is a piece of one mesh with the first grid beside it."""
    for child in parent:
        if child.tag == "include" and child.get("href") and parent.find("Topology") is None:
            raise unsupported(f"an XInclude of another file ({child.get('href')})")
        if child.tag == "Grid":
            yield child, is_piece
        if child.tag in ("Xdmf", "Domain", "Grid"):
            is_series = setting(child, "CollectionType") == "temporal"
            has_pieces = child.tag == "Grid" and not is_series and len(child.findall("Grid")) > 1
            yield from _grids(document, child, is_piece=has_pieces or (is_piece and not is_series))


def _keys(corners: Floats) -> np.ndarray:
    """A complex number for each triangle, whatever the order of its corners."""
    return np.sort(corners[..., 0] + 1j * corners[..., 1], axis=1).sum(axis=1)


def _geometry(document: Document, grid: Element) -> Element:
    """The grid's own points, those that it includes, or else the first in the file."""
    for holder in (grid, *document.root.iter("Grid")):
        if found := document.children(holder, "Geometry"):
            return found[0]
    raise InputError("the file has no Geometry, so the mesh has no points")


def _points(document: Document, geometry: Element) -> Floats:
    kind = setting(geometry, "GeometryType", "Type", default="xyz")
    if kind not in ("xy", "xyz", "x_y", "x_y_z"):
        raise unsupported(f"the GeometryType {kind.upper()}")
    if any(float(shift) for shift in geometry.get("Origin", "").split()):
        raise unsupported("a Geometry with an Origin")
    axes = len(kind.replace("_", ""))
    if "_" in kind:
        columns = [document.array(item).ravel() for item in document.items(geometry, axes)]
        if len({len(column) for column in columns}) > 1:
            raise InputError(f"the DataItems of the {kind.upper()} Geometry differ in length")
        return np.column_stack(columns).astype(float)
    values = document.array(*document.items(geometry)).astype(float)
    if values.ndim == 2 and values.shape[1] in (2, 3):
        return values
    if values.size % axes:
        raise InputError(f"the Geometry has {values.size:,} numbers, but its type {kind.upper()} needs {axes} a point")
    return values.reshape(-1, axes)


def _tags(document: Document, grid: Element, count: int) -> np.ndarray | None:
    """One number for each of the `count` cells."""
    on_cells = [own for own in document.children(grid, "Attribute") if setting(own, "Center") == "cell"]
    physical = [values for values in on_cells if values.get("Name") == "gmsh:physical"]
    for attribute in physical or [values for values in on_cells if not values.get("Name", "").startswith("gmsh:")]:
        if (values := document.array(*document.items(attribute))).size == count:
            return values.ravel()
    return None


def _cells(topology: Element, kind: str, entries: np.ndarray, raw: RawMesh) -> tuple[Ints, Ints, Ints, int]:
    """The triangles, the straight lines, the cell that each line is part of, and the number of cells."""
    if float(setting(topology, "Offset", default="0")):
        raise unsupported("a Topology with an Offset")
    if not (np.isfinite(entries) & (entries == np.round(entries))).all():
        raise InputError("the Topology holds numbers that are not whole; are its NumberType and Endian right?")
    nodes = entries.astype(np.intp).ravel()
    if kind == "mixed":
        kinds, starts, sizes = _mixed_cells(nodes.tolist(), raw)
    else:
        code, size = _KINDS[kind]
        if code != _TRIANGLE:
            stated = int(setting(topology, "NumberOfElements", default="0"))
            implied = len(nodes) // stated if stated else entries.shape[1] if entries.ndim == 2 else size
            size = max(int(setting(topology, "NodesPerElement", default=str(implied))), 1)
        starts = np.arange(0, len(nodes), size)
        kinds, sizes = np.full(len(starts), code), np.full(len(starts), size)
    if len(starts) and starts[-1] + sizes[-1] > len(nodes):
        raise InputError("the Topology ends in the middle of a cell")
    if ((kinds == _POLYGON) & (sizes != 3)).any():
        raw.other_kinds.add("polygon")
    nodes = nodes - int(setting(topology, "BaseOffset", default="0"))
    corners = starts[(kinds >= _POLYGON) & (sizes == 3), None] + np.arange(3)
    owners, tails = ranges(starts, np.where(kinds == _LINE, starts + sizes - 1, starts))
    return nodes[corners], nodes[tails[:, None] + np.arange(2)], owners, len(starts)


def _mixed_cells(entries: list[int], raw: RawMesh) -> Ints:
    """The kinds, where their nodes start, and how many they are. All but triangles state that after their kind."""
    cells, position = [], 0
    while position < len(entries):
        kind = entries[position]
        if kind not in (_POINT, _LINE, _POLYGON, _TRIANGLE):
            raw.other_kinds.add(_OTHER_KINDS.get(kind, f"XDMF type {kind}"))
            break
        size, start = (3, position + 1) if kind == _TRIANGLE else (max(entries[position + 1], 1), position + 2)
        cells.append((kind, start, size))
        position = start + size
    return np.array(cells, dtype=np.intp).reshape(-1, 3).T
