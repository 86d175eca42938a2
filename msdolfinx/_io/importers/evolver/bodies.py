"""Which body lies on which side of each edge of a Surface Evolver file."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.images import images_of, shifted
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.plane import signed_area
from msdolfinx._io.importers.evolver.file import Strings

NO_BODY = -1


def bodies_beside(strings: Strings, bodies: Mapping[int, list[int]], lattice: Lattice | None) -> dict[int, list[int]]:
    """For each edge, the bodies on its left and right.

    A closed face is judged by its shape, since files are careless with signs. An open one, which ends on
    walls or winds round a torus, has its body on the left.
    """
    loops = {face: loop for face in strings.faces if (loop := _loop(strings, face)) is not None}
    polygons = {face: shapely.make_valid(shapely.Polygon(loop)) for face, loop in loops.items()}
    anticlockwise = {face: signed_area(loop) > 0 for face, loop in loops.items()}
    listed = [signed for own in bodies.values() for signed in own if abs(signed) in loops]
    # On a torus a body may consist of holes alone, which only the signs can tell.
    by_signs = strings.periods is not None and any(anticlockwise[abs(signed)] == (signed > 0) for signed in listed)
    beside = {edge: [NO_BODY, NO_BODY] for edge in strings.edges}
    filling: dict[int, int] = {}
    for body, own in bodies.items():
        nested = _Shapes([polygons[abs(face)] for face in own if abs(face) in loops], lattice)
        for signed in own:
            face, on_left = abs(signed), signed > 0
            if face in loops:
                is_hole = anticlockwise[face] != on_left if by_signs else len(nested.around(polygons[face])) % 2 == 0
                on_left = anticlockwise[face] != is_hole
                if not is_hole or face not in filling:
                    filling[face] = NO_BODY if is_hole else body
            for edge in strings.faces[face]:
                side = int(on_left != (edge > 0))
                if beside[abs(edge)][side] not in (NO_BODY, body):
                    raise InputError(f"bodies {beside[abs(edge)][side]} and {body} overlap along edge {abs(edge)}")
                beside[abs(edge)][side] = body
    # A cell may float inside another one that does not list it as a hole.
    faces = sorted(filling, key=lambda face: polygons[face].area)
    cells = _Shapes([polygons[face] for face in faces], lattice)
    for edge, pair in beside.items():
        if NO_BODY in pair:
            middle = shapely.Point(strings.path(edge)[:2].mean(axis=0))
            around = [faces[index] for index in cells.around(middle, "within")]
            host = next((face for face in around if not {edge, -edge} & set(strings.faces[face])), None)
            if host is not None and (filling[host] not in pair or pair[0] == pair[1]):
                beside[edge] = [filling[host] if body == NO_BODY else body for body in pair]
    return beside


def _loop(strings: Strings, face: int) -> Floats | None:
    """The face's outline, if its edges close up."""
    walk = [(abs(edge), 1 if edge > 0 else -1) for edge in strings.faces[face]]
    runs = [strings.edges[edge][::way] for edge, way in walk]
    if sum(len(run) - 1 for run in runs) < 3 or any(one[-1] != other[0] for one, other in pairwise([*runs, runs[0]])):
        return None
    shift, paths = np.zeros(2), []
    for edge, way in walk:
        wrap = strings.wraps.get(edge, 0.0)
        paths.append(strings.path(edge)[::way][:-1] + (shift if way > 0 else shift - wrap))
        shift = shift + way * wrap
    return None if strings.periods is not None and (np.abs(shift) > strings.periods / 2).any() else np.vstack(paths)


class _Shapes:
    """For finding those that lie around another shape or, in a periodic box, around one of its images."""

    def __init__(self, shapes: Sequence[shapely.Geometry], lattice: Lattice | None) -> None:
        self._lattice, self._index, images = lattice, np.arange(len(shapes)), np.array(shapes, dtype=object)
        if lattice:
            self._index, _, images = images_of(images, lattice)
        self._tree = shapely.STRtree(images)

    def around(self, shape: shapely.Geometry, predicate: str = "covered_by") -> Ints:
        if self._lattice:
            laps = self._lattice.laps(shapely.get_coordinates(shape)[:1])
            (shape,) = shifted(np.array([shape]), -laps * self._lattice.periods)
        return np.unique(self._index[self._tree.query(shape, predicate=predicate)])
