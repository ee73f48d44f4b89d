"""Draws of the gate from the likelihood under a Haar prior, from which the error bar comes.

The model is covariant, so a ball that holds a share c of this posterior holds the true gate in a
share c of experiments, whatever the gate and however few the shots.
"""

from collections.abc import Sequence

import numpy as np

from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import Peak
from parallel_tomo.inference.tangent import turned

CHAINS = 32
_STEPS_PER_ANGLE = 20, 60  # the fewest that are of use, and the most that are needed
_GAUSSIAN_DRAWS = 1999
_KEPT_PER_CHAIN = 40


def affordable_steps(likelihood: Likelihood, seconds: float) -> int:
    """The Metropolis steps that fit in about that time, or 0 if they would be too few to mix."""
    fewest, most = (each * likelihood.num_angles for each in _STEPS_PER_ANGLE)
    steps = int(seconds * 1e9 / (CHAINS * likelihood.cost))
    return min(steps, most) if steps >= fewest else 0


def draw_posterior(
    likelihood: Likelihood, peaks: Sequence[Peak], steps: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws from a Gaussian about each peak, corrected by `steps` of Metropolis' method."""
    count = likelihood.num_angles
    homes = _share_out(peaks, CHAINS if steps else _GAUSSIAN_DRAWS, rng)
    roots = np.array([np.linalg.cholesky(_covariance(peak)) for peak in peaks])
    size = roots.shape[-1]

    def jump(
        unitaries: np.ndarray, floors: np.ndarray, scales: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        moves = scales * rng.standard_normal((len(homes), size))
        for home in np.unique(homes):
            moves[homes == home] = moves[homes == home] @ roots[home].T
        return turned(unitaries, moves[:, :count]), floors + moves[:, count:]

    def height(unitaries: np.ndarray, floors: np.ndarray) -> np.ndarray:
        # Floors carry a sign that the model ignores, so that zero is a mirror and not a wall.
        valid = np.abs(floors).sum(axis=1) <= 1
        return np.where(valid, likelihood.log(unitaries, np.abs(floors) * valid[:, None]), -1e300)

    floors = np.array([peak.floors for peak in peaks])[homes]
    unitaries, _ = jump(np.array([peak.unitary for peak in peaks])[homes], floors, 1.0)
    if not steps:
        return unitaries
    heights, scale, kept = height(unitaries, floors), 2.4 / size**0.5, []
    for step in range(steps):
        trial = jump(unitaries, floors, scale * rng.lognormal(0, 0.5, (CHAINS, 1)))
        trial_heights = height(*trial)
        accepted = trial_heights - heights > -rng.exponential(size=CHAINS)
        for state, proposed in zip(
            (unitaries, floors, heights), (*trial, trial_heights), strict=True
        ):
            state[accepted] = proposed[accepted]
        if step < steps // 3:
            scale = min(scale * np.exp((accepted.mean() - 0.3) / 2), 10)
        elif step % max(2 * steps // (3 * _KEPT_PER_CHAIN), 1) == 0:
            kept.append(unitaries.copy())
    return np.concatenate(kept)


def _covariance(peak: Peak) -> np.ndarray:
    """The shape of the jumps about a peak, which must respect the floors' bound at zero."""
    is_floor = np.arange(len(peak.information))[::-1] < len(peak.floors)
    if not is_floor.any():
        return np.linalg.inv(peak.information)
    # A floor that rests on zero cannot be traded against anything else.
    is_free = ~is_floor
    is_free[is_floor] = peak.floors > 0
    information = peak.information * (np.outer(is_free, is_free) | np.eye(len(is_free), dtype=bool))
    # The data may fix only the floors' sum, but no floor has more room than its size.
    spread = (is_floor @ np.linalg.solve(information, is_floor)) ** 0.5
    information[is_floor, is_floor] += 1 / (peak.floors + spread) ** 2
    return np.linalg.inv(information)


def _share_out(peaks: Sequence[Peak], count: int, rng: np.random.Generator) -> np.ndarray:
    """A peak for each draw, in proportion to the peaks' Gaussian volumes."""
    logs = np.array([peak.log_volume for peak in peaks])
    totals = np.cumsum(np.exp(logs - logs.max()))
    return np.searchsorted(totals / totals[-1], (np.arange(count) + rng.random()) / count)
