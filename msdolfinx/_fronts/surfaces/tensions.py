"""Whether the tensions can balance at triple lines and contact lines."""

import numpy as np

from msdolfinx._base.arrays import format_point
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.wetting import wetting_gains
from msdolfinx._fronts.tensions import SLACK, are_unbalanced, refuse_unbalanced


def require_balance(geometry: Geometry, how_to_mend: str) -> None:
    """Names the first lines at which no angles balance the tensions."""
    layout, lines = geometry.layout, []

    def described(patch: int) -> str:
        own = layout.materials[patch]
        return f"{own.tension:.6g} between {own.back!r} and {own.front!r}"

    patches, nodes = geometry.at_triple_lines()
    for line in np.flatnonzero(are_unbalanced(layout.tension[patches])):
        low, middle, high = map(described, sorted(patches[line], key=lambda patch: layout.tension[patch]))
        lines.append(
            f"the tensions break the triangle inequality at the triple line through "
            f"{format_point(geometry.nodes[nodes[line]])}: {high} is more than {middle} plus {low}"
        )
    advice = [f"change these tensions, or {how_to_mend}"] if lines else []
    touching, first = np.unique(layout.triangle_patch[geometry.contacts.side // 3], return_index=True)
    gains = np.abs(wetting_gains(geometry, geometry.setting.of_walls)[first])
    for at in np.flatnonzero(gains > SLACK * layout.tension[touching]):
        lines.append(
            f"no contact angle exists at {format_point(geometry.nodes[geometry.contacts.nodes[first[at], 0]])}: the "
            f"wall energies differ by {gains[at]:.6g}, more than the tension {described(touching[at])}; bring them "
            "closer"
        )
    refuse_unbalanced(lines, advice)
