"""The Slepian probe, which packs the eigenangles as tightly as its frequencies allow.

A diagram's frequencies are m = λ + (d−1, …, 0), and their sum is K = n + d(d−1)/2. For d ≤ 3 the
best of all probes for one arc can be found. Above, d−1 frequencies fill a determinant of Slepian's
sequences, and the top row takes what is left of K.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, comb, log, pi
from numbers import Real
from typing import ClassVar

import numpy as np

from parallel_tomo.ground.limits import MAX_LISTED_DIAGRAMS, checked_dim, checked_queries
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.numerics.concentration import most_concentrated
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.numerics.sequences import Sequences, slepian_sequences
from parallel_tomo.numerics.slater_sums import (
    list_terms,
    squared_norm,
    squared_trace,
    sum_cumulants,
)
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.numerics.waves import SlaterWave
from parallel_tomo.probes.probe import CovariantProbe, Probe, all_diagrams
from parallel_tomo.probes.qubit import OddSequenceProbe
from parallel_tomo.probes.slater import SlaterProbe

MAX_QUTRIT_QUERIES = 1000
"""Past this n the qutrit eigenproblem gives way to the determinant. A limit chosen for time."""
MAX_DROPPED_WEIGHT = 1e-10
"""The weight allowed to a negative top frequency. A choice: a hundredth of a plan's least η."""
MAX_EXTRA_BANDWIDTH = 8
"""How far the bandwidth may pass d/2. By then all that leaks is below rounding."""
_CANCELLED_AMPLITUDE = 1e-14
"""What rounding leaves of terms that cancel."""


def default_bandwidth(dim: int) -> float:
    """A fit to the bandwidths that the planner finds for η = 1/3. They hardly depend on n."""
    return {2: 0.92, 3: 0.94}.get(dim, round(dim / 2 - 0.72 + 0.09 * log(dim), 2))


def checked_bandwidth(bandwidth: float, dim: int, most_extra: float) -> float:
    widest = dim / 2 + most_extra
    is_number = not isinstance(bandwidth, bool) and isinstance(bandwidth, Real)
    if not (is_number and 0 < bandwidth <= widest):
        raise InputError(
            f"bandwidth must be a number above 0 and at most {widest:g} at d={dim}, "
            f"not {bandwidth!r}"
        )
    return float(bandwidth)


def bandwidth_per_arc(dim: int, queries: int) -> float:
    """For d ≤ 3, the bandwidth of the probe that is best for an arc, divided by that arc.

    At d = 2 there are n + 2 frequencies, and the band is ±arc/2π. At d = 3 it is a convention: the
    same, for a third of the n + 3 frequencies.
    """
    return (queries + 2) / (2 * pi) if dim == 2 else (queries + 3) / (6 * pi)


@dataclass(frozen=True)
class BandProbe(CovariantProbe):
    """A probe that is concentrated in a band: each form of the Slepian and the prolate probe."""

    bandwidth: float

    _option_names: ClassVar[tuple[str, ...]] = ("bandwidth",)


@dataclass(frozen=True)
class QubitSlepianProbe(BandProbe, OddSequenceProbe):
    """The wave is an odd series of n+2 frequencies, so the best is Slepian's first odd sequence."""

    @property
    def num_diagrams(self) -> int:
        return self.queries // 2 + 1

    def _odd_sequence(self) -> Sequences:
        return slepian_sequences(self.queries + 2, self.bandwidth, range(1, 2))


@dataclass(frozen=True)
class QutritSlepianProbe(BandProbe):
    """The top eigenvector of "transform to angles, keep those within the arc, transform back"."""

    @property
    def num_diagrams(self) -> int:
        return round((self.queries + 3) ** 2 / 12)  # the partitions of n into at most three parts

    def _list_amplitudes(self) -> dict[Diagram, float]:
        support = all_diagrams(self)
        arc = min(self.bandwidth / bandwidth_per_arc(3, self.queries), pi)
        # A wide band crowds eigenvalues against 1, as many as its area, and Lanczos's basis must
        # hold them all. The coefficients are a generous guess, not derived.
        lanczos_vectors = int(12 + 8 * self.bandwidth + 4 * self.bandwidth**2)
        vector = most_concentrated(np.array(support) + np.arange(3)[::-1], arc, lanczos_vectors)
        return dict(zip(support, vector.tolist(), strict=True))


def _highest_sum(dim: int, length: int) -> int:
    """The largest sum of d−1 different frequencies below `length`."""
    return (dim - 1) * length - comb(dim, 2)


@lru_cache(maxsize=256)
def queries_for_length(dim: int, length: int, bandwidth: float) -> int:
    """The fewest queries that carry sequences of this length.

    The lower the top row, the cheaper the probe. Its frequency is K − s, for the sum s of the
    others. That must lie above the sequences on average, or the state cancels. It must also almost
    never be negative: by Chernoff's bound, or because K is the highest s of all.
    """
    mean = (dim - 1) * (length - 1) / 2
    rates, cumulants = sum_cumulants(slepian_sequences(length, bandwidth, range(dim - 1)))
    rarely_passed = mean + ((cumulants - log(MAX_DROPPED_WEIGHT)) / rates).min()
    total = max(ceil(mean + length), min(ceil(rarely_passed), _highest_sum(dim, length)))
    return max(total - comb(dim, 2), 1)


@dataclass(frozen=True)
class SlepianProbe(BandProbe, SlaterProbe):
    """The first d−1 Slepian sequences of `length` frequencies, and a top row with the rest."""

    length: int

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
        """Chernoff's bound on Pr(s ≥ K + 1), where the top frequency K − s is negative."""
        if self._total >= _highest_sum(self.dim, self.length):
            return 0.0
        rates, cumulants = sum_cumulants(self.wave.spectrum.sequences)
        excess = self._total + 1 - (self.dim - 1) * (self.length - 1) / 2
        return float(np.exp((cumulants - rates * excess).min())) / self.wave_norm

    def mean_fidelity(self) -> float:
        return min(squared_trace(self.wave) / self.wave_norm / self.dim**2, 1.0)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        frequencies, terms = list_terms(self.wave.spectrum.sequences, self._total)
        rows = (frequencies - np.arange(self.dim))[:, ::-1]
        support, which = np.unique(rows, axis=0, return_inverse=True)
        amplitudes = np.bincount(which.ravel(), terms)
        amplitudes = amplitudes / np.copysign(np.linalg.norm(amplitudes), amplitudes.sum())
        listed = zip(map(tuple, support.tolist()), amplitudes.tolist(), strict=True)
        return {diagram: value for diagram, value in listed if abs(value) > _CANCELLED_AMPLITUDE}


def _longest_length(dim: int, queries: int, bandwidth: float) -> int:
    """The longest sequences that so many queries carry."""

    def spare_queries(length: int) -> float:
        return queries + 0.5 - queries_for_length(dim, length, bandwidth)

    total = queries + comb(dim, 2)
    # A starting guess: d−1 rows have L/2 on average, and the top row about 1.9 L.
    guess = int(total / (dim / 2 + 1.4))
    too_long = first_passing(spare_queries, guess, least=dim, most=total + dim)
    assert too_long is not None  # the top row alone needs `length` boxes
    return too_long - 1


def slepian_probe(dim: int, queries: int, *, bandwidth: float | None = None) -> Probe:
    """Make a probe whose cost is measured, not proved, to grow as d²/ε. It exists for every n ≥ 1.

    It is not in the paper. The frequencies m = λ + (d−1, …, 0) of d−1 rows have the amplitude

        det[f_j(m_l)],

    where f_1 … f_{d−1} are the first Slepian sequences: those whose Fourier series are most
    concentrated in an arc. The top row takes the remaining boxes. At d = 2, and at d = 3 up to
    n = 1,000, the probe is instead the best of all for one ε, which the bandwidth sets.

    Args:
        dim: The gate's dimension d, from 2 to 256.
        queries: The number of queries n, from 1 to 10¹².
        bandwidth: The sequences' time–bandwidth product, above 0 and at most d/2 + 8. A wider one
            thins the tail of the error and widens its bulk. The default aims at the ⅔-quantile,
            and `plan` tunes it to (ε, η).

    Returns:
        The probe, of the family "slepian". Some of its amplitudes may be negative.

    Raises:
        InputError: If an argument is not a number in its range.

    Example:
        >>> round(slepian_probe(dim=8, queries=2200).mean_fidelity(), 3)
        0.997
    """
    dim, queries = checked_dim(dim), checked_queries(queries)
    bandwidth = default_bandwidth(dim) if bandwidth is None else bandwidth
    bandwidth = checked_bandwidth(bandwidth, dim, MAX_EXTRA_BANDWIDTH)
    if dim == 2:
        return QubitSlepianProbe("slepian", dim, queries, bandwidth)
    if dim == 3 and queries <= MAX_QUTRIT_QUERIES:
        return QutritSlepianProbe("slepian", dim, queries, bandwidth)
    length = _longest_length(dim, queries, bandwidth)
    return SlepianProbe("slepian", dim, queries, bandwidth, length)
