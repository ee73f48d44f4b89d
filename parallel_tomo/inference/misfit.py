"""How much to widen an error bar when the noise is not of the kind that the model describes.

Under a wrong model the fit has the covariance H⁻¹MH⁻¹ (the sandwich), and not H⁻¹. H is the
likelihood's curvature, and M the covariance of its gradient Σ n_k s_k over experiments, fresh
frames included. A right model makes both equal to the information I. Each is measured here in
units of I.

Such noise biases each frame in its own way, and more shots do not help: M outgrows I. Two
jackknives see that. One leaves out a frame at a time, and assumes only that frames are independent.
It gives M as a matrix, since a coherent error moves some terms and spares others. The other leaves
out a reading at a time, and gives one number. It works with a single frame, but assumes that the
readings' misfits are unrelated. The larger sets the radius. A single frame has no second opinion,
so there the direction that fits worst stands for all.
"""

from dataclasses import dataclass, replace
from math import isqrt
from typing import NamedTuple

import numpy as np

from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import Peak, stacked
from parallel_tomo.inference.radius import covering_radius
from parallel_tomo.inference.tangent import term_jacobian, turned

_EDGE_IN_SIGMAS = 2.8  # of a qubit's 95% error bar, √χ²₃: where the curvature matters
_LEAST_SHARE = 0.01  # keeps a flat likelihood, or a reading that is fitted exactly, from 1/0
_SIGNIFICANT_SIGMAS = 2.33  # the 1% level, since a false alarm can double a clean error bar
_SURELY_SEEN = 50.0  # expected shots; such a reading is missed with the chance exp(−50)
_FEW_FREEDOM = 6.0  # seven frames; up to here that level stands in full
_UNALARMED_FREEDOM = 5.0  # caps Student's factor at 1.3 while the frames show no clear excess
_FREEDOM_FOR_A_SHAPE = 1.7  # measured: with less, the mean of all directions is the better guess
_UNSEEN_SHARE = 0.015  # measured: wrong gates led by up to 0.01, for noisy cats in three frames
_SIGMAS_AT_95 = 1.96
_DRAWS = 1999  # so that one of them lies at each usual confidence
_SMALL_TURN = 1e-6


class Excess(NamedTuple):
    """An estimate of M/I − 1, with the degrees of freedom of a variance that is as well known."""

    size: float
    freedom: float

    def is_significant(self, sigmas: float = _SIGNIFICANT_SIGMAS) -> bool:
        """The cube root of χ²_ν/ν is nearly Gaussian (Wilson and Hilferty)."""
        variance = 2 / (9 * self.freedom)
        return 1 + self.size > (1 - variance + sigmas * variance**0.5) ** 3


_NO_EXCESS = Excess(0.0, 1.0)


@dataclass(frozen=True, eq=False)
class FrameScatter:
    """M/I from the frames, as a matrix over the angles in units of their standard errors."""

    matrix: np.ndarray
    freedom: float
    """Of the variance along any one direction."""

    @property
    def excess(self) -> Excess:
        """Of all directions together. They count as (Tr M)²/Tr M² independent ones."""
        pooled = self.pooled()
        directions = np.trace(pooled) ** 2 / (np.sum(pooled**2) + np.finfo(float).tiny)
        return Excess(self._mean - 1, max(float(self.freedom * directions), 1.0))

    def pooled(self, least_mean: float = 0.0) -> np.ndarray:
        """Two or three frames show no shape, so it is drawn towards the mean of all directions."""
        weight = 1 / (1 + (self.freedom / _FREEDOM_FOR_A_SHAPE) ** 2)
        level = max(self._mean, least_mean) * np.eye(len(self.matrix))
        return (1 - weight) * self.matrix + weight * level

    @property
    def _mean(self) -> float:
        return float(np.trace(self.matrix)) / len(self.matrix)


@dataclass(frozen=True, eq=False)
class Misfit:
    """By default, that of a model which is right."""

    axes: np.ndarray
    """A root of I⁻¹ over the angles of `turned`: each column is a move by one standard error."""
    curvature: float = 1.0
    """H/I, at most 1."""
    by_readings: Excess = _NO_EXCESS
    by_frames: FrameScatter | None = None

    @classmethod
    def none(cls, peak: Peak) -> "Misfit":
        count = peak.unitary.size - 1
        return cls(_root_of_covariance(peak)[:count, :count])

    @property
    def scatter(self) -> float:
        """M/I, as a mean over the directions, and at least 1."""
        return 1 + max(self.by_readings.size, self._trusted_by_frames.size, 0.0)

    @property
    def temperature(self) -> float:
        """M/H. Dividing the counts by it gives the posterior the sandwich's size."""
        return self.scatter / self.curvature

    def stretch(self, confidence: float, rng: np.random.Generator) -> float:
        """A factor for that posterior's radius, since M is no multiple of I, and is an estimate.

        It is the ratio of two radii in the Gaussian limit. As in Student's t, a variance estimated
        as s² on ν degrees of freedom is s²ν/χ²_ν.
        """
        if self.scatter == 1:
            return 1.0
        count, (size, freedom) = len(self.axes), self.by_readings
        sizes = max(size, 0.0) * freedom / rng.chisquare(freedom, _DRAWS)
        shape, directions = np.ones(count), np.eye(count)
        size, freedom = self._trusted_by_frames
        if self.by_frames and size > 0:
            sizes = np.maximum(sizes, size * freedom / rng.chisquare(freedom, _DRAWS))
            variances, directions = np.linalg.eigh(self.by_frames.pooled())
            shape = (variances - 1).clip(0) / (variances - 1).clip(0).mean()
        normals = rng.standard_normal((_DRAWS, count))
        shaped = normals * np.sqrt(1 + sizes[:, None] * shape)
        one = np.eye(isqrt(count + 1))
        # In units so small that distances are linear in them.
        moves = _SMALL_TURN * (self.axes @ directions).T / np.linalg.norm(self.axes)
        wide, plain = (
            covering_radius(diamond_distances(one, turned(one, each @ moves)), confidence)
            for each in (shaped / self.scatter**0.5, normals)
        )
        return wide / plain

    def term_covariance(self, unitary: np.ndarray) -> np.ndarray:
        """The sandwich as a fit's `Covariance`, with each term's 95% interval at 1.96 of its σ.

        Each term keeps its own excess, if it has one, times (t/1.96)² for Student's t. The
        correlations are those of M with no direction below I.
        """
        from scipy.special import stdtrit

        to_terms, level = term_jacobian(unitary) @ self.axes, 1 + max(self.by_readings.size, 0.0)
        matrix, freedom = level * np.eye(len(to_terms)), self.by_readings.freedom
        if self.by_frames:
            matrix, freedom = self.by_frames.pooled(level), self.by_frames.freedom + 1
            if not self._trusts_frames:
                freedom = max(freedom, _UNALARMED_FREEDOM)
        student = (stdtrit(freedom, 0.975) / _SIGMAS_AT_95) ** 2
        by_shots = np.vecdot(to_terms, to_terms)
        variances = by_shots + student * (np.vecdot(to_terms @ matrix, to_terms) - by_shots).clip(0)
        values, vectors = np.linalg.eigh(matrix)
        root = to_terms @ vectors * np.sqrt(values.clip(1))
        root *= np.sqrt(variances / np.vecdot(root, root))[:, None] / self.curvature
        return root @ root.T

    @property
    def _trusts_frames(self) -> bool:
        """A few frames scatter widely by chance, which would widen the bars of clean counts.

        The more there are, the less a false alarm costs, and the less evidence is asked for.
        """
        if self.by_frames is None:
            return False
        sigmas = _SIGNIFICANT_SIGMAS * min(_FEW_FREEDOM / self.by_frames.freedom, 1)
        return self.by_frames.excess.is_significant(sigmas) or self.by_readings.is_significant()

    @property
    def _trusted_by_frames(self) -> Excess:
        return self.by_frames.excess if self.by_frames and self._trusts_frames else _NO_EXCESS


def measure_misfit(likelihood: Likelihood, peak: Peak) -> Misfit:
    """How the readings depart from the model at its highest peak."""
    misfit = replace(Misfit.none(peak), curvature=_curvature(likelihood, peak))
    if likelihood.frames is None:  # each shot is then a frame, and M = Σ s sᵀ = I
        return misfit
    at, counts = stacked([peak]), likelihood.counts
    frames = np.unique(likelihood.frames, return_inverse=True)[1]
    chances = likelihood.model.baselines * likelihood.relative_chances(*at)[0]
    expected = np.bincount(frames, counts)[frames] * chances

    # One more shot of reading k moves the fit by I⁻¹s_k. Its pull is that move in standard errors.
    # The root is triangular, so the first rows are the angles', along `axes`.
    root = _root_of_covariance(peak)
    pulls = np.concatenate([root.T @ scores for _, (scores,) in likelihood.scores(*at)], axis=1)
    leverages = np.minimum(expected, counts) * np.sum(pulls**2, axis=0)
    unabsorbed = np.maximum(1 - leverages, _LEAST_SHARE)
    on_angles = pulls[: likelihood.num_angles]
    if frames.any():
        misfit = replace(misfit, by_frames=_scatter_of_frames(counts, frames, on_angles))
    else:
        moves = on_angles * (counts - expected) / unabsorbed
        on_angles = np.linalg.eigh(moves @ moves.T).eigenvectors[:, -1:].T @ on_angles
        # The whole move of leaving a reading out, which errs on the wide side.
        on_angles /= np.sqrt(unabsorbed)
    return replace(misfit, by_readings=_excess_by_readings(counts, expected, on_angles, unabsorbed))


def unseen_misfit(likelihood: Likelihood, noise_floor: float, gain: float) -> float:
    """The nats by which a wrong gate may lead through a misfit that the counts cannot show.

    A reading that was seen once has no residual to speak of, and a few frames can all be fitted
    exactly. The models describe one fault in a shot, so their error goes as the floor's square.
    It averages out over the frames, so it is measured against one frame's part of the `gain`.
    """
    if likelihood.frames is None:
        return 0.0
    seen_once = np.sum(likelihood.counts == 1) / likelihood.counts.sum()
    return float(_UNSEEN_SHARE * seen_once * noise_floor**2 * gain / likelihood.num_frames)


def _root_of_covariance(peak: Peak) -> np.ndarray:
    """Cholesky's root of I⁻¹, with a column for each parameter that is free to move.

    A noise parameter that rests on a bound absorbs no residual, so its row is zero.
    """
    is_free = np.r_[np.ones(peak.unitary.size - 1, dtype=bool), (peak.noise > 0) & (peak.noise < 1)]
    root = np.zeros((len(is_free), is_free.sum()))
    root[is_free] = np.linalg.cholesky(np.linalg.inv(peak.information[np.ix_(is_free, is_free)]))
    return root


def _curvature(likelihood: Likelihood, peak: Peak) -> float:
    """H/I, from the likelihood's fall along each axis. I predicts z²/2 at z standard errors."""
    count = likelihood.num_angles
    axes = np.linalg.cholesky(np.linalg.inv(peak.information[:count, :count])).T
    edge = turned(peak.unitary, _EDGE_IN_SIGMAS * np.concatenate([axes, -axes]))
    falls = peak.height - likelihood.heights(edge, np.tile(peak.noise, (len(edge), 1)))
    return float(np.clip(falls.mean() / (_EDGE_IN_SIGMAS**2 / 2), _LEAST_SHARE, 1))


def _excess_by_readings(
    counts: np.ndarray, expected: np.ndarray, pulls: np.ndarray, unabsorbed: np.ndarray
) -> Excess:
    """Reading k adds pull_k²·(n_k − μ_k)²/(1 − h_k) to the variance.

    The fit absorbs the share h_k = μ_k·s_kᵀI⁻¹s_k of each residual, its leverage. Shot noise alone
    gives the squared residual the mean μ_k·(1 − h_k), and what lies above that is misfit.
    """
    weights = np.mean(pulls**2, axis=0) / unabsorbed
    # Unseen readings have residuals too. Each seen one stands for 1/(e^μ − 1) of them.
    unseen = expected**2 / np.expm1(expected.clip(np.finfo(float).tiny, _SURELY_SEEN))
    terms = weights * ((counts - expected) ** 2 + unseen)
    # Satterthwaite's (Σ σ²)²/Σ σ⁴, given that a Gaussian's fourth moment is 3σ⁴.
    freedom = 3 * terms.sum() ** 2 / (terms @ terms + np.finfo(float).tiny) - 2
    return Excess(float(terms.sum() - weights @ (counts * unabsorbed)), max(float(freedom), 1.0))


def _scatter_of_frames(counts: np.ndarray, frames: np.ndarray, pulls: np.ndarray) -> FrameScatter:
    """Σ a_f a_fᵀ over the frames, where a_f = (1 − h_f)^−½·(the frame's total pull).

    The fit absorbs a part h_f of that pull: the frame's share of the information, which is a
    matrix, as a cat's frame knows little but its own axis. With this correction, Bell and
    McCaffrey's, the sum has the mean 1 under a right model.
    """
    unspent = pulls @ counts  # the climb stops a little short of the top
    totals, shares = [], []
    for members in np.split(np.argsort(frames), np.cumsum(np.bincount(frames))[:-1]):
        rooted = pulls[:, members] * np.sqrt(counts[members])
        total = pulls[:, members] @ counts[members] - rooted @ (unspent @ rooted)
        vectors, roots, _ = np.linalg.svd(rooted, full_matrices=False)
        gains = np.maximum(1 - roots**2, _LEAST_SHARE) ** -0.5 - 1
        totals.append(total + vectors @ (gains * (total @ vectors)))
        shares.append(np.vecdot(rooted, rooted) + np.finfo(float).tiny)
    # Along each axis, the frames count as 1/Σ share² equal ones, of which the fit uses up one.
    concentration = np.sum((shares / np.sum(shares, axis=0)) ** 2, axis=0).mean()
    return FrameScatter(np.transpose(totals) @ totals, max(float(1 / concentration - 1), 1.0))
