"""The prolate probe: the d sequences that are most concentrated in an arc, one for each row.

A diagram's frequencies are m = λ + (d−1, …, 0). The eigenangles of U†Û are then d fermions on a
circle, and the error is small when they fit in a short arc. So the probe fills the first d of
Slepian's discrete prolate sequences, of length L, and keeps the part that has n boxes:

    a_λ ∝ det[f_j(m_l)].

These determinants have one sign, since the f_j are the top eigenvectors of a tridiagonal matrix
with positive neighbours (Perron–Frobenius, on its d-th exterior power).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parallel_tomo.ground.limits import (
    MAX_LISTED_DIAGRAMS,
    MAX_QUERIES,
    checked_dim,
    checked_queries,
    whole_number,
)
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.group.diagrams import Diagram, diagrams
from parallel_tomo.numerics.arrays import batches
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.sequences import Sequences, pair_determinant, slepian_sequences
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.qubit import OddSequenceProbe
from parallel_tomo.probes.slepian import BandProbe, checked_bandwidth

MAX_EXTRA_BANDWIDTH = 12
"""How far the bandwidth may pass d/2. By then all that leaks is below rounding, up to d = 256."""
MAX_LENGTH = 4 * MAX_QUERIES
"""A qubit's sequences are the longest: 1.3 n by default, and a few times n for a small η."""
_LEAST_SAMPLED_WEIGHT = 1e-3
"""Below this weight × L, proposals rarely pass and the law's terms cancel, so a list must serve."""
_LONGEST_LISTED_ROW = 2
"""With rows so short there are few diagrams, and the sector sampler's envelope is too low."""
_LEAST_LISTED_WEIGHT = 1e-16
"""The determinants have a relative error of about 10⁻¹⁶/√(weight × L), so this keeps 8 digits."""
_MOST_LISTED_LENGTH = 10**5
"""With longer sequences, a sector that is small enough to list has almost no weight."""
_MOST_COUNTED_BOXES = 4000
"""With three rows or more, half a rectangle of so many boxes has too many diagrams to list."""
_BATCH_ENTRIES = 2**20


def default_bandwidth(dim: int) -> float:
    """A fit to the bandwidths that the planner finds for η = 1/3. They hardly depend on n."""
    return round(dim / 2 + 0.25 - 0.95 / dim, 2)


def default_shift(dim: int) -> float:
    """A fit to the shifts that the planner finds for η = 1/3. See `length_for_shift`."""
    return 0.5 - 0.55 / dim


def shortest_length(dim: int, queries: int) -> int:
    """No row is longer than L − d."""
    return dim - (-queries // dim)


def central_queries(dim: int, length: int) -> int:
    """The middle of the determinant's sizes, which run from 0 to d(L − d); rounded down."""
    return dim * (length - dim) // 2


def length_for_shift(dim: int, queries: int, shift: float) -> int:
    """The L at which n lies `shift` × L below the middle: n = d(L − d)/2 − shift × L."""
    return max(round((queries + dim**2 / 2) / (dim / 2 - shift)), shortest_length(dim, queries))


def _count_in_rectangle(boxes: int, height: int, width: int) -> int:
    """The diagrams that fit, or some number above the listing limit.

    It is the coefficient of q^boxes in Π_i (1 − q^(width+i)) / (1 − q^i), which is symmetric, rises
    to the middle, and grows with each factor.
    """
    boxes = min(boxes, height * width - boxes, _MOST_COUNTED_BOXES)
    ways = [1] + [0] * boxes
    for row in range(1, height + 1):
        for size in range(boxes, width + row - 1, -1):
            ways[size] -= ways[size - width - row]
        for size in range(row, boxes + 1):
            ways[size] += ways[size - row]
        if ways[boxes] > MAX_LISTED_DIAGRAMS:
            break
    return ways[boxes]


@dataclass(frozen=True)
class ProlateProbe(BandProbe):
    """What the two forms share: the first d Slepian sequences of `length` frequencies."""

    length: int

    _option_names = ("length", "bandwidth")

    def __post_init__(self) -> None:
        if self.length < (shortest := shortest_length(self.dim, self.queries)):
            raise InputError(
                f"length={self.length:,} is too short for {self.queries:,} queries at "
                f"d={self.dim}. No row is longer than length − d, so the least is {shortest:,}"
            )

    @cached_property
    def sequences(self) -> Sequences:
        return slepian_sequences(self.length, self.bandwidth, range(self.dim))

    @property
    def _offset(self) -> float:
        """The sum of the frequencies, each counted from the middle of the sequences."""
        return self.queries - self.dim * (self.length - self.dim) / 2

    def _too_little_weight(self) -> InputError:
        fitting = length_for_shift(self.dim, self.queries, default_shift(self.dim))
        cause = "long" if self._offset < 0 else "short"
        return InputError(
            f"length={self.length:,} is too {cause} for the {self}: diagrams of that size hold "
            f"too little of the determinant to compute with. The default is {fitting:,}"
        )

    def _check_above_rounding(self, weight: float) -> None:
        if not weight * self.length >= _LEAST_LISTED_WEIGHT:
            raise self._too_little_weight()


@dataclass(frozen=True)
class QubitProlateProbe(ProlateProbe, OddSequenceProbe):
    """With the sum fixed, the determinant is one odd sequence."""

    @property
    def num_diagrams(self) -> int:
        return (self.length - round(abs(self._offset))) // 2

    def _odd_sequence(self) -> Sequences:
        sequence, norm = pair_determinant(self.sequences, round(self._offset))
        self._check_above_rounding(norm**2 / 2)
        return sequence


@dataclass(frozen=True)
class SectorProbe(ProlateProbe):
    """For d ≥ 3: one sector of the determinant, as in `numerics.sector`."""

    @cached_property
    def num_diagrams(self) -> int:
        return _count_in_rectangle(self.queries, self.dim, self.length - self.dim)

    @cached_property
    def wave(self) -> SectorWave | None:
        """None if the diagrams must be listed: the sector's weight is tiny, or the rows short."""
        if self.length - self.dim <= _LONGEST_LISTED_ROW:
            return None
        wave = SectorWave(Spectrum(self.sequences), self._offset)
        if wave.weight * self.length >= _LEAST_SAMPLED_WEIGHT:
            return wave
        if not self.is_listable:
            raise self._too_little_weight()
        return None

    def mean_fidelity(self) -> float:
        if self.wave is None:
            return super().mean_fidelity()
        return min(self.wave.mean_squared_trace() / self.dim**2, 1.0)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        dim, length, width = self.dim, self.length, self.length - self.dim
        if length > _MOST_LISTED_LENGTH:
            raise self._too_little_weight()
        listed = diagrams(dim, self.queries, width)
        support = list(track(listed, "Listing diagrams", self.num_diagrams))[::-1]
        frequencies, rows = np.array(support) + np.arange(dim)[::-1], self.sequences
        if width < dim:  # a minor of an orthogonal matrix is ± the complementary one, here smaller
            is_empty = np.ones((len(support), length), dtype=bool)
            np.put_along_axis(is_empty, frequencies, False, axis=1)
            frequencies = np.nonzero(is_empty)[1].reshape(-1, width)
            rows = slepian_sequences(length, self.bandwidth, range(dim, length))
        values = rows.values()
        parts = batches(frequencies, max(1, _BATCH_ENTRIES // values.shape[1] ** 2))
        minors = np.abs(np.concatenate([np.linalg.det(values[part]) for part in parts]))
        self._check_above_rounding(minors @ minors)
        return dict(zip(support, (minors / np.linalg.norm(minors)).tolist(), strict=True))


def prolate_probe(
    dim: int, queries: int, *, length: int | None = None, bandwidth: float | None = None
) -> Probe:
    """Make the probe that needs the fewest queries for a diamond error. It exists for every n ≥ 1.

    It is not in the paper. The frequencies m = λ + (d−1, …, 0) of a diagram have the amplitude

        a_λ ∝ det[f_j(m_l)],

    where f_1 … f_d are the discrete prolate sequences whose Fourier series are most concentrated
    in an arc. For a chance of failure of 1% or more, it is within one query of the best of all
    probes wherever that has been computed. `plan` with the method "theorem" guarantees a size.

    Args:
        dim: The gate's dimension d, from 2 to 256.
        queries: The number of queries n, from 1 to 10¹².
        length: The sequences' length L. No row is longer than L − d, so it is at least d + n/d.
            The default is a little above d + 2n/d.
        bandwidth: The sequences' time–bandwidth product, above 0 and at most d/2 + 12. The arc is
            4π × bandwidth / L, or the whole circle if that is less. A wider one thins the tail of
            the error and widens its bulk. The defaults aim at the ⅔-quantile, and `plan` tunes
            both options to (ε, η).

    Returns:
        The probe, of the family "prolate". No amplitude is negative.

    Raises:
        InputError: If an argument is not a number in its range, or `length` is too short for n.

    Example:
        >>> print(prolate_probe(dim=4, queries=354))
        prolate probe (d=4, n=354, length=221, bandwidth=2.01)
    """
    dim, queries = checked_dim(dim), checked_queries(queries)
    if length is None:
        length = length_for_shift(dim, queries, default_shift(dim))
    length = whole_number("length", length, least=1, most=MAX_LENGTH)
    bandwidth = default_bandwidth(dim) if bandwidth is None else bandwidth
    bandwidth = checked_bandwidth(bandwidth, dim, MAX_EXTRA_BANDWIDTH)
    form = QubitProlateProbe if dim == 2 else SectorProbe
    return form("prolate", dim, queries, bandwidth, length)
