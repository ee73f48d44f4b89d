"""The paper's sine probe, and the probe of Yang, Renner and Chiribella (YRC)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import comb, cos, pi, prod
from typing import Any

import numpy as np

from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.limits import checked_dim, checked_queries, whole_number
from parallel_tomo.numerics.sequences import smooth_sequence
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.probes.slater import SlaterProbe, StaircaseWave
from parallel_tomo.reporting import InputError

MAX_R = 100


def staircase_queries(dim: int, window_length: int, r: int) -> int:
    """The smallest n at which the paper's N reaches `window_length`."""
    return (dim - 1) * ((3 * dim - 2) * window_length - dim + 2 + dim * r) // 2


@dataclass(frozen=True)
class SineProbe(SlaterProbe):
    """Each of the first d−1 rows moves independently through a window sin^power.

    `r` widens the staircase, and is the window's power too. YRC has r = 0 and power 1.
    """

    r: int

    @property
    def power(self) -> int:
        return max(self.r, 1)

    @property
    def window_length(self) -> int:
        """The paper's N."""
        d = self.dim
        return (2 * self.queries + (d - 1) * (d - 2 - d * self.r)) // ((3 * d - 2) * (d - 1))

    @property
    def base_diagram(self) -> Diagram:
        """μ₀ + λ₀. The last row is the remainder; the paper's formula for it falls short."""
        d, length, r = self.dim, self.window_length, self.r
        even, extra = divmod(self.queries - staircase_queries(d, length, r), d)
        top = length * (2 * d - 3) + (d - 1) * r + 1 + even
        rows = [top - (length + r + 1) * row + (row < extra) for row in range(d - 1)]
        return (*rows, self.queries - sum(rows))

    @property
    def options(self) -> dict[str, Any]:
        return {"r": self.r} if self.r else {}

    @property
    def num_diagrams(self) -> int:
        return int(self.window_length ** (self.dim - 1))

    def window(self) -> np.ndarray:
        """The N amplitudes through which one row moves."""
        length, power = self.window_length, self.power
        scale = (4**power / (length * comb(2 * power, power))) ** 0.5
        return scale * np.sin(pi * (2 * np.arange(length) + 1) / (2 * length)) ** power

    @cached_property
    def wave(self) -> StaircaseWave:
        d, length, power = self.dim, self.window_length, self.power
        window = smooth_sequence(length, lambda u: np.cos(pi * u / 2) ** power, pi * power / 2)
        *starts, last = (row + d - 1 - index for index, row in enumerate(self.base_diagram))
        phase = ((d - 1) * last - sum(starts)) / (d - 1) - d * (length - 1) / 2
        return StaircaseWave(d, Spectrum(window), phase, np.diff(starts[::-1]))

    def _list_amplitudes(self) -> dict[Diagram, float]:
        window = self.window().tolist()
        *rows, last = self.base_diagram
        listed = {}
        for moves in product(range(len(window)), repeat=len(rows)):
            moved = (row + move for row, move in zip(rows, moves, strict=True))
            listed[*moved, last - sum(moves)] = prod(window[move] for move in moves)
        return listed

    def mean_fidelity(self) -> float:
        # Pieri's sum factorises over rows, leaving the window's overlap with its own shift.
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


def _staircase_probe(family: str, dim: int, queries: int, r: int) -> SineProbe:
    dim, queries = checked_dim(dim), checked_queries(queries)
    least = smallest_queries(dim, r)
    if queries < least:
        setting = f"d={dim}, r={r}" if r else f"d={dim}"
        raise InputError(
            f"the {family} probe needs at least {least} queries at {setting}, not {queries}. "
            "The fidelity probe works for any number of queries."
        )
    return SineProbe(family, dim, queries, r)


def sine_probe(dim: int, queries: int, r: int = 1) -> SineProbe:
    """The probe of Scully and Zhou's protocol A(r, d, n, U).

    >>> sorted(sine_probe(dim=2, queries=9).amplitudes())
    [(6, 3), (7, 2), (8, 1), (9, 0)]
    """
    return _staircase_probe("sine", dim, queries, whole_number("r", r, least=1, most=MAX_R))


def yrc_probe(dim: int, queries: int) -> SineProbe:
    """The probe of Yang, Renner and Chiribella: the r = 0 diagrams with the r = 1 weights."""
    return _staircase_probe("yrc", dim, queries, 0)
