"""Pr(the eigenangles spread over more than an arc), tabulated as far as quadrature reaches.

The bulk is a row of Chebyshev panels, each exact to rounding and built when first needed. At large
n the far tail oscillates too fast for that. There the table has exact values at knots, joined and
continued by powers of cot(arc/2), and the knots on either side bound the truth.
"""

from functools import cached_property
from math import ceil, pi

import numpy as np
from numpy.polynomial import Chebyshev

from parallel_tomo.analytic.arc import arc_quadrature
from parallel_tomo.numerics.sequences import resolving_degree
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import progress, track

ACCURACY = 1e-8
"""A bound on the error of one quadrature. Except at d = 3 it is nearer 1e-12."""
_PANEL_PHASE, _PANELS = 48, 6
_KNOT_RATIO, _LAST_KNOT_PHASE = 2 ** (1 / 4), 2500


def _log_tangent(arcs: np.ndarray) -> np.ndarray:
    return np.log(np.tan(arcs / 2))


class Survival:
    def __init__(self, probe: Probe) -> None:
        self._probability, self._span = arc_quadrature(probe)
        # Up to d/2 angles move with the end of the arc, and their frequencies add.
        width = 2 * _PANEL_PHASE / (self._span * (probe.dim // 2))
        count = ceil(pi / width)
        self.edges = np.linspace(0, min(pi, _PANELS * width), min(count, _PANELS) + 1)
        self._panels: dict[int, Chebyshev] = {}

    def _exact(self, arcs: np.ndarray) -> np.ndarray:
        values = [self._probability(arc) for arc in track(arcs, "Integrating", len(arcs))]
        return 1 - np.array(values)

    def panel(self, index: int) -> Chebyshev:
        if index not in self._panels:
            domain = self.edges[index : index + 2]
            degree = resolving_degree(min(_PANEL_PHASE, 2 * self._span * (domain[1] - domain[0])))
            self._panels[index] = Chebyshev.interpolate(self._exact, degree, domain)
        return self._panels[index]

    @cached_property
    def knots(self) -> tuple[np.ndarray, np.ndarray]:
        """Arcs from the end of the bulk onwards, and the exact values there."""
        arcs = [float(self.edges[-1])]
        values = [1 - self._probability(arcs[0])]
        with progress("Integrating the tail") as advance:
            while arcs[-1] < min(pi, _LAST_KNOT_PHASE / self._span) and values[-1] > ACCURACY:
                arcs.append(min(arcs[-1] * _KNOT_RATIO, pi))
                values.append(1 - self._probability(arcs[-1]))
                advance(1)
        return np.array(arcs), np.maximum(values, 1e-300)

    def _tail(self, arcs: np.ndarray) -> np.ndarray:
        knots, values = self.knots
        if knots[-1] == pi:
            return np.exp(np.interp(np.log(arcs), np.log(knots), np.log(values)))
        if len(knots) == 1:
            return np.zeros(len(arcs))
        places, logs = _log_tangent(knots), np.log(values)
        # A jump in the amplitudes gives the power 1, a kink 3, and so on: it is always odd.
        earlier = max(len(knots) - 5, 0)
        measured = (logs[earlier] - logs[-1]) / (places[-1] - places[earlier])
        power = max(2 * round((measured - 1) / 2) + 1, 1)
        at = _log_tangent(arcs)
        return np.exp(np.interp(at, places, logs) - power * np.maximum(at - places[-1], 0))

    def _piecewise(self, arcs: np.ndarray, order: int) -> np.ndarray:
        values = np.empty(len(arcs))
        pieces = np.maximum(np.searchsorted(self.edges, arcs) - 1, 0)
        for piece in np.unique(pieces):
            inside = arcs[pieces == piece]
            if piece < len(self.edges) - 1:
                found = self.panel(piece).deriv(order)(inside)
            elif order:
                found = (self._tail(inside) - self._tail(inside * (1 - 1e-6))) / (1e-6 * inside)
            else:
                found = self._tail(inside)
            values[pieces == piece] = found
        return values

    def __call__(self, arcs: np.ndarray) -> np.ndarray:
        return np.clip(self._piecewise(arcs, 0), 0, 1)

    def density(self, arcs: np.ndarray) -> np.ndarray:
        return np.maximum(-self._piecewise(arcs, 1), 0)

    def bounds(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values that certainly lie below and above."""
        low = self(arcs)
        high, far = low.copy(), arcs > self.edges[-1]
        if far.any():
            knots, values = self.knots
            after = np.searchsorted(knots, arcs[far])
            low[far], high[far] = np.r_[values, 0][after], values[after - 1]
        return np.maximum(low - ACCURACY, 0), np.minimum(high + ACCURACY, 1)

    def rule(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes and weights on [0, π] that respect the table's pieces."""
        edges = self.edges
        if edges[-1] < pi:
            knots = self.knots[0]
            edges = np.unique(np.r_[edges, knots, np.geomspace(knots[-1], pi, 16)])
        nodes, weights = np.polynomial.legendre.leggauss(64)
        halves = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
