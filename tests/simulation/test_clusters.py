"""Triple lines and contact lines against exact shapes, Surface Evolver, symmetry and the solver of the plane."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import clusters as exact
from benchmarks.bodies import checked_run, cube
from benchmarks.tomograms import bicontinuous, run_to_share, three_phases

from ranks import call_on_ranks

COARSE = ms.Resolution(accuracy=0.5)


@pytest.mark.slow
def test_an_equal_double_bubble_relaxes_to_the_exact_area():
    assert abs(exact.equal_area_error(0.7, end=3.0)) < 3e-3


@pytest.mark.slow
def test_an_unequal_double_bubble_relaxes_to_surface_evolver_s_energy():
    assert abs(exact.unequal_energy_error(0.7, end=3.0)) < 3e-3


@pytest.mark.slow
def test_a_lens_with_unequal_tensions_finds_neumann_s_angles():
    energy, radius = exact.lens_errors(0.6, end=3.0)
    assert abs(energy) < 5e-3 and abs(radius) < 1e-2


@pytest.mark.parametrize("degrees", [60, 90, 120])
@pytest.mark.slow
def test_a_drop_on_a_wall_becomes_the_exact_cap(degrees):
    assert np.abs(exact.cap_errors(degrees, 0.75)).max() < 5e-3


@pytest.mark.parametrize("sign", [1, -1])
def test_an_eighth_of_two_spheres_in_a_corner_follows_the_whole(sign):
    assert max(exact.corner_errors(sign, accuracy=0.6)) < 5e-3


@pytest.mark.parametrize("order", [1, 2])
def test_fixed_steps_give_the_same_in_opposite_corners(order):
    """They are solved to ten digits, which the adaptive ones are not."""

    def energy(sign):
        drop = ms.ellipsoid(axes=[1.2, 0.9, 0.8], phase="d", outside="m", spacing=0.3)
        (eighth,) = ms.SurfaceNetwork(drop, domain=ms.Box([0] * 3, [2] * 3), clip=True).surfaces
        turned = ms.Surface(sign * eighth.points, eighth.triangles[:, ::sign], front=eighth.front, back=eighth.back)
        network = ms.SurfaceNetwork([turned], domain=ms.Box(*sorted([[0] * 3, [2 * sign] * 3])))
        options = {"resolution": ms.Resolution(spacing=0.3), "stepping": ms.Stepping(step=0.01, order=order)}
        return network.energy - ms.Simulation(network, **options).run(0.02).network.energy

    assert energy(-1) == pytest.approx(energy(1), rel=1e-3)


@pytest.mark.slow
def test_a_triple_line_moves_as_the_junction_of_its_cross_section():
    lost, place = exact.prism_errors(grains=True, end=0.05, accuracy=0.7)
    assert abs(lost) < 0.02 and place < 0.03


def test_a_sphere_feeds_its_bubble_and_vanishes():
    (event,), gain = exact.fed_bubble(0.5)
    assert (event.kind, event.phases) == ("vanish", ("b",)) and gain == pytest.approx(1, abs=1e-9)


@pytest.mark.slow
def test_a_small_bubble_of_a_pair_is_eaten_by_a_large_sphere():
    sphere = ms.sphere(center=(0, 0, 2.4), radius=1.2, phase="b", outside="m")
    simulation = ms.Simulation(
        ms.SurfaceNetwork(exact.double_bubble([4, 0.4]) + sphere, domain=cube(4)), resolution=COARSE
    )
    (event,), _, _ = checked_run(simulation, 1.0, until=lambda state: state.events)
    last = simulation.state.network
    assert (event.kind, event.phases) == ("collapse", ("b",)) and not last.triple_lines
    assert sorted(sorted((own.back, own.front)) for own in last.surfaces) == [["a", "m"], ["b", "m"]]


@pytest.mark.slow
def test_two_bubbles_part_when_their_face_has_shrunk_to_nothing():
    simulation = exact.stretched_pair(0.5)
    (event,), _, _ = checked_run(simulation, 0.9, until=lambda state: state.events)
    last = simulation.state.network
    assert event.kind == "flip" and np.linalg.norm(event.point) < 0.1
    assert not last.triple_lines and len(last.contact_lines) == len(last.surfaces) == 2


@pytest.mark.slow
def test_a_line_of_four_regions_that_is_stable_stays_and_is_stored(tmp_path):
    west, east, corners = (-0.15, 0), (0.15, 0), [(1, 0.8), (1, -0.8), (-1, 0.8), (-1, -0.8)]
    arms = zip([east, east, west, west], corners, ["ne", "es", "wn", "sw"], strict=True)
    curves = [ms.Curve(np.linspace(start, end, 7), left=left, right=right) for start, end, (left, right) in arms]
    curves.append(ms.Curve(np.linspace(west, east, 3), left="n", right="s", tension=1.9))
    prism = exact.extruded(ms.Network(curves, domain=ms.Box((-1, -1.5), (1, 1.5))), 0.6, 0.2, periodic=False)
    network = ms.SurfaceNetwork(prism.surfaces, domain=prism.domain, new_tensions={("e", "w"): 1.9})
    ms.record(ms.Simulation(network, resolution=ms.Resolution(spacing=0.2)), tmp_path, end=1.0, potentials=False)
    results = ms.read_results(tmp_path)
    last = results.final.network
    assert results.status == "finished" and last.volumes == pytest.approx(network.volumes, rel=1e-10)
    assert last.geometry.layout.edges.counts.max() == 4
    plane = ms.Network(curves, domain=ms.Box((-1, -1.5), (1, 1.5)), new_tensions={("e", "w"): 1.9})
    assert last.energy == pytest.approx(0.6 * ms.Simulation(plane).run(1.0).network.energy, rel=5e-3)
    assert [np.ptp(line[:, 2]) for line in last.triple_lines] == pytest.approx([0.6])
    assert ms.Simulation(results.final, resolution=ms.Resolution(spacing=0.2)).run(1.1).network.energy <= last.energy


def test_the_flat_faces_of_a_polycrystal_move_and_flip():
    box = cube(1, periodic=True)
    grains = ms.polycrystal(count=9, domain=box, phases="g", grain_boundary_kinetic=1.0, seed=1)
    simulation = ms.Simulation(ms.SurfaceNetwork(grains, domain=box), resolution=ms.Resolution(accuracy=0.4))
    events, _, _ = run_to_share(simulation, 0.96, 0.05, poorest=0)
    assert simulation.state.time < 0.05 and "flip" in {event.kind for event in events}


def test_a_grain_of_a_pair_vanishes_and_the_other_then_shrinks_as_a_sphere():
    pair = [
        ms.Surface(own.points, own.triangles, front="g", back="g", kinetic=1.0) for own in exact.double_bubble([4, 0.5])
    ]
    simulation = ms.Simulation(ms.SurfaceNetwork(pair, domain=cube(3)), resolution=COARSE)
    (first,), _, _ = checked_run(simulation, 1.0, until=lambda state: state.events)
    radius = np.cbrt(3 * min(region.volume for region in simulation.state.network.regions) / (4 * np.pi))
    (second,), _, _ = checked_run(simulation, 1.0)
    assert (first.kind, second.kind) == ("collapse", "vanish")
    assert second.time - first.time == pytest.approx(radius**2 / 4, rel=0.04)


@pytest.mark.slow
def test_three_phases_of_voxels_keep_their_volumes_through_their_first_event():
    labels, network = three_phases(np.random.default_rng(5), 12, 2.0, min_volume=0)
    assert list(network.volumes.values()) == pytest.approx(np.bincount(labels.ravel()), rel=0.01)
    simulation = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.4))
    events, _, _ = checked_run(simulation, 10.0, until=lambda state: state.events, poorest=5)
    assert events


def coarsened():
    simulation = ms.Simulation(bicontinuous(0, 10, 1.7), resolution=ms.Resolution(accuracy=0.4))
    events, _, _ = run_to_share(simulation, 0.0, 3.0)
    return [event.kind for event in events], simulation.state.network.energy


@pytest.mark.slow
def test_a_volume_goes_through_the_same_events_on_any_number_of_ranks():
    (kinds, energy), (other_kinds, other_energy) = coarsened(), call_on_ranks(3, coarsened)
    assert kinds and other_kinds == kinds and other_energy == pytest.approx(energy, rel=1e-5)
