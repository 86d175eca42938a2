"""Small networks of grains whose areas and sides are known."""

import numpy as np

import msdolfinx as ms
from msdolfinx._fronts.curves.events.graph import Graph
from msdolfinx._fronts.setting import Setting

from playback import ring

BOX = ms.Box((-4, -4), (4, 4))
BOUNDARY = {"left": "m", "right": "m", "kinetic": 1.0}
# A spreadsheet would run the first and change the next two.
WEST, EAST, ISLAND = '=水, "a"', "007", "3-4"

ROUND_GRAIN = """
domain.box = [[-2.0, -2.0], [2.0, 2.0]]
time.end = 1.0
output.every = 0.25
[[curve]]
points = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]
closed = true
left = "m"
right = "m"
kinetic = 1.0
left_grain = "inner"
right_grain = "outer"
"""
"""Its area of 2 falls at the rate 2π."""


def bicrystal(time=0.0, names=(WEST, EAST, ISLAND), count=48, **options):
    """The border x = 0, a particle at (-2, 0), and at (2, 0) a round grain that is gone at the time 0.5."""
    west, east, island = names
    curves = [
        ms.Curve(np.linspace((0, -4), (0, 4), 9), left_grain=west, right_grain=east, **BOUNDARY),
        *ms.circle(center=(-2, 0), radius=1, phase="particle", outside="m", vertices=count),
    ]
    if time < 0.5:
        curves.append(ring((2, 0), (1 - 2 * time) ** 0.5, "m", "m", kinetic=1.0, left_grain=island))
    return ms.Network(curves, domain=BOX, **options)


def single_grain(domain, phase, grain):
    """What is left of a polycrystal once its last boundary has gone."""
    return ms.Network.of(Graph(Setting(domain, (phase,), last_grain=grain), []).geometry())
