"""Gmsh's .msh files, formats 2.2 and 4.1, as text or binary.

meshio does not serve: it reads no parametric nodes, needs memory for the largest node tag, keeps only one physical
group for each curve, and fails on a file in which some entities have none.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.mesh.gmsh_sections import Numbers, Sections
from msdolfinx._io.importers.mesh.raw_mesh import RawMesh, require_count

_NAME = re.compile(r'^\s*1\s+(\d+)\s+"(.*)"', re.MULTILINE)
_LINE, _TRIANGLE, _POINT = 1, 2, 15
# Curved lines come before the curved cells, which make the better message.
_NODE_COUNTS = {_POINT: 1, _LINE: 2, _TRIANGLE: 3, 8: 3, 26: 4, 27: 5, 28: 6}

type Block = tuple[int, list[int], Ints]
"""The type of some elements, their physical tags, and their nodes."""


def read_gmsh(file: Path) -> RawMesh:
    sections = Sections(file)
    if "PartitionedEntities" in sections:
        raise InputError("the mesh is partitioned; save it whole, and it is distributed on reading")
    raw, modern = RawMesh(), sections.version == "4.1"
    if "Periodic" in sections:
        raw.remarks.append("the mesh's periodicity is not imported; all of its boundary is wall")
    nodes = list(_nodes(sections) if modern else _old_nodes(sections))
    tags = np.concatenate([np.empty(0, dtype=np.intp), *(own for own, _ in nodes)])
    raw.points = np.concatenate([np.empty((0, 3)), *(points for _, points in nodes)])
    order = np.argsort(tags)
    tags, raw.points = tags[order], raw.points[order]
    if (repeated := (tags[1:] == tags[:-1]) & (raw.points[1:] != raw.points[:-1]).any(axis=1)).any():
        raise InputError(f"node {tags[repeated.argmax()]} is listed twice, at different places")
    triangles = [raw.triangles]
    for kind, groups, members in _elements(sections) if modern else _old_elements(sections):
        if kind not in _NODE_COUNTS:
            from meshio.gmsh import gmsh_to_meshio_type

            raw.other_kinds.add(gmsh_to_meshio_type.get(kind, f"Gmsh type {kind}"))
            return raw
        if kind == _TRIANGLE:
            triangles.append(_rows(tags, members))
        for group in groups if kind == _LINE else []:
            raw.add_lines(str(group), raw.points[_rows(tags, members)])
    raw.triangles = np.concatenate(triangles)
    _name_lines(raw, sections)
    return raw


def _rows(tags: Ints, members: Ints) -> Ints:
    if not (listed := np.isin(members, tags)).all():
        raise InputError(f"an element uses node {members[~listed][0]}, which is not listed")
    return np.searchsorted(tags, members)


def _name_lines(raw: RawMesh, sections: Sections) -> None:
    named = RawMesh()
    for tag, name in _NAME.findall(sections.text("PhysicalNames")):
        if tag in raw.segments:
            named.add_lines(name, raw.segments[tag])
            if name != tag and name in raw.segments:
                raw.remarks.append(f"the part {name!r} is the physical curve {tag}, so named, and not the curve {name}")
        else:
            raw.remarks.append(f"the physical curve {name!r} has no lines; Gmsh drops them in format 2.2 with SaveAll")
    raw.segments |= named.segments


def _nodes(sections: Sections) -> Iterator[tuple[Ints, Floats]]:
    """Tags and coordinates in format 4.1."""
    for numbers in sections.numbers("Nodes"):
        for _ in range(_block_count(numbers, "nodes")):
            dimension, _, parametric = numbers.integers(3).tolist()
            (count,) = numbers.sizes(1).tolist()
            tags, width = numbers.sizes(count), 3 + (dimension if parametric else 0)
            yield tags, numbers.reals(count * width).reshape(count, width)[:, :3]


def _elements(sections: Sections) -> Iterator[Block]:
    """In format 4.1, up to the first of an unknown type."""
    curves = _curve_tags(sections)
    for numbers in sections.numbers("Elements"):
        for _ in range(_block_count(numbers, "elements")):
            _, entity, kind = numbers.integers(3).tolist()
            (count,), width = numbers.sizes(1).tolist(), 1 + _NODE_COUNTS.get(kind, 0)
            if count:
                yield kind, curves.get(entity, []), numbers.sizes(count * width).reshape(count, width)[:, 1:]


def _block_count(numbers: Numbers, what: str) -> int:
    blocks, count, _, _ = numbers.sizes(4).tolist()
    require_count(count, what)
    return blocks


def _curve_tags(sections: Sections) -> dict[int, list[int]]:
    """The physical tags of each curve in the section $Entities."""
    tags = {}
    for numbers in sections.numbers("Entities", required=False, whole=False):
        points, curves, _, _ = numbers.sizes(4).tolist()
        for is_curve in (index >= points for index in range(points + curves)):
            (entity,) = numbers.integers(1).tolist()
            numbers.reals(6 if is_curve else 3)
            physical = numbers.integers(numbers.sizes(1)[0])
            if is_curve:
                tags[entity] = sorted(set(np.abs(physical).tolist()) - {0})
                numbers.integers(numbers.sizes(1)[0])
    return tags


def _old_nodes(sections: Sections) -> Iterator[tuple[Ints, Floats]]:
    """In format 2.2. A parametric node is followed by its entity, and on a curve or surface by its parameters."""
    parametric = "ParametricNodes" in sections
    for numbers in sections.numbers("ParametricNodes" if parametric else "Nodes"):
        require_count(count := numbers.count(), "nodes")
        if not parametric:
            yield numbers.nodes(count)
            continue
        for _ in range(count):
            yield numbers.nodes(1)
            dimension, _ = numbers.integers(2).tolist()
            numbers.reals(dimension % 3)


def _old_elements(sections: Sections) -> Iterator[Block]:
    """In format 2.2, up to the first of an unknown type. The first tag of each is its physical group."""
    blocks: dict[tuple[int, int], list[int]] = defaultdict(list)
    for numbers in sections.numbers("Elements"):
        require_count(left := numbers.count(), "elements")
        entries, position = numbers.integers(numbers.left()).tolist(), 0
        while left > 0:
            if sections.binary:
                kind, count, tags = entries[position : position + 3]
                start, width = position + 4, 1 + tags + _NODE_COUNTS.get(kind, 0)
            else:
                kind, tags = entries[position + 1 : position + 3]
                count, start, width = 1, position + 3, 3 + tags + _NODE_COUNTS.get(kind, 0)
            if kind not in _NODE_COUNTS:
                yield kind, [], np.empty((0, 0), dtype=np.intp)
                return
            position, left = position + 3 * sections.binary + count * width, left - count
            if min(tags, count) < 0 or position > len(entries):
                raise numbers.damaged()
            for first in range(start, start + count * width, width):
                group = abs(entries[first]) if tags and kind == _LINE else 0
                blocks[kind, group] += entries[first + tags : first + tags + _NODE_COUNTS[kind]]
        if position != len(entries):
            raise numbers.damaged()
    for (kind, group), members in sorted(blocks.items()):
        yield kind, [group] if group else [], np.array(members, dtype=np.intp).reshape(-1, _NODE_COUNTS[kind])
