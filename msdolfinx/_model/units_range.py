"""Refusing the alloys that `Units` would get wrong by more than a tenth. docs/units.md derives the bounds."""

import math
from collections.abc import Collection, Mapping

from msdolfinx._base.errors import InputError
from msdolfinx._model.units import OF_DIFFUSION, Units

_MOST_ERROR = 0.1
_ROUNDING = 5e-3  # of a length that is given to three digits
_ALLOY = "describe it by its free energies, in [alloy] or as an Alloy"


def require_calibrated_length(units: Units, metres: float | None) -> None:
    """A scan's file says that a unit of the coordinates has so many `metres`, which is NaN in an unknown unit."""
    if metres is None or math.isclose(metres, units.length, rel_tol=_ROUNDING):
        return
    says = "is in a unit that is not known" if math.isnan(metres) else f"makes it {metres:.6g}"
    raise InputError(
        f"units.length is {units.length:g}, but the calibration of the scan {says}; follow that, or overrule it by "
        "giving pixel_size or voxel_size as a number"
    )


def require_two_phases(units: Units, phases: tuple[str, ...]) -> None:
    """Or one, made of grains; with no constant that would be ignored, and none that contradicts another."""
    if len(phases) > 2:
        raise InputError(
            f"units describe one solute in two phases, but there are {len(phases)}: {', '.join(map(repr, phases))}. "
            f"Each precipitate needs its own constants; {_ALLOY}"
        )
    if len(phases) == 1:
        for name in (name for name in OF_DIFFUSION if getattr(units, name) is not None):
            raise InputError(
                f"units.{name} would be ignored, since nothing diffuses between grains of one phase; leave it out, and "
                "give the tension and the kinetic coefficient that hold at your temperature"
            )
        return
    gap, solubility = units.concentration_gap or 0.0, units.solubility
    if isinstance(solubility, Mapping):
        one, other = (solubility[phase] for phase in phases)
        if abs(abs(one - other) - gap) > _MOST_ERROR * gap:
            raise InputError(
                f"units.solubility is {one:g} in {phases[0]!r} and {other:g} in {phases[1]!r}, which contradicts "
                f"units.concentration_gap = {gap:g}; give each phase its mole fraction in equilibrium with the other, "
                "so that the gap is their difference, or give only the matrix's, as one number"
            )
    elif solubility is not None and (1 - _MOST_ERROR) * gap > max(solubility, 1 - solubility):
        raise InputError(
            f"units.solubility = {solubility:g} contradicts units.concentration_gap = {gap:g}, since the other phase "
            "would have no mole fraction between 0 and 1; check both"
        )


def require_small_shift(units: Units, diffusing: Collection[str], pressure: float, cause: str, mend: str) -> None:
    """The `pressure`, in J/m³, shifts the concentrations in the phases that are `diffusing`."""
    assert units.interface_energy is not None and units.concentration_gap is not None
    for phase in diffusing:
        shift, gap = units.capillary_length_in(phase) * pressure / units.interface_energy, units.concentration_gap
        error, beside = shift / gap, f"the gap of {gap:g}"
        if units.solubility is not None:
            own = units.solubility[phase] if isinstance(units.solubility, Mapping) else units.solubility
            error = 2 * error + shift * abs(1 - 2 * own) / (own * (1 - own))
            beside = f"the solubility of {own:g} and {beside}"
        if error > _MOST_ERROR:
            raise InputError(
                f"{cause} shifts the concentration in {phase!r} by {shift:.2g}, which is not small beside {beside}. "
                f"Units takes the Gibbs–Thomson law to be linear, so its rates would be off by more than "
                f"{_MOST_ERROR:.0%}; it needs {mend.format(error / _MOST_ERROR)}, or else {_ALLOY}"
            )
