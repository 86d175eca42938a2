"""Concentric shells of an alloy, by finite volumes on a moving radial grid. It shares no code with msdolfinx.

A phase is a dictionary with the keys of a case file, and `thermal` for R T / V_m if it is ideal.
"""

import numpy as np
from scipy import integrate, optimize, sparse


def composition(phase, potentials):
    own = np.atleast_1d(phase["composition"])
    if "thermal" in phase:
        weights = own * np.exp(potentials / phase["thermal"])
        return weights / (1 - own.sum() + weights.sum())
    return own + (np.linalg.solve(_matrix(phase, "hessian"), potentials) if "hessian" in phase else 0.0)


def pressure(phase, potentials):
    own, now = np.atleast_1d(phase["composition"]), composition(phase, potentials)
    if "thermal" in phase:
        new, old = np.r_[now, 1 - now.sum()], np.r_[own, 1 - own.sum()]
        return potentials @ now - phase["thermal"] * new @ np.log(new / old) - phase.get("energy", 0.0)
    return potentials @ (own + now) / 2 - phase.get("energy", 0.0)


def _matrix(phase, key):
    given = np.asarray(phase.get(key, 0.0), dtype=float)
    return given if given.ndim else given * np.eye(np.size(phase["composition"]))


class Shells:
    """The `phases` from the centre outwards, between the `radii`. The last of those is a wall."""

    def __init__(self, dimension, phases, radii, tension, kinetic=0.0, cells=240):
        self.dimension, self.phases, self.tension, self.kinetic = dimension, phases, tension, kinetic
        self.count, self.wall = np.size(phases[0]["composition"]), radii[-1]
        steps, stretch = np.linspace(0, 1, cells + 1), np.log(100 * radii[-1] / radii[-2])
        inwards, outwards = (np.expm1(own * steps) / np.expm1(own) for own in (5.0, stretch))
        both = (1 + np.tanh(4 * steps - 2) / np.tanh(2)) / 2
        self.grids = [1 - inwards[::-1], *[both] * (len(phases) - 2), outwards]
        self.diffusing = [number for number, own in enumerate(phases) if "diffusivity" in own]
        self.potentials, edges, contents = np.zeros((len(radii) - 1, self.count)), self._edges(radii[:-1]), []
        for number in self.diffusing:
            start, middles = phases[number]["start"], (edges[number][1:] + edges[number][:-1]) / 2
            values = start(middles) if callable(start) else np.tile(start, (cells, 1))
            contents.append(np.reshape(values, (cells, -1)) - phases[number]["composition"])
        self.start, self.cells = np.r_[radii[:-1], np.ravel(contents)], cells

    def solve(self, end, least=0.0):
        """The times and the radii, until the `end` or until the first radius has fallen to `least`."""

        def gone(_, state):
            return state[0] - least

        gone.terminal = True
        size, radii = len(self.start), len(self.potentials)
        pattern = sparse.diags(
            [1.0] * (4 * self.count - 1), range(1 - 2 * self.count, 2 * self.count), (size, size)
        ).tolil()
        ends = np.arange(size - radii).reshape(-1, self.cells, self.count)[:, [0, -1]].ravel()
        pattern[:, np.r_[:radii, radii + ends]] = 1.0
        scale = np.r_[self.start[:radii], np.full(size - radii, np.abs(self._faces_at_start()).max())]
        found = integrate.solve_ivp(
            self._rates, (0, end), self.start, "BDF", jac_sparsity=pattern, rtol=1e-6, atol=1e-6 * scale, events=gone
        )
        assert found.success, found.message
        return found.t, found.y[:radii].T

    def _faces_at_start(self):
        self._rates(0.0, self.start)
        at_faces = [composition(self.phases[-1], self.potentials[-1]) - self.phases[-1]["composition"]]
        return np.r_[np.ravel(at_faces), self.start[len(self.potentials) :]]

    def _edges(self, radii, wall=None):
        ends = np.r_[0.0, radii, self.wall if wall is None else wall]
        return [ends[number] + (ends[number + 1] - ends[number]) * own for number, own in enumerate(self.grids)]

    def _rates(self, _, state):
        radii = state[: len(self.potentials)]
        excess = dict(zip(self.diffusing, state[len(radii) :].reshape(-1, self.cells, self.count), strict=True))
        edges = self._edges(radii)
        speeds = np.array([self._interface(number, radii[number], edges, excess) for number in range(len(radii))])
        moves, rates = self._edges(speeds, 0.0), []
        for number, values in excess.items():
            phase, own = self.phases[number], edges[number]
            inner, outer = (
                composition(phase, self.potentials[at]) - phase["composition"] if 0 <= at < len(radii) else values[cell]
                for at, cell in ((number - 1, 0), (number, -1))
            )
            places, padded = np.r_[own[0], (own[1:] + own[:-1]) / 2, own[-1]], np.vstack([inner, values, outer])
            slopes = np.diff(padded, axis=0) / np.diff(places)[:, None]
            at_edges, areas = padded[:-1] + slopes * (own - places[:-1])[:, None], own[:, None] ** (self.dimension - 1)
            inflows = areas * (slopes @ _matrix(phase, "diffusivity").T + moves[number][:, None] * at_edges)
            gains = np.diff(inflows, axis=0) - values * np.diff(areas * moves[number][:, None], axis=0)
            rates.append(gains * self.dimension / np.diff(own**self.dimension)[:, None])
        return np.r_[speeds, np.ravel(rates)]

    def _interface(self, number, radius, edges, excess):
        """Its speed. Its potentials are kept."""
        inner, outer = self.phases[number : number + 2]
        pull = self.tension * (self.dimension - 1) / radius

        def balances(potentials):
            inflow = np.zeros(self.count)
            for side, cell in ((number, -1), (number + 1, 0)):
                if side in excess:
                    phase, depth = self.phases[side], np.diff(edges[side])[cell] / 2
                    ahead = excess[side][cell] + phase["composition"] - composition(phase, potentials)
                    inflow += _matrix(phase, "diffusivity") @ ahead / depth
            gap = composition(inner, potentials) - composition(outer, potentials)
            speed = inflow @ gap / (gap @ gap)
            across = np.linalg.svd(gap[None])[2][1:] @ inflow
            law = pressure(inner, potentials) - pressure(outer, potentials) - pull - self.kinetic * speed
            return np.r_[law, across], speed

        self.potentials[number] = optimize.root(lambda own: balances(own)[0], self.potentials[number], tol=1e-14).x
        return balances(self.potentials[number])[1]
