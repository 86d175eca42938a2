"""What `Units` refuses, and the tension of interfaces that were given none."""

import pickle

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq

import msdolfinx as ms
from msdolfinx._cli import main
from msdolfinx._fronts.tensions import with_default_tension

from scenes import BOX, arc

ALLOY = {"length": 1e-9, "interface_energy": 0.02, "concentration_gap": 0.1, "molar_volume": 7e-6, "temperature": 900}
SCANDIUM = ALLOY | {"interface_energy": 0.2, "concentration_gap": 0.25, "solubility": 2e-6, "molar_volume": 1e-5}
CUBE = ms.Box((-4,) * 3, (4,) * 3)
NAMES = {"phase": "p", "outside": "m"}


def precipitates(dimension, radii, phases=("p", "p"), tensions=({}, {})):
    shape, kind = (ms.circle, ms.Network) if dimension == 2 else (ms.sphere, ms.SurfaceNetwork)
    parts = [
        shape(center=(2 * side * max(radii), *(0,) * (dimension - 1)), radius=radius, phase=phase, outside="m", **own)
        for side, radius, phase, own in zip((-1, 1), radii, phases, tensions, strict=True)
    ]
    return kind(parts[0] + parts[1])


def physics(network, potentials=None, **units):
    diffusivity = {phase: 1e-18 * (phase == "m") for phase in network.phases}
    units = ms.Units(**{"solubility": 0.12} | ALLOY | units)
    return ms.Physics(diffusivity=diffusivity, units=units, boundary_potentials=potentials or {})


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    ("radii", "phases", "units", "message"),
    [
        ((30, 40), "pq", {}, "two phases, but there are 3"),
        ((30, 40), "pp", {"solubility": {"m": 0.12, "p": 0.9}}, "contradicts units.concentration_gap = 0.1"),
        ((30, 40), "pp", {"solubility": {"m": 0.12, "p": 0.12}}, "contradicts units.concentration_gap = 0.1"),
        ((30, 40), "pp", {"solubility": 0.5, "concentration_gap": 0.9}, "no mole fraction between 0 and 1"),
        ((1.8, 2.2), "pp", SCANDIUM, "not small beside the solubility of 2e-06"),
        ((30, 40), "pp", {"concentration_gap": 0.01}, "and the gap of 0.01"),
        ((0.5, 30), "pp", {}, "the curvature of the interfaces"),
        ((30, 40), "pp", {"potentials": {"all": {"p": 1e7}}}, "the boundary potential on 'all'"),
    ],
)
def test_what_the_linear_model_would_get_wrong_is_refused(dimension, radii, phases, units, message):
    network = precipitates(dimension, radii, phases)
    with pytest.raises(ms.InputError, match=message):
        ms.Simulation(network, physics=physics(network, **units))


def true_rate_over_linear(alloy, curvatures):
    """An ideal matrix beside particles of a fixed composition, by the parallel tangents."""
    flat, inside = alloy["solubility"], alloy["solubility"] + alloy["concentration_gap"]
    shifts = alloy["interface_energy"] * alloy["molar_volume"] / (8.314462 * alloy["temperature"]) * curvatures

    def excess(c, shift):
        return inside * np.log(c / flat) + (1 - inside) * np.log((1 - c) / (1 - flat)) - shift

    small, large = (brentq(excess, flat, inside, (shift,), xtol=1e-20) for shift in shifts)
    linear = flat * (1 - flat) * (shifts[0] - shifts[1]) / (inside - flat) ** 2
    return (small - large) / (inside - (small + large) / 2) / linear


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("alloy", [ALLOY | {"solubility": 0.12}, SCANDIUM])
def test_the_bound_lies_where_the_true_law_is_a_tenth_faster(dimension, alloy):
    def radii(ratio):
        def excess(radius):
            return true_rate_over_linear(alloy, (dimension - 1) / np.array([0.9e-9, 1.1e-9]) / radius) - ratio

        return brentq(excess, 3, 1000) * np.array([0.9, 1.1])

    right, wrong = (precipitates(dimension, radii(ratio)) for ratio in (1.085, 1.115))
    physics(right, **alloy).check(right)
    with pytest.raises(ms.InputError, match="off by more than 10%"):
        physics(wrong, **alloy).check(wrong)


def test_solubilities_that_differ_by_the_gap_are_taken():
    network = precipitates(2, (30, 40))
    lengths = [physics(network, solubility=own) for own in (0.12, {"m": 0.12, "p": 0.22})]
    rates = [
        ms.Simulation(network, physics=own, resolution=ms.Resolution(accuracy=0.3)).state.velocity for own in lengths
    ]
    assert rates[1] == pytest.approx(rates[0]) and rates[0].any()


def test_grains_refuse_constants_of_diffusion_and_need_a_tension():
    network = ms.Network([arc((0, 0), 1, 0, 360, 32, left="a", right="a", closed=True, kinetic=1e14)])
    with pytest.raises(ms.InputError, match=r"units\.temperature would be ignored"):
        ms.Simulation(network, physics=ms.Physics(units=ms.Units(length=1e-6, interface_energy=0.5, temperature=900)))
    with pytest.raises(ms.InputError, match="a tension is in J/m² and has no default"):
        ms.Simulation(network, physics=ms.Physics(units=ms.Units(length=1e-6)))


def test_a_case_out_of_range_opens_but_is_refused_by_check_and_run(tmp_path, capsys):
    units = "".join(f"units.{key} = {value}\n" for key, value in SCANDIUM.items())
    shape = '[[circle]]\nradius = 2.0\nphase = "p"\noutside = "m"\n'
    (case := tmp_path / "case.toml").write_text(f"{units}time.end = 1.0\nphysics.diffusivity = 1e-18\n{shape}")
    assert ms.load_case(case).physics.units.solubility == 2e-6
    for command in ("check", "run"):
        assert main([command, str(case), "-o", str(tmp_path / "out")]) == 2
        assert "off by more than 10%" in capsys.readouterr().err


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_forgotten_tension_is_the_interface_energy(dimension):
    def start(*tensions):
        network = pickle.loads(pickle.dumps(precipitates(dimension, (30, 40), tensions=tensions)))
        return ms.Simulation(network, physics=physics(network), resolution=ms.Resolution(accuracy=0.3)).state

    forgotten, given = start({}, {"tension": 0.03}), start({"tension": 0.02}, {"tension": 0.03})
    assert forgotten.velocity == pytest.approx(given.velocity, rel=1e-6)
    assert forgotten.network.new_tensions == pytest.approx(given.network.new_tensions)


def from_picture(tmp_path, **given):
    np.save(tmp_path / "disc.npy", np.hypot(*np.indices((20, 20)) - 9.5) < 6)
    return ms.read_image(tmp_path / "disc.npy", **given)


def from_stl(tmp_path, **given):
    corners, lines = np.vstack([np.zeros(3), np.eye(3)]), ["solid"]
    for face in ([0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]):
        lines += ["facet normal 0 0 0", "outer loop", *("vertex {} {} {}".format(*own) for own in corners[face])]
        lines += ["endloop", "endfacet"]
    (tmp_path / "body.stl").write_text("\n".join([*lines, "endsolid"]))
    return ms.SurfaceNetwork(ms.read_surface(tmp_path / "body.stl", **NAMES, **given))


GRAINS = {"count": 5, "phases": ["a", "b"], "grain_boundary_kinetic": 1.0, "grain_boundary_tension": 0.03}
BUBBLES, SOME = {"phases": ("a", "b"), "outside": "m"}, {"count": 2, "fraction": 0.03, "phases": "p", "outside": "m"}
MAKERS = {
    "curve": lambda _, **own: ms.Network([arc((0, -4), 1, 0, 180, 9, left="p", right="m", **own)], domain=BOX),
    "ellipse": lambda _, **own: ms.Network(ms.ellipse(axes=(2, 1), **NAMES, **own)),
    "double_bubble": lambda _, **own: ms.Network(ms.double_bubble(areas=(1, 2), **BUBBLES, **own)),
    "bubble_chain": lambda _, **own: ms.Network(ms.bubble_chain(areas=(1, 2), **BUBBLES, **own)),
    "dispersion": lambda _, **own: ms.Network(ms.dispersion(domain=BOX, **SOME, **own), domain=BOX),
    "polycrystal": lambda _, **own: ms.Network(ms.polycrystal(domain=BOX, **GRAINS, **own), domain=BOX),
    "polygons": lambda _, **own: ms.Network(
        ms.curves_from_polygons({"p": [shapely.box(0, 0, 1, 1)]}, outside="m", **own)
    ),
    "picture": from_picture,
    "ellipsoid": lambda _, **own: ms.SurfaceNetwork(ms.ellipsoid(axes=(2, 1, 1), spacing=0.5, **NAMES, **own)),
    "bubbles in space": lambda _, **own: ms.SurfaceNetwork(ms.double_bubble(volumes=(1, 2), **BUBBLES, **own)),
    "spheres": lambda _, **own: ms.SurfaceNetwork(ms.dispersion(domain=CUBE, **SOME, **own), domain=CUBE),
    "grains in space": lambda _, **own: ms.SurfaceNetwork(ms.polycrystal(domain=CUBE, **GRAINS, **own), domain=CUBE),
    "surface": from_stl,
    "volume": lambda _, **own: ms.read_volume(np.linalg.norm(np.indices((10,) * 3) - 4.5, axis=0) < 3, **own),
    "equalised": lambda _, **own: ms.Network(
        ms.polycrystal(domain=BOX, **GRAINS | {"grain_boundary_tension": None}, **own), domain=BOX
    ).mend_tensions("equalise"),
}


@pytest.mark.parametrize("name", MAKERS)
def test_every_shape_and_importer_remembers_that_no_tension_was_given(name, tmp_path):
    given = MAKERS[name](tmp_path, tension=0.02)
    forgotten = given.of(with_default_tension(MAKERS[name](tmp_path).geometry, 0.02))
    assert forgotten.energy == pytest.approx(given.energy, rel=1e-9)
    assert forgotten.new_tensions == pytest.approx(given.new_tensions)


def test_a_forgotten_tension_that_was_mended_as_if_it_were_one_is_refused():
    mixed = precipitates(2, (30, 40), tensions=({}, {"tension": 0.02})).mend_tensions("equalise")
    with pytest.raises(ms.InputError, match="as if they were 1 J/m²"):
        ms.Simulation(mixed, physics=physics(mixed))
