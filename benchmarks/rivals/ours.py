"""msdolfinx as a user calls it, on the rivals' cases. It uses only what every release has."""

import msdolfinx as ms


def solve(case, *, stride=1, step=None, tolerance=None, **resolution):
    """Takes every `stride`-th point of the case's curves."""
    curves = [ms.Curve(**own | {"points": own["points"][::stride]}) for own in case.get("curves", [])]
    box = ms.Box(case["lower"], case["upper"]) if curves else None
    network = ms.Network(curves, domain=box) if curves else ms.read_image(case["picture"])
    stepping = ms.Stepping(step=step, tolerance=tolerance)
    simulation = ms.Simulation(network, resolution=ms.Resolution(**resolution), stepping=stepping)
    return [curve.points for curve in simulation.run(case["end"]).network.curves]
