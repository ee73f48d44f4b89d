"""The cat probe's measurement as a model, with lost contrast and flipped bits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.special import gammaln

from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.model import Model
from parallel_tomo.schemes.cat.readout import CatReadout, column_maps, first_columns, fringe_phases

_NEGLIGIBLE_WALL = 1e-6  # of a reading's baseline; dropping these leaves about √n of its n walls
_CELL_NANOSECONDS, _WALL_NANOSECONDS, _READING_NANOSECONDS = 50, 1, 8  # measured
_NEWTON_STEPS = 8  # of the least-squares fit, which takes about five from anywhere
_NEWTON_DAMPING = 0.01  # of the curvature; it only steadies a fit that few frames leave open
_TINY = np.finfo(float).tiny
_QUATERNIONS = np.array([[1, 0, 0, 1], [0, -1j, -1j, 0], [0, -1, 1, 0], [-1j, 0, 0, 1j]])
"""1, −iX, −iY and −iZ, flattened. A unit vector of coefficients gives a gate in SU(2)."""


@dataclass(eq=False)
class CatModel(Model):
    """The law of `readout`, P(s, ±) = (|t|² ± (−1)^h Re t²)/2, under four kinds of fault.

    - Dephased: the sign is a fair coin, so the fringe Re t² loses contrast.
    - Depolarised: so many wires, on average, are replaced by fair coins.
    - Misread: one wall is flipped, and with it all the bits of s on its far side.
    - Scrambled: the whole bitstring is random. This stands in for several faults at once.

    Without the last two a chance depends only on its *cell*: the frame and the weight h. Each cell
    is worked out once for each sign, in units of its mean over all gates, 1/(2(n + 1)·C(n, h)). A
    reading's baseline is half way between that mean and the one for a misread wall.
    """

    queries: int
    maps: np.ndarray
    """From U to (z, w), for each frame."""
    cells: np.ndarray
    """For each reading, 2·(frame·(n + 1) + h), plus one if its sign is minus."""
    by_own_cell: np.ndarray
    """The mean chance of each reading's cell, over its baseline."""
    by_misreading: csr_array
    """Likewise for each cell that a flipped wall leads to, times the chance of such a wall."""
    log_baselines: np.ndarray

    dim = 2
    num_noise = 4

    def __post_init__(self) -> None:
        self.width, self.baselines = self.queries, np.exp(self.log_baselines)
        self.log_resolution = 3 * log(self.queries + 1)
        self._log_uniform = -(self.queries + 1) * log(2) - self.log_baselines

        # Only the cells that these readings lead to are worked out, and only in their frames.
        walls = self.by_misreading
        signed = np.concatenate([self.cells, walls.indices])
        used, places = np.unique(signed // 2, return_inverse=True)
        places = places + len(used) * (signed % 2)
        self._own, others = np.split(places, [len(self.cells)])
        self._walls = csr_array(
            (walls.data, others, walls.indptr), (len(self.cells), 2 * len(used))
        )
        frames, self._frames = np.unique(used // (self.queries + 1), return_inverse=True)
        self._maps, self._weights = self.maps[:, frames], used[:, None] % (self.queries + 1)
        self._log_scales = log(self.queries + 1) + _log_binomial(self.queries, self._weights)
        shared = _CELL_NANOSECONDS * len(used) + _WALL_NANOSECONDS * walls.nnz
        self.cost = _READING_NANOSECONDS + shared / max(len(self.cells), 1)

    def relative_chances(self, unitaries: np.ndarray, noise: np.ndarray) -> np.ndarray:
        dephased, depolarised, misread, scrambled = noise.T
        columns, coin = first_columns(self._maps, unitaries), depolarised / self.queries
        squares = columns.real**2 + columns.imag**2
        population = self._populations(squares + coin * (0.5 - squares))
        phases = fringe_phases(np.angle(columns)[:, self._frames], self.queries, self._weights)
        contrast = (1 - dephased) * (1 - coin) ** self.queries
        fringe = contrast * self._populations(squares) * np.cos(phases)

        table = (1 - scrambled) * np.concatenate([population + fringe, population - fringe])
        chances = ((1 - misread) * table)[self._own] * self.by_own_cell[:, None]
        chances += self._walls @ (misread * table)
        chances += np.exp(self._log_uniform)[:, None] * scrambled
        return np.maximum(chances.T, 0, order="C")

    def _populations(self, squares: np.ndarray) -> np.ndarray:
        """|t|²/2 in each cell, in units of the cell's mean, from |z|² and |w|² in each frame."""
        zeros, ones = np.log(np.maximum(squares, _TINY))[:, self._frames]
        return np.exp(self._log_scales + self.queries * zeros + self._weights * (ones - zeros))

    def select(self, which: slice | np.ndarray) -> "CatModel":
        return replace(
            self,
            cells=self.cells[which],
            by_own_cell=self.by_own_cell[which],
            by_misreading=self.by_misreading[which],
            log_baselines=self.log_baselines[which],
        )

    def pure_noise_height(self, counts: np.ndarray) -> float:
        return float(self._log_uniform @ counts)

    def draw_candidates(
        self, counts: np.ndarray, number: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Least-squares fits of |z|² and |w|² to the shares of zeros and of ones.

        Those have no fringes. With U as a quaternion q they are linear in q⊗q, so the normal
        equations are 16 × 16 however many frames there are. Each candidate fits its own perturbed
        copy of the shares: by one standard error, by the whole range, or by something between.
        """
        frames, weights = np.divmod(self.cells // 2, self.queries + 1)
        ones = np.bincount(frames, counts * weights, self.maps.shape[1])
        wires = np.bincount(frames, counts * self.queries, self.maps.shape[1])
        linear = np.concatenate(self.maps @ _QUATERNIONS.T)
        forms = (linear[:, :, None] * linear[:, None].conj()).real.reshape(-1, 16)
        normal = (forms.T * np.tile(wires, 2)) @ forms
        values, vectors = np.linalg.eigh(normal)
        spreads = wires.sum() ** (rng.random((number, 1)) / 2) / 2
        errors = spreads * rng.standard_normal((number, 16)) @ (vectors * np.abs(values) ** 0.5).T
        targets = np.concatenate([wires - ones, ones]) @ forms + errors

        damping = _NEWTON_DAMPING * wires.sum() * np.eye(4)
        by_pairs = normal.reshape(4, 4, 4, 4).transpose(1, 3, 0, 2).reshape(16, 16)
        points = _normalised(rng.standard_normal((number, 4)))
        for _ in range(_NEWTON_STEPS):
            pairs = (points[:, :, None] * points[:, None]).reshape(-1, 16)
            slopes = (pairs @ normal - targets).reshape(-1, 4, 4) @ points[..., None]
            curvatures = 2 * (pairs @ by_pairs).reshape(-1, 4, 4) + damping
            points = _normalised(points - np.linalg.solve(curvatures, slopes)[..., 0])
        return (points @ _QUATERNIONS).reshape(-1, 2, 2)


def cat_likelihood(
    readout: CatReadout, frames: np.ndarray, measured: Sequence[Mapping[int, int]]
) -> Likelihood:
    """`measured` says, for each frame (V, W), how often each bitstring occurred."""
    # Sorted, so that the order in which counts were saved cannot change the estimate.
    seen = [sorted(item for item in each.items() if item[1]) for each in measured]
    parts = [
        _frame_terms(readout, [bitstring for bitstring, _ in items], number, len(frames))
        for number, items in enumerate(seen)
    ]
    cells, own, walls, baselines = zip(*parts, strict=True)
    model = CatModel(
        readout.queries,
        column_maps(frames),
        np.concatenate(cells),
        np.concatenate(own),
        vstack(walls, format="csr"),
        np.concatenate(baselines),
    )
    counts = np.array([count for items in seen for _, count in items], dtype=float)
    return Likelihood(model, counts, model.cells // (2 * readout.num_bits))


def _frame_terms(
    readout: CatReadout, bitstrings: list[int], frame: int, num_frames: int
) -> tuple[np.ndarray, np.ndarray, csr_array, np.ndarray]:
    """The last four fields of a `CatModel`, for the bitstrings of one frame."""
    queries = readout.queries
    strings, is_minus = readout.strings_and_signs(bitstrings)
    # Flipping wall k flips the bits 0 … k. Column 0 is the string as it was read.
    ones_so_far = np.pad(np.cumsum(strings, axis=1, dtype=np.int64), ((0, 0), (1, 0)))
    weights = ones_so_far[:, -1:] + np.arange(queries + 1) - 2 * ones_so_far
    cells = 2 * (frame * (queries + 1) + weights) + is_minus[:, None]

    log_means = -log(2 * (queries + 1)) - _log_binomial(queries, np.arange(queries + 1))[weights]
    log_means[:, 1:] -= log(queries)
    largest = log_means.max(axis=1, keepdims=True)
    log_baselines = largest + np.log(np.exp(log_means - largest).sum(axis=1, keepdims=True) / 2)
    terms = np.exp(log_means - log_baselines)
    rows, walls = np.nonzero(terms[:, 1:] > _NEGLIGIBLE_WALL / queries)
    shape = len(bitstrings), 2 * num_frames * (queries + 1)
    by_misreading = csr_array((terms[rows, walls + 1], (rows, cells[rows, walls + 1])), shape)
    return cells[:, 0].copy(), terms[:, 0].copy(), by_misreading, log_baselines[:, 0]


def _log_binomial(total: int, chosen: np.ndarray) -> np.ndarray:
    return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)


def _normalised(points: np.ndarray) -> np.ndarray:
    return points / np.linalg.norm(points, axis=1, keepdims=True)
