"""With nothing set, a scan gives the phases that it was made from, or is refused with the way out."""

import re

import numpy as np
import pytest
from scipy import ndimage
from specimens import NO_SAMPLE, grain_numbers, in_order, particles, photographed, specimen

import msdolfinx as ms


@pytest.fixture(params=[(96, 96), (28, 28, 28)], ids=["picture", "volume"])
def shape(request):
    return request.param


@pytest.fixture
def read(tmp_path):
    def network(values, **options):
        np.save(tmp_path / "scan.npy", values)
        return (ms.read_image if values.ndim == 2 else ms.read_volume)(tmp_path / "scan.npy", **options)

    return network


def sizes(network):
    return network.areas if isinstance(network, ms.Network) else network.volumes


def shares(amounts):
    return amounts / amounts.sum()


@pytest.mark.parametrize("fault", ["numbers", "specks", "three labels"])
def test_labels_keep_the_amount_of_each_phase(read, shape, fault):
    values, phases = specimen(0, shape, fault)
    assert in_order(sizes(read(values))) == pytest.approx(np.bincount(phases.ravel()), rel=2e-3)


@pytest.mark.parametrize("fault", ["noise", "light", "flicker", "three greys"])
def test_greys_give_the_shares_of_the_phases(read, shape, fault):
    values, phases = specimen(1, shape, fault)
    assert shares(in_order(sizes(read(values)))) == pytest.approx(shares(np.bincount(phases.ravel())), abs=0.015)


@pytest.mark.parametrize("fault", ["light", "flicker"])
def test_three_greys_of_uneven_brightness_keep_their_shares(read, shape, fault):
    phases = specimen(3, shape, "three labels").phases
    found = in_order(sizes(read(photographed(np.random.default_rng(3), phases, fault))))
    assert shares(found) == pytest.approx(shares(np.bincount(phases.ravel())), abs=0.015)


def test_a_border_between_dark_and_light_gets_no_film_of_grey(read, shape):
    along = np.indices(shape)[-1] / shape[-1]
    layers = np.select([along < 0.35, along < 0.7], [40.0, 200.0], 120.0)
    network = read(ndimage.gaussian_filter(layers, 1.0) + np.random.default_rng(0).normal(0, 1, shape))
    assert sorted(region.phase for region in network.regions) == ["dark", "grey", "light"]
    assert sizes(network)["grey"] == pytest.approx((layers == 120).sum(), rel=0.02)


def test_numbered_particles_are_one_phase_whichever_end_the_matrix_has(read, shape):
    numbers, count = ndimage.label(particles(np.random.default_rng(2), shape, 4.5, 0.2))
    assert count > 4
    assert sizes(read(np.where(numbers, numbers, 255)))["dark"] == pytest.approx(np.count_nonzero(numbers), rel=2e-3)


def test_the_numbers_of_grains_are_no_greys(read, shape):
    numbers = grain_numbers(np.random.default_rng(0), shape, 8)
    with pytest.raises(ms.InputError, match="name their phase in grains"):
        read(numbers)
    assert len(read(numbers, grains="metal", grain_boundary_kinetic=1.0).regions) == 8


@pytest.mark.parametrize("fault", NO_SAMPLE)
def test_what_is_no_sample_is_refused_with_a_crop_that_leaves_only_sample(read, shape, fault):
    values, phases = specimen(4, (128, 128) if len(shape) == 2 else (32, 32, 32), fault)
    with pytest.raises(ms.InputError, match="crop = ") as refusal:
        read(values)
    crop = {side: int(count) for side, count in re.findall(r"(\w+) = (\d+)", str(refusal.value))}
    sides = [("top", "bottom") if len(shape) == 2 else ("front", "back"), ("left", "right")]
    rows, columns = (slice(crop.get(first, 0), -crop.get(last, 0) or None) for first, last in sides)
    kept = phases[..., rows, columns]
    assert kept.min() == 0 and kept.size > 0.55 * np.count_nonzero(phases >= 0)
    found = np.sort(list(sizes(read(values, crop=crop)).values()))
    assert shares(found) == pytest.approx(shares(np.sort(np.bincount(kept.ravel()))), abs=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_lines_of_uneven_brightness_are_no_scale_bar(read, seed):
    values, phases = specimen(seed, (128, 128), "flicker")
    assert read(values).areas["light"] == pytest.approx(phases.sum(), rel=0.02)
