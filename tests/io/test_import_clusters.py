"""Meshes whose faces carry two labels."""

import numpy as np
import pytest
import pyvista

import msdolfinx as ms

CUBES = np.arange(8).reshape(2, 2, 2)
GRAINS = {"grains": "metal", "grain_boundary_kinetic": 2.0}


def faces_of(voxels, frame=True):
    """Points, squares and labels. The `frame` closes the sample off, with the label -1 beyond it."""
    padded, squares, labels = np.pad(voxels, 1, constant_values=-1), [], []
    shape = np.add(padded.shape, 1)
    for axis in range(3):
        across, one, other = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        ahead = np.roll(padded, -1, axis)
        differ = (padded != ahead) & (frame | (np.minimum(padded, ahead) >= 0))
        corners = np.argwhere(differ)[:, None] + across + [0 * one, one, one + other, other]
        squares.append(np.ravel_multi_index(corners.T, shape).T)
        labels.append(np.c_[padded[differ], ahead[differ]])
    return np.indices(shape).reshape(3, -1).T - 1.0, np.vstack(squares), np.vstack(labels)


def written(path, points, squares, labels):
    def rows(array):
        return "".join(" ".join(map(str, row)) + "\n" for row in array.tolist())

    cells, count = np.c_[np.full(len(squares), 4), squares], len(squares)
    if path.suffix == ".ply":
        axes = "".join(f"property float {axis}\n" for axis in "xyz")
        head = f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n{axes}element face {count}\n"
        head += "property list uchar int vertex_indices\nproperty int Inner\nproperty int Outer\nend_header\n"
        path.write_text(head + rows(points) + rows(np.c_[cells, labels]))
    else:
        path.write_text(
            f"# vtk DataFile Version 2.0\ngrains\nASCII\nDATASET POLYDATA\nPOINTS {len(points)} float\n{rows(points)}"
            f"POLYGONS {count} {cells.size}\n{rows(cells)}"
            f"CELL_DATA {count}\nSCALARS FaceLabels int 2\nLOOKUP_TABLE default\n{rows(labels)}"
        )
    return path


@pytest.mark.parametrize(("name", "frame", "labels"), [("a.vtk", True, None), ("a.ply", False, ["Inner", "Outer"])])
def test_random_voxels_keep_their_volumes_however_the_faces_are_turned(tmp_path, name, frame, labels):
    random = np.random.default_rng(0)
    points, squares, sides = faces_of(voxels := random.integers(3, size=(4, 3, 3)), frame)
    squares = np.where(random.random((len(sides), 1)) < 0.5, squares, squares[:, ::-1])
    network = ms.read_cluster(written(tmp_path / name, points, squares, np.sort(sides)), labels=labels, scale=2)
    assert network.volumes == pytest.approx({str(label): 8 * np.sum(voxels == label) for label in range(3)})
    assert network.geometry.layout.edges.counts.max() == 3
    assert np.array_equal(ms.SurfaceNetwork(network.surfaces, domain=network.domain).points, network.points)


def test_a_case_maps_labels_to_phases_and_grains(tmp_path):
    written(tmp_path / "cubes.vtk", *faces_of(CUBES))
    (tmp_path / "case.toml").write_text(
        '[time]\nend = 1\n[[cluster]]\nfile = "cubes.vtk"\nphases.pore = [0, 1]\ngrains = "metal"\n'
        "grain_boundary_kinetic = 2.0\ngrain_boundary_tension = 0.8\ntension.pore.metal = 1.5\n"
    )
    case = ms.load_case(tmp_path / "case.toml")
    assert case.network.volumes == pytest.approx({"pore": 2, "metal": 6}) and len(case.network.regions) == 7
    assert {(own.tension, own.kinetic) for own in case.network.surfaces} == {(1.5, 0), (0.8, 2)}
    (tmp_path / "again.toml").write_text(case.toml)
    assert np.array_equal(ms.load_case(tmp_path / "again.toml").network.points, case.network.points)


def test_two_labels_need_a_word_on_their_sides(tmp_path, caplog):
    points, squares, labels = faces_of(np.array([1, 2, 2]).reshape(3, 1, 1), frame=False)
    path, box = written(tmp_path / "a.vtk", points, squares, labels), ms.Box((0, 0, 0), (3, 1, 1))
    assert ms.read_cluster(path, domain=box, corner_label=2).volumes == pytest.approx({"1": 2, "2": 1})
    assert not caplog.messages
    assert ms.read_cluster(path, domain=box).volumes == pytest.approx({"1": 1, "2": 2})
    assert "give corner_label" in caplog.text


@pytest.mark.parametrize(("name", "binary"), [(None, True), ("a.vtk", True), ("a.vtk", False), ("a.vtp", True)])
def test_surface_nets(tmp_path, name, binary):
    image = pyvista.ImageData(dimensions=(4, 4, 4))
    image["label"] = (CUBES + 1).repeat(2, 0).repeat(2, 1).repeat(2, 2).ravel().astype(np.uint8)
    net = image.contour_labels("all", smoothing=False, simplify_output=False)
    if name:
        net.save(tmp_path / name, binary=binary)
    network = ms.read_cluster(tmp_path / name if name else net, phases={"air": 0}, **GRAINS)
    assert network.volumes["metal"] == pytest.approx(64) and len(network.regions) == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": "Phase"}, "no array 'Phase'.* They have: 'FaceLabels'"),
        ({"labels": ["FaceLabels"] * 2}, "needs two labels"),
        ({"phases": {"a": 9}}, "no face has the label 9"),
        ({"phases": {"a": 1, "b": [1, 2]}}, "given to both"),
        ({"phases": {"a": list(range(8))}}, "all labels are of one phase"),
        ({"grains": "metal"}, "give grain_boundary_kinetic"),
        ({"corner_label": 3}, "the label there is 0"),
        ({"tension": {("0", "1"): 2.0}}, "no value for the pair"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.read_cluster(written(tmp_path / "a.vtk", *faces_of(CUBES)), **options)


def test_a_wrong_label_is_refused(tmp_path):
    points, squares, labels = faces_of(CUBES, frame=False)
    labels[0, 0] = 7
    with pytest.raises(ms.InputError, match=r"labels at .* do not fit|swap front and back"):
        ms.read_cluster(written(tmp_path / "a.vtk", points, squares, labels))
