"""msdolfinx as a user calls it, on the cases in three dimensions. It uses only what the last release has."""

import msdolfinx as ms


def solve(case, *, accuracy=None):
    """The areas at the case's times; or the area once only so many spheres are `left`."""
    physics = ms.Physics(diffusivity={"m": 1.0, "p": 0.0} if case.get("one_sided") else 1.0)
    if "greys" in case:
        network = ms.read_volume(case["greys"], threshold=case["threshold"])
    else:
        box = ms.Box((0, 0, 0), (case["side"],) * 3, periodic=True)
        spheres = ms.dispersion(**case["dispersion"], domain=box, phases="p", outside="m")
        network = ms.SurfaceNetwork(spheres, domain=box)
    simulation = ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=accuracy))
    if "left" in case:
        return [simulation.run(1e6, observers=[lambda state: len(state.region_ids) - 1 <= case["left"]]).network.area]
    return [simulation.run(time).network.area for time in case["times"]]
