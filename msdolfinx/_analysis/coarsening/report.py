"""The statistics as text."""

import math
from collections.abc import Sequence

import numpy as np

from msdolfinx._analysis.coarsening.law import Fitted, GrowthLaw
from msdolfinx._analysis.coarsening.lsw import CUT_OFF
from msdolfinx._analysis.coarsening.population import in_window
from msdolfinx._analysis.coarsening.result import Coarsening
from msdolfinx._fronts.mesh import TERMS


def as_text(found: Coarsening) -> str:
    """All but the warnings."""
    sizes, several = found.sizes, len(found.runs) > 1
    inside = np.flatnonzero(in_window(sizes["time"], found.window))
    shown = sorted({0, *inside[:1], *inside[-1:], len(sizes["time"]) - 1})
    lines = [
        f"Regions of {', '.join(map(repr, found.phases))} ({found.phases_reason})"
        + f", per run of {len(found.runs)}" * several,
        "Those at a wall are " + ("left out." if found.interior else "counted; --interior leaves them out."),
        "",
        f"  {'time':>10}  {'count':>8}  {'at a wall':>9}  {'mean radius':>11}"
        + "  area per volume" * ("area_per_volume" in sizes),
        *(
            f"  {sizes['time'][row]:10.4g}  {sizes['count'][row]:8.6g}  {sizes['at_wall'][row]:9.6g}"
            f"  {sizes['mean_radius'][row]:11.4g}"
            + (f"  {sizes['area_per_volume'][row]:15.4g}" if "area_per_volume" in sizes else "")
            for row in shown
        ),
    ]
    opening = f"In the window from t0 = {found.window[0]:.4g} to {found.window[1]:.4g}"
    if found.interconnected:
        lines += [
            *_morphology_lines(found, shown),
            "",
            "The structure is interconnected, so its length is L = 1 / (area per volume), and not a radius.",
            f"{opening}, L^(1/n) - L0^(1/n) = K (t - t0):",
            *_law_lines("Fitted exponent", found.length_fit),
            *_law_lines("Fixed exponent", found.length_fixed_fit),
        ]
        return "\n".join(lines)
    lines += [
        "",
        f"{opening}, R^(1/n) - R0^(1/n) = K (t - t0):",
        *_law_lines("Fitted exponent", found.fit),
        *_law_lines("Fixed exponent", found.fixed_fit),
    ]
    if len(sides := found.side_distribution["sides"]):
        word = TERMS[found.dimension].faces
        lines.append(f"  The mean number of {word} is {sides @ found.side_distribution['share']:.3g}.")
    return "\n".join([*lines, *_lsw_lines(found), *_morphology_lines(found, shown)])


def _morphology_lines(found: Coarsening, rows: Sequence[int]) -> list[str]:
    table = found.morphology
    if not table or not (table["specific_area"] > 0).any():
        return []
    titles = {"time": "time", "specific_area": "S_v", "genus": "genus", "connectivity_density": "connectivity"}
    titles |= {"mean_curvature": "mean H", "gaussian_curvature": "mean K"}
    return [
        "",
        f"The boundary of {found.morphology_phase!r}, with curvatures positive where that phase is convex:",
        "".join(f"{title:>13}" for title in titles.values())[1:],
        *("".join(f"{table[name][row]:13.4g}" for name in titles)[1:] for row in rows),
    ]


def _lsw_lines(found: Coarsening) -> list[str]:
    if found.lsw_rate is None:
        return []
    fraction = found.sizes["volume_fraction"][-1]
    lines = [
        "",
        f"For very dilute spheres, Lifshitz, Slyozov and Wagner give n = 1/3 and K = {found.lsw_rate:.4g}.",
        f"  Here the volume fraction is {fraction:.3g}; denser crowds ripen faster, with a wider distribution.",
    ]
    if found.fixed_fit is not None and math.isclose(found.fixed_fit.exponent.value, 1 / 3):
        lines.append(
            f"  At the fixed exponent, K is {found.fixed_fit.rate.value / found.lsw_rate:.3g} times the theory's."
        )
    bins = found.size_distribution
    if len(bins["density"]):
        beyond = (bins["density"] * (bins["upper"] - bins["lower"]))[bins["lower"] >= CUT_OFF].sum()
        lines.append(f"  {beyond:.1%} of the particles exceed {CUT_OFF:g} mean radii, where the theory has none.")
    return lines


def _law_lines(title: str, law: GrowthLaw | None) -> list[str]:
    if law is None:
        return [f"  {title}: the data cannot support this fit."]
    errors = f"errors from a jackknife over {law.errors_from}"
    return [
        f"  {title}, with {'no errors, which take several seeds' if math.isnan(law.rate.error) else errors}:",
        f"    n = {_figures(law.exponent)}",
        f"    K = {_figures(law.rate)}",
    ]


def _figures(fitted: Fitted) -> str:
    if not fitted.error > 0:
        return f"{fitted.value:.4g}"
    low, high = fitted.interval
    if fitted.error > fitted.value / 2:  # such an interval is so lopsided that ± would mislead
        return f"{fitted.value:.3g}  (95%: {low:.3g} to {high:.3g})"
    return f"{fitted.value:.4g} ± {fitted.error:.2g}  (95%: {low:.3g} to {high:.3g})"
