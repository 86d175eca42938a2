"""What the runs of a study say about the first of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msdolfinx._analysis.convergence.estimate import Estimate, of_values
from msdolfinx._analysis.convergence.events import MatchedEvent, matched_events
from msdolfinx._analysis.convergence.fixed_steps import missed_by_steps
from msdolfinx._analysis.convergence.refinement import RATIO, described, expected_order, refined_keys
from msdolfinx._analysis.convergence.shapes import shape_errors
from msdolfinx._case.case import Case
from msdolfinx._io.results.read import Results

_TARGET = 0.01
_AT_REST = 1e-3  # of the energy: a smaller loss is no scale for an error
_REACH = 0.5  # of the typical radius: how far apart two runs may have one event
_MARGIN = 1.1  # on the advised refinement, so that a second study confirms it


@dataclass(frozen=True, kw_only=True)
class Convergence:
    """The estimated errors of a case as it was given, which `converge` returns.

    The file convergence.json has the same names. Each estimate below has these attributes:

    - `error` is its size, in the unit of the quantity.
    - `relative` is that error as a share of the quantity or, for a distance, of the radius of the region there.
    - `method` is "assumed" for two runs and the order of the scheme, "richardson" for three runs and their observed
      order, or "cautious" for runs that show no credible order.
    - `order` is the observed order of convergence, or None.
    - `values` holds the quantity in each run or, for a distance, that of each run from the next.
    - `point` is where a largest distance lies, and else None.

    Attributes:
        runs: The `Results` of each run, from the case as given to the finest.
        settings: For each run, the keys of the case that set its accuracy, with their values.
        energy: The estimate for the final energy.
        energy_lost: The estimate for the fall of the energy since the start.
        mean_distance: The estimate for the mean error in the position of the final interfaces.
        largest_distance: The estimate for the largest error in that position.
        largest_relative_distance: The same for the place where that error is largest against its region's radius.
        events: The changes of topology. Each has the `event`, its `times` in the runs (None where it does not occur),
            and an `estimate` for its time, which is None unless all runs have the event.
        converged: Whether all runs have the same events, and the relative errors of the energies, the shapes and the
            events' times are at most 1%. The energy lost counts only if it is over 0.1% of the initial energy.
            Fixed steps must also get the integral of each formula in time right to 1%.
        advice: Overrides for `load_case` that should bring the errors below 1%, in which None removes a key. It is
            empty if the case has converged.
        conclusion: The verdict and the advice in one sentence.
    """

    runs: tuple[Results, ...]
    settings: tuple[dict[str, float], ...]
    energy: Estimate
    energy_lost: Estimate
    mean_distance: Estimate
    largest_distance: Estimate
    largest_relative_distance: Estimate
    events: tuple[MatchedEvent, ...]
    converged: bool
    advice: dict[str, float | None]
    conclusion: str

    def __repr__(self) -> str:
        return f"<Convergence of {len(self.runs)} runs: {self.conclusion}>"


def compare(case: Case, runs: Sequence[Results]) -> Convergence:
    order, histories = expected_order(case), [run.history["energy"] for run in runs]
    energy = of_values([float(own[-1]) for own in histories], order)
    lost = of_values([float(own[0] - own[-1]) for own in histories], order)
    mean, largest, against_size = shape_errors([run.final.network.geometry for run in runs], order)
    reach = max(_REACH * case.network.geometry.typical_radius, 2 * (case.resolution.spacing or 0.0))
    events = matched_events([run.events for run in runs], reach, order, case.stepping.step, case.network.domain.lattice)

    judged = [("the final energy", energy), ("the shapes", against_size)]
    if max(map(abs, lost.values)) > _AT_REST * abs(histories[-1][0]):
        judged.append(("the energy lost", lost))
    judged += [("the time of an event", own.estimate) for own in events if own.estimate is not None]
    name, worst = max(judged, key=lambda each: each[1].relative)
    settings = tuple(refined_keys(case, RATIO**index) for index in range(len(runs)))
    same_topology = all(own.estimate is not None for own in events)
    missed = missed_by_steps(case, runs[0].history["time"])
    schedule = max(missed, key=missed.__getitem__, default="")
    converged = same_topology and max(worst.relative, *missed.values(), 0.0) <= _TARGET
    advice: Mapping[str, float | None]
    if missed.get(schedule, 0.0) > _TARGET:
        advice = {"time.step": None}
        conclusion = (
            f"The fixed steps do not follow {schedule} in time, and get its integral wrong by "
            f"{percent(missed[schedule])}; leave out time.step, and repeat the study."
        )
    elif converged:
        advice, conclusion = (
            {},
            f"All estimated errors are below {_TARGET:.0%}, so the case is accurate enough as given",
        )
        conclusion += f" ({described(settings[0])})."
    elif not same_topology or math.isinf(worst.relative):
        advice = finest = settings[-1]
        cause = f"The error in {name} has no scale" if same_topology else "The runs differ in their events"
        conclusion = f"{cause}, so the case is not shown to be converged; repeat the study with {described(finest)}."
    else:
        factor = _MARGIN * max(_refinement_needed(own, order) for _, own in judged)
        advice = finer = {key: float(f"{value:.3g}") for key, value in refined_keys(case, factor).items()}
        conclusion = (
            f"The largest error is about {percent(worst.relative)}, in {name}; "
            f"for errors below {_TARGET:.0%}, use {described(finer)}."
        )
    return Convergence(
        runs=tuple(runs),
        settings=settings,
        energy=energy,
        energy_lost=lost,
        mean_distance=mean,
        largest_distance=largest,
        largest_relative_distance=against_size,
        events=events,
        converged=converged,
        advice=dict(advice),
        conclusion=conclusion,
    )


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _refinement_needed(estimate: Estimate, expected: int) -> float:
    order = min(estimate.order or expected, expected) if estimate.method == "richardson" else expected
    return float((estimate.relative / _TARGET) ** (1 / order))
