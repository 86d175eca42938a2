"""Which phases are counted, and which exponent theory expects of them."""

from collections.abc import Iterable, Sequence

import numpy as np

from msdolfinx._base.checks import require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._io.results.read import Results, first_state

_MATRIX = 3.0  # a matrix has a region that is this many times as large as any of another phase


def choose_phases(runs: Sequence[Results], given: str | Iterable[str] | None) -> tuple[tuple[str, ...], str]:
    """The phases, and the reason for them."""
    phases = runs[0].phases
    if given is not None:
        names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not names:
            raise InputError("phases is empty; name at least one phase, or leave it out")
        for name in names:
            require_phase(name, phases, "phases")
        return tuple(phase for phase in phases if phase in names), "as asked"
    if grained := grain_phases(runs):
        return grained, "made of grains"
    measure = runs[0].final.network.geometry.terms.measure
    largest = {phase: sum(_at_start(run, measure, phase).max(initial=0.0) for run in runs) for phase in phases}
    *others, matrix = sorted(phases, key=largest.__getitem__)
    if others and largest[matrix] >= _MATRIX * largest[others[-1]]:
        return tuple(phase for phase in phases if phase != matrix), f"all but the matrix {matrix!r}"
    return phases, "all, since none is a matrix"


def grain_phases(runs: Sequence[Results]) -> tuple[str, ...]:
    """Those that begin with several grains."""
    return tuple(phase for phase in runs[0].phases if any(_has_grains(run, phase) for run in runs))


def expected_exponent(runs: Sequence[Results], phases: tuple[str, ...]) -> float:
    """Grains of several phases can grow only as fast as diffusion lets them, like particles."""
    return 1 / 2 if len(phases) == 1 and phases == grain_phases(runs) else 1 / 3


def _has_grains(run: Results, phase: str) -> bool:
    if "grain" in run.regions:
        return len(set(_at_start(run, "grain", phase))) > 1
    return any(own.front == own.back == phase for own in first_state(run).network.geometry.layout.materials)


def _at_start(run: Results, column: str, phase: str) -> np.ndarray:
    table = run.regions
    first = table["step"] == table["step"].min()
    return table[column][first][table["phase"][first] == phase]
