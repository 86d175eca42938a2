"""Physical units: from an alloy's constants in SI to the coefficients of the model. Derived in docs/units.md."""

from collections.abc import Mapping
from dataclasses import dataclass

from msdolfinx._base.checks import positive, require_all_phases
from msdolfinx._base.errors import InputError
from msdolfinx._model.alloy import GAS_CONSTANT

type ForPhases = float | Mapping[str, float]

_PARTS = ("solubility", "molar_volume", "temperature")
OF_DIFFUSION = ("concentration_gap", "capillary_length", *_PARTS)


@dataclass(frozen=True, kw_only=True)
class Units:
    """An alloy's constants, for a run in SI units. Give them to `Physics`.

    Diffusivities are then in m²/s, tensions in J/m², `kinetic` in J s/m⁴, and times in seconds. By the Gibbs–Thomson
    effect, the concentration beside an interface of curvature κ exceeds its equilibrium value by the capillary length
    times κ. Concentrations are mole fractions.

    Grains of a single phase need only `length`. Two phases also need `interface_energy`, `concentration_gap`, and
    either `capillary_length` or the last three arguments. A `Simulation` refuses what this linear model would get wrong
    by more than 10%: a third phase, constants that it would ignore or that contradict each other, and interfaces so
    sharply curved that the shift in concentration is not small.

    Each argument is also a read-only attribute. Nothing in this class is collective under MPI.

    Args:
        length: The metres in one unit of the coordinates, such as 1e-6 for micrometres.
        interface_energy: The tension, in J/m², to which the capillary length belongs. It is also that of the curves or
            surfaces that were given no `tension`.
        concentration_gap: The jump in concentration from one phase to the other.
        capillary_length: The capillary length in metres: one number, or a dictionary with one for each phase.
        solubility: The equilibrium concentration in a dilute or ideal solution: one number, or a dictionary with one
            for each phase, which then differ by the gap.
        molar_volume: The molar volume, in m³/mol.
        temperature: The temperature, in kelvin.
    """

    length: float
    interface_energy: float | None = None
    concentration_gap: float | None = None
    capillary_length: ForPhases | None = None
    solubility: ForPhases | None = None
    molar_volume: float | None = None
    temperature: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            by_phase = isinstance(value, Mapping) and name in ("capillary_length", "solubility")
            for own in value.values() if by_phase else [] if value is None and name != "length" else [value]:
                if positive(f"units.{name}", own) > 1 and name == "concentration_gap":
                    raise InputError(f"units.concentration_gap is a mole fraction of at most 1, not {own:g}")
                if own >= 1 and name == "solubility":
                    raise InputError(f"units.solubility is a mole fraction below 1, not {own:g}")
        given = [name for name in _PARTS if getattr(self, name) is not None]
        if given and self.capillary_length is not None:
            raise InputError(f"units.{given[0]} only serves to find units.capillary_length; give one of the two")

    def check(self, phases: tuple[str, ...]) -> None:
        """Check that all constants are there that diffusion needs. A `Simulation` does so when it starts.

        Args:
            phases: The names of the network's phases.

        Raises:
            InputError: A constant is missing.
        """
        if len(phases) == 1:
            return
        parts = _PARTS if any(getattr(self, name) is not None for name in _PARTS) else ("capillary_length",)
        for name in ("interface_energy", "concentration_gap", *parts):
            if (value := getattr(self, name)) is None:
                others = ", or else solubility, molar_volume and temperature" * (name == "capillary_length")
                raise InputError(f"diffusion between phases needs units.{name}{others}")
            if isinstance(value, Mapping):
                require_all_phases(value, phases, f"units.{name}")

    def capillary_length_in(self, phase: str) -> float:
        """Return the capillary length in the named `phase`, in metres, as given or as found from the solubility."""
        given = vars(self)
        own = {name: value[phase] if isinstance(value, Mapping) else value for name, value in given.items()}
        if own["capillary_length"] is not None:
            return own["capillary_length"]
        stiffness = GAS_CONSTANT * own["temperature"] / (own["solubility"] * (1 - own["solubility"]))
        return own["interface_energy"] * own["molar_volume"] / (stiffness * own["concentration_gap"])


def diffusivity_unit(units: Units | None, phase: str, phases: tuple[str, ...]) -> float:
    """The model's diffusivity for each m²/s in that phase."""
    if units is None or len(phases) == 1:
        return 1.0
    assert units.interface_energy is not None and units.concentration_gap is not None
    return 2 * units.capillary_length_in(phase) / (units.interface_energy * units.concentration_gap * units.length**3)
