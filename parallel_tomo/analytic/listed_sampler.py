"""Exact eigenangles for a probe given by a list of amplitudes.

The wave A is a state of d fermions. Measure all their frequencies, then exchange one frequency at
a time for an angle, drawn given all the other values. A Fourier transform on one particle leaves
the law of the others alone, so each step is exact and needs no marginal (the "gate by gate"
method of Bravyi, Gosset and Liu).
"""

from itertools import combinations

import numpy as np

from parallel_tomo.analytic.alternant import fourier_coefficients, listed_frequencies
from parallel_tomo.ground.notes import InputError
from parallel_tomo.numerics.arrays import draw_indices, squared_norms
from parallel_tomo.numerics.quadrature import harmonics
from parallel_tomo.probes.probe import Probe

BATCH_ENTRIES = 2**20
"""About the size of a batch's arrays. Changing it changes what a seed draws, but not the law."""
MAX_DENSE_DIM, MAX_DENSE_ENTRIES = 4, 2**23
"""Up to these, all Fourier coefficients are held at once: 64 MiB at most."""
_MOST_EXPANDED_ROWS = 7
"""Up to here a table of all minors is quicker than a QR decomposition."""
MAX_SPAN = 2**22
"""The longest Fourier transform, of which each angle of each outcome takes one."""


def _draw_from_series(coefficients: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each row c, an angle with density proportional to |Σ c_m exp(imα)|².

    By Parseval every shifted grid that resolves the series holds the same total weight. So the
    shift is uniform, and one FFT gives the law of the grid point.
    """
    from scipy.fft import ifft, next_fast_len

    count, span = coefficients.shape
    size = next_fast_len(span)
    shift = rng.random(count) * 2 * np.pi / size
    values = ifft(coefficients * harmonics(shift, span), size)
    return shift + draw_indices(values.real**2 + values.imag**2, rng) * 2 * np.pi / size


class DenseSampler:
    """Holds all Fourier coefficients, so that matrix products do the work. For small d."""

    def __init__(self, frequencies: np.ndarray, amplitudes: np.ndarray) -> None:
        self.dim = frequencies.shape[1]
        self.coefficients = fourier_coefficients(frequencies, amplitudes).toarray()
        self.batch = max(1, BATCH_ENTRIES // 4 // max(self.coefficients.shape))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Angles of shape (count, d), with α_d = 0.

        `others` holds the measured frequencies that are still to be exchanged, as digits. `state`
        is A at the angles drawn so far, as a table over all the remaining frequencies.
        """
        table, span = self.coefficients, self.coefficients.shape[1]
        angles = np.zeros((count, self.dim))
        others = rng.choice(len(table), count, p=squared_norms(table))
        angles[:, 0] = _draw_from_series(table[others], rng)
        if self.dim == 2:
            return angles
        waves = harmonics(angles[:, 0], span)
        state = waves.real.copy() @ table.T + 1j * (waves.imag.copy() @ table.T)
        for axis in range(1, self.dim - 1):
            state = state.reshape(count, span, -1)
            others = others % state.shape[2]
            angles[:, axis] = _draw_from_series(state[np.arange(count), :, others], rng)
            if axis < self.dim - 2:
                state = harmonics(angles[:, axis], span)[:, None, :] @ state
        return angles


def _expanded_cofactors(matrices: np.ndarray) -> np.ndarray:
    """Laplace's expansion, one column at a time, for the minors of every set of rows."""
    entries, size = np.ascontiguousarray(matrices.T), matrices.shape[1]
    minors: dict[tuple[int, ...], np.ndarray]
    minors = {(row,): entries[0, row] for row in range(size)}
    for column in range(1, size - 1):
        smaller, minors = minors, {}
        for rows in combinations(range(size), column + 1):
            total = np.zeros(len(matrices), dtype=complex)
            for place, row in enumerate(rows):
                total = entries[column, row] * smaller[rows[:place] + rows[place + 1 :]] - total
            minors[rows] = total
    # The first set of rows lacks the last row, and so on.
    return np.transpose([*minors.values()][::-1]) * (-1.0) ** np.arange(size)[::-1]


def _cofactors(matrices: np.ndarray) -> np.ndarray:
    """For k × (k−1) matrices M, the vectors c with det[M | v] = c · v. Singular M is fine."""
    if matrices.shape[1] <= _MOST_EXPANDED_ROWS:
        return _expanded_cofactors(matrices)
    basis, triangle = np.linalg.qr(matrices, mode="complete")
    volume = np.linalg.det(basis) * np.prod(np.diagonal(triangle, axis1=-2, axis2=-1), axis=-1)
    return volume[..., None] * basis[..., -1].conj()


class DiagramSampler:
    """Sums determinants over the diagrams that hold the frequencies not yet exchanged."""

    def __init__(self, frequencies: np.ndarray, amplitudes: np.ndarray) -> None:
        self.frequencies, self.amplitudes = frequencies, amplitudes
        self.dim, self.span = frequencies.shape[1], int(frequencies.max()) + 1
        self.batch = max(1, BATCH_ENTRIES // (max(frequencies.size, self.span) * self.dim))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Angles of shape (count, d). The measured frequencies take turns in a random order.

        `turns[draw, diagram, row]` is the turn of that row's frequency, or −1 if it was not among
        those measured. `waves[draw, m, turn]` is exp(imα) for the angle of that turn.
        """
        start = rng.choice(len(self.amplitudes), count, p=self.amplitudes**2)
        measured = rng.permuted(self.frequencies[start], axis=1)
        turn_of = np.full((count, self.span), -1, dtype=np.int16)
        np.put_along_axis(turn_of, measured, np.arange(self.dim), axis=1)
        turns = turn_of[:, self.frequencies]
        angles = np.zeros((count, self.dim))
        # Only differences of angles matter, so the first one stays at zero.
        waves = np.ones((count, self.span, self.dim), dtype=complex)
        for turn in range(1, self.dim):
            series = self._series(turn, turns, waves)
            angles[:, turn] = _draw_from_series(series, rng)
            waves[:, :, turn] = harmonics(angles[:, turn], self.span)
        return angles

    def _series(self, turn: int, turns: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """A's coefficients in this turn's angle, given earlier angles and later frequencies.

        Only diagrams that hold all the later frequencies contribute. Each gives ±a_λ det[exp(imα)]
        over its other frequencies m and the angles so far, expanded along this turn's column.
        """
        series = np.zeros(waves.shape[:2], dtype=complex)
        pairs = np.argwhere((turns > turn).sum(axis=-1) == self.dim - 1 - turn)
        for part in np.array_split(pairs, 1 + len(pairs) * self.dim**2 // BATCH_ENTRIES):
            draws, diagrams = part.T
            is_free = turns[draws, diagrams] <= turn
            free = self.frequencies[diagrams][is_free].reshape(len(part), turn + 1)
            # The fixed frequencies keep their order in every diagram; only their places differ.
            signs = (-1.0) ** (is_free @ np.arange(self.dim))
            terms = _cofactors(waves[draws[:, None], free, :turn])
            np.add.at(
                series, (draws[:, None], free), (signs * self.amplitudes[diagrams])[:, None] * terms
            )
        return series


def listed_sampler(probe: Probe) -> DenseSampler | DiagramSampler:
    """The faster sampler that fits in memory. Both draw from the same law."""
    frequencies, amplitudes = listed_frequencies(probe)
    span = int(frequencies.max()) + 1
    if span > MAX_SPAN:
        raise InputError(
            f"the rows of the {probe} differ by more than {MAX_SPAN:,} boxes, "
            "which is the limit for sampling a listed probe"
        )
    is_dense = probe.dim <= MAX_DENSE_DIM and span ** (probe.dim - 1) <= MAX_DENSE_ENTRIES
    return (DenseSampler if is_dense else DiagramSampler)(frequencies, amplitudes)
