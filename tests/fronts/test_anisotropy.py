"""Surface energies that depend on direction, against the Wulff construction and the balance of forces."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely
import shapely.affinity
from scipy.spatial import HalfspaceIntersection

import msdolfinx as ms
from demos import crystal

from ranks import call_on_ranks
from scenes import BOX, arc, checked_run, disc, distance, paths, tangent

COARSE = ms.Resolution(spacing=0.15, grading=0.6)
ELLIPTIC = ms.Anisotropy.elliptic(ratio=1.5, rotation=30)


@dataclass(frozen=True)
class Cosine(ms.SurfaceEnergy):
    """A user's own: 1 + strength cos(fold θ)."""

    strength: float
    fold: int = 4

    def density(self, normals):
        return 1 + self.strength * np.cos(self.fold * np.arctan2(normals[:, 1], normals[:, 0]))


def unit_vectors(degrees):
    return np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def wulff_shape(energy):
    """The intersection of the half planes x · p ≤ γ(p)."""
    normals = unit_vectors(np.arange(0, 360, 0.25))
    planes = np.column_stack([normals, -energy.density(normals)])
    return shapely.MultiPoint(HalfspaceIntersection(planes, np.zeros(2)).intersections).convex_hull


def distance_to(shape, drop):
    """From the drop's vertices to `shape`, which is given the same area and centroid."""
    outline = shapely.get_coordinates(shape) - shape.centroid.coords
    outline = outline * np.sqrt(drop.area / shape.area) + drop.centroid.coords
    return shapely.distance(shapely.LineString(outline), shapely.points(drop.exterior.coords)).max()


def relaxed(network, spacing, end=10.0):
    with ms.Simulation(network, resolution=ms.Resolution(spacing=spacing, grading=0.8)) as simulation:
        checked_run(simulation, end)
    return simulation.state.network


def drop_of(network):
    (drop,) = (region.polygon for region in network.regions if region.phase == "a")
    return drop


def test_a_circle_relaxes_to_the_turned_ellipse():
    last = relaxed(ms.Network(disc(0, 0, 1, vertices=96, anisotropy=ELLIPTIC), domain=BOX), 0.065)
    ellipse = shapely.affinity.rotate(shapely.Polygon(unit_vectors(np.arange(720) / 2) * (1.5, 1)), 30)
    assert distance_to(ellipse, drop_of(last)) < 1e-3
    assert last.energy == pytest.approx(2 * np.sqrt(ellipse.area * last.areas["a"]), rel=1e-3)


@pytest.mark.parametrize(
    "energy",
    [ms.Anisotropy.crystalline(facets=4, rotation=20), ms.Anisotropy.crystalline(facets=6), Cosine(0.05)],
    ids=["four facets", "six facets", "a user's own"],
)
def test_a_circle_relaxes_to_the_wulff_shape(energy):
    start = ms.Network(disc(0, 0, 1, vertices=90, anisotropy=energy), domain=BOX)
    shape, last = wulff_shape(energy), relaxed(start, 0.07)
    assert distance_to(shape, drop_of(last)) < 3e-3 < distance_to(shape, drop_of(start)) / 10
    assert last.energy == pytest.approx(2 * np.sqrt(shape.area * last.areas["a"]), rel=1e-3)


@pytest.mark.parametrize("facets", [4, 6])
def test_crystalline_energies_have_a_regular_polygon_with_a_level_facet(facets):
    shape = wulff_shape(ms.Anisotropy.crystalline(facets=facets, rounding=1e-3, rotation=10))
    corners = unit_vectors(100 + (np.arange(facets) + 0.5) * 360 / facets) / np.cos(np.pi / facets)
    assert shapely.hausdorff_distance(shape.exterior, shapely.LinearRing(corners)) < 3e-3


def pull(curve):
    """On the curve's first point: the derivative of its energy by its chord, σ (γ t + γ' n)."""
    angle = np.degrees(np.arctan2(*tangent(curve.points)[::-1]))
    density = curve.anisotropy.density if curve.anisotropy else lambda normals: np.ones(len(normals))
    before, at, after = density(unit_vectors(angle + 90 + np.array([-0.01, 0, 0.01])))
    along, across = unit_vectors([angle, angle + 90])
    return curve.tension * (at * along + (after - before) / np.radians(0.02) * across)


@pytest.mark.slow
def test_junctions_balance_the_anisotropic_forces():
    curves = ms.double_bubble(areas=(1, 1.4), phases=("a", "b"), outside="out", spacing=0.04)
    energies = (ELLIPTIC, Cosine(0.04), ms.Anisotropy.elliptic(ratio=1.3, rotation=-50))
    start = ms.Network([replace(c, anisotropy=e) for c, e in zip(curves, energies, strict=True)], domain=BOX)

    def unbalanced(network):
        arms = [arm for curve in network.curves for arm in (curve, curve.reversed())]
        sums = [sum(pull(arm) for arm in arms if (arm.points[0] == point).all()) for point in network.junctions]
        return np.linalg.norm(sums, axis=1)

    last = relaxed(start, 0.04)
    assert len(last.junctions) == 2 and unbalanced(last).max() < 5e-3 < unbalanced(start).min() / 20


def test_a_drop_on_a_wall_relaxes_to_winterbottoms_shape():
    """It is the Wulff shape, cut off at the height that the wall energy gives."""
    curve = arc((0, -4), 1, 0, 180, 40, left="a", right="out", anisotropy=ELLIPTIC)
    last = relaxed(ms.Network([curve], domain=BOX, wall_energies={"a": -0.5}), 0.08)
    shape = shapely.clip_by_rect(wulff_shape(ELLIPTIC), -9, 0.5, 9, 9)
    assert distance_to(shape, drop_of(last)) < 2e-3


def test_a_contact_angle_exists_up_to_the_energy_of_a_curve_along_the_wall():
    """That is sqrt(1.5² sin² 30° + cos² 30°) = 1.14564."""
    curve = arc((0, -4), 1, 0, 180, 8, left="a", right="out", anisotropy=ELLIPTIC)
    ms.Network([curve], domain=BOX, wall_energies={"a": 1.14}).check_tensions()
    with pytest.raises(ms.InputError, match=r"no contact angle exists.*tension 1\.14564"):
        ms.Network([curve], domain=BOX, wall_energies={"a": 1.15}).check_tensions()


def through_events():
    """A drop attaches although the wall energy is more than its bare tension, and eats a small one."""
    energy = ms.Anisotropy.elliptic(ratio=2, rotation=90)
    large = ms.ellipse(center=(0, -3.4), axes=(1.3, 0.5), phase="a", outside="out", spacing=0.15, anisotropy=energy)
    small = disc(2.5, -2, 0.35, vertices=16, anisotropy=ms.Anisotropy.crystalline(facets=6))
    network = ms.Network(large + small, domain=BOX, wall_energies={"a": 1.1})
    with ms.Simulation(network, resolution=COARSE, stepping=ms.Stepping(step=0.02, order=1)) as simulation:
        events = checked_run(simulation, 0.24)
    last = simulation.state.network
    assert [curve.anisotropy for curve in last.curves] == [energy]
    return sorted({event.kind for event in events}), [path.tolist() for path in paths(last)]


@pytest.mark.slow
def test_anisotropy_goes_through_events_at_a_wall_alike_on_three_ranks():
    (events, curves), (parallel_events, parallel_curves) = through_events(), call_on_ranks(3, through_events)
    assert events == parallel_events == ["attach", "vanish"]
    assert distance(curves, parallel_curves) < 1e-5


def test_anisotropic_drops_join_and_keep_their_energy():
    energy = ms.Anisotropy.crystalline(facets=4, rounding=0.3, rotation=10)
    shape = {"axes": (0.5, 1.3), "outside": "out", "spacing": 0.15, "anisotropy": energy}
    curves = ms.ellipse(center=(-0.6, 0), phase="a", **shape) + ms.ellipse(center=(0.6, 0), phase="b", **shape)
    with ms.Simulation(ms.Network(curves, domain=BOX), resolution=COARSE) as simulation:
        assert [event.kind for event in checked_run(simulation, 0.3)] == ["join"]
    assert [curve.anisotropy for curve in simulation.state.network.curves] == [energy] * 3


def test_the_crystal_grows_six_equal_arms_from_the_corners_of_its_hexagon(tmp_path):
    numbers = crystal.main(end=0.18, spacing=0.06, folder=tmp_path)
    assert numbers["arm_directions"] == pytest.approx(np.arange(0, 360, 60), abs=1)
    assert numbers["arm_lengths"] == pytest.approx([np.mean(numbers["arm_lengths"])] * 6, rel=0.01)
    assert numbers["area_gained"] == pytest.approx(numbers["area_supplied"], abs=1e-9)


def test_the_triangle_inequality_counts_the_anisotropy():
    def bubble(tension, matrix):
        first, *rest = ms.double_bubble(areas=(1, 1), phases=("a", "b"), outside="out")
        return ms.Network([replace(first, tension=tension, anisotropy=ms.Anisotropy([matrix])), *rest])

    bubble(3, np.eye(2) / 9).check_tensions()
    bubble(1, np.diag([9, 1])).check_tensions()
    with pytest.raises(ms.InputError, match=r"3 on curve 1 is more than 1 \+ 1"):
        bubble(1, 9 * np.eye(2)).check_tensions()
    assert bubble(1, 9 * np.eye(2)).mend_tensions("cap").curves[0].tension == pytest.approx(1.9 / 3)


def test_the_derived_stiffness_is_the_least_that_is_stable():
    """For an elliptic energy that is the paper's, G / γ."""
    normals = unit_vectors(np.arange(0, 360, 7.0))
    derived, exact = ms.SurfaceEnergy.stiffness(ELLIPTIC, normals), ELLIPTIC.stiffness(normals)
    excess = np.linalg.eigvalsh(derived - exact)
    assert np.abs(excess[:, 0]).max() < 1e-8 and excess[:, 1].min() > 0 and excess[:, 1].max() < 0.12


def custom(**members):
    return type("Mine", (ms.SurfaceEnergy,), {"density": lambda _, normals: np.ones(len(normals))} | members)()


def constant_stiffness(matrix):
    return custom(stiffness=lambda _, normals: np.tile(matrix, (len(normals), 1, 1)))


REFUSED = {
    "Cosine is not supported: its density must be even": lambda: Cosine(0.05, fold=3),
    "must be positive": lambda: Cosine(1.5),
    "must be convex": lambda: Cosine(0.07),
    "density must return an array of shape": lambda: custom(density=lambda _, normals: 1.0),
    "must be hashable": lambda: custom(__hash__=None),
    "stiffness must return an array of shape": lambda: custom(stiffness=lambda _, normals: np.eye(2)),
    "stiffness must be finite and symmetric": lambda: constant_stiffness([[1.0, 0.5], [0.0, 1.0]]),
    r"Z\(p\) p = ∇γ\(p\)": lambda: constant_stiffness(2 * np.eye(2)),
    "or the scheme is unstable": lambda: custom(stiffness=lambda _, p: p[:, :, None] * p[:, None, :]),
    "must be an Anisotropy or another SurfaceEnergy": lambda: np.cos,
    "must be positive definite": lambda: ms.Anisotropy([[[1, 2], [2, 1]]]),
    "facets must be 4 or 6": lambda: ms.Anisotropy.crystalline(facets=5),
}


@pytest.mark.parametrize("message", REFUSED)
def test_unsupported_energies_are_refused_by_name(message):
    with pytest.raises(ms.InputError, match=message):
        ms.Simulation(ms.Network(disc(0, 0, 1, anisotropy=REFUSED[message]())))
