"""What a file marks as no sample does not become a phase: data bars, transparent masks and VTK's hidden voxels."""

import re
import tomllib

import numpy as np
import pytest
import pyvista
import tifffile
from PIL import Image

import msdolfinx as ms
from msdolfinx._io.importers.pictures.picture import load_picture
from msdolfinx._io.importers.volumes.volume import load_volume

ROW, COLUMN = np.indices((30, 30))
RADIUS = np.hypot(ROW - 14.5, COLUMN - 14.5)
SAMPLE = np.where(RADIUS < 6, 200, 90).astype(np.uint8)
WITH_BAR = np.vstack([SAMPLE, 255 * (np.indices((6, 30)).sum(axis=0) % 5 == 0).astype(np.uint8)])


def fei(columns, rows, bar):
    return (
        34682,
        f"[Image]\r\nResolutionX={columns}\r\nResolutionY={rows}\r\n[PrivateFei]\r\nDatabarHeight={bar}\r\n".encode(),
    )


def tagged(path, values, tag):
    tifffile.imwrite(path, values, extratags=[(tag[0], "B", len(tag[1]), tag[1], True)])
    return path


BARS = {
    "FEI": fei(30, 30, 6),
    "FEI, resized": fei(60, 60, 12),
    "FEI, cut at the sides": fei(64, 30, 6),
    "Phenom": (34683, b"<FeiImage><databarHeight>6</databarHeight></FeiImage>\0"),
    "Tescan": (50431, b"\x00\xff\x4f\xff\xd9\x02\x00Device=MIRA3\r\nImageStripSize=6\r\n"),
}


@pytest.mark.parametrize("maker", BARS)
def test_a_stated_data_bar_is_cut_off(tmp_path, maker):
    network = ms.read_image(tagged(tmp_path / "sem.tif", WITH_BAR, BARS[maker]), crop={"bottom": 2, "left": 1})
    assert network.domain.upper.tolist() == [29, 30]
    assert network.areas["light"] == pytest.approx(np.count_nonzero(RADIUS < 6))
    (tmp_path / "slices").mkdir()
    for k in range(5):
        tagged(tmp_path / "slices" / f"{k}.tif", WITH_BAR, BARS[maker])
    for path in (tmp_path / "slices", tagged(tmp_path / "pages.tif", np.stack([WITH_BAR] * 5), BARS[maker])):
        volume = load_volume(path)
        assert volume.crop == {"back": 6} and np.array_equal(volume.values[..., 2].T, SAMPLE)
        assert load_volume(path, axes="yzx").crop == {"top": 6}
        assert load_volume(path, verbatim=True).crop == {}


def test_a_bar_that_is_stated_but_was_not_saved_takes_nothing(tmp_path):
    assert ms.read_image(tagged(tmp_path / "sem.tif", SAMPLE, BARS["FEI"])).domain.upper.tolist() == [30, 30]


def test_a_picture_keeps_its_place_in_a_domain(tmp_path):
    path = tagged(tmp_path / "sem.tif", WITH_BAR, BARS["FEI"])
    network = ms.read_image(path, domain=ms.Box((0, 6), (30, 36)))
    assert len(network.curves) == 1 and network.points.mean(axis=0) == pytest.approx([15, 21], abs=0.1)
    with pytest.raises(ms.InputError, match=r"reaches into the data bar.*crop = \{bottom = 6\}"):
        ms.read_image(path, domain=ms.Box((0, 0), (30, 30)))


@pytest.fixture(params=[2, 3], ids=["picture", "volume"])
def transparent(request, tmp_path):
    """Saves a picture, or five slices of it, and loads that with a crop."""

    def saved(values, opaque):
        for k in range(5):
            Image.fromarray(np.dstack([values * opaque] * 3 + [np.uint8(255) * opaque])).save(tmp_path / f"{k}.png")

        def load(crop=None, **options):
            if request.param == 3:
                return load_volume(tmp_path, crop=crop, **options).values[..., 2].T
            picture = load_picture(tmp_path / "2.png", crop, None, (0, 0), **options)
            return picture.pixels.values[picture.window]

        return load

    return saved


def advised_crop(error):
    return tomllib.loads(re.search(r"crop = \{.*?\}", str(error.value))[0])["crop"]


PHOTOGRAPH = SAMPLE + np.random.default_rng(0).integers(0, 20, SAMPLE.shape, dtype=np.uint8)


@pytest.mark.parametrize("values", [SAMPLE, PHOTOGRAPH], ids=["labels", "greys"])
def test_a_transparent_margin_is_cut_off(transparent, values, caplog):
    load = transparent(values, (ROW < 26) & (COLUMN > 2))
    assert np.array_equal(load(), values[:26, 3:])
    assert "left = 3" in caplog.text
    assert load(verbatim=True).shape == (30, 30)


@pytest.mark.parametrize(
    ("values", "opaque"),
    [
        (SAMPLE, RADIUS < 14),
        (SAMPLE, (ROW > 3) | (np.abs(COLUMN - 12) > 4)),
        (PHOTOGRAPH, RADIUS < 16),
        (PHOTOGRAPH, np.hypot(ROW - 4, COLUMN - 5) > 2),
    ],
    ids=["round", "notched", "round photograph", "hole in a photograph"],
)
def test_another_transparent_mask_is_refused_with_a_crop_that_does(transparent, values, opaque):
    load = transparent(values, opaque)
    with pytest.raises(ms.InputError, match="transparent") as error:
        load()
    left = load(advised_crop(error))
    assert left.min() >= 90 and left.max() < 220 and left.size > 0.55 * opaque.sum()


@pytest.mark.parametrize(
    ("values", "opaque"),
    [
        (0 * SAMPLE, RADIUS < 9),
        (np.where(COLUMN < 15, 20, 90).astype(np.uint8), np.hypot(ROW - 15, np.abs(COLUMN - 14.5) - 8) < 5),
    ],
    ids=["one tone", "two particles"],
)
def test_the_transparent_ground_of_a_drawing_is_a_phase(transparent, values, opaque):
    assert np.array_equal(transparent(values, opaque)(), np.where(opaque, values, 255))


def test_slices_that_are_all_transparent_or_all_opaque_lie_on_the_same_paper(tmp_path):
    opaque = np.stack([limit > RADIUS for limit in (0, 4, 8, 99, 0)])
    for k, own in enumerate(opaque):
        Image.fromarray(np.dstack([np.uint8(200) * own, np.uint8(255) * own])).save(tmp_path / f"{k}.png")
    assert np.array_equal(load_volume(tmp_path).values.T, 200 * opaque)


def test_a_round_domain_may_lie_in_a_round_mask(tmp_path):
    Image.fromarray(np.dstack([SAMPLE, np.uint8(255) * (RADIUS < 14)])).save(tmp_path / "round.png")
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    network = ms.read_image(
        tmp_path / "round.png", domain=ms.Domain([15 + 13.9 * np.c_[np.cos(angles), np.sin(angles)]])
    )
    assert len(network.curves) == 1 and network.areas["light"] == pytest.approx(np.count_nonzero(RADIUS < 6))


def grid():
    image = pyvista.ImageData(dimensions=(12, 10, 8), spacing=(1, 1, 2))
    image["grey"] = 1.0 + (np.linalg.norm(image.points - (5, 5, 7), axis=1) < 3.5)
    return image


@pytest.mark.parametrize(("name", "binary"), [("a.vti", True), ("a.vtk", True), ("a.vtk", False)])
def test_what_vtk_has_sampled_beyond_the_data_is_cut_off(tmp_path, name, binary):
    larger = pyvista.ImageData(dimensions=(15, 10, 9), spacing=(1, 1, 2), origin=(-2, 0, 0))
    larger.sample(grid()).save(tmp_path / name, binary=binary)
    volume = load_volume(tmp_path / name)
    assert np.array_equal(volume.values.T.ravel(), grid()["grey"])
    assert volume.origin.tolist() == [-0.5, -0.5, -1] and volume.crop == {"left": 2, "right": 1, "top": 1}
    (tmp_path / "case.toml").write_text(f'time.end = 1\n[[volume]]\nfile = "{name}"')
    (tmp_path / "case.toml").write_text(text := ms.load_case(tmp_path / "case.toml").toml)
    assert tomllib.loads(text)["volume"][0]["crop"] == volume.crop
    assert ms.load_case(tmp_path / "case.toml").network.domain.lower.tolist() == [-0.5, -0.5, -1]


@pytest.mark.parametrize("name", ["a.vti", "a.vtk"])
@pytest.mark.parametrize(
    ("data", "marks", "kept"),
    [("point", "point", 10), ("point", "cell", 10), ("cell", "point", 9), ("cell", "cell", 9)],
)
def test_hidden_points_and_cells(tmp_path, name, data, marks, kept):
    image = grid() if data == "point" else grid().point_data_to_cell_data()
    x = (image.points if marks == "point" else image.cell_centers().points)[:, 0]
    # The lowest bit marks a duplicate, which has a value.
    getattr(image, f"{marks}_data")["vtkGhostType"] = np.where(x < 2, 2 if marks == "point" else 32, 1).astype(np.uint8)
    image.save(tmp_path / name)
    assert load_volume(tmp_path / name).values.shape[0] == kept


def test_the_cells_may_follow_the_points_in_a_legacy_file(tmp_path):
    pyvista.ImageData(dimensions=(13, 10, 8), spacing=(1, 1, 2)).sample(grid()).save(tmp_path / "a.vtk", binary=False)
    head, cells, points = re.split("(?=CELL_DATA|POINT_DATA)", (tmp_path / "a.vtk").read_text())
    (tmp_path / "a.vtk").write_text(head + points + cells)
    assert load_volume(tmp_path / "a.vtk").crop == {"right": 1}


def test_a_round_mask_of_vtk_or_numpy_is_refused_with_a_crop_that_does(tmp_path):
    image = grid()
    image["vtkValidPointMask"] = valid = (np.hypot(*(image.points[:, :2] - (5.5, 4.5)).T) < 5.5).astype(np.int8)
    image["grey"] *= valid
    image.save(tmp_path / "a.vti")
    for source in (tmp_path / "a.vti", np.ma.masked_equal(image["grey"].reshape(8, 10, 12), 0)):
        with pytest.raises(ms.InputError, match="marked as empty") as error:
            load_volume(source)
        assert load_volume(source, crop=advised_crop(error)).values.min() == 1
