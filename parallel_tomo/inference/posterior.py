"""Draws of the gate from the likelihood under a Haar prior, from which the error bar comes.

A ball that holds a share c of this posterior holds the true gate in a share c of experiments on
Haar-random gates. The protocol is covariant (Fact 13), so that is true of each gate alone, however
few the shots.
"""

from collections.abc import Sequence

import numpy as np

from parallel_tomo.ground.progress import track
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import Peak, mass_shares, stacked
from parallel_tomo.inference.tangent import turned

_CHAINS = 32  # with the next, about 1,300 draws, which fix a 95% radius to a few per cent
_KEPT_PER_CHAIN = 40
_STEPS_PER_ANGLE = 20, 60  # the fewest that are of use, and the most that are needed
_GAUSSIAN_DRAWS = 1999  # so that one of them lies at each usual confidence; see `sample_count`
_BEST_JUMP = 2.4  # a random walk on a Gaussian mixes best with jumps of 2.4σ/√parameters
_TARGET_ACCEPTANCE = 0.3  # what that walk accepts in a few dimensions
_JUMP_SCATTER = 0.5  # of the logarithm of a jump's scale, since the right one varies with the place
_LONGEST_JUMP = 10.0  # in σ; on a flat likelihood the tuning would raise it without end


def affordable_steps(likelihood: Likelihood, seconds: float) -> int:
    """The Metropolis steps that fit in about that time, or 0 if they would be too few to mix."""
    fewest, most = (each * likelihood.num_angles for each in _STEPS_PER_ANGLE)
    steps = int(seconds * 1e9 / (_CHAINS * likelihood.cost))
    return min(steps, most) if steps >= fewest else 0


def fewest_steps(likelihood: Likelihood) -> int:
    """The Metropolis steps that are needed to mix, however long they take."""
    return _STEPS_PER_ANGLE[0] * likelihood.num_angles


def draw_posterior(
    likelihood: Likelihood, peaks: Sequence[Peak], steps: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws from a Gaussian about each peak, corrected by `steps` of Metropolis' method.

    The first third of the steps tunes the length of the jumps, and is not kept.
    """
    count = likelihood.num_angles
    homes = _share_out(peaks, _CHAINS if steps else _GAUSSIAN_DRAWS, rng)
    used, places = np.unique(homes, return_inverse=True)
    roots = np.linalg.cholesky([_jump_covariance(peaks[home]) for home in used])
    size, members = roots.shape[-1], [places == place for place in range(len(used))]

    def jump(
        unitaries: np.ndarray, noise: np.ndarray, scales: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        moves = scales * rng.standard_normal((len(homes), size))
        for is_member, root in zip(members, roots, strict=True):
            moves[is_member] = moves[is_member] @ root.T
        return turned(unitaries, moves[:, :count]), noise + moves[:, count:]

    def height(unitaries: np.ndarray, noise: np.ndarray) -> np.ndarray:
        # The chains carry noise of any size, and fold it into [0, 1]: its bounds are mirrors.
        return likelihood.heights(unitaries, 1 - np.abs(1 - noise % 2))

    unitaries, noise = (each[homes] for each in stacked(peaks))
    unitaries, _ = jump(unitaries, noise, 1.0)
    if not steps:
        return unitaries
    heights, scale, kept = height(unitaries, noise), _BEST_JUMP / size**0.5, []
    for step in track(range(steps), "Sampling the error bar", steps):
        trial = jump(unitaries, noise, scale * rng.lognormal(0, _JUMP_SCATTER, (_CHAINS, 1)))
        trial_heights = height(*trial)
        accepted = trial_heights - heights > -rng.exponential(size=_CHAINS)
        for state, proposed in zip(
            (unitaries, noise, heights), (*trial, trial_heights), strict=True
        ):
            state[accepted] = proposed[accepted]
        if step < steps // 3:
            scale = min(scale * np.exp((accepted.mean() - _TARGET_ACCEPTANCE) / 2), _LONGEST_JUMP)
        elif step % max(2 * steps // (3 * _KEPT_PER_CHAIN), 1) == 0:
            kept.append(unitaries.copy())
    return np.concatenate(kept)


def _jump_covariance(peak: Peak) -> np.ndarray:
    """The shape of the jumps about a peak, which must respect the noise's bound at zero."""
    is_noise = np.arange(len(peak.information))[::-1] < len(peak.noise)
    if not is_noise.any():
        return np.linalg.inv(peak.information)
    # A parameter that rests on zero cannot be traded against anything else.
    is_free = ~is_noise
    is_free[is_noise] = peak.noise > 0
    information = peak.information * (np.outer(is_free, is_free) | np.eye(len(is_free), dtype=bool))
    # The data may fix only the parameters' sum, but none has more room than its size.
    spread = (is_noise @ np.linalg.solve(information, is_noise)) ** 0.5
    information[is_noise, is_noise] += 1 / (peak.noise + spread) ** 2
    return np.linalg.inv(information)


def _share_out(peaks: Sequence[Peak], count: int, rng: np.random.Generator) -> np.ndarray:
    """A peak for each draw, in proportion to the peaks' masses."""
    totals = np.cumsum(mass_shares(peaks))
    return np.searchsorted(totals / totals[-1], (np.arange(count) + rng.random()) / count)
