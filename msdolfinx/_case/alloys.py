"""From a case's [alloy] to an `Alloy`."""

from collections.abc import Callable

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.courses import inside
from msdolfinx._case.formula import Formula, of_temperature
from msdolfinx._case.validation import Settings, naming
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._model.alloy import Alloy, start_of

_SAMPLES = 1000


class _Profile:
    """A `start` with formulas in the coordinates."""

    def __init__(self, given: list[float | str], dimension: int) -> None:
        self.text = ", ".join(map(str, given))
        self._formulas = [Formula(str(own), dimension) for own in given]

    def __call__(self, points: Floats) -> Floats:
        return np.column_stack([own.at(points, 0.0) for own in self._formulas])


def alloy_of(table: Settings, network: AnyNetwork) -> Alloy:
    phases: Settings = {}
    for name, given in table["phases"].items():
        phases[name] = {
            key: _constants(own, f"alloy.phases.{name}.{key}") for key, own in given.items() if key != "start"
        }
        if "start" in given:
            start = given["start"] if isinstance(given["start"], list) else [given["start"]]
            with naming(f"alloy.phases.{name}.start"):
                has_formula = any(isinstance(own, str) for own in start)
                phases[name]["start"] = _Profile(start, network.geometry.dimension) if has_formula else start
    held = {
        part: {name: _constants(own, f"alloy.boundary_compositions.{part}.{name}") for name, own in row.items()}
        for part, row in table.get("boundary_compositions", {}).items()
    }
    given = table | {"phases": phases, "boundary_compositions": held}
    alloy, domain = Alloy(**given), network.domain
    # Formulas are tried out across the domain, so that most faults show before the run.
    points = domain.lower + domain.lattice.extent * np.random.default_rng(0).random((_SAMPLES, len(domain.lower)))
    points = points[inside(domain, points)]
    for number, name in enumerate(network.phases):
        if callable(phases.get(name, {}).get("start")):
            start_of(alloy, name, points[network.geometry.phases_at(points) == number])
    return alloy


def _constants(given: object, key: str) -> object:
    """With a function of the temperature in place of each formula."""
    if isinstance(given, list):
        return [_constants(own, key) for own in given]
    if not isinstance(given, str):
        return given
    with naming(key):
        return _named(of_temperature(given), key)


def _named(formula: Callable[[float], float], key: str) -> Callable[[float], float]:
    def value(kelvin: float) -> float:
        with naming(key):
            return formula(kelvin)

    return value
