"""A program that follows the manual of the last release keeps working, unless CHANGELOG.md gives the upgrade step.

manual/ holds the code blocks of the manual of 0.2.0, page by page, and a list of what that manual documents.
"""

import builtins
import dataclasses
import tomllib
import typing
from inspect import Parameter, signature
from operator import attrgetter
from pathlib import Path

from mpi4py import MPI

import dolfinx
import pytest

import msdolfinx as ms
from benchmarks import manual
from msdolfinx._case.schema import CaseFile
from msdolfinx._cli.arguments import parser

from ranks import ROOT, run_python

RELEASED = Path(__file__).parent / "manual"
DOCUMENTED = tomllib.loads((RELEASED / "documented.toml").read_text(encoding="utf-8"))
# The defaults that have changed since, each with the words of CHANGELOG.md that give the upgrade step.
UPGRADES = {
    ("read_image", "denoise"): "Set `denoise = false`",
    ("read_image", "flatten"): "or `flatten = false` to keep them",
    ("read_volume", "denoise"): "Set `denoise = false`",
}
EMPTY, EITHER, KEYWORD = Parameter.empty, Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY


def changed_pages():
    """tests/manual/test_docs.py runs those whose blocks are still in today's manual."""
    today = [manual.blocks_of(page) for page in manual.pages_in(ROOT)]
    return [page for page in manual.pages_in(RELEASED) if manual.blocks_of(page) not in today]


@pytest.mark.parametrize("page", changed_pages(), ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_still_run(page, tmp_path):
    fault = manual.failure(page, tmp_path, shorten=True)
    assert not fault, fault


@pytest.mark.parametrize("name", DOCUMENTED["signatures"])
def test_each_documented_call_still_fits(name):
    old = signature(eval(f"lambda {' '.join(DOCUMENTED['signatures'][name].split())}: None")).parameters
    now = signature(attrgetter(name)(ms)).parameters
    now = {key: own for key, own in now.items() if key != "self"}
    assert [key for key in old if key not in now or now[key].kind not in (old[key].kind, EITHER)] == []
    positional = [key for key in old if old[key].kind != KEYWORD]
    assert list(now)[: len(positional)] == positional
    required = [key for key in now if now[key].default is EMPTY]
    assert [key for key in required if key not in old or old[key].default is not EMPTY] == []
    for key in old:
        if old[key].default not in (EMPTY, ...) and old[key].default != now[key].default:
            assert (name, key) in UPGRADES, f"{key} was {old[key].default!r}, and is {now[key].default!r}"
            assert UPGRADES[name, key] in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_each_documented_attribute_remains():
    network = ms.Network(ms.circle(radius=1, phase="a", outside="b", vertices=12))
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 2, 2)
    with ms.Simulation(network, resolution=ms.Resolution(spacing=0.5)) as simulation:
        # These set attributes on their instances.
        owners = {
            "Simulation": simulation,
            "Domain": ms.Box((0, 0), (1, 1)),
            "Cuboid": ms.Box((0, 0, 0), (1, 1, 1)),
            "MeshDomain": ms.MeshDomain(mesh),
            "Anisotropy": ms.Anisotropy.elliptic(ratio=2),
            "Results": ms.read_results(Path(__file__).parent / "release" / "result"),
        }
        missing = []
        for name, attributes in DOCUMENTED["attributes"].items():
            owner = owners.get(name, getattr(ms, name))
            fields = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
            missing += [f"{name}.{own}" for own in attributes.split() if own not in [*dir(owner), *fields]]
    assert missing == []


def test_each_documented_base_class_remains():
    for name, bases in DOCUMENTED["bases"].items():
        for base in bases.split():
            assert issubclass(getattr(ms, name), getattr(builtins, base, None) or getattr(ms, base)), (name, base)


@pytest.mark.parametrize("line", DOCUMENTED["commands"])
def test_each_documented_command_line_is_understood(line):
    assert parser().parse_args(line.split()).command == line.split()[0]


@pytest.mark.parametrize("line", ["--version", *sorted({f"{own.split()[0]} --help" for own in DOCUMENTED["commands"]})])
def test_the_version_and_the_help_are_printed(line, capsys):
    with pytest.raises(SystemExit) as stop:
        parser().parse_args(line.split())
    assert stop.value.code == 0 and "msdolfinx" in capsys.readouterr().out


def test_each_documented_example_remains():
    listed = run_python(1, "-m", "msdolfinx", "examples").stdout.split()
    assert [name for name in DOCUMENTED["examples"].split() if name not in listed] == []


def tables_in(annotation):
    if hasattr(annotation, "model_fields"):
        return [annotation]
    return [table for argument in typing.get_args(annotation) for table in tables_in(argument)]


@pytest.mark.parametrize("path", DOCUMENTED["keys"], ids=lambda path: path or "top")
def test_each_documented_case_key_remains_and_no_other_is_required(path):
    fields, old = CaseFile.model_fields, DOCUMENTED["keys"][path].split()
    for name in filter(None, path.split(".")):
        fields = {key: own for table in tables_in(fields[name].annotation) for key, own in table.model_fields.items()}
    assert [key for key in old if key.removesuffix("!") not in fields] == []
    assert [key for key in fields if fields[key].is_required() and f"{key}!" not in old] == []
