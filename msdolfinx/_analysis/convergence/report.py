"""The figures of a study, as text and as JSON."""

import json
import math
from dataclasses import asdict

from msdolfinx._analysis.convergence.estimate import Estimate
from msdolfinx._analysis.convergence.events import MatchedEvent
from msdolfinx._analysis.convergence.result import Convergence, percent
from msdolfinx._base.arrays import format_point
from msdolfinx._io.migrations import FORMAT
from msdolfinx._io.results.files import Document

_MOST_EVENTS = 8
_QUANTITIES = {
    "energy": "final energy",
    "energy_lost": "energy lost",
    "mean_distance": "{}, mean distance",
    "largest_distance": "{}, largest distance",
    "largest_relative_distance": "{}, largest relative",
}
_METHODS = {
    "assumed": "Two runs cannot show the order of convergence, so the scheme's own is assumed; --runs 3 measures it.",
    "cautious": "A cautious estimate is a rough one, for a quantity in which the runs show no credible order.",
}


def as_text(study: Convergence) -> str:
    """All but the conclusion."""
    network = study.runs[0].final.network
    size, parts = network.domain.size, network.geometry.terms.sheets
    rows = [(label.format(parts), getattr(study, name)) for name, label in _QUANTITIES.items()]
    timed = [(f"time of {_named(own, size)}", own.estimate) for own in study.events if own.estimate is not None]
    rows += sorted(timed, key=lambda row: -row[1].relative)[:_MOST_EVENTS]
    labels = [label + (f", at {_place(own.point, size)}" if own.point else "") for label, own in rows]
    width = max(map(len, labels))
    lines = [
        "Estimated errors of the case as given (run 1):",
        "",
        f"  {'':{width}}  {'value':>11}  {'error':>8}  {'relative':>8}  order  estimate",
        *(
            f"  {label:{width}}  {_figures(own, label.startswith(parts))}"
            for label, (_, own) in zip(labels, rows, strict=True)
        ),
    ]
    if len(timed) > _MOST_EVENTS:
        lines.append(f"  and {len(timed) - _MOST_EVENTS:,} more events, with smaller relative errors")
    if study.largest_distance.point is None:
        lines += [
            "",
            f"No {parts[:-1]} is left at the end of any run; an earlier time.end would show the error in the shapes.",
        ]
    else:
        lines += ["", "Distances are those at the end, and relative to the radius of the region there."]
    lines += [text for method, text in _METHODS.items() if any(own.method == method for _, own in rows)]
    if len({run.final.time for run in study.runs}) > 1:
        times = ", ".join(f"{run.final.time:.6g}" for run in study.runs)
        lines.append(f"The runs stop at equilibrium, so their last states are compared, at t = {times}.")
    if unmatched := [own for own in study.events if own.estimate is None]:
        lines += ["", "The runs differ in topology, so the estimates above may be far off. Not in all runs:"]
        for own in unmatched[:_MOST_EVENTS]:
            runs = " and ".join(f"run {run}" for run, time in enumerate(own.times, 1) if time is not None)
            lines.append(f"  {_named(own, size)}, t = {own.event.time:.6g}: only in {runs}")
        if len(unmatched) > _MOST_EVENTS:
            lines.append(f"  and {len(unmatched) - _MOST_EVENTS:,} more")
    return "\n".join(lines)


def as_document(study: Convergence) -> Document:
    document = {
        "format": FORMAT,
        "converged": study.converged,
        "conclusion": study.conclusion,
        "advice": study.advice,
        "runs": [
            {"folder": run.folder.name, "settings": keys, "time": run.final.time, "steps": run.final.step}
            for run, keys in zip(study.runs, study.settings, strict=True)
        ],
        **{name: asdict(getattr(study, name)) for name in _QUANTITIES},
        "events": [asdict(own) for own in study.events],
    }
    return json.loads(json.dumps(document), parse_constant=lambda _: None)  # JSON has no infinity


def _figures(estimate: Estimate, is_distance: bool) -> str:
    value = "" if is_distance else f"{estimate.values[0]:.6g}"
    order = "-" if estimate.order is None else f"{estimate.order:.1f}"
    method = {"assumed": "assumed order", "richardson": "Richardson", "cautious": "cautious"}[estimate.method]
    return f"{value:>11}  {estimate.error:8.2g}  {percent(estimate.relative):>8}  {order:>5}  {method}"


def _named(matched: MatchedEvent, size: float) -> str:
    event = matched.event
    return f"{event.kind} ({', '.join(map(repr, event.phases))}) at {_place(event.point, size)}"


def _place(point: tuple[float, ...], size: float) -> str:
    """To about four digits of the domain's size."""
    return format_point([round(x, 3 - math.floor(math.log10(size))) for x in point])
