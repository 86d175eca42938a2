"""A step that has to be tried again, smaller."""

from msdolfinx._base.arrays import Floats


class StepFailure(Exception):
    """Raised on all ranks alike. `point` is where it went wrong, if that is known."""

    def __init__(self, cause: str, point: Floats | None = None) -> None:
        super().__init__(cause)
        self.point = point
