"""Alloys as cases and as result folders."""

import numpy as np
import pytest

import msdolfinx as ms

from ranks import call_on_ranks

CASE = """
[domain]
box = [[-3.0, -3.0], [3.0, 3.0]]

[mesh]
accuracy = 0.3

[time]
end = 60.0

[alloy]
solutes = ["B"]
temperature = 500.0

[alloy.phases.m]
composition = "T / 5000"
hessian = 100.0
diffusivity = "exp(1 - 500 / T)"
start = ["0.02 + 0.003 * x"]

[alloy.phases.p]
composition = 0.6

[alloy.phases.later]
composition = [0.9]

[[circle]]
radius = 1.0
phase = "p"
outside = "m"
tension = 0.25
anisotropy = { kind = "cosine", strength = 0.03 }
"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    (path := tmp_path_factory.mktemp("alloy") / "case.toml").write_text(CASE)
    return path


def recorded(case, folder, end, **options):
    loaded = ms.load_case(case)
    return ms.record(loaded.simulation(), folder, end=end, case=loaded.toml, **options)


def resumed(case, folder, end):
    return recorded(case, folder, end, resume=True).final.time


@pytest.fixture(scope="module")
def whole(case):
    return recorded(case, case.parent / "whole", 60.0)


def test_the_history_has_the_free_energy_and_the_mean_compositions(whole):
    history = whole.history
    assert history["mean_B"] == pytest.approx(history["mean_B"][0], rel=1e-12, abs=0)
    assert history["mean_B_m"][0] == pytest.approx(0.02, abs=1e-6)
    assert (np.diff(history["free_energy"]) <= 0).all()
    in_phases = history["mean_B_m"] * history["area_m"] + np.nan_to_num(history["mean_B_p"]) * history["area_p"]
    assert in_phases / 36 == pytest.approx(history["mean_B"], rel=1e-6)
    assert np.isnan(history["mean_B_later"]).all()
    assert history["energy"][-1] == history["area_p"][-1] == 0
    assert [event.kind for event in whole.events] == ["vanish"]


def test_stored_states_have_their_compositions(whole):
    first, final = whole.frames[0], ms.read_results(whole.folder).final
    found = first.compositions_at([(2.0, 1.0), (0.1, 0.2), (9.0, 0.0)])["B"]
    assert found == pytest.approx([0.026, 0.6, np.nan], nan_ok=True)
    assert first.network.curves[0].anisotropy == ms.Anisotropy.cosine(strength=0.03)
    assert final.network.areas == pytest.approx({"p": 0, "m": 36, "later": 0})
    assert final.compositions_at([(0.0, 0.0)])["B"] == pytest.approx(final.mean_compositions["B"], rel=1e-4)


def test_paraview_and_pictures_have_the_compositions(whole, tmp_path):
    bulk = ms.to_pyvista(whole, frame=0)["potentials"]
    in_matrix = np.linalg.norm(bulk.points, axis=1) > 1.01
    assert bulk["composition_B"][in_matrix] == pytest.approx(0.02 + 0.003 * bulk.points[in_matrix, 0])
    assert bulk["potential_B"][in_matrix] == pytest.approx(100 * (bulk["composition_B"][in_matrix] - 0.1))
    image = ms.plot_composition(whole.frames[0], tmp_path / "b.png").axes[0].images[-1]
    assert image.get_clim() == pytest.approx((0.011, 0.029), abs=1e-4)
    with pytest.raises(ms.InputError, match="there is no solute 'p'"):
        ms.plot_composition(whole, solute="p")


def test_a_run_resumes_on_other_numbers_of_ranks_with_and_without_an_interface(case, whole, tmp_path):
    recorded(case, tmp_path, 2.0)
    assert call_on_ranks(3, resumed, str(case), str(tmp_path), 40.0) == 40
    results = recorded(case, tmp_path, 60.0, resume=True)
    with ms.load_case(case).simulation() as paused:  # which takes the same steps
        paused.run(2.0)
        last = paused.run(40.0, observers=[lambda state: state.events])
    assert results.events[0].time == pytest.approx(last.events[0].time, rel=5e-3)
    assert results.history["mean_B"] == pytest.approx(whole.history["mean_B"][0], rel=1e-12, abs=0)
    assert (np.diff(results.history["free_energy"]) <= 0).all()


def test_a_resume_with_other_constants_is_refused_by_name(case, whole):
    other = ms.load_case(case, overrides={"alloy.phases.m.hessian": 50.0})
    with pytest.raises(ms.InputError, match=r"alloy.phases.m.hessian = 100.0, not 50.0"):
        ms.record(other.simulation(), whole.folder, end=70.0, resume=True)


def test_a_state_goes_on_at_another_temperature_with_its_solute(case, whole):
    state, simulation = whole.frames[5], ms.load_case(case, overrides={"alloy.temperature": 150.0}).simulation()
    simulation.restore(state)
    assert simulation.state.compositions_at([(2.5, 2.5)])["B"] == pytest.approx(
        state.compositions_at([(2.5, 2.5)])["B"], rel=1e-3
    )
    assert simulation.run(state.time + 0.1).mean_compositions == pytest.approx(state.mean_compositions, rel=1e-12)


def test_frames_without_potentials_have_no_compositions_but_the_checkpoint_has(case, tmp_path):
    results = recorded(case, tmp_path, 0.01, potentials=False)
    assert results.frames[0].mean_compositions == pytest.approx(results.final.mean_compositions)
    assert results.final.compositions_at([(0.0, 0.0)])["B"] == pytest.approx([0.6])
    with pytest.raises(ms.InputError, match="stored without its compositions"):
        results.frames[0].compositions_at([(0.0, 0.0)])


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("alloy.phases.m.hesian", 1.0, "unknown key alloy.phases.m.hesian; did you mean hessian"),
        ("alloy.phases.m.hessian", "2 * x", "alloy.phases.m.hessian: 'x' is not allowed in a formula"),
        ("alloy.phases.m.hessian", True, "alloy.phases.m.hessian must be a finite number or a formula"),
        ("alloy.phases.m.start", "x", "alloy.phases.m.start has the mole fraction"),
        ("alloy.temperature", None, "alloy.phases.m.composition depends on the temperature"),
        ("physics.diffusivity", 2.0, "an alloy together with physics.diffusivity"),
    ],
)
def test_a_bad_case_is_refused_by_name(case, key, value, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.load_case(case, overrides={key: value})
