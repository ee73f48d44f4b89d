"""How much to widen an error bar when the noise is not of the kind that the model describes.

Under a wrong model the fit has the covariance H⁻¹MH⁻¹ (the sandwich), and not H⁻¹. H is the
likelihood's curvature, and M the covariance of its gradient Σ n_k s_k over experiments, fresh
frames included. A right model makes both equal to the information I. Each is measured here as a
multiple of I.

Such noise biases each frame in its own way, and more shots do not help: M outgrows I. Two
jackknives see that. One leaves out a frame at a time, and assumes only that frames are independent.
The other leaves out a reading at a time. It works with a single frame, but assumes that the
readings' misfits are unrelated. The larger answer stands. A single frame has no second opinion, so
there the direction that fits worst stands for all.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import Peak, stacked
from parallel_tomo.inference.tangent import turned

_EDGE_IN_SIGMAS = 2.8  # of a qubit's 95% error bar, √χ²₃: where the curvature matters
_LEAST_SHARE = 0.01  # keeps a flat likelihood, or a reading that is fitted exactly, from 1/0
_SIGNIFICANT_SIGMAS = 2.33  # the 1% level, since a false alarm can double a clean error bar
_SURELY_SEEN = 50.0  # expected shots; such a reading is missed with the chance exp(−50)


class Excess(NamedTuple):
    """An estimate of M/I − 1, with the degrees of freedom of a variance that is as well known."""

    size: float
    freedom: float

    @property
    def is_significant(self) -> bool:
        """The cube root of χ²_ν/ν is nearly Gaussian (Wilson and Hilferty)."""
        variance = 2 / (9 * self.freedom)
        return 1 + self.size > (1 - variance + _SIGNIFICANT_SIGMAS * variance**0.5) ** 3


@dataclass(frozen=True)
class Misfit:
    """By default, that of a model which is right."""

    curvature: float = 1.0
    """H/I, at most 1."""
    excesses: tuple[Excess, ...] = ()

    @property
    def scatter(self) -> float:
        """M/I, at least 1."""
        return 1 + max((excess.size for excess in self.excesses), default=0.0)

    @property
    def temperature(self) -> float:
        """M/H. Dividing the counts by it turns the posterior's H⁻¹ into the sandwich."""
        return self.scatter / self.curvature

    def draw_stretches(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Factors for the posterior's errors, which allow for the excess being an estimate.

        As in Student's t, a variance estimated as s² on ν degrees of freedom is s²ν/χ²_ν.
        """
        draws = [size * freedom / rng.chisquare(freedom, count) for size, freedom in self.excesses]
        return np.sqrt((1 + np.max([np.zeros(count), *draws], axis=0)) / self.scatter)


def measure_misfit(likelihood: Likelihood, peak: Peak) -> Misfit:
    """How the readings depart from the model at its highest peak."""
    curvature = _curvature(likelihood, peak)
    if likelihood.frames is None:  # each shot is then a frame, and M = Σ s sᵀ = I
        return Misfit(curvature)
    at, count = stacked([peak]), likelihood.num_angles
    frames = np.unique(likelihood.frames, return_inverse=True)[1]
    chances = likelihood.model.baselines * likelihood.relative_chances(*at)[0]
    expected = np.bincount(frames, likelihood.counts)[frames] * chances

    # One more shot of reading k moves the fit by I⁻¹s_k. Its pull is that move in standard errors.
    covariance = np.linalg.inv(peak.information)
    to_pulls = np.linalg.solve(np.linalg.cholesky(covariance[:count, :count]), covariance[:count])
    parts = [
        (to_pulls @ scores, np.sum(scores * (covariance @ scores), axis=0))
        for _, (scores,) in likelihood.scores(*at)
    ]
    pulls, norms = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    unabsorbed = np.maximum(1 - expected * norms, _LEAST_SHARE)
    if not frames.any():
        moves = pulls * (likelihood.counts - expected) / unabsorbed
        pulls = np.linalg.eigh(moves @ moves.T).eigenvectors[:, -1:].T @ pulls
    excesses = [_excess_by_readings(likelihood.counts, expected, pulls, unabsorbed)]
    if frames.any():
        by_frames = _excess_by_frames(likelihood.counts, frames, pulls)
        # A few frames scatter widely by chance, which would widen the bars of clean counts.
        if by_frames.is_significant or excesses[0].is_significant:
            excesses.append(by_frames)
    return Misfit(curvature, tuple(excess for excess in excesses if excess.size > 0))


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
    """Leaving out reading k moves the fit by pull_k·(n_k − μ_k)/(1 − h_k).

    The fit absorbs the share h_k = μ_k·s_kᵀI⁻¹s_k of each residual, its leverage. Shot noise alone
    gives the squared residual the mean μ_k·(1 − h_k), and what lies above that is misfit.
    """
    weights = np.mean(pulls**2, axis=0) / unabsorbed**2
    # Unseen readings have residuals too. Each seen one stands for 1/(e^μ − 1) of them.
    unseen = expected**2 / np.expm1(expected.clip(np.finfo(float).tiny, _SURELY_SEEN))
    terms = weights * ((counts - expected) ** 2 + unseen)
    # Satterthwaite's (Σ σ²)²/Σ σ⁴, given that a Gaussian's fourth moment is 3σ⁴.
    freedom = 3 * terms.sum() ** 2 / (terms @ terms + np.finfo(float).tiny) - 2
    return Excess(float(terms.sum() - weights @ (counts * unabsorbed)), max(float(freedom), 1.0))


def _excess_by_frames(counts: np.ndarray, frames: np.ndarray, pulls: np.ndarray) -> Excess:
    """The scatter of the frames' total pulls. The fit absorbs each frame's share of its own."""
    totals = np.array([np.bincount(frames, counts * along) for along in pulls])
    shares = np.bincount(frames, counts) / counts.sum()
    totals -= totals.sum(axis=1, keepdims=True) * shares
    scatter = np.mean(totals**2, axis=0) @ (1 / (1 - shares))
    return Excess(float(scatter - 1), max(len(pulls) * float(1 / (shares @ shares) - 1), 1.0))
