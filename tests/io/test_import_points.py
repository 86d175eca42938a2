"""Text files and point lists, as people save them."""

import codecs

import numpy as np
import pytest

from msdolfinx import Curve, InputError, read_points
from msdolfinx._base import text as text_module
from msdolfinx._base.text import read_text
from msdolfinx._io.importers import points as points_module

POINTS = [[0.5, -1.25], [2.0, 0.0], [1250.5, 3.75]]
CLEAN = "x,y\n0.5,-1.25\n2,0\n1250.5,3.75\n"


@pytest.fixture
def save(tmp_path):
    def saved(content):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_in_any_form(save, encoding, mark, newline):
    text = "name = 'Größe 氷'\nend = 1\n"
    assert read_text(save((mark + text.replace("\n", newline)).encode(encoding))) == text


def test_a_code_page_is_not_guessed(save):
    path = save("a\nGröße\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"points.csv: line 2 .*0xF6.*UTF-8"):
        read_text(path)
    assert read_text(path, encoding="cp1252") == "a\nGröße\n"
    with pytest.raises(InputError, match="no text encoding"):
        read_text(path, encoding="cp12520")


def test_files_that_hold_no_text(save, tmp_path, monkeypatch):
    for path, cause in [(tmp_path, "folder"), (tmp_path / "absent", "no such file")]:
        with pytest.raises(InputError, match=cause):
            read_text(path)
    with pytest.raises(InputError, match="not a text file"):
        read_text(save(b"PK\x03\x04\x14\x00\x06\x00\x08\xff"))
    with pytest.raises(InputError, match="not UTF-16"):
        read_text(save(codecs.BOM_UTF16_LE + b"a\x00b"))
    monkeypatch.setattr(text_module, "MAX_TEXT_BYTES", 10)
    with pytest.raises(InputError, match="limit is 10"):
        read_text(save(CLEAN))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN[4:],
        "0.5, -1.25\n2, 0\n1250.5, 3.75",
        "x;y\r\n0,5;-1,25\r\n2;0\r\n1250,5;3,75\r\n",
        "sep=;\nx;y\n0,5;-1,25\n;\n2;0\n1.250,5;3,75\n;\n",
        'x,y\n"0,5","-1,25"\n2,0\n"1250,5","3,75"\n',
        'x,y\n0.5,-1.25\n2,0\n"1,250.5",3.75\n',
        "0,5 -1,25\n2 0\n1250,5   3,75\n",
        "x (µm)\ty (µm)\n0,5\t-1,25\n2\t0\n1 250,5\t3,75\n".encode("cp1252"),
        "0,5;-1,25\n2;0\n1\u00a0250,5;3,75\n".encode("cp1252"),
        "Outline 3, run 2 of 5\n\nx,y,\n0.5,-1.25,\n\n2,0,\n1250.5,3.75,\n,,\n",
        "Run 3 of 5\n 5.0D-1 −1.25\n 2 0  # a corner\n 1.2505e+3 +3.75\n",
        "3\n0.5 -1.25\n2 0\n1250.5 3.75\n",
        "# y x\n-1.25 0.5\n0 2\n3.75 1250.5\n",
        " ,Area,X,Y\n1,9,0.5,-1.25\n2,8,2,0\n3,7,1250.5,3.75\n",
        ",0,1\n0,0.5,-1.25\n1,2,0\n2,1250.5,3.75\n",
        "0.5,-1.25,0\n2,0,0.0\n1250.5,3.75,0\n",
        "A,0.5,-1.25\nB,2,0\nC,1250.5,3.75\n",
        "[[0.5, -1.25],\n [2, 0],\n [1250.5, 3.75]]\n",
        "x,y\n0.5,-1.25\nx,y\n2,0\n1250.5,3.75\n",
    ],
)
def test_every_spelling_gives_the_same_points(save, content):
    assert read_points(save(content)).tolist() == POINTS


def test_a_repeated_last_point_closes_the_same_curve(save):
    curve = Curve(read_points(save(CLEAN + "0.5,-1.25\n")), left="a", right="b", closed=True)
    assert curve.points.tolist() == POINTS


def test_numpy_round_trip_is_exact(tmp_path):
    points = np.random.default_rng(0).normal(size=(300, 2)) * 1e-9
    np.savetxt(tmp_path / "points.txt", points, header="x y")
    assert (read_points(tmp_path / "points.txt") == points).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no points"),
        ("x,y\n", "no points"),
        ("1\n2\n3\n", "no points"),
        ("0,5,1,25\n2,5,3,75\n4,5,1,5\n", "which are x and y"),
        ("1,234\t2,345\n3,456\t1,000\n", "decimal mark is not clear"),
        ("0,5;1\n2.5;3\n", "decimal mark is not clear"),
        ("0,0\n1,nan\n2,2\n", "line 2 .*NaN"),
        ("0,0\n1,1e999\n2,2\n", "line 2 .*infinity"),
        ("x,y\n#N/A,1\n2,2\n", "line 2 has the spreadsheet error #N/A"),
        ("0;0\n#DIV/0!;1\n2;2\n", "line 2 has the spreadsheet error"),
        ("0,0\n1,\n2,2\n", "line 2 has nothing for y"),
        ("0,O\n1,1\n2,2\n", "line 1 has 'O'"),
        ("x,y\n0.5\n1,1\n2,2\n", "line 2 has nothing"),
        ("0,0\n1,1\n1,5,2\n2,2\n", "line 3 has more numbers"),
        ("0,0\n1,1\n2,2\nTotal,3\n", "line 4 has 'Total'"),
    ],
)
def test_doubt_is_named(save, content, cause):
    with pytest.raises(InputError, match=f"points.csv: .*{cause}"):
        read_points(save(content))


def test_options_settle_doubt(save):
    path = save("1,234\t2,345\n")
    assert read_points(path, decimal=",").tolist() == [[1.234, 2.345]]
    assert read_points(path, decimal=".").tolist() == [[1234, 2345]]
    path = save("t:east:north\n5:1:2\n7:3:4\n")
    assert read_points(path, delimiter=":", columns=["east", "north"]).tolist() == [[1, 2], [3, 4]]
    assert read_points(path, delimiter=":", columns=[3, 1]).tolist() == [[2, 5], [4, 7]]
    with pytest.raises(InputError, match="no column 'west'; the headers are 't', 'east'"):
        read_points(path, delimiter=":", columns=["west", "north"])


def test_headers_in_a_code_page_are_found_with_its_name(save):
    text, columns = "t;Ширина;Высота\n5;1;2\n7;3;4\n", ["Ширина", "Высота"]
    for encoding in ("utf-16", "utf-8-sig", "cp1251"):
        path = save(text.encode(encoding))
        assert read_points(path, columns=columns, encoding="cp1251").tolist() == [[1, 2], [3, 4]]
    with pytest.raises(InputError, match="name their code page"):
        read_points(path, columns=columns)


def test_the_vertex_limit(save, monkeypatch):
    monkeypatch.setattr(points_module, "MAX_VERTICES", 100)
    with pytest.raises(InputError, match="limit is 100"):
        read_points(save("1,2\n" * 1000))
