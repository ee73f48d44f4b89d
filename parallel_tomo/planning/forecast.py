"""The error to expect of many noisy shots. It is an estimate from the Fisher information."""

from dataclasses import dataclass
from functools import cache
from math import ceil, sqrt
from typing import Protocol

import numpy as np

from parallel_tomo.group.gaussian import gaussian_spreads
from parallel_tomo.planning.rates import Rates
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe

SHOTS_PER_ANGLE = 16
"""Measured. With so many useful shots for each angle, a fit's error is near the Fisher bound."""
_SPREAD_DRAWS = 2000
"""They fix the mean spread to under 1%."""
LEAST_SHARE = 1e-100
"""Of the information. It keeps a hopeless forecast finite."""


@dataclass(frozen=True)
class Forecast:
    """What a probe is expected to do on a device, once it has `fewest_shots`."""

    probe: Probe
    one_shot_error: float
    """The rms diamond error of S shots is this over √S."""
    fewest_shots: int

    def error(self, shots: float) -> float:
        return self.one_shot_error / sqrt(shots)

    def shots_for(self, epsilon: float, eta: float) -> int:
        """The fewest with which the error exceeds ε with the chance η."""
        from scipy.special import chdtri

        freedom = _spread_law(self.probe.dim)[1]
        allowed = max(epsilon / sqrt(chdtri(freedom, eta) / freedom), sqrt(LEAST_SHARE))
        return max(ceil((self.one_shot_error / allowed) ** 2), self.fewest_shots)


class DeviceErrors(Protocol):
    """What a forecast may ask about a device."""

    @property
    def name(self) -> str: ...

    def lines(self) -> list[Rates]:
        """The mean rates on its best line of 2, 3, … qubits, as far as plans go."""

    def fault_free(self, probe: Probe) -> float:
        """The chance that a shot of this probe's circuit meets no fault."""


def qudit_forecast(dim: int, fault_free: float) -> Forecast:
    """One query at d > 2, where a share c of the shots has no fault and the others are random.

    Without noise each of the d² − 1 angles gets the information 2/d from a shot. The density
    p = |Tr U†Û|² is nearly exponential over the group, and the share E[c²p/(cp + 1 − c)] is kept.
    """
    densities, weights = np.polynomial.laguerre.laggauss(64)
    kept = weights @ (fault_free**2 * densities / (fault_free * densities + 1 - fault_free))
    share = max(float(kept), LEAST_SHARE)
    error = _spread_law(dim)[0] * sqrt(dim / (2 * share))
    return Forecast(fidelity_probe(dim, 1), error, ceil(SHOTS_PER_ANGLE * (dim**2 - 1) / share))


@cache
def _spread_law(dim: int) -> tuple[float, float]:
    """The rms error when each angle has the variance 1, and the ν of a χ²_ν like its square.

    For a qubit that law is exact: the square is 2χ²₃.
    """
    if dim == 2:
        return sqrt(6), 3
    squares = gaussian_spreads(dim, _SPREAD_DRAWS, np.random.default_rng(0)) ** 2
    return sqrt(squares.mean()), float(2 * squares.mean() ** 2 / squares.var())
