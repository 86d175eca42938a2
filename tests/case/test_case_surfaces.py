"""Case files in three dimensions."""

import inspect

import meshio
import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._analysis.convergence.refinement import refined_keys
from msdolfinx._case import schema
from msdolfinx._case.load import refined_case
from msdolfinx._cli.summary import summary

BOX = "[domain]\nbox = [[-3, -3, -3], [3, 3, 3]]\n"
PHASES = 'phase = "drop"\noutside = "matrix"\n'
SPHERE = "[[sphere]]\nradius = 1\n" + PHASES
ELLIPSOID = "[[ellipsoid]]\naxes = [0.8, 0.5, 0.5]\ncenter = [0, 2, 0]\nrotation = [0, 90, 0]\n" + PHASES
SCATTER = '[[dispersion]]\ncount = 5\nfraction = 0.05\nphases = "drop"\noutside = "matrix"\n'
POINTS, TRIANGLES = [[1, 1, 1], [2, 1, 1], [1, 2, 1], [1, 1, 2]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
SIDES = 'front = "matrix"\nback = "drop"\n'
TYPED = f"[[surface]]\npoints = {POINTS}\ntriangles = {TRIANGLES}\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, overrides=None):
        (tmp_path / "case.toml").write_text(text)
        return ms.load_case(tmp_path / "case.toml", overrides={"time.end": 1} | (overrides or {}))

    return write_and_load


def test_all_tables_mix_and_the_resolved_case_gives_itself(load, tmp_path):
    meshio.write_points_cells(tmp_path / "part.stl", np.array(POINTS) - 5.0, [("triangle", TRIANGLES)])
    case = load(SPHERE + ELLIPSOID + TYPED + SIDES + '[[surface]]\nfile = "part.stl"\nscale = 0.5\n' + PHASES)
    assert case.network.volumes["drop"] == pytest.approx(4 / 3 * np.pi * 1.2 + 1 / 6 + 1 / 48, rel=1e-13)
    again = load(case.toml)
    assert np.array_equal(again.network.points, case.network.points) and again.toml == case.toml


@pytest.mark.parametrize(
    ("table", "function", "others"),
    [
        (schema.SphereTable, ms.sphere, set()),
        (schema.EllipsoidTable, ms.ellipsoid, set()),
        (schema.LensTable, ms.lens, {"domain"}),
        (schema.FlatInterfaceTable, ms.flat_interface, {"domain"}),
        (schema.ClusterTable, ms.read_cluster, {"source", "file", "domain", "clip"}),
        (schema.SurfaceTable, ms.read_surface, {"source", "file", "points", "triangles"}),
    ],
)
def test_keys_and_arguments_agree(table, function, others):
    assert set(table.model_fields) ^ set(inspect.signature(function).parameters) == others


@pytest.mark.parametrize(
    ("text", "volume"),
    [
        ("clip = true\n" + SPHERE + "center = [3, 3, 0]\n", np.pi / 3),
        ('[[lens]]\nvolume = 2\nphase = "drop"\nbelow = "matrix"\nabove = "gas"\ntension = [1, 1.5, 1]\n', 2),
        ('[[flat_interface]]\naxis = "x"\nposition = -2\nbelow = "drop"\nabove = "matrix"\n', 36),
        ('[[double_bubble]]\nvolumes = [3, 2]\nphases = ["drop", "b"]\noutside = "matrix"\ncenter = [0, 1, 0]\n', 3),
        ('[[polycrystal]]\ncount = 5\nphases = "drop"\ngrain_boundary_kinetic = 1\n', 216),
    ],
    ids=range(5),
)
def test_shapes_with_lines_and_their_keys(load, text, volume):
    case = load(BOX + text + "[wall_energies]\ndrop = 0.25\n[new_kinetics]\ndrop.drop = 3\n")
    assert case.network.volumes["drop"] == pytest.approx(volume, rel=1e-4)
    assert case.network.wall_energies == {"drop": 0.25} and case.network.new_kinetics["drop", "drop"] == 3
    assert np.array_equal(load(case.toml).network.points, case.network.points)


def test_tensions_are_checked_and_mended():
    overrides = {"double_bubble.1.tension": [1, 3, 1]}
    with pytest.raises(ms.InputError, match=r"(?s)triangle inequality.*--set mend_tensions=cap"):
        ms.load_case("double-bubble-3d", overrides=overrides)
    mended = ms.load_case("double-bubble-3d", overrides=overrides | {"mend_tensions": "cap"})
    assert mended.network.surfaces[1].tension == pytest.approx(1.9)


def test_a_dispersion_is_the_same_as_in_python(load):
    network = load(BOX + 'periodic = ["x", "z"]\n' + SCATTER).network
    assert network.domain.periodic == ("x", "z") and set(network.domain.parts) == {"front", "back"}
    surfaces = ms.dispersion(count=5, fraction=0.05, phases="drop", outside="matrix", domain=network.domain)
    assert np.array_equal(ms.SurfaceNetwork(surfaces, domain=network.domain).points, network.points)
    assert load(SCATTER + "box = [[0, 0, 0], [4, 5, 6]]\n").network.volumes["drop"] == pytest.approx(6, rel=1e-13)


@pytest.mark.parametrize("mesh", [{}, {"mesh.accuracy": 0.5}, {"mesh.fine": 0.1}, {"mesh.spacing": 0.3}])
def test_shapes_are_made_at_the_sizes_of_the_run_and_are_refined_with_them(load, mesh):
    case = load(BOX + SPHERE, mesh)
    assert np.mean(case.network.geometry.edge_lengths) == pytest.approx(case.resolution.spacing, rel=0.15)
    assert np.array_equal(case.network.interface(case.resolution).first_remeshed().geometry.points, case.network.points)
    finer = refined_case(case, refined_keys(case, 2), 2, None)
    assert len(finer.network.points) / len(case.network.points) == pytest.approx(4, rel=0.25)


def test_a_typed_surface_that_faces_inwards_warns_once(load, caplog):
    case = load(BOX + TYPED + SIDES, {"surface.1.triangles": np.fliplr(TRIANGLES), "mesh.spacing": 0.5})
    assert case.network.volumes["matrix"] == pytest.approx(1 / 6)
    assert len(caplog.messages) == 1 and "surface.1: the triangles face inwards" in caplog.messages[0]


def test_physics_and_units(load):
    physics = '[physics]\ndiffusivity = "4 + z"\n[physics.boundary_potentials.back]\ndrop = 1.0\n'
    units = "[units]\nlength = 1e-6\ninterface_energy = 0.25\nconcentration_gap = 0.5\ncapillary_length = 1e-9\n"
    case = load(BOX + SPHERE + physics + units)
    assert case.physics.diffusivity.at(np.array([[1.0, 2.0, 3.0]]), 0.0) == [7]
    assert set(case.physics.boundary_potentials) == {"back"}
    assert case.network.energy == pytest.approx(np.pi, rel=2e-3)


def test_the_summary(load):
    words = " ".join(summary(load(BOX + TYPED + SIDES)).split())
    for part in ("2 phases, 1 surface", "phase volume share", "drop 0.166667 0.08% 1", "volume 216", "4 triangles"):
        assert part in words


CIRCLE = "[[circle]]\nradius = 1\n" + PHASES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            BOX + CIRCLE,
            r"\[\[circle\]\] is not available in three dimensions; use \[\[sphere\]\]\n.*domain.box has three",
        ),
        (SPHERE + CIRCLE, r"because it has a \[\[sphere\]\]"),
        ("[domain]\nbox = [[-3, -3], [3, 3]]\n" + SPHERE, "domain.box has two coordinates"),
        (BOX + SCATTER + "box = [[0, 0], [1, 1]]\n", "dispersion.1.box has two coordinates"),
        ("[domain]\nbox = [[-3, -3], [3, 3, 3]]\n" + SPHERE, "two or three coordinates"),
        (BOX + "[[double_bubble]]\nareas = [1, 2]\n", "double_bubble.1.areas is not available .* give volumes"),
        (BOX + '[[image]]\nfile = "a.png"\n[[evolver]]\nfile = "a.fe"\n', r"image\]\] is not.*\n.*evolver\]\] is not"),
        ('[domain]\nmesh = "a.msh"\n' + SPHERE, "domain.mesh is not available"),
        (SPHERE + 'anisotropy = { kind = "elliptic", ratio = 2 }\n', "sphere.1.anisotropy is not available"),
        ("[domain]\nclip = true\n" + CIRCLE, "domain.clip is for surfaces"),
        (SPHERE + "[grain_tensions]\n1.2 = 1\n", "grain_tensions is not available"),
        (BOX, "no surfaces"),
        ("[domain]\nperiodic = true\n" + SPHERE, "periodic needs a box"),
        (SPHERE + SCATTER, "dispersion.1: .*give domain.box"),
        (SPHERE + "center = [0, 0]\n", "sphere.1.center must be three finite numbers"),
        (TYPED + SIDES + 'file = "a.stl"\n', "surface.1: give either file, or points and triangles"),
        (TYPED, "surface.1: .*either front and back"),
        (TYPED.replace("[1, 2, 3]]", "[1, 2, 4]]") + SIDES, "surface.1: triangle 4"),
        (BOX + SPHERE + '[physics]\ndiffusivity = "z"\n', r"is -.* at \(.*,.*,.*\)"),
        (CIRCLE + '[physics]\ndiffusivity = "1 + z"\n', "'z' is not allowed"),
        (BOX + 'periodic = ["z"]\n' + SPHERE + "[physics.boundary_potentials.top]\ndrop = 1\n", "no part 'top'"),
    ],
    ids=range(21),
)
def test_what_three_dimensions_lack_is_refused_by_name(load, text, message):
    with pytest.raises(ms.InputError, match=message):
        load(text)
