"""Reading a case file or a built-in example."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._base.checks import few_enough_steps, positive
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Resolution, Scheme, Stepping, as_given
from msdolfinx._base.text import FilePath
from msdolfinx._case.builder import Builder
from msdolfinx._case.case import Case
from msdolfinx._case.catalogue import example_advice, examples
from msdolfinx._case.curve_builder import CurveBuilder
from msdolfinx._case.dimension import has_three_dimensions, require_one_dimension
from msdolfinx._case.document import override, plain, read_document
from msdolfinx._case.physics import physics_of, units_of
from msdolfinx._case.surface_builder import SurfaceBuilder
from msdolfinx._case.validation import Settings, naming, validated
from msdolfinx._io.migrations import migrate_case

if TYPE_CHECKING:
    from mpi4py import MPI


def load_case(
    case: FilePath, *, overrides: Mapping[str, object] | None = None, comm: "MPI.Intracomm | None" = None
) -> Case:
    """Read and check a case file or a built-in example.

    DOLFINx is needed only if the case has a mesh file, `[physics]`, `[units]` or `[alloy]`. The call is collective
    under MPI only if it has a mesh file, or if it has a volume and `comm` is given.

    Args:
        case: The path of a TOML file or, where there is no such file, the name of a built-in example.
        overrides: Values that replace those of the file, by dotted key, as in
            `{"time.end": 2, "curve.1.tension": 0.5}`. A value of None removes its key. By default there are none.
        comm: The MPI communicator of the ranks that share a mesh file or the reading of a volume. By default all
            ranks share a mesh file, and each reads a volume for itself.

    Returns:
        The `Case`. Its method `simulation` starts it.

    Raises:
        InputError: There is no such file or example, or the case is not valid.
    """
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"a case is the path of a file or the name of an example, not {case!r}")
    path = _find(os.fspath(case))
    with naming(case):
        migrate_case(document := read_document(path))
        for key, value in (overrides or {}).items():
            override(document, key, value)
        require_one_dimension(document)
        # An example has no folder that users know, so paths that they set start from theirs.
        return _build(path.stem, validated(document), path.parent if path == Path(case) else Path(), comm)


def refined_case(case: Case, overrides: Mapping[str, object], factor: float, comm: "MPI.Intracomm | None") -> Case:
    """The case built anew with `overrides`, and with the edges of its ready shapes shorter by `factor`."""
    document, spacings = tomllib.loads(case.toml), {}
    # Fixed sizes sample the shapes themselves. Others would keep the same polygons, whose error would go unseen.
    # Ready surfaces follow mesh.accuracy by themselves.
    if case.resolution.follows_shapes and not has_three_dimensions(document):
        spacings = CurveBuilder(validated(document), Path(), comm).own_spacings()
    for key, value in {**overrides, **{f"{key}.spacing": own / factor for key, own in spacings.items()}}.items():
        override(document, key, value)
    return _build(case.name, validated(document), Path(), comm)


def _find(name: str) -> Path:
    if name in examples() and not os.path.isfile(name):
        return examples()[name]
    if not os.path.lexists(name):
        mend = f"did you mean {name}.toml?" if os.path.isfile(f"{name}.toml") else example_advice(name)
        raise InputError(f"{name}: there is no such case file or example; {mend}")
    return Path(name)


def _build(name: str, settings: Settings, folder: Path, comm: "MPI.Intracomm | None") -> Case:
    end, every = positive("time.end", settings["time"].pop("end")), settings.get("output", {}).get("every")
    resolution, stepping = Resolution(**settings["mesh"]), Stepping(**settings["time"])
    scheme, petsc_options = Scheme(**settings["scheme"]), _petsc_options(settings.get("petsc_options", {}))
    few_enough_steps(end, stepping.step, every)

    units = units_of(settings)
    builder: Builder = (SurfaceBuilder if has_three_dimensions(settings) else CurveBuilder)(settings, folder, comm)
    network, resolution, stepping = builder.fitted(resolution, stepping, scheme)
    if settings["physics"] != {"diffusivity": 1.0} or units is not None or "alloy" in settings:
        physics_of(settings, network)

    settings |= {
        "mesh": _given(as_given(resolution)),
        "time": {"end": end} | _given(as_given(stepping)),
        "scheme": _given(scheme),
    }
    return Case(
        name=name,
        network=network,
        resolution=resolution,
        stepping=stepping,
        scheme=scheme,
        petsc_options=petsc_options,
        end=end,
        every=every,
        _settings=validated(plain(settings)),  # in the schema's order again
    )


def _given(options: Resolution | Stepping | Scheme) -> Settings:
    return {key: value for key, value in vars(options).items() if value is not None}


def _petsc_options(table: Settings) -> dict[str, str | float | None]:
    options = {}
    for key, value in table.items():
        # PETSc would import a module that an option names, and write a file, at times through a shell.
        plain = re.fullmatch(r"-?[A-Za-z]\w*", key) and re.fullmatch(r"((ascii)?::)?[\w.,+-]*", str(value))
        if not plain or re.search("python|dll|debugger|options_file", f"{key} {value}", re.IGNORECASE):
            raise InputError(
                f"petsc_options.{key} = {value!r}: a case file takes numbers and plain words only, and "
                "names no files or code; pass this option from Python"
            )
        options[key.removeprefix("-")] = None if value is True or value == "" else "false" if value is False else value
    return options
