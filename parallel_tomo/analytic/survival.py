"""Pr(the eigenangles spread over more than an arc), tabulated as far as quadrature reaches.

The bulk is a row of Chebyshev panels, each exact to rounding and built when first needed. At large
n the far tail oscillates too fast for that. There the table has exact values at knots, joined and
continued by powers of cot(arc/2), and the knots on either side bound the truth.
"""

from functools import cached_property
from math import ceil, log, pi

import numpy as np
from numpy.polynomial import Chebyshev

from parallel_tomo.analytic.alternant import wave_of
from parallel_tomo.analytic.arc import arc_quadrature
from parallel_tomo.ground.progress import Advance, progress
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.sequences import resolving_degree
from parallel_tomo.probes.probe import Probe

ACCURACY = 1e-8
"""A bound on the error of one quadrature. Most are far nearer: 1e-11, or 1e-12."""
_PANEL_PHASE, _PANELS = 48, 6
"""The phase by which the fastest wave turns over half a panel, and how many panels there are."""
_KNOT_RATIO, _LAST_KNOT_PHASE = 2 ** (1 / 4), 2500
"""Four knots to an octave, until span × arc is this. Like the panels' sizes, chosen for time."""
_SECTOR_EXTENT = 3, 800
"""The panels and that last phase, for the prolate probe."""
_SLOPE_KNOTS = 4
"""The power law is measured over the last octave."""
_DIFFERENCE_STEP = 1e-6
"""The relative step of the finite difference that gives the tail's density."""
_RULE_NODES, _EXTRAPOLATED_EDGES = 64, 16
"""Gauss nodes on each piece, more than half a panel's degree; and pieces past the last knot."""
_SMALLEST_VALUE = 1e-300
"""Keeps logarithms finite."""


def _log_tangent(arcs: np.ndarray) -> np.ndarray:
    return np.log(np.tan(arcs / 2))


class Survival:
    """S(σ) = 1 − P(σ), with P from `analytic.arc`. `edges` are the ends of the bulk's panels."""

    def __init__(self, probe: Probe) -> None:
        # A sector's quadrature costs the cube of the arc, and more for each digit.
        is_sector = isinstance(wave_of(probe), SectorWave)
        quadrature = arc_quadrature(probe, ACCURACY) if is_sector else arc_quadrature(probe)
        self._probability, self._span = quadrature
        panels, self._last_phase = _SECTOR_EXTENT if is_sector else (_PANELS, _LAST_KNOT_PHASE)
        # Up to d/2 angles move with the end of the arc, and their frequencies add.
        width = 2 * _PANEL_PHASE / (self._span * (probe.dim // 2))
        count = ceil(pi / width)
        self.edges = np.linspace(0, min(pi, panels * width), min(count, panels) + 1)
        self._panels: dict[int, Chebyshev] = {}

    def _exact(self, arcs: np.ndarray, advance: Advance) -> np.ndarray:
        values = np.empty(len(arcs))
        for place, arc in enumerate(arcs):
            values[place] = 1 - self._probability(arc)
            advance(1)
        return values

    def _build_panels(self, indices: np.ndarray) -> None:
        """Interpolate on each of these panels, unless that has been done."""
        degrees = {
            index: resolving_degree(min(_PANEL_PHASE, 2 * self._span * width))
            for index, width in enumerate(np.diff(self.edges))
            if index in indices and index not in self._panels
        }
        if not degrees:
            return
        with progress("Integrating", sum(degrees.values()) + len(degrees)) as advance:
            for index, degree in degrees.items():
                domain = self.edges[index : index + 2]
                self._panels[index] = Chebyshev.interpolate(self._exact, degree, domain, (advance,))

    @cached_property
    def knots(self) -> tuple[np.ndarray, np.ndarray]:
        """Arcs from the end of the bulk onwards, and the exact values there."""
        arcs = [float(self.edges[-1])]
        values = [1 - self._probability(arcs[0])]
        last = min(pi, self._last_phase / self._span)
        with progress("Integrating the tail", ceil(log(last / arcs[0], _KNOT_RATIO))) as advance:
            while arcs[-1] < last and values[-1] > ACCURACY:
                arcs.append(min(arcs[-1] * _KNOT_RATIO, pi))
                values.append(1 - self._probability(arcs[-1]))
                advance(1)
        return np.array(arcs), np.maximum(values, _SMALLEST_VALUE)

    def _tail(self, arcs: np.ndarray) -> np.ndarray:
        """An estimate past the bulk: straight lines between the knots, on logarithmic axes."""
        knots, values = self.knots
        if knots[-1] == pi:
            return np.exp(np.interp(np.log(arcs), np.log(knots), np.log(values)))
        if len(knots) == 1:
            return np.zeros(len(arcs))
        places, logs = _log_tangent(knots), np.log(values)
        # A jump in the amplitudes gives the power 1, a kink 3, and so on: it is always odd.
        earlier = max(len(knots) - 1 - _SLOPE_KNOTS, 0)
        measured = (logs[earlier] - logs[-1]) / (places[-1] - places[earlier])
        power = max(2 * round((measured - 1) / 2) + 1, 1)
        at = _log_tangent(arcs)
        return np.exp(np.interp(at, places, logs) - power * np.maximum(at - places[-1], 0))

    def _piecewise(self, arcs: np.ndarray, order: int) -> np.ndarray:
        """S for `order` 0, and its derivative for `order` 1."""
        values = np.empty(len(arcs))
        pieces = np.maximum(np.searchsorted(self.edges, arcs) - 1, 0)
        needed = np.unique(pieces)
        self._build_panels(needed)
        for piece in needed:
            inside = arcs[pieces == piece]
            if piece < len(self.edges) - 1:
                found = self._panels[piece].deriv(order)(inside)
            elif order:
                before = self._tail(inside * (1 - _DIFFERENCE_STEP))
                found = (self._tail(inside) - before) / (_DIFFERENCE_STEP * inside)
            else:
                found = self._tail(inside)
            values[pieces == piece] = found
        return values

    def __call__(self, arcs: np.ndarray) -> np.ndarray:
        return np.clip(self._piecewise(arcs, 0), 0, 1)

    def density(self, arcs: np.ndarray) -> np.ndarray:
        """−dS/dσ."""
        return np.maximum(-self._piecewise(arcs, 1), 0)

    def bounds(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values that certainly lie below and above. S only falls, so knots bound it in between."""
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
            edges = np.unique(np.r_[edges, knots, np.geomspace(knots[-1], pi, _EXTRAPOLATED_EDGES)])
        nodes, weights = np.polynomial.legendre.leggauss(_RULE_NODES)
        halves = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
