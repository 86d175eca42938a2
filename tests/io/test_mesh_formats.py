"""Valid forms of Gmsh and XDMF files that Gmsh, DOLFINx and meshio seldom write. Each holds the unit square."""

import struct

from mpi4py import MPI

import h5py
import meshio
import numpy as np
import pytest

from msdolfinx import InputError, read_mesh

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], dtype=float)


@pytest.fixture
def load(tmp_path):
    def loaded(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mesh(tmp_path / name, comm=MPI.COMM_SELF)

    return loaded


def assert_square(domain, **parts):
    assert sorted(domain.rings[0].tolist()) == sorted(SQUARE.tolist())
    assert {name: len(sides) for name, sides in domain.parts.items()} == parts


def section(name, body):
    return f"${name}\n{body}\n$End{name}\n"


FORMAT = section("MeshFormat", "4.1 0 8")
NODES = section("Nodes", "1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0")
ELEMENTS = section("Elements", "1 2 1 2\n2 1 2 2\n1 1 2 3\n2 1 3 4")
FAR = 10**13


def binary(order, size):
    def pack(form, *values):
        return struct.pack(order + form.replace("N", {4: "I", 8: "Q"}[size]), *values)

    nodes = pack("4N3i5N12d", 1, 4, 1, 4, 2, 1, 0, 4, 1, 2, 3, 4, *np.pad(SQUARE, [(0, 0), (0, 1)]).ravel())
    elements = pack("4N3i9N", 1, 2, 1, 2, 2, 1, 2, 2, 1, 1, 2, 3, 2, 1, 3, 4)
    bodies = {b"MeshFormat": b"4.1 1 %d\n" % size + pack("i", 1), b"Nodes": nodes, b"Elements": elements}
    return b"".join(b"$%s\n%s\n$End%s\n" % (name, body, name) for name, body in bodies.items())


GMSH = {
    "sparse tags": FORMAT
    + section("Nodes", f"1 4 5 {FAR}\n2 1 0 4\n{FAR}\n70\n5\n9\n0 0 0\n1 0 0\n1 1 0\n0 1 0")
    + section("Elements", f"1 2 1 2\n2 1 2 2\n1 {FAR} 70 5\n2 {FAR} 5 9"),
    "comments": section("Comments", "Mind the\n$Nodes\nbelow") + FORMAT + NODES + ELEMENTS,
    "repeated sections": FORMAT
    + NODES
    + section("Elements", "1 1 1 1\n2 1 2 1\n1 1 2 3")
    + section("Elements", "2 1 2 2\n2 1 3 0\n2 1 2 1\n2 1 3 4"),
    "no element tags": section("MeshFormat", "2 0 8")
    + section("Nodes", "4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0")
    + section("Elements", "3\n1 1 0 1 2\n2 2 0 1 2 3\n3 2 5 1 1 2 1 -2 1 3 4"),
    "big-endian": binary(">", 8),
    "32 bits": binary("<", 4),
}


@pytest.mark.parametrize("form", GMSH)
def test_gmsh_forms(load, form, caplog):
    assert_square(load("a.msh", GMSH[form]))
    assert not caplog.text


def test_a_long_text_section(tmp_path):
    """It is converted in pieces, which must not part a number."""
    turns = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    points = np.vstack([np.column_stack([np.cos(turns), np.sin(turns)]), [0, 0]])
    fan = [[2000, node, (node + 1) % 2000] for node in range(2000)]
    meshio.write(tmp_path / "a.msh", meshio.Mesh(points, {"triangle": fan}), "gmsh22", binary=False)
    area = read_mesh(tmp_path / "a.msh", comm=MPI.COMM_SELF).area
    assert area == pytest.approx(1000 * np.sin(turns[1]), rel=1e-13)


@pytest.mark.parametrize(
    ("more", "news"),
    [(section("Periodic", "0"), "periodicity"), (section("PhysicalNames", '1\n1 3 "lid"'), "'lid' has no lines")],
)
def test_what_a_gmsh_import_lacks_is_named(load, more, news, caplog):
    assert_square(load("a.msh", FORMAT + NODES + ELEMENTS + more))
    assert news in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$NOD\n0\n$ENDNOD\n", "format 1 is not supported"),
        (FORMAT + section("PartitionedEntities", "2") + NODES + ELEMENTS, "partitioned"),
        (FORMAT + NODES + section("Elements", "2 2 1 2\n1 1 8 1\n1 1 2 3\n2 1 9 1\n2 1 2 3 4 1 2"), "triangle6"),
        (FORMAT + NODES + section("Elements", "1 1 1 1\n2 1 20 1\n1 1 2 3 4 1 2 3 4 1"), "Gmsh type 20"),
        (FORMAT + NODES + ELEMENTS.replace("3 4", "3 7"), "node 7, which is not listed"),
        (FORMAT + NODES.replace("3\n4", "3\n3") + ELEMENTS, "node 3 is listed twice"),
        (FORMAT + NODES + ELEMENTS.replace("2 1 2 2", "2 1 2 1"), r"\$Elements is damaged"),
    ],
    ids=lambda text: text[-20:],
)
def test_gmsh_refusals(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load("a.msh", text)


def item(values, size, more=""):
    return f'<DataItem Dimensions="{size}" {more}>{values}</DataItem>'


def topology(nodes="0 1 2 0 2 3", kind="Triangle", more=""):
    return f'<Topology TopologyType="{kind}" {more}>{item(nodes, len(nodes.split()))}</Topology>'


def geometry(items, kind="XY", more=""):
    return f'<Geometry GeometryType="{kind}" {more}>{items}</Geometry>'


def grid(*parts, more=""):
    return f"<Grid {more}>{''.join(parts)}</Grid>"


def xdmf(body):
    return f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{body}</Domain></Xdmf>'


XY = item("0 0 1 0 1 1 0 1", "4 2", 'Name="xy"')
POINTS, ELSEWHERE = geometry(XY), geometry(item("5 0 6 0 6 1 5 1", "4 2"))
BINARY = 'Format="Binary" Precision="8" Endian="Big" Seek="3"'
BOTH = """<xi:include xpointer="xpointer(//Grid[@Name='m']/*[self::Topology or self::Geometry])"/>"""
XDMF = {
    "BaseOffset": grid(topology("1 2 3 1 3 4", more='BaseOffset="1"'), POINTS),
    "flat XY": grid(topology(), geometry(item("0 0 1 0 1 1 0 1", "8"))),
    "flat XYZ": grid(topology(), f"<Geometry>{item('0 0 7 1 0 7 1 1 7 0 1 7', '12')}</Geometry>"),
    "X_Y": grid(topology(), geometry(item("0 1 1 0", "4") + item("0 0 1 1", "4"), "X_Y")),
    "Endian and Seek": grid(topology(), geometry(item("p.bin", "4 2", BINARY))),
    "HDF": grid(topology(), geometry('<DataItem Format="hdf">C:\\run\\p.h5:/xy</DataItem>')),
    "Polygon": grid(topology(kind="Polygon", more='NodesPerElement="3"'), POINTS),
    "Mixed": grid(topology("1 1 4 4 1 2 3 3 3 1 3 4", "Mixed", 'BaseOffset="1"'), POINTS),
    "DataItem Reference": XY + grid(topology(), geometry('<DataItem Reference="/Xdmf/Domain/DataItem[1]"/>')),
    "Geometry Reference": ELSEWHERE
    + POINTS
    + grid(topology(), '<Geometry Reference="XML"> /Xdmf/Domain/Geometry[2] </Geometry>'),
    "XInclude": topology() + POINTS + grid('<xi:include xpointer="xpointer(/Xdmf/Domain/*)"/>'),
    "time series": grid(
        grid(topology(), POINTS, more='Name="m"'),
        grid(BOTH),
        grid(topology(), POINTS),
        more='CollectionType="Temporal"',
    ),
}


@pytest.mark.parametrize("form", XDMF)
def test_xdmf_forms(load, tmp_path, form, caplog):
    (tmp_path / "p.bin").write_bytes(b"abc" + SQUARE.astype(">f8").tobytes())
    with h5py.File(tmp_path / "p.h5", "w") as store:
        store["xy"] = SQUARE
    assert_square(load("a.xdmf", xdmf(XDMF[form])))
    assert not caplog.text


def test_a_polyline_tags_all_its_sides(load):
    speeds, tags = (f'<Attribute Center="Cell">{item(*own)}</Attribute>' for own in [("1 " * 6, "3 2"), ("1 1 7", "3")])
    mixed = grid(topology("4 0 1 2 4 0 2 3 2 4 0 1 2 3", "Mixed"), POINTS, speeds, tags)
    assert_square(load("a.xdmf", xdmf(mixed)), **{"7": 3})


def test_a_second_mesh_is_named(load, caplog):
    assert_square(load("a.xdmf", xdmf(grid(topology(), POINTS) + grid(topology(), ELSEWHERE, more='Name="far"'))))
    assert "'far' has other triangles" in caplog.text


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (grid(grid(topology("0 1 2"), POINTS), grid(topology("0 2 3"), POINTS)), "several grids"),
        (grid(topology(), geometry(item(XY + XY, "4 2", 'ItemType="HyperSlab"'))), "HyperSlab"),
        (grid(topology(), geometry(item("p.bin", "4 2", BINARY + ' Compression="Zlib"'))), "Compression Zlib"),
        (grid(topology(), geometry(XY, "Polar")), "POLAR"),
        (grid(topology(), geometry(XY, more='Origin="1 0"')), "Origin"),
        (grid(topology(more='Offset="1"'), POINTS), "Offset"),
        (grid(topology("0 1 2 3", "Polygon", 'NumberOfElements="1"'), POINTS), "polygon cells"),
        (grid(topology("1 2 3 1 3 4"), POINTS), "BaseOffset"),
        (grid(topology("0 1 2 0 2"), POINTS), "middle of a cell"),
        (grid(topology(), geometry(item("0 0 1 0", "4 2"))), "4 numbers, but the Dimensions 4 2"),
        (grid(topology(), geometry('<DataItem Reference="//Geometry/DataItem"/>')), "leads to no DataItem"),
        ('<xi:include href="more.xmf"/>', r"another file \(more.xmf\)"),
    ],
    ids=lambda text: text[-20:],
)
def test_xdmf_refusals(load, body, cause):
    with pytest.raises(InputError, match=cause):
        load("a.xdmf", xdmf(body))
