"""The paper's sine probe, and the probe of Yang, Renner and Chiribella (YRC)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import comb, cos, pi, prod

import numpy as np

from parallel_tomo.ground.limits import checked_dim, checked_queries, whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.numerics.sequences import smooth_sequence
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.numerics.waves import StaircaseWave
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe

MAX_R = 100
"""A limit far above any use: Theorem 1's r (d−1)^{1/2r} is least at r = ½ log(d−1)."""


def staircase_queries(dim: int, window_length: int, r: int) -> int:
    """The smallest n at which N reaches `window_length`: n − n₀ in Definition 14."""
    return (dim - 1) * ((3 * dim - 2) * window_length - dim + 2 + dim * r) // 2


@dataclass(frozen=True)
class SineProbe(SlaterProbe):
    """Definition 14: each of the first d−1 rows moves independently through a window sin^power.

    `r` widens the staircase, and is the window's power too. YRC has r = 0 and power 1.
    """

    r: int

    _option_names = ("r",)

    @property
    def power(self) -> int:
        """The power of the sine in the window."""
        return max(self.r, 1)

    @property
    def window_length(self) -> int:
        """N = ⌊(2n/(d−1) + d − 2 − dr) / (3d−2)⌋, computed in integers."""
        d = self.dim
        return (2 * self.queries + (d - 1) * (d - 2 - d * self.r)) // ((3 * d - 2) * (d - 1))

    @property
    def base_diagram(self) -> Diagram:
        """μ₀ + λ₀, where μ₀ is the flattest diagram of n₀ boxes and, for j < d,

            λ₀_j = N(2d−3) + (d−1)r + 1 − (N+r+1)(j−1).

        The last row is the remainder; the paper's formula for it falls short.
        """
        d, length, r = self.dim, self.window_length, self.r
        full_columns, longer_rows = divmod(self.queries - staircase_queries(d, length, r), d)
        top = length * (2 * d - 3) + (d - 1) * r + 1 + full_columns
        rows = [top - (length + r + 1) * row + (row < longer_rows) for row in range(d - 1)]
        return (*rows, self.queries - sum(rows))

    @property
    def num_diagrams(self) -> int:
        return int(self.window_length ** (self.dim - 1))

    def window(self) -> np.ndarray:
        """The paper's u(k) = 2^r sin^r(π(2k+1)/2N) / √(N C(2r, r)), for k below N."""
        length, power = self.window_length, self.power
        scale = (4**power / (length * comb(2 * power, power))) ** 0.5
        return scale * np.sin(pi * (2 * np.arange(length) + 1) / (2 * length)) ** power

    @cached_property
    def wave(self) -> StaircaseWave:
        d, length, power = self.dim, self.window_length, self.power
        window = smooth_sequence(length, lambda u: np.cos(pi * u / 2) ** power, pi * power / 2)
        # Each window's middle is (N−1)/2 above its start, and the last row falls by all of those.
        *starts, last = (row + d - 1 - index for index, row in enumerate(self.base_diagram))
        phase = ((d - 1) * last - sum(starts)) / (d - 1) - d * (length - 1) / 2
        return StaircaseWave(d, Spectrum(window), phase, np.diff(starts[::-1]))

    def _list_amplitudes(self) -> dict[Diagram, float]:
        window = self.window().tolist()
        *rows, last = self.base_diagram
        listed = {}
        all_moves = product(range(len(window)), repeat=len(rows))  # the paper's λ̃
        for moves in track(all_moves, "Listing diagrams", self.num_diagrams):
            moved = (row + move for row, move in zip(rows, moves, strict=True))
            listed[*moved, last - sum(moves)] = prod(window[move] for move in moves)
        return listed

    def mean_fidelity(self) -> float:
        # Pieri's sum is over pairs of rows that gain the box. With c = Σ u(k) u(k+1), a row paired
        # with itself gives 1, with the last row c, and with any other c². Were the sine continued
        # past N, c would be a binomial sum; `wrapped` is the one term u(N−1) u(N) that this adds.
        d, length, power = self.dim, self.window_length, self.power
        step = pi / length
        periodic = sum(
            comb(power, k) ** 2 * cos((power - 2 * k) * step) for k in range(power + 1)
        ) / comb(2 * power, power)
        wrapped = (-4 * np.sin(step / 2) ** 2) ** power / (length * comb(2 * power, power))
        overlap = periodic - float(wrapped)
        return (d + 2 * (d - 1) * overlap + (d - 1) * (d - 2) * overlap**2) / d**2


def smallest_queries(dim: int, r: int) -> int:
    """The smallest n with N above the window's power. r = 0 stands for YRC."""
    return staircase_queries(dim, max(r, 1) + 1, r)


def too_few_queries(family: str, dim: int, queries: int, r: int) -> str | None:
    """Why the staircase does not fit in so few queries, or None if it does."""
    least = smallest_queries(dim, r)
    if queries >= least:
        return None
    setting = f"d={dim}, r={r}" if r else f"d={dim}"
    return (
        f"the {family} probe needs at least {least} queries at {setting}, not {queries}. "
        "The fidelity probe works for any number of queries."
    )


def _staircase_probe(family: str, dim: int, queries: int, r: int) -> SineProbe:
    dim, queries = checked_dim(dim), checked_queries(queries)
    if refusal := too_few_queries(family, dim, queries, r):
        raise InputError(refusal)
    return SineProbe(family, dim, queries, r)


def sine_probe(dim: int, queries: int, r: int = 1) -> Probe:
    """Make the probe of Scully and Zhou's protocol A(r, d, n, U), from Definition 14.

    Its diagrams are a staircase whose first d−1 rows each gain k_j = 0, …, N−1 boxes from the last:

        a_λ = Π_{j<d} 2^r sin^r(π(2k_j + 1)/2N) / √(N C(2r, r)),
        N = ⌊(2n/(d−1) + d − 2 − dr) / (3d − 2)⌋.

    Args:
        dim: The gate's dimension d, from 2 to 256.
        queries: The number of queries n, at most 10¹². It must give N > r: for r = 1 that takes 5,
            16 and 33 queries at d = 2, 3 and 4.
        r: The power of the sine, from 1 to 100. A larger r thins the tail of the error and widens
            its bulk.

    Returns:
        The probe, of the family "sine", with N^(d−1) diagrams.

    Raises:
        InputError: If an argument is not a whole number in its range, or the queries are too few.

    Example:
        >>> sorted(sine_probe(dim=2, queries=9).amplitudes())
        [(6, 3), (7, 2), (8, 1), (9, 0)]
    """
    return _staircase_probe("sine", dim, queries, whole_number("r", r, least=1, most=MAX_R))


def yrc_probe(dim: int, queries: int) -> Probe:
    """Make the probe of Yang, Renner and Chiribella.

    It has the diagrams of Definition 14 for r = 0, with the weights for r = 1:

        a_λ = Π_{j<d} √(2/N) sin(π(2k_j + 1)/2N),    N = ⌊(2n/(d−1) + d − 2) / (3d − 2)⌋.

    Args:
        dim: The gate's dimension d, from 2 to 256.
        queries: The number of queries n, at most 10¹². It must give N ≥ 2, which takes 4, 13 and
            27 queries at d = 2, 3 and 4.

    Returns:
        The probe, of the family "yrc", with N^(d−1) diagrams.

    Raises:
        InputError: If an argument is not a whole number in its range, or the queries are too few.

    Example:
        >>> sorted(yrc_probe(dim=2, queries=4).amplitudes())
        [(3, 1), (4, 0)]
    """
    return _staircase_probe("yrc", dim, queries, 0)
