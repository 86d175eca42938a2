"""Banners, noise and uneven light, and the drawing that `check` makes."""

import csv
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.filters import threshold_isodata

from msdolfinx import Anisotropy, Box, Domain, InputError, load_case, read_image
from msdolfinx._cli import main
from msdolfinx._io.importers.pictures.denoising import denoised, without_faint_regions
from msdolfinx._io.importers.pictures.flattening import fit_lighting, flattened

from micrographs import discs, in_bytes, lit, noisy, shaded, with_banner, with_scale_bar
from ranks import ROOT, run_python

ALUMINUM = ROOT.parent / "shared" / "data" / "aluminum_micro.png"
DISTANCE, RADII = discs(0, (96, 128))
CLEAN, AREA = shaded(DISTANCE), np.pi * (RADII**2).sum()
ROW, COLUMN = np.indices(CLEAN.shape)
STRIPES = shaded(3 * np.sin(np.pi * (COLUMN[:, :100] + 0.5) / 10))
CASE = '[time]\nend = 20.0\nstep = 10.0\n[[image]]\nfile = "sem.tif"\n'
MENDS = 'crop.bottom = 20\ndenoise = true\nflatten = true\npixel_size = "file"\n'


@pytest.fixture
def load(tmp_path):
    def loaded(picture, **options):
        np.save(tmp_path / "picture.npy", picture)
        return read_image(tmp_path / "picture.npy", **options)

    return loaded


@pytest.fixture
def sem(tmp_path, monkeypatch):
    """A picture with every fault, in the current folder, and a case that mends them all."""
    monkeypatch.chdir(tmp_path)
    picture = with_banner(in_bytes(noisy(lit(CLEAN, "ramp"), 0.25)))
    tifffile.imwrite("sem.tif", picture, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    Path("sem.toml").write_text(CASE + MENDS)


def advised(caplog):
    return set(re.findall(r"crop|denoise|flatten|pixel_size", caplog.text))


def assert_the_discs(network, scale=1.0):
    assert len(network.regions) == len(RADII) + 1
    assert network.areas["light"] == pytest.approx(AREA * scale**2, rel=0.03)


@pytest.mark.parametrize(
    ("picture", "crop"),
    [
        (with_banner(CLEAN), "bottom = 20"),
        (with_banner(in_bytes(noisy(CLEAN, 0.05)), paper=0)[::-1], "top = 20"),
        (with_banner(255 * (DISTANCE > 0), paper=60).T, "right = 20"),
        (with_scale_bar(CLEAN), "bottom = 22"),
        (with_banner(noisy(lit(CLEAN, "ramp"), 0.25)), "bottom = 20"),
    ],
)
def test_a_banner_is_refused_with_its_crop(load, picture, crop):
    with pytest.raises(InputError, match=f"crop = {{{crop}}}"):
        load(picture)


@pytest.mark.parametrize(
    "picture",
    [
        noisy(CLEAN, 0.05),
        noisy(CLEAN, 0.4),
        noisy(CLEAN, 0.2, grain=0.7),
        lit(CLEAN, "vignette"),
        noisy(lit(CLEAN, "ramp"), 0.25),
    ],
)
def test_noise_and_uneven_light_need_no_key(load, picture):
    assert_the_discs(load(picture))


@pytest.mark.parametrize(("seed", "light"), [(31, "ramp"), (46, "ramp"), (48, "spot")])
def test_steep_light_on_few_large_discs_is_not_taken_for_flicker(load, seed, light):
    radius, fraction = np.random.default_rng(seed).uniform([7, 0.1], [23, 0.4])
    distance, radii = discs(seed, (144, 192), radius, fraction)
    network = load(in_bytes(noisy(lit(shaded(distance), light), 0.2, seed)))
    assert len(network.regions) == len(radii) + 1
    assert network.areas["light"] == pytest.approx(np.pi * (radii**2).sum(), rel=0.02)


@pytest.mark.slow
def test_noise_that_neighbours_share_is_found_too(load):
    picture = noisy(CLEAN, 0.3, grain=0.8)
    found = load(picture)
    assert len(found.regions) == len(RADII) + 1
    assert np.array_equal(found.points, load(picture, denoise=True).points)


def test_a_mask_with_lone_pixels_keeps_its_share_and_names_denoise(load, caplog):
    mask = (DISTANCE > 0) ^ (np.random.default_rng(0).random(CLEAN.shape) < 0.02)
    assert load(mask).areas["light"] == pytest.approx(mask.sum(), rel=2e-3)
    assert advised(caplog) == {"denoise"}


@pytest.mark.parametrize(
    "picture",
    [
        CLEAN,
        STRIPES.T,
        shaded(30 - np.hypot(ROW - 50, COLUMN - 60), blur=3),
        noisy(shaded(ROW - 70.5, blur=0.1), 0.02),
        255 * ((abs(ROW - 80) < 3) & (abs(COLUMN - 60) < 30)),
    ],
)
def test_a_sound_picture_is_left_as_it_is(load, caplog, picture):
    assert np.array_equal(load(picture).points, load(picture, denoise=False, flatten=False, all_sample=True).points)
    assert advised(caplog) == set()


@pytest.mark.skipif(not ALUMINUM.exists(), reason="the micrograph is not part of the project")
def test_a_real_micrograph_needs_no_key(caplog):
    read_image(ALUMINUM)
    assert advised(caplog) == set()


def test_clean_stripes_are_parted_midway(load, caplog):
    assert load(STRIPES).areas["light"] == pytest.approx(STRIPES.size / 2)
    assert not caplog.text


def test_crop_comes_before_all_else(load, caplog):
    framed = np.pad(with_banner(CLEAN), ((1, 0), (2, 3)), mode="edge")
    cropped = load(framed, crop={"top": 1, "left": 2, "right": 3, "bottom": 20}, origin=[5, 6])
    assert np.array_equal(cropped.points, load(CLEAN, origin=[5, 6]).points)
    assert not caplog.text
    with pytest.raises(InputError, match=r"crop = \{bottom = 20\}"):
        load(with_banner(CLEAN), crop={"bottom": 19})


def test_the_threshold_is_taken_inside_the_domain(load, caplog):
    assert_the_discs(load(with_banner(CLEAN), domain=Box([0, 20], [128, 116])))
    # A crucible with slanted walls, and glare beyond them.
    picture = np.where(abs(ROW - 47.5) + abs(COLUMN - 63.5) < 46, shaded(12 - np.hypot(ROW - 48, COLUMN - 64)), 999)
    network = load(picture, domain=Domain([[[64, 3], [109, 48], [64, 93], [19, 48]]]))
    assert (len(network.regions), network.areas["light"]) == (2, pytest.approx(np.pi * 12**2, rel=0.01))
    assert advised(caplog) == set()


@pytest.mark.parametrize(("level", "grain"), [(0.0, 0), (0.2, 0), (0.4, 0), (0.2, 0.7)])
def test_denoise_keeps_regions_and_areas(load, level, grain):
    assert_the_discs(load(noisy(CLEAN, level, grain=grain), denoise=True))


def test_denoise_on_heavy_noise_hot_pixels_and_labels(load):
    assert len(load(noisy(STRIPES, 0.75), denoise=True).regions) == 10
    hot = np.random.default_rng(0).random(CLEAN.shape) < 0.02
    assert_the_discs(load(np.where(hot, 255, noisy(CLEAN, 0.1)), denoise=True))
    assert_the_discs(load((DISTANCE > 0) ^ hot, denoise=True))
    layers = np.select([COLUMN < 40, COLUMN < 90], [30.0, 150.0], 90.0)
    network = load(noisy(layers, 0.3), phases={"a": 30, "b": 150, "c": 90}, denoise=True)
    assert len(network.regions) == 3
    assert network.areas == pytest.approx({"a": 40 * 96, "b": 50 * 96, "c": 38 * 96}, rel=0.03)


def test_too_narrow_a_filter_is_reported(load, caplog):
    load(noisy(CLEAN, 0.5), denoise=0.7)
    assert "noise is still strong" in caplog.text


@pytest.mark.parametrize("light", ["even", "ramp", "vignette", "spot", "wave"])
def test_flatten_keeps_regions_and_areas(load, caplog, light):
    assert_the_discs(load(lit(CLEAN, light), flatten=True))
    assert not caplog.text


def test_flatten_does_not_take_a_large_particle_for_light(load):
    picture = noisy(lit(shaded(35 - np.hypot(ROW - 48, COLUMN - 64)), "vignette"), 0.2)
    network = load(picture, flatten=True, denoise=True)
    assert (len(network.regions), network.areas["light"]) == (2, pytest.approx(np.pi * 35**2, rel=0.01))


def test_a_volume_is_flattened_and_denoised_too():
    distance, _ = discs(1, (40, 44, 48), radius=7, fraction=0.1)
    inside = np.ones(distance.shape, dtype=bool)
    rough = noisy(lit(shaded(distance), "ramp"), 0.4)
    result = denoised(flattened(rough, fit_lighting(rough, inside)), inside)
    light = without_faint_regions(result.values - result.classes.threshold, result.noise, result.width) > 0
    assert light.sum() == pytest.approx((shaded(distance) > threshold_isodata(shaded(distance))).sum(), rel=0.03)
    assert np.abs(distance[light != (distance > 0)]).max() < 1.5


def test_the_curves_take_kinetic_and_anisotropy(load):
    anisotropy = Anisotropy.elliptic(ratio=2)
    curves = load(CLEAN, kinetic=0.5, anisotropy=anisotropy).curves
    assert [(curve.kinetic, curve.anisotropy) for curve in curves] == [(0.5, anisotropy)] * len(RADII)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crop": 20}, "crop gives pixels for the sides"),
        ({"crop": {"under": 20}}, "crop gives pixels for the sides"),
        ({"crop": {"top": -1}}, "crop.top must be a whole number"),
        ({"crop": {"top": 0.1}}, "crop.top must be a whole number"),
        ({"crop": {"left": 100, "right": 28}}, "leave none of the 128 pixels"),
        ({"denoise": "no"}, "denoise must be"),
        ({"denoise": 1e9}, "at most 20"),
        ({"flatten": "no"}, "flatten must be true or false"),
        ({"pixel_size": "1 um"}, "pixel_size must be a number"),
        ({"pixel_size": [1, 0]}, "pixel_size must be positive"),
        ({"domain": Box([200, 0], [300, 50])}, "holds no pixel"),
    ],
)
def test_bad_options(load, options, cause):
    with pytest.raises(InputError, match=cause):
        load(CLEAN, **options)


@pytest.mark.slow
def test_a_saved_case_loads_as_its_original(sem):
    for text in (CASE + "crop.bottom = 20", CASE + MENDS):
        Path("sem.toml").write_text(text)
        first = load_case("sem.toml")
        Path("again.toml").write_text(first.toml)
        assert np.array_equal(load_case("again.toml").network.points, first.network.points)
    assert tomllib.loads(first.toml)["image"][0]["pixel_size"] == "file"


def test_an_older_saved_case_stays_in_pixels(sem, caplog):
    tifffile.imwrite("sem.tif", in_bytes(CLEAN), imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    defaults = "kinetic = 0.0\npixel_size = 1.0\norigin = [0.0, 0.0]\nmin_area = 4.0\ntension = 1.0\n"
    Path("sem.toml").write_text(CASE + defaults)
    assert_the_discs(load_case("sem.toml").network)
    assert not caplog.text


def test_images_in_different_units_are_refused(sem):
    tifffile.imwrite("tem.tif", in_bytes(CLEAN), imagej=True, resolution=(1, 1), metadata={"unit": "nm"})
    other = '[[image]]\nfile = "tem.tif"\npixel_size = "file"\norigin = [100, 0]\n'
    Path("sem.toml").write_text(CASE + MENDS + other + "[domain]\nbox = [[0, 0], [228, 96]]\n")
    with pytest.raises(InputError, match="different units, nm and µm"):
        load_case("sem.toml")


def test_check_draws_the_curves_where_the_picture_has_its_borders(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    picture = np.where(np.hypot(ROW - 25, COLUMN - 40) < 15, 0, 200).astype(np.uint8)
    tifffile.imwrite("sem.tif", picture)
    Path("sem.toml").write_text(CASE + "crop = { bottom = 30, left = 9 }\npixel_size = [1, 2]\nphases = ['$^$', 'b']")
    assert main(["check", "sem.toml"]) == 0
    assert "over the picture in sem-check.png" in capsys.readouterr().out
    with Image.open("sem-check.png") as image:
        drawn = np.asarray(image.convert("RGB")).astype(int)[:, : image.width // 2]
    red = np.argwhere((drawn[..., 0] > 200) & (drawn[..., 1] < 90))
    (top, left), (bottom, right) = red.min(axis=0), red.max(axis=0)
    assert (bottom - top) / (right - left) == pytest.approx(2, rel=0.05)
    assert (drawn[top:bottom, left:right].max(axis=2) < 30).mean() == pytest.approx(np.pi / 4, abs=0.05)


@pytest.mark.parametrize(("output", "cause"), [("sem.toml/below", "cannot be written"), ("sem.png", "own picture")])
def test_a_drawing_that_cannot_be_saved_does_not_fail_the_check(sem, capsys, output, cause):
    Image.fromarray(in_bytes(CLEAN)).save("sem.png")
    before = Path("sem.png").read_bytes()
    Path("sem.toml").write_text(CASE.replace("sem.tif", "sem.png"))
    assert main(["check", "sem.toml", "-o", output]) == 0
    assert re.search(f"not drawn: .*{cause}.*\nThe case is valid", capsys.readouterr().out)
    assert Path("sem.png").read_bytes() == before


@pytest.mark.slow
def test_a_micrograph_with_every_fault_runs_on_two_ranks(sem):
    assert_the_discs(load_case("sem.toml").network, scale=0.5)
    checked = run_python(2, "-m", "msdolfinx", "check", "sem.toml", "-o", "drawn")
    assert (checked.returncode, checked.stdout.count("drawn/sem-check.png")) == (0, 1)
    assert [path.name for path in Path("drawn").iterdir()] == ["sem-check.png"]
    done = run_python(2, "-m", "msdolfinx", "run", "sem.toml", "--set", "time.end=0.2", "--set", "time.step=0.1")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("lengths are in µm") == 1
    with open("results/sem/history.csv", encoding="utf-8-sig", newline="") as file:
        first, *_, last = csv.DictReader(file)
    assert (float(last["time"]), int(last["curves"])) == (pytest.approx(0.2), len(RADII))
    assert float(last["area_light"]) == pytest.approx(AREA / 4, rel=0.03)
    assert float(last["energy"]) < float(first["energy"])
