"""Reading an outcome g of the paper's POVM entry by entry, by phase estimation.

The arithmetic layout can apply g†, for one sample g that is the same at every call. A quantum walk
turns a real or imaginary part x of an entry into the eigenangles ± arccos x. Phase estimation over
M powers of the walk, in a sine window, reads k with the chance

    Pr(k) = |Σ_p u_p e^{ip(arccos x − 2πk/N)}|² / N,    u_p = √(2/(M+1)) sin(π(p+1)/(M+1)),

where N is the first power of two from M up. The 2d² numbers cos(2πk/N) make a matrix, and the
nearest unitary is the reading of g†.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from math import pi, sin, sqrt
from typing import Self

import numpy as np

from parallel_tomo.ground.limits import open_fraction, whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import dagger, diamond_distances, haar_unitaries, nearest_unitary
from parallel_tomo.numerics.arrays import batches
from parallel_tomo.povm.finite import ApproximateReadout, ManifestEntry

MAX_POWERS = 2**40
"""Past this, an angle's place between two readings is lost to rounding."""
DEFAULT_ROUNDING = 1e-3
SAMPLING_RISK = 1e-3
"""The chance that a limit which rests on samples is too low."""
_LEAKED_IN_RMS, _LEAST_LEAKED = 3.0, 0.3
"""A matrix that is further from the unitaries than both is leakage. Without noise, fewer than one
shot in a thousand is."""
_BATCH_ENTRIES = 2**16
_FURTHEST_READINGS = 2**17
"""So many readings nearest to an angle hold all its probability, but for about 10⁻¹⁵."""


@dataclass(frozen=True)
class Reading:
    """How finely the arithmetic layout reads its outcome, and how finely it computes.

    Attributes:
        powers: M, the even number of powers of the walk that each phase estimation superposes.
        rounding: A bound on the whole circuit's distance from exact arithmetic, in operator norm.
    """

    powers: int
    rounding: float = DEFAULT_ROUNDING

    def __post_init__(self) -> None:
        powers = whole_number("the reading's powers", self.powers, least=2, most=MAX_POWERS)
        if powers % 2:
            raise InputError(f"the reading's powers must be an even number, not {powers}")
        object.__setattr__(self, "powers", powers)
        object.__setattr__(self, "rounding", open_fraction("the rounding", self.rounding))

    @property
    def phase_bits(self) -> int:
        return (self.powers - 1).bit_length()

    def calls(self, dim: int) -> int:
        """T = d²M, the calls of g†: M/2 for each of 2d² numbers. None of them is a query."""
        return dim**2 * self.powers

    def window(self) -> np.ndarray:
        steps = self.powers + 1
        return sqrt(2 / steps) * np.sin(pi * np.arange(1, steps) / steps)

    def chances(self, misses: np.ndarray) -> np.ndarray:
        """Pr(k), for a reading whose angle misses the true one by this much, up to π."""
        steps = self.powers + 1
        step = pi / steps
        half = (np.abs(misses) - step) / 2
        dirichlet = steps * np.sinc(steps * half / pi) / np.sinc(half / pi)
        return (sin(step) * dirichlet / np.sin(half + step)) ** 2 / (2 * steps << self.phase_bits)

    def draw(self, gates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What the circuit would read for each of these outcomes g, with exact arithmetic."""
        read = []
        for batch in batches(gates, max(1, _BATCH_ENTRIES // gates.shape[-1] ** 2)):
            parts = np.ascontiguousarray(dagger(batch), dtype=complex).view(float)
            readings = self._draw_phases(np.arccos(np.clip(parts.ravel(), -1, 1)), rng)
            read.append(nearest_unitary(self.matrices(readings.reshape(len(batch), -1))))
        return np.concatenate(read)

    def _draw_phases(self, angles: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """By inversion, going through the readings from the nearest outwards."""
        size = 1 << self.phase_bits
        places = angles * size / (2 * pi)
        nearest = np.rint(places)
        side = np.where(places >= nearest, 1, -1)
        drawn, left, waiting = nearest.copy(), rng.random(len(angles)), np.arange(len(angles))
        for rank in range(min(size, _FURTHEST_READINGS)):
            offset = (rank + 1) // 2 * (1 if rank % 2 else -1)
            drawn[waiting] = nearest[waiting] + offset * side[waiting]
            left[waiting] -= self.chances((drawn[waiting] - places[waiting]) * (2 * pi / size))
            if not len(waiting := waiting[left[waiting] > 0]):
                break
        return drawn

    def matrices(self, readings: np.ndarray) -> np.ndarray:
        """About g, for each row of 2d² readings k: those of g†, row by row, real part first."""
        dim = round(sqrt(readings.shape[1] / 2))
        parts = np.cos(2 * pi * np.asarray(readings, dtype=float) / (1 << self.phase_bits))
        return dagger(parts.view(complex).reshape(-1, dim, dim))

    def rms_error_bound(self, dim: int) -> float:
        """A proved bound on the rms diamond distance from g to its reading, whatever g is.

        Each part has a mean squared error of at most v = E|e^{iθ̂} − e^{iθ}|². Projecting onto the
        unitaries at most doubles the error's Frobenius norm, and the diamond distance is at most
        √2 times that.
        """
        steps = self.powers + 1
        wrapped = 4 / steps * sin(pi / steps) ** 2  # the window's two ends are neighbours if M = N
        return 4 * dim * sqrt(4 * sin(pi / (2 * steps)) ** 2 + wrapped)

    def chance_before_rounding(self, chance: float) -> float:
        """What exact arithmetic must meet for the circuit to meet `chance`: amplitudes add."""
        return max(sqrt(chance) - self.rounding, 0) ** 2

    def error(self, dim: int, chance: float) -> float:
        """A diamond distance from g that the reading exceeds with at most this chance.

        It is a high order statistic of seeded samples, for the Haar-random g that a frame makes.
        Where the chance is too small to sample, it is Markov's inequality.
        """
        from scipy.stats import binom

        if not (chance := self.chance_before_rounding(chance)):
            return 2.0
        bound = min(self.rms_error_bound(dim) / sqrt(chance), 2.0)
        errors = _sampled_errors(self, dim)
        beyond = int(binom.ppf(SAMPLING_RISK, len(errors), chance))
        return min(float(errors[-beyond]), bound) if beyond else bound


def sample_count(dim: int) -> int:
    """So many draws take seconds. A larger d needs fewer, since its laws are narrower."""
    return min(20_000, max(160_000 // dim**2, 100))


@lru_cache(maxsize=8)
def _sampled_errors(reading: Reading, dim: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    gates = haar_unitaries(dim, sample_count(dim), rng)
    return np.sort(diamond_distances(gates, reading.draw(gates, rng)))


@dataclass(frozen=True)
class PhaseReadout(ApproximateReadout):
    """The bits hold the 2d² readings k as `Reading.matrices` takes them, lowest bits first."""

    reading: Reading

    kind = "phase estimation"

    @classmethod
    def of(cls, dim: int, reading: Reading) -> Self:
        return cls(dim, 2 * dim**2 * reading.phase_bits, reading)

    def _matrices(self, bitstrings: Sequence[int]) -> np.ndarray:
        width, starts = self.reading.phase_bits, range(0, self.num_bits, self.reading.phase_bits)
        readings = [[(bits >> start) % (1 << width) for start in starts] for bits in bitstrings]
        return self.reading.matrices(np.reshape(readings, (len(bitstrings), len(starts))))

    def gates(self, bitstrings: Sequence[int]) -> np.ndarray:
        return nearest_unitary(self._matrices(bitstrings))

    def without_leakage(self, counts: Mapping[int, int]) -> dict[int, int]:
        """The shots whose matrix is nearly unitary, as it is not in the wrong bit order."""
        values = np.linalg.svd(self._matrices(list(counts)), compute_uv=False)
        furthest = max(_LEAKED_IN_RMS * self.reading.rms_error_bound(self.dim), _LEAST_LEAKED)
        is_kept = np.linalg.norm(values - 1, axis=-1) <= furthest
        return dict(compress(counts.items(), is_kept))

    def reading_error(self, chance: float) -> float:
        return self.reading.error(self.dim, chance)

    def manifest_entry(self) -> ManifestEntry:
        return {"powers": self.reading.powers, "rounding": self.reading.rounding}

    @classmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        readout = cls.of(dim, Reading(entry["powers"], entry["rounding"]))
        if readout.num_bits != num_bits:
            raise InputError(f"num_bits is {num_bits}, and this reading has {readout.num_bits}")
        return readout
