"""Σ a_λ χ_λ(U†Û) for every pair of a candidate U and an outcome Û.

Its square is p(Û|U) (Definition 12). A character is a polynomial in the elementary symmetric
functions e_k(U†Û) = Tr (ΛᵏU)†(ΛᵏÛ), and each of those is one matrix product over all pairs. That is
tens of times faster than `outcome_density`, but good to about five digits and only for small
probes. Past them, `outcome_density` serves as long as a fit can afford it.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb, factorial, log

import numpy as np

from parallel_tomo.group.diagrams import irrep_dim
from parallel_tomo.group.unitaries import dagger
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.probes.probe import Probe

Features = list[np.ndarray]
"""The flattened exterior powers Λ¹, Λ², … of a stack of unitaries, at determinant one."""

_MOST_TERMS = 20_000  # diagrams, or terms of their determinants: a tenth of a second to list
_MOST_MINORS = 150  # rows of ΛᵏU, whose entries then take 360 kB for each outcome
_MINORS_AT_ONCE = 1 << 16  # keeps the work arrays in the cache, as the next does
_NANOSECONDS_AT_ONCE = 1e6
_LARGEST_CANCELLATION = 1e11  # leaves five of a double's sixteen digits
_MOST_QUBIT_QUERIES = 4_095  # the table then takes 24 MB
_TABLE_POINTS_PER_QUERY = 256  # a parabola through three errs by (π/256)³/16, or 10⁻⁷
_FEWEST_TABLE_BITS = 6  # a table for 64 queries costs nothing, and is more exact for fewer
_MOST_GRADIENT_NANOSECONDS = 1e6  # for one reading; a fit of 1,000 readings then takes minutes


class CharacterSum(ABC):
    cost: float
    """Roughly the nanoseconds that a pair takes: counted, not timed, so seeded runs repeat."""
    needs_eigenvalues = False

    def __init__(self, probe: Probe, width: int, orders: int) -> None:
        """`width` is the longest row without the full columns; Λ¹ … Λ^orders are needed."""
        self.probe, self.dim, self.width, self.orders = probe, probe.dim, width, orders

    @cached_property
    def log_resolution(self) -> float:
        """log (Σ |a_λ| d_λ)², a bound on p: a peak fills at least its inverse of the group."""
        listed = self.probe.amplitudes().items()
        return 2 * log(sum(abs(amplitude) * irrep_dim(diagram) for diagram, amplitude in listed))

    @property
    def feature_sizes(self) -> list[int]:
        return [comb(self.dim, order + 1) ** 2 for order in range(self.orders)]

    def features(self, unitaries: np.ndarray) -> Features:
        """Dividing by a root of the determinant changes the sum by a phase only."""
        features = [np.empty((len(unitaries), size), dtype=complex) for size in self.feature_sizes]
        length = _MINORS_AT_ONCE // self.feature_sizes[-1]
        for start in range(0, len(unitaries), length):
            part = unitaries[start : start + length]
            special = part / (np.linalg.det(part) ** (1 / self.dim))[:, None, None]
            for order, feature in enumerate(features, start=1):
                feature[start : start + length] = _exterior_power(special, order)
        return features

    def densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
        """p(Û|U), of shape (candidates, outcomes)."""
        length = max(int(_NANOSECONDS_AT_ONCE / (self.cost * len(outcomes[0]))), 1)
        if len(candidates[0]) <= length:
            return self._densities(candidates, outcomes)
        starts = range(0, len(candidates[0]), length)
        parts = ([feature[at : at + length] for feature in candidates] for at in starts)
        return np.concatenate([self._densities(part, outcomes) for part in parts])

    @abstractmethod
    def _densities(self, candidates: Features, outcomes: Features) -> np.ndarray: ...


class _QubitSum(CharacterSum):
    """At d=2 the sum depends on one angle, cos θ = Tr U†Û/2, so it is tabulated.

    A row of k boxes has χ = Σ exp(imθ) over m = −k, 2 − k, …, k. So the coefficient of exp(imθ) in
    the sum is a tail sum of the amplitudes, over k ≥ |m|, and one FFT gives the table.
    """

    cost = 20

    def __init__(self, probe: Probe, rows: np.ndarray, amplitudes: list[float]) -> None:
        super().__init__(probe, int(rows.max()), orders=1)
        tails = np.bincount(rows[:, 0], amplitudes)
        tails[::-2] = np.cumsum(tails[::-2])
        self._points = _TABLE_POINTS_PER_QUERY << max(self.width.bit_length(), _FEWEST_TABLE_BITS)
        values = np.fft.hfft(tails, 2 * self._points)[: self._points + 3]
        # Within each cell of the table, the sum is a parabola in the place. The kinks between
        # straight lines would be peaks of their own in the likelihood of 10¹⁰ shots.
        self._values, self._bends = values[:-2], np.diff(values, 2) / 2
        self._slopes = np.diff(values)[:-1] - self._bends

    def _densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
        cosines = (candidates[0].view(float) / 2) @ outcomes[0].view(float).T
        places = np.arccos(cosines.clip(-1, 1, out=cosines), out=cosines)
        places *= self._points / np.pi
        cells = places.astype(np.intp)
        places -= cells
        sums = self._bends.take(cells)
        sums *= places
        sums += self._slopes.take(cells)
        sums *= places
        sums += self._values.take(cells)
        return np.square(sums, out=sums)


class _QuditSum(CharacterSum):
    """χ_λ = det h_{λ_i−i+j} (Jacobi–Trudi), multiplied out as a polynomial in the h_k.

    Terms that differ only in their highest factor share a row of coefficients.
    """

    def __init__(self, probe: Probe, rows: np.ndarray, amplitudes: list[float]) -> None:
        terms: dict[tuple[int, ...], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for diagram, amplitude in zip(rows.tolist(), amplitudes, strict=True):
            for sign, degrees in _jacobi_trudi_terms(diagram, list(range(len(diagram)))):
                *others, highest = sorted(degrees)
                terms[tuple(others)][highest] += sign * amplitude
        width = max(max(row) for row in terms.values())
        super().__init__(probe, width, orders=min(width, probe.dim // 2))
        self._other_factors = np.array(list(terms), dtype=int).T
        self._coefficients = np.zeros((len(terms), self.width + 1))
        for index, row in enumerate(terms.values()):
            self._coefficients[index, list(row)] = list(row.values())
        # Measured: overhead, the e_k, the recurrence, the other factors, the matrix product.
        self.cost = (
            15
            + 0.3 * sum(self.feature_sizes)
            + 2 * self.width * min(self.width, self.dim)
            + 3 * self._other_factors.size
            + 0.15 * self._coefficients.size
        )

    def _densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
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


class _EigenvalueSum(CharacterSum):
    """`outcome_density` on each pair: any listed probe, but slowly."""

    needs_eigenvalues = True

    def __init__(self, probe: Probe, rows: np.ndarray) -> None:
        super().__init__(probe, int(rows.max()), orders=1)
        height = int(np.count_nonzero(rows.max(axis=0)))
        # Measured: the eigenvalues, the table of the h_k, and a determinant for each diagram.
        self.cost = 700 * self.dim**2 + 60 * self.dim * self.width + 50 * len(rows) * height**2

    def _densities(self, candidates: Features, outcomes: Features) -> np.ndarray:
        gates, seen = (each[0].reshape(-1, self.dim, self.dim) for each in (candidates, outcomes))
        return outcome_density(self.probe, dagger(gates)[:, None] @ seen)


@lru_cache(maxsize=4)
def character_sum(probe: Probe) -> CharacterSum | None:
    """The quickest accurate sum for the probe, or None if it is constant or too slow to fit."""
    if probe.num_diagrams > _MOST_TERMS or _has_only_full_columns(probe):
        return None
    listed = probe.amplitudes()
    rows, amplitudes = np.array(list(listed)), list(listed.values())
    rows -= rows[:, -1:]  # a full column is the determinant, which is 1 on SU(d)
    dim, height, width = probe.dim, int(np.count_nonzero(rows.max(axis=0))), int(rows.max())
    if dim == 2 and width <= _MOST_QUBIT_QUERIES:
        return _QubitSum(probe, rows, amplitudes)
    # The recurrence amplifies rounding by about h_k(I), and the determinant cancels further.
    growth = comb(width + dim - 1, dim - 1) * (width + 1) ** comb(height, 2)
    if (
        dim > 2
        and comb(dim, min(probe.queries, dim // 2)) <= _MOST_MINORS
        and len(rows) * factorial(height) <= _MOST_TERMS
        and growth <= _LARGEST_CANCELLATION
    ):
        return _QuditSum(probe, rows[:, :height], amplitudes)
    slow = _EigenvalueSum(probe, rows)
    return slow if 2 * (dim**2 - 1) * slow.cost <= _MOST_GRADIENT_NANOSECONDS else None


def missing_sum_reason(probe: Probe) -> str:
    """Why `character_sum` gives None, in words for the user."""
    if _has_only_full_columns(probe):
        cause = "its one diagram has only full columns, so no outcome depends on the gate"
    elif probe.dim == 2:
        cause = f"a qubit's is limited to {_MOST_QUBIT_QUERIES:,} queries"
    else:
        cause = "it would take hours to fit. Use fewer queries, or fewer and shorter diagrams"
    return f"counts cannot be fitted for the {probe}, which has no usable likelihood: {cause}"


def _has_only_full_columns(probe: Probe) -> bool:
    return probe.num_diagrams == 1 and len(set(*probe.amplitudes())) == 1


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
    """ΛᵏU, whose entries are the k × k minors of U, flattened."""
    if order == 1:
        return matrices.reshape(len(matrices), -1)
    subsets = np.array(list(combinations(range(matrices.shape[-1]), order)))
    blocks = matrices[:, subsets[:, None, :, None], subsets[None, :, None, :]]
    if order == 2:
        minors = blocks[..., 0, 0] * blocks[..., 1, 1] - blocks[..., 0, 1] * blocks[..., 1, 0]
    else:
        minors = np.linalg.det(blocks)
    return minors.reshape(len(matrices), -1)
