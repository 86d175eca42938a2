"""Slices give what they show and in the order of their depths, in a folder and as the pages of a TIFF."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import msdolfinx as ms
from msdolfinx._io.importers.volumes.volume import load_volume

LABELS = np.zeros((6, 8, 9), dtype=np.uint8)  # by slice, row and column
LABELS[0], LABELS[2:5, 1:5, 1:5], LABELS[4:, 5:, 5:] = 2, 2, 1
GREYS = np.uint8([0, 128, 255])[LABELS]
NOISE = np.random.default_rng(0).integers(40, 200, LABELS.shape, dtype=np.uint8)
COLOURS = np.uint8([[200, 0, 0], [0, 0, 90], [0, 255, 0]])


def in_palette(numbers, palette):
    image = Image.fromarray(numbers.astype(np.uint8))
    image.putpalette(np.broadcast_to(np.uint8(palette).reshape(len(palette), -1), (len(palette), 3)).tobytes())
    return image


def own_palette(values, number):
    greys = np.random.default_rng(number).permutation(np.unique(values))
    return in_palette((values[..., None] == greys).argmax(axis=2), greys)


def fewest_bits(values, number):
    return Image.fromarray(values > 0 if np.isin(values, (0, 255)).all() else values)


@pytest.fixture(params=["png", "tif", "pages"])
def saved(request, tmp_path):
    """Pillow writes the files, so that the writer is not the reader."""

    def save(images):
        if request.param == "pages":
            images[0].save(tmp_path / "scan.tif", save_all=True, append_images=images[1:])
            return tmp_path / "scan.tif"
        for number, image in enumerate(images):
            image.save(tmp_path / f"s{number}.{request.param}")
        return tmp_path

    return save


def shown(path, **options):
    return load_volume(path, **options).values.T


@pytest.mark.parametrize(
    ("volume", "image_of"),
    [
        (GREYS, fewest_bits),
        (GREYS, own_palette),
        (NOISE, own_palette),
        (NOISE, lambda values, k: in_palette(np.searchsorted(np.unique(NOISE), values), np.unique(NOISE))),
        (GREYS, lambda values, k: own_palette(values, k) if k % 2 else Image.fromarray(values).convert("RGB")),
        (NOISE, lambda values, k: Image.fromarray(values * np.uint16(257) if k % 2 else values)),
        (LABELS, lambda values, k: Image.fromarray(values.astype(np.uint16) if k % 2 else values)),
        (GREYS, lambda values, k: Image.fromarray(values).convert("LA" if k % 2 else "L")),
    ],
)
def test_slices_give_what_they_show(saved, volume, image_of):
    assert np.array_equal(shown(saved([image_of(own, k) for k, own in enumerate(volume)])), volume)


def test_greys_of_8_bits_join_those_of_16_but_labels_are_not_guessed(saved):
    deep = NOISE * np.uint16(257) + 5
    path = saved([Image.fromarray(NOISE[k] if k == 3 else deep[k]) for k in range(6)])
    assert shown(path) == pytest.approx(deep, abs=5)
    path = saved([Image.fromarray(NOISE[k] if k == 3 else NOISE[k] + np.uint16(300)) for k in range(6)])
    with pytest.raises(ms.InputError, match="uint16 and uint8"):
        load_volume(path)


@pytest.mark.parametrize("palette", [COLOURS, COLOURS[[0, 1, 1]], [0, 128, 255], [255, 0, 128], [7, 7, 9]])
def test_labels_in_a_common_palette_stay_labels(saved, palette):
    volumes = ms.read_volume(saved([in_palette(own, palette) for own in LABELS])).volumes
    assert volumes == pytest.approx(dict(zip("012", np.bincount(LABELS.ravel()), strict=True)))


@pytest.mark.parametrize(("greys", "darkest_first"), [([255, 0, 128], "bca"), ([0, 85, 170], "abc")])
def test_labels_and_greys_both_name_phases_in_a_common_palette(saved, greys, darkest_first):
    path = saved([in_palette(own, greys) for own in LABELS])
    counts = np.bincount(LABELS.ravel()).tolist()
    for phases in ({"a": 0, "b": 1, "c": 2}, dict(zip("abc", greys, strict=True)), list(darkest_first)):
        volumes = ms.read_volume(path, phases=phases).volumes
        assert [volumes[name] for name in "abc"] == pytest.approx(counts)


def test_colours_without_a_common_palette_are_no_labels(saved):
    path = saved([in_palette(own, np.roll(COLOURS, k, axis=0)) for k, own in enumerate(LABELS)])
    with pytest.raises(ms.InputError, match=r"do not share one palette.*verbatim"):
        load_volume(path)
    assert np.array_equal(shown(path, verbatim=True), LABELS)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
@pytest.mark.parametrize("in_folder", [False, True])
@pytest.mark.parametrize("every", [1, 2])
def test_white_may_be_zero_in_all_slices_or_in_some(tmp_path, kind, in_folder, every):
    for k, own in enumerate(GREYS.astype(kind)):
        values, sense = (own, "minisblack") if k % every else (~own, "miniswhite")
        tifffile.imwrite(tmp_path / f"s{k * in_folder}.tif", values, photometric=sense, append=True, metadata=None)
    assert np.array_equal(shown(tmp_path if in_folder else tmp_path / "s0.tif"), GREYS)


def test_numbers_in_phases_are_the_stored_ones_also_where_they_are_shown_inverted(tmp_path):
    stored = np.uint8(255) * (LABELS == 2)
    tifffile.imwrite(tmp_path / "scan.tif", stored, photometric="miniswhite")
    count = np.count_nonzero(stored)
    assert ms.read_volume(tmp_path / "scan.tif", phases={"a": 255, "b": 0}).volumes["a"] == pytest.approx(count)
    assert ms.read_volume(tmp_path / "scan.tif").volumes["dark"] == pytest.approx(count)
    with pytest.raises(ms.InputError, match="threshold could mean either"):
        ms.read_volume(tmp_path / "scan.tif", threshold=100)


def named(folder, names):
    for name, values in zip(names, np.resize(NOISE, (len(names), 8, 9)), strict=True):
        Image.fromarray(values).save(folder / (name if name.endswith(".tif") else f"{name}.png"))
    return folder


@pytest.mark.parametrize(
    "names",
    [
        "s8 s9 s10 s11 s12 s13",
        "slice-8 slice-9 slice-10 slice-11 slice-12 slice-13",
        "z0.0um z0.125um z0.25um z0.375um z0.5um z0.625um",
        "z0 z0,33 z0,67 z1 z1,33 z1,67",
        "0p5 1p0 1p5 2p0 2p5 3p0",
        "z-1.0 z-0.5 z0.0 z0.5 z1.0 z1.5",
        "z-2 z-1 z+0 z+1 z+2 z+3",
        "z=-12 z=-11 z=-10 z=-9 z=-8 z=-7",
        "z_-0.6 z_-0.5 z_-0.4 z_-0.3 z_-0.2 z_-0.1",
        "s--2 s--1 s-0 s-1 s-2 s-3",
        "8e-06 9e-06 1e-05 1.1e-05 1.2e-05 1.3e-05",
        "v1.7 v1.8 v1.9 v1.10 v1.11 v1.12",
        "2024-05-01_ct0 2024-05-01_ct10 2024-05-01_ct20 2024-05-01_ct30 2024-05-01_ct40 2024-05-01_ct50",
        "1_12-58 2_12-59 3_13-01 4_13-02 5_13-03 6_13-05",
        "t1_z0_c2 t1_z1_c2 t1_z2_c2 t1_z3_c2 t1_z4_c2 t1_z5_c2",
    ],
)
def test_names_give_the_order(tmp_path, names):
    assert np.array_equal(shown(named(tmp_path, names.split())), NOISE)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("s7 s8 s10 s11 s12 s13", "s10.png follows s8.png"),
        ("z0.0 z0.5 z1.0 z2.0 z2.5", "z2.0.png follows z1.0.png"),
        ("0_z0um 1_z1um 2_z2um 3_z5um 4_z6um", "3_z5um.png follows 2_z2um.png"),
        ("s1 s2 s02 s3 s4", "same slice"),
        ("s1 s2 s2.tif s3 s4", "same slice"),
        ("s1 s2 s2_copy s3 s4", "more than a number"),
        ("z0_c1 z0_c2 z1_c1 z1_c2", "different channels"),
        ("0_ch1 1_ch2 2_ch1 3_ch2", "different channels"),
        ("t0_z0 t0_z1 t1_z0 t1_z1", "different times"),
        ("t0 t1 t2 t3", "different times.*axes"),
        ("after_10min after_20min after_30min after_40min", "different times"),
        ("0_1 0_2 1_1 1_2", "several numbers"),
        ("0_1 1_1 2_2 3_2", "several numbers"),
    ],
)
def test_names_that_are_not_one_stack_are_refused(tmp_path, names, cause):
    with pytest.raises(ms.InputError, match=cause):
        load_volume(named(tmp_path, names.split()))


def test_the_ways_out_of_a_refused_order(tmp_path):
    named(tmp_path, [f"t{k}" for k in range(6)])
    assert np.array_equal(shown(tmp_path, axes="zyx"), NOISE)
    (tmp_path / "t2.png").unlink()
    assert np.array_equal(shown(tmp_path / "t*.png", verbatim=True), np.delete(NOISE, 2, axis=0))


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, {}])
def test_pages_that_are_times_or_channels_are_no_depth(tmp_path, kind):
    path = tmp_path / "scan.tif"
    for axes, what in (("TYX", "times"), ("CYX", "channels")):
        tifffile.imwrite(path, NOISE, metadata={"axes": axes}, **kind)
        with pytest.raises(ms.InputError, match=f'6 pictures are {what}.*axes = "zyx"'):
            load_volume(path)
        assert np.array_equal(shown(path, axes="zyx"), NOISE)
    tifffile.imwrite(path, np.stack([NOISE] * 2, 1), metadata={"axes": "ZCYX"}, **kind)
    with pytest.raises(ms.InputError, match="several channels"):
        load_volume(path, axes="zyx")


def test_files_that_ome_calls_times_are_no_depth(tmp_path):
    xml = tifffile.OmeXml()
    xml.addimage("uint8", NOISE.shape, (6, 1, 1, 8, 9, 1), axes="TYX")
    for k, own in enumerate(NOISE):
        tifffile.imwrite(tmp_path / f"{k}.tif", own, description=xml.tostring(declaration=True), metadata=None)
    with pytest.raises(ms.InputError, match="6 pictures are times"):
        load_volume(tmp_path)


@pytest.mark.parametrize(
    ("values", "saving"),
    [
        (NOISE, {"volumetric": True, "tile": (16, 16, 16)}),
        (255 - NOISE, {"truncate": True, "photometric": "miniswhite"}),
        (NOISE[:, None].repeat(3, axis=1), {"photometric": "rgb", "planarconfig": "separate"}),
        (
            255 - NOISE,
            {
                "imagej": True,
                "metadata": {"axes": "ZYX"},
                "colormap": np.tile(~(257 * np.arange(256, dtype="u2")), (3, 1)),
            },
        ),
    ],
)
def test_other_layouts_of_pages(tmp_path, values, saving):
    tifffile.imwrite(tmp_path / "scan.tif", values, **saving)
    assert np.array_equal(shown(tmp_path / "scan.tif"), NOISE)
