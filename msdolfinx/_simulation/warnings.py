"""Warning of features that the sizes cannot resolve."""

import logging

from msdolfinx._arrays import format_point
from msdolfinx._interface import Defect, Interface, InterfaceMesh
from msdolfinx._options import Resolution

_LOG = logging.getLogger("msdolfinx")
_LASTING = 15  # steps: a corner, or a layer about to break, is gone sooner and does no harm


class ResolutionWarnings:
    """Warns of each kind of feature once, if it `speaks`. All ranks search, since the next step reuses the gaps."""

    def __init__(self, resolution: Resolution, *, speaks: bool) -> None:
        self._resolution, self._speaks = resolution, speaks
        self._steps: dict[str, int] = {}
        self._named: set[str] = set()

    def check_start(self, given: InterfaceMesh, start: Interface) -> None:
        fine, spacing = self._resolution.fine or 0.0, self._resolution.spacing or 0.0
        if self._speaks and fine > spacing:
            _LOG.warning(f"mesh.fine = {fine:g} is too coarse for mesh.spacing = {spacing:g}; lower it to half of that")
        for feature in start.unresolved(given) if len(start.points) else []:
            self._warn(feature, 0.0)

    def check_step(self, interface: Interface, time: float) -> None:
        features = interface.unresolved() if len(interface.points) else []
        self._steps = {feature.cause: self._steps.get(feature.cause, 0) + 1 for feature in features}
        for feature in features:
            if self._steps[feature.cause] >= _LASTING:
                self._warn(feature, time)

    def _warn(self, feature: Defect, time: float) -> None:
        if not self._speaks or feature.cause in self._named or feature.point is None:
            return
        self._named.add(feature.cause)
        resolution = self._resolution
        key, mend = f"mesh.spacing = {resolution.spacing:.3g}", "lower it, or leave out both it and mesh.fine"
        if resolution.follows_shapes:
            key, mend = f"mesh.accuracy = {resolution.accuracy or 1:g}", "raise it, and see whether the result changes"
        _LOG.warning(
            f"{key} does not resolve {feature.cause} at {format_point(feature.point)}, time {time:.3g}; {mend}"
        )
