"""The keys that make a case more accurate."""

from msdolfinx._base.options import as_given
from msdolfinx._case.case import Case

RATIO = 1.5  # of the sizes of two runs: the second costs about three times the first, and has 4/9 of its error


def refined_keys(case: Case, factor: float) -> dict[str, float]:
    """Overrides that divide all lengths by `factor`, and the errors in time by its square."""
    resolution, stepping = as_given(case.resolution), as_given(case.stepping)
    keys = {"mesh.accuracy": (resolution.accuracy or 1.0) * factor} if case.resolution.follows_shapes else {}
    for name in ("fine", "spacing", "coarse", "grading"):
        if (size := getattr(resolution, name)) is not None:
            keys[f"mesh.{name}"] = size / factor
    # The error goes with the step to the power of the order, and an adaptive step with the root of the tolerance.
    shorter = factor ** (2 / stepping.order)
    if stepping.step is not None:
        keys["time.step"] = stepping.step / shorter
    if stepping.tolerance is not None:
        keys["time.tolerance"] = stepping.tolerance / shorter**2
    return keys


def expected_order(case: Case) -> int:
    """The power of the factor with which the errors should fall."""
    stepping = as_given(case.stepping)
    # A tolerance that follows the shapes shrinks only as fast as steps of order 2 need.
    steps_lag = stepping.order == 1 and stepping.step is None and stepping.tolerance is None
    return 1 if steps_lag or case.scheme.coupling != "corrected" else 2


def described(keys: dict[str, float]) -> str:
    return ", ".join(f"{key} = {value:.3g}" for key, value in keys.items())
