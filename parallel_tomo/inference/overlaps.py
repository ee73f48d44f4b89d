"""Σ a_λ χ_λ(U†Û) for every pair of a candidate U and an outcome Û, with no eigenvalues.

A character is a polynomial in the elementary symmetric functions e_k(U†Û) = Tr (ΛᵏU)†(ΛᵏÛ), and
each of those is one matrix product over all pairs. That makes this tens of times faster than
`outcome_density`, but it is good to about five digits and serves only small probes.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from math import comb, factorial

import numpy as np

from parallel_tomo.probes.probe import Probe

Features = list[np.ndarray]
"""The flattened exterior powers Λ¹, Λ², … of a stack of unitaries, at determinant one."""

_MOST_TERMS = 20_000
_MOST_MINORS = 150
_MINORS_AT_ONCE = 1 << 16
_LARGEST_CANCELLATION = 1e11
_MOST_QUBIT_QUERIES = 4_095
_TABLE_POINTS_PER_QUERY = 256


class CharacterSum(ABC):
    dim: int
    orders: int
    width: int
    """The highest frequency, which is one over the finest angle that the sum resolves."""
    cost: float
    """Roughly the nanoseconds that a pair takes: counted, not timed, so seeded runs repeat."""

    @property
    def feature_sizes(self) -> list[int]:
        return [comb(self.dim, order + 1) ** 2 for order in range(self.orders)]

    def features(self, unitaries: np.ndarray) -> Features:
        features = [np.empty((len(unitaries), size), dtype=complex) for size in self.feature_sizes]
        length = _MINORS_AT_ONCE // self.feature_sizes[-1]
        for start in range(0, len(unitaries), length):
            part = unitaries[start : start + length]
            special = part / (np.linalg.det(part) ** (1 / self.dim))[:, None, None]
            for order, feature in enumerate(features, start=1):
                feature[start : start + length] = _exterior_power(special, order)
        return features

    @abstractmethod
    def densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
        """p(Û|U), of shape (candidates, outcomes)."""


class _QubitSum(CharacterSum):
    """At d=2 the sum depends on one angle, so it is tabulated."""

    dim, orders, cost = 2, 1, 20

    def __init__(self, rows: np.ndarray, amplitudes: list[float]) -> None:
        # Σ a sin((k+1)θ)/sin θ is a cosine series whose terms are tail sums of the amplitudes.
        self.width = int(rows.max())
        tails = np.bincount(rows[:, 0], amplitudes)
        tails[::-2] = np.cumsum(tails[::-2])
        self._points = _TABLE_POINTS_PER_QUERY << max(self.width.bit_length(), 6)
        self._values = np.fft.hfft(tails, 2 * self._points)[: self._points + 2]
        self._slopes = np.diff(self._values)

    def densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
        cosines = (candidates[0].view(float) / 2) @ outcomes[0].view(float).T
        places = np.arccos(cosines.clip(-1, 1, out=cosines), out=cosines)
        places *= self._points / np.pi
        cells = places.astype(np.intp)
        return (self._values.take(cells) + (places - cells) * self._slopes.take(cells)) ** 2


class _QuditSum(CharacterSum):
    """The Jacobi–Trudi determinants, multiplied out as a polynomial in the h_k."""

    def __init__(self, dim: int, rows: np.ndarray, amplitudes: list[float]) -> None:
        terms: dict[tuple[int, ...], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for diagram, amplitude in zip(rows.tolist(), amplitudes, strict=True):
            for sign, degrees in _jacobi_trudi_terms(diagram, list(range(len(diagram)))):
                *others, highest = sorted(degrees)
                terms[tuple(others)][highest] += sign * amplitude
        self.width = max(max(row) for row in terms.values())
        self._other_factors = np.array(list(terms), dtype=int).T
        self._coefficients = np.zeros((len(terms), self.width + 1))
        for index, row in enumerate(terms.values()):
            self._coefficients[index, list(row)] = list(row.values())
        self.dim, self.orders = dim, min(self.width, dim // 2)
        self.cost = (
            15
            + 0.3 * sum(self.feature_sizes)
            + 2 * self.width * min(self.width, dim)
            + 3 * self._other_factors.size
            + 0.15 * self._coefficients.size
        )

    def densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
        low = [(a.conj() @ b.T).ravel() for a, b in zip(candidates, outcomes, strict=True)]
        # On SU(d), e_{d−k} is the conjugate of e_k.
        high = range(self.orders + 1, min(self.width, self.dim - 1) + 1)
        complete = self._complete(low + [low[self.dim - order - 1].conj() for order in high])
        terms = (self._coefficients @ complete.view(float)).view(complex)
        for degrees in self._other_factors:
            terms *= complete[degrees]
        sums = terms.sum(axis=0).reshape(len(candidates[0]), -1)
        return sums.real**2 + sums.imag**2

    def _complete(self, elementary: list[np.ndarray]) -> np.ndarray:
        """h_0, h_1, … from Σ_j (−1)^j e_j h_{k−j} = 0, where e_d = 1."""
        table = np.empty((self.width + 1, len(elementary[0])), dtype=complex)
        table[0] = 1
        for degree in range(1, self.width + 1):
            row = np.multiply(elementary[0], table[degree - 1], out=table[degree])
            for order in range(2, min(degree, self.dim) + 1):
                earlier = table[degree - order]
                term = earlier if order == self.dim else elementary[order - 1] * earlier
                (np.add if order % 2 else np.subtract)(row, term, out=row)
        return table


@lru_cache(maxsize=4)
def character_sum(probe: Probe) -> CharacterSum | None:
    """The probe's sum, or None if it would be slow to build, inaccurate or constant."""
    dim = probe.dim
    if probe.num_diagrams > _MOST_TERMS or comb(dim, min(probe.queries, dim // 2)) > _MOST_MINORS:
        return None
    listed = probe.amplitudes()
    rows, amplitudes = np.array(list(listed)), list(listed.values())
    rows -= rows[:, -1:]  # a full column is the determinant
    height, widest = int(np.count_nonzero(rows.max(axis=0))), int(rows.max())
    if not height:
        return None
    if dim == 2:
        return _QubitSum(rows, amplitudes) if widest <= _MOST_QUBIT_QUERIES else None
    # The recurrence amplifies rounding by about h_k(I), and the determinant cancels further.
    growth = comb(widest + dim - 1, dim - 1) * (widest + 1) ** comb(height, 2)
    if len(rows) * factorial(height) > _MOST_TERMS or growth > _LARGEST_CANCELLATION:
        return None
    return _QuditSum(dim, rows[:, :height], amplitudes)


def _jacobi_trudi_terms(rows: list[int], columns: list[int]) -> Iterator[tuple[int, list[int]]]:
    """The signs and degrees of det h_{λ_i−i+j}, expanded along its last row."""
    if not rows:
        yield 1, []
        return
    last = len(rows) - 1
    for place, column in enumerate(columns):
        degree = rows[last] - last + column
        if degree >= 0:
            rest = columns[:place] + columns[place + 1 :]
            for sign, degrees in _jacobi_trudi_terms(rows[:last], rest):
                yield sign * (-1) ** (last + place), [*degrees, degree]


def _exterior_power(matrices: np.ndarray, order: int) -> np.ndarray:
    subsets = np.array(list(combinations(range(matrices.shape[-1]), order)))
    blocks = matrices[:, subsets[:, None, :, None], subsets[None, :, None, :]]
    if order == 1:
        minors = blocks
    elif order == 2:
        minors = blocks[..., 0, 0] * blocks[..., 1, 1] - blocks[..., 0, 1] * blocks[..., 1, 0]
    else:
        minors = np.linalg.det(blocks)
    return minors.reshape(len(matrices), -1)
