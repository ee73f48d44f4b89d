"""The Slepian probe, which packs the eigenangles as tightly as its frequencies allow."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from math import ceil, comb, log
from numbers import Real
from typing import Any

import numpy as np

from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.limits import MAX_LISTED_DIAGRAMS, checked_dim, checked_queries
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.numerics.sequences import slepian_sequences
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.probes.concentrated import (
    MAX_QUTRIT_QUERIES,
    QubitSlepianProbe,
    QutritSlepianProbe,
)
from parallel_tomo.probes.overlaps import squared_norm, squared_trace, sum_cumulants
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe, SlaterWave
from parallel_tomo.reporting import InputError

MAX_DROPPED_WEIGHT = 1e-10
MAX_EXTRA_BANDWIDTH = 8
"""How far the bandwidth may pass d/2. By then all that leaks is below rounding."""
_CANCELLED = 1e-14


def default_bandwidth(dim: int) -> float:
    """A fit to the bandwidths that the planner finds for η = 1/3. They hardly depend on n."""
    return {2: 0.92, 3: 0.94}.get(dim, round(dim / 2 - 0.72 + 0.09 * log(dim), 2))


def _highest_sum(dim: int, length: int) -> int:
    """The largest sum of d−1 different frequencies below `length`."""
    return (dim - 1) * length - comb(dim, 2)


@lru_cache(maxsize=256)
def queries_for_length(dim: int, length: int, bandwidth: float) -> int:
    """The fewest queries that carry sequences of this length.

    The lower the top row, the cheaper the probe. But its frequency must lie above the sequences
    on average, or the state cancels, and must almost never be negative (by Chernoff's bound).
    """
    mean = (dim - 1) * (length - 1) / 2
    rates, cumulants = sum_cumulants(slepian_sequences(length, bandwidth, range(dim - 1)))
    rare = mean + ((cumulants - log(MAX_DROPPED_WEIGHT)) / rates).min()
    total = max(ceil(mean + length), min(ceil(rare), _highest_sum(dim, length)))
    return max(total - comb(dim, 2), 1)


@dataclass(frozen=True)
class SlepianProbe(SlaterProbe):
    """The first d−1 Slepian sequences of `length` frequencies, and a top row with the rest."""

    bandwidth: float
    length: int

    @property
    def options(self) -> dict[str, Any]:
        return {"bandwidth": self.bandwidth}

    @property
    def _total(self) -> int:
        """K, the sum of all d frequencies."""
        return self.queries + comb(self.dim, 2)

    @property
    def is_listable(self) -> bool:
        return comb(self.length, self.dim - 1) <= MAX_LISTED_DIAGRAMS

    @property
    def num_diagrams(self) -> int:
        return len(self._amplitudes) if self.is_listable else comb(self.length, self.dim - 1)

    @cached_property
    def wave(self) -> SlaterWave:
        rows = slepian_sequences(self.length, self.bandwidth, range(self.dim - 1))
        return SlaterWave(self.dim, Spectrum(rows), self._total - self.dim * (self.length - 1) / 2)

    @cached_property
    def wave_norm(self) -> float:
        return squared_norm(self.wave)

    @property
    def dropped_weight(self) -> float:
        if self._total >= _highest_sum(self.dim, self.length):
            return 0.0
        rates, cumulants = sum_cumulants(self.wave.spectrum.sequences)
        excess = self._total + 1 - (self.dim - 1) * (self.length - 1) / 2
        return float(np.exp((cumulants - rates * excess).min())) / self.wave_norm

    def mean_fidelity(self) -> float:
        return min(squared_trace(self.wave) / self.wave_norm / self.dim**2, 1.0)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        values = self.wave.spectrum.sequences.values()
        lower = np.array(list(combinations(range(self.length), self.dim - 1)))
        top = self._total - lower.sum(axis=1, keepdims=True)
        is_diagram = (top[:, 0] >= 0) & (lower != top).all(axis=1)
        lower, top = lower[is_diagram], top[is_diagram]
        parts = np.array_split(lower, 1 + lower.size * self.dim // 2**22)
        terms = np.concatenate([np.linalg.det(values[part]) for part in parts])
        rows = (np.sort(np.c_[lower, top]) - np.arange(self.dim))[:, ::-1]
        support, which = np.unique(rows, axis=0, return_inverse=True)
        amplitudes = np.bincount(which.ravel(), terms * (-1.0) ** (lower > top).sum(axis=1))
        amplitudes = amplitudes / np.copysign(np.linalg.norm(amplitudes), amplitudes.sum())
        listed = zip(map(tuple, support.tolist()), amplitudes.tolist(), strict=True)
        return {diagram: value for diagram, value in listed if abs(value) > _CANCELLED}


def _longest_length(dim: int, queries: int, bandwidth: float) -> int:
    def room(length: int) -> float:
        return queries + 0.5 - queries_for_length(dim, length, bandwidth)

    total = queries + comb(dim, 2)
    too_long = first_passing(room, int(total / (dim / 2 + 1.4)), least=dim, most=total + dim)
    assert too_long is not None  # the top row alone needs `length` boxes
    return too_long - 1


def slepian_probe(dim: int, queries: int, *, bandwidth: float | None = None) -> Probe:
    """A probe whose cost is measured, not proved, to grow as d²/ε. It exists for every n ≥ 1.

    `bandwidth` is the time–bandwidth product of the sequences. A wider one thins the tail of the
    error and widens its bulk; the default aims at the ⅔-quantile, and `plan` tunes it to (ε, η).
    At d = 2, and at d = 3 up to n = 1,000, the probe is the best of all for one value of ε.

    >>> round(slepian_probe(dim=8, queries=2200).mean_fidelity(), 3)
    0.997
    """
    dim, queries = checked_dim(dim), checked_queries(queries)
    bandwidth = default_bandwidth(dim) if bandwidth is None else bandwidth
    widest = dim / 2 + MAX_EXTRA_BANDWIDTH
    if (
        isinstance(bandwidth, bool)
        or not isinstance(bandwidth, Real)
        or not 0 < bandwidth <= widest
    ):
        raise InputError(
            f"bandwidth must be a number above 0 and at most {widest:g} at d={dim}, "
            f"not {bandwidth!r}"
        )
    bandwidth = float(bandwidth)
    if dim == 2:
        return QubitSlepianProbe("slepian", dim, queries, bandwidth)
    if dim == 3 and queries <= MAX_QUTRIT_QUERIES:
        return QutritSlepianProbe("slepian", dim, queries, bandwidth)
    length = _longest_length(dim, queries, bandwidth)
    return SlepianProbe("slepian", dim, queries, bandwidth, length)
