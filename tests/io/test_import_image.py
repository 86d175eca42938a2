"""Pictures of known shapes, saved in many ways."""

import struct
import zlib

import numpy as np
import pytest
import shapely
import tifffile
from PIL import Image
from scipy import ndimage

from msdolfinx import Box, InputError, read_image
from msdolfinx._io.importers.pictures import cracks

from ranks import ROOT

ALUMINUM = ROOT.parent / "shared" / "data" / "aluminum_micro.png"
CENTRE, RADIUS = np.array([20.3, 29.6]), 12.4
COLOURS = np.array([[255, 0, 0], [0, 160, 0], [40, 40, 255]], dtype=np.uint8)


def centres(width=60, height=48, samples=1):
    """The x and y of each pixel, or of several samples in each, with the top row first."""
    row, column = (np.mgrid[: height * samples, : width * samples] + 0.5) / samples
    return column, height - row


def disc(samples=8):
    """A light disc in the upper left. With one sample a pixel, it has hard steps."""
    x, y = centres(samples=samples)
    cover = (np.hypot(x - CENTRE[0], y - CENTRE[1]) < RADIUS).reshape(48, samples, 60, samples).mean(axis=(1, 3))
    return np.rint(20 + 200 * cover).astype(np.uint8)


def sectors():
    """Three labels that meet at 120° in (31, 22); label 0 is the upper right."""
    x, y = centres()
    return ((np.arctan2(y - 22, x - 31) - 0.2) % (2 * np.pi) // (2 * np.pi / 3)).astype(np.uint8)


@pytest.fixture
def load(tmp_path):
    def loaded(picture, name="picture.npy", saving=None, **options):
        path = tmp_path / name
        if isinstance(picture, bytes):
            path.write_bytes(picture)
        elif isinstance(picture, Image.Image):
            picture.save(path, **(saving or {}))
        elif path.suffix == ".npy":
            np.save(path, picture)
        else:
            tifffile.imwrite(path, picture, **(saving or {}))
        return read_image(path, **options)

    return loaded


def distance_from_circle(network):
    return np.abs(np.linalg.norm(network.points - CENTRE, axis=1) - RADIUS).max()


@pytest.mark.parametrize(("samples", "error"), [(8, 0.1), (1, 0.25)])
def test_a_disc_is_smooth_and_the_right_way_up(load, samples, error):
    network = load(disc(samples))
    assert distance_from_circle(network) < error
    assert network.length == pytest.approx(2 * np.pi * RADIUS, rel=5e-3)
    assert network.areas["light"] == pytest.approx(np.pi * RADIUS**2, rel=5e-3)
    assert (network.domain.lower.tolist(), network.domain.upper.tolist()) == ([0, 0], [60, 48])


@pytest.mark.parametrize("size", [1e-9, 1e6])
def test_pixel_size_and_origin(load, size):
    scaled = load(disc(), pixel_size=size, origin=[-3 * size, 5 * size])
    assert scaled.points / size == pytest.approx(load(disc()).points + np.array([-3, 5]))


def turned_by_exif():
    exif = Image.Exif()
    exif[0x0112] = 6
    return Image.fromarray(np.rot90(disc())), {"exif": exif}


def shuffled_palette():
    order = np.random.default_rng(0).permutation(256).astype(np.uint8)
    image = Image.fromarray(np.argsort(order).astype(np.uint8)[disc()])
    image.putpalette(np.repeat(order, 3).tobytes())
    return image


SAVED = {
    "grey.png": lambda: (Image.fromarray(disc()), {}),
    "deep.png": lambda: (Image.fromarray(disc() * np.uint16(257)), {}),
    "rgba.png": lambda: (Image.fromarray(disc()).convert("RGBA"), {}),
    "grey-alpha.png": lambda: (Image.fromarray(disc()).convert("LA"), {}),
    "palette.png": lambda: (shuffled_palette(), {}),
    "palette.tif": lambda: (shuffled_palette(), {}),
    "turned.png": turned_by_exif,
    "turned.tif": turned_by_exif,
    "lzw.tif": lambda: (Image.fromarray(disc()), {"compression": "tiff_lzw"}),
    "deep-lzw.tif": lambda: (Image.fromarray(disc() * np.uint16(257)), {"compression": "tiff_lzw"}),
    "twelve-bits.tif": lambda: (disc() * np.uint16(16), {"byteorder": ">"}),
    "deep-rgb.tif": lambda: (np.dstack([disc() * np.uint16(257)] * 3), {}),
    "twelve-bit-rgb.tif": lambda: (np.dstack([disc() * np.uint16(16)] * 3), {}),
    "white-is-zero.tif": lambda: (255 - disc(), {"photometric": "miniswhite"}),
    "deep-white-is-zero.tif": lambda: (~(disc() * np.uint16(257)), {"photometric": "miniswhite"}),
    "double.tif": lambda: (disc() * 1e-12, {}),
    "signed.tif": lambda: ((disc().astype(int) - 128).astype(np.int8), {}),
    "long.tif": lambda: (disc().astype(np.int64), {}),
    "unit-rgb.npy": lambda: (np.dstack([disc() / 255] * 3), {}),
    "one-channel.npy": lambda: (disc()[..., None] * 1e-3, {}),
    "fortran.npy": lambda: (np.asfortranarray(disc().astype(">f4")), {}),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_lossless_form_gives_the_same_curve(load, name):
    picture, saving = SAVED[name]()
    assert load(picture, name, saving).points == pytest.approx(load(disc()).points, abs=1e-6)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_deep_tiffs_are_turned_as_pillow_turns_plain_ones(load, orientation):
    saving = {"extratags": [(0x0112, "H", 1, orientation)]}
    assert load(disc() / 1.0, "a.tif", saving).points == pytest.approx(load(disc(), "b.tif", saving).points)


def test_jpeg_and_noise(load):
    picture, saving = turned_by_exif()
    assert distance_from_circle(load(picture, "photo.jpg", saving)) < 0.15
    assert distance_from_circle(load(disc() + np.random.default_rng(0).normal(0, 15, (48, 60)))) < 0.3


@pytest.mark.parametrize(("ink", "phase"), [(0, "dark"), (255, "light")])
def test_a_drawing_on_a_transparent_ground(load, ink, phase):
    rgba = np.full((48, 60, 4), ink, dtype=np.uint8)
    rgba[..., 3] = 255 * (disc(1) > 100)
    assert load(Image.fromarray(rgba), "ink.png").areas[phase] == pytest.approx((disc(1) > 100).sum())


def test_a_given_threshold_finds_that_contour(load):
    x, y = centres()
    cone = np.hypot(x - CENTRE[0], y - CENTRE[1])
    network = load(cone, threshold=RADIUS, phases=["drop", "melt"])
    assert network.phases == ("drop", "melt")
    assert distance_from_circle(network) < 0.02


@pytest.mark.parametrize("blur", [0.7, 2, 5])
def test_a_blurred_picture_is_no_label_picture(load, blur):
    blurred = ndimage.gaussian_filter(np.kron(disc(1), np.ones((4, 4), dtype=np.uint8)), blur)
    assert load(blurred).phases == ("dark", "light")


def test_labels_share_borders_and_a_junction(load):
    network = load(sectors())
    assert network.areas == pytest.approx(dict(zip("012", np.bincount(sectors().ravel()), strict=True)), abs=0.01)
    assert network.junctions == pytest.approx(np.array([[31, 22]]), abs=0.5)
    assert len(network.curves) == 3
    assert ((network.contacts == 0) | (network.contacts == [60, 48])).any(axis=1).tolist() == [True] * 3
    assert [region.phase for region in network.regions if region.polygon.contains(shapely.Point(50, 40))] == ["0"]
    for curve in network.curves:
        assert curve.length == pytest.approx(np.linalg.norm(curve.points[-1] - curve.points[0]), rel=5e-3)


def test_each_of_many_labels_may_be_named_as_a_phase(load):
    x, y = centres(120, 120)
    sites = np.random.default_rng(1).uniform(0, 120, (60, 2))
    grains = np.hypot(x[..., None] - sites[:, 0], y[..., None] - sites[:, 1]).argmin(axis=2)
    network = load(grains, phases={f"cell {label}": label for label in range(60)})
    areas = [network.areas[f"cell {label}"] for label in range(60)]
    assert areas == pytest.approx(np.bincount(grains.ravel()), abs=1)


def test_phases_by_label_or_colour(load):
    counts = np.bincount(sectors().ravel())
    expected = pytest.approx(dict(zip("abc", counts, strict=True)), abs=0.01)
    by_colour = {"a": "red", "b": [0, 160, 0], "c": "#2828ff"}
    painted, indexed = Image.fromarray(COLOURS[sectors()]), Image.fromarray(sectors())
    indexed.putpalette(COLOURS.tobytes())
    assert load(sectors(), phases=["a", "b", "c"]).areas == expected
    assert load(painted, "p.png", phases=by_colour).areas == expected
    assert load(indexed, "p.png", phases=by_colour).areas == expected
    assert load(indexed, "p.png", phases={"a": 0, "b": 1, "c": 2}).areas == expected
    assert set(load(painted, "p.png").phases) == {"#ff0000", "#00a000", "#2828ff"}
    assert load(sectors(), phases={"a": [0, 2], "b": 1}).areas["a"] == pytest.approx(counts[0] + counts[2])
    lossy = load(painted, "p.jpg", phases=by_colour)
    assert (len(lossy.curves), list(lossy.areas.values())) == (3, pytest.approx(counts, rel=0.02))


def test_specks_are_dropped_and_counted(load, caplog):
    picture = disc(1)
    picture[40, 50] = picture[0, 40:43] = picture[44:46, 5:7] = 220
    picture[18, 20] = 20
    assert len(load(picture).curves) == 2
    assert "dropped 3 specks of fewer than 4 pixels" in caplog.text
    assert len(load(picture, min_area=0).curves) == 5
    assert len(load(picture, min_area=5).curves) == 1


def test_a_thin_diagonal_line_stays_whole(load):
    picture = np.pad(np.eye(20, dtype=bool), 3)
    for turned in (picture, picture[::-1], ~picture):
        assert len(load(turned).curves) == 1


@pytest.mark.parametrize("seed", range(24))
def test_noise_never_gives_crossings_or_tiny_edges(load, seed):
    random = np.random.default_rng(seed)
    count, shape = 2 + seed % 4, random.integers(8, 20, 2)
    options = {"min_area": seed % 3 * 2, "smoothing": random.uniform(0, 4), "verbatim": True}
    if seed % 8 == 0:
        network = load(random.integers(0, 5, shape), threshold=2, **options)
    else:
        network = load(random.integers(0, count, shape), phases=list("abcde"[:count]), **options)
    assert shapely.is_simple(shapely.MultiLineString([curve.path for curve in network.curves]))
    assert sum(region.polygon.area for region in network.regions) == pytest.approx(shape.prod())
    assert min(np.linalg.norm(np.diff(curve.path, axis=0), axis=1).min() for curve in network.curves) > 0.25


def test_other_domains(load):
    large, small = Box([-10, -10], [70, 60]), Box([CENTRE[0], 0], [60, 48])
    area = load(disc()).areas["light"]
    assert load(disc(), domain=large).areas == pytest.approx({"light": area, "dark": 5600 - area})
    assert load(disc(), domain=small).areas["light"] == pytest.approx(area / 2, rel=2e-3)
    assert load(sectors(), domain=Box([0, 0], [60, 48])).areas == pytest.approx(load(sectors()).areas)
    with pytest.raises(InputError, match=r"all touch its frame.*outside"):
        load(sectors(), domain=large)
    closed = load(sectors(), domain=large, outside="air")
    assert closed.areas == pytest.approx(load(sectors()).areas | {"air": 5600 - 60 * 48})
    assert (len(closed.junctions), len(closed.contacts)) == (4, 0)


def png_header(side):
    """A PNG that states its size, and has no pixels to decode."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


@pytest.mark.parametrize(
    ("picture", "name", "options", "cause"),
    [
        (png_header(11_000), "a.png", {}, "limit of 100,000,000"),
        (png_header(200_000), "a.png", {}, "limit of 100,000,000"),
        (png_header(10), "a.png", {}, "damaged"),
        (b"x,y\n", "a.png", {}, "not a picture"),
        (b"", "a.png", {}, "not a picture"),
        (np.stack([disc()] * 5), "a.tif", {}, "stack of 5"),
        (np.stack([disc()] * 5), "a.npy", {}, "shape"),
        (np.array([[{}, {}]]), "a.npy", {}, "cannot be read"),
        (np.array([[0, 1], [np.nan, 1]]), "a.npy", {}, "row 2, column 1 is NaN"),
        (np.ones((5, 5)), "a.npy", {}, "no borders"),
        (disc(), "a.npy", {"threshold": 0.5}, "from 20 to 220"),
        (disc(), "a.npy", {"min_area": 1000}, "lower min_area"),
        (disc(), "a.npy", {"pixel_size": 0}, "pixel_size must be positive"),
        (disc(), "a.npy", {"origin": 3}, "origin"),
        (disc(), "a.npy", {"phases": ["a", "b", "c"]}, "two phases, not 3"),
        (sectors(), "a.npy", {"phases": {"a": 0, "b": 1}}, "has the value 2"),
        (sectors(), "a.npy", {"phases": {"a": 0, "b": [0, 1, 2]}}, "0 to more than one"),
        (COLOURS[sectors()], "a.npy", {"phases": {"a": 0, "b": 1}}, "colour picture"),
        (COLOURS[sectors()], "a.npy", {"phases": {"a": "red", "b": "bleu"}}, "no colour"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_pictures(load, picture, name, options, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load(picture, name, **options)


def test_the_vertex_limit(load, monkeypatch):
    monkeypatch.setattr(cracks, "MAX_VERTICES", 50)
    with pytest.raises(InputError, match="limit is 50"):
        load(disc())


@pytest.mark.skipif(not ALUMINUM.exists(), reason="the micrograph is not part of the project")
def test_a_real_micrograph():
    with Image.open(ALUMINUM) as image:
        dark = np.asarray(image.convert("L")) < 128
    assert read_image(ALUMINUM).areas["dark"] / dark.size == pytest.approx(dark.mean(), abs=0.02)
