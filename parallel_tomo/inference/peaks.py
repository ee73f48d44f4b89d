"""Climbing the likelihood to its local maxima, from many starts at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parallel_tomo.ground.progress import track
from parallel_tomo.group.unitaries import entanglement_fidelities
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.tangent import angles_between, turned

_STRIDES = np.array([2, 1, 0.3, 0.05])  # the multiples of Newton's step that are tried
_MOST_STEPS = 25  # a regular peak takes about four
_LEAST_GAIN = 0.01  # twice the nats that a step of a tenth of a standard error gains
_RIDGE = 1.0  # what is known before any shot: angles and noise parameters are of order one
_RELATIVE_RIDGE = 1e-11  # keeps the ridge from being rounded away beside huge entries
_FRINGES_IN_A_PEAK = 4.0  # one shot's standard error × width, roughly; the chains correct it
_BRAKE_RANGE = 1e-2, 1.0  # Levenberg's damping: where it sets in, and where the climb gives up
_SOFTENINGS = 0.3, 0.03, 0.003, 0.0  # in units of the median chance, a decade at a time
_SOFTENINGS_IF_LARGE = 0.02, 0.0  # with many readings the start is close already
_READINGS_FOR_MEDIAN = 1000
_LIKE_NOISE = 2.0  # a relative chance that noise alone can give
_NEAR_FIDELITY = 0.5  # above it, `angles_between` grows with the distance


@dataclass(frozen=True, eq=False)
class Peak:
    """A local maximum. `information` is over the angles first, then the noise parameters."""

    unitary: np.ndarray
    noise: np.ndarray
    height: float
    """The log-likelihood."""
    information: np.ndarray

    @property
    def log_mass(self) -> float:
        """Laplace's integral of the likelihood over the peak, L/√det I, up to a constant."""
        return self.height - float(np.linalg.slogdet(self.information)[1]) / 2

    @property
    def angle_variance(self) -> float:
        """Each angle's variance, if the peak were equally sharp in every direction."""
        count = self.unitary.size - 1
        return count / float(np.trace(self.information[:count, :count]))

    def holds(self, unitaries: np.ndarray) -> np.ndarray:
        """Whether each gate lies within the peak's own uncertainty: χ² below its mean."""
        angles = angles_between(self.unitary, unitaries)
        count = angles.shape[-1]
        is_near = entanglement_fidelities(self.unitary, unitaries) > _NEAR_FIDELITY
        return is_near & (np.vecdot(angles @ self.information[:count, :count], angles) < count)

    def tempered(self, temperature: float, curvature: float) -> "Peak":
        """The peak with its counts divided by `temperature`, and `curvature` times as sharp."""
        ridge = _RIDGE * np.eye(len(self.information))
        information = (self.information - ridge) * curvature / temperature + ridge
        return Peak(self.unitary, self.noise, self.height / temperature, information)


def stacked(peaks: Sequence[Peak]) -> tuple[np.ndarray, np.ndarray]:
    """The peaks' gates, and their noise parameters."""
    return np.array([peak.unitary for peak in peaks]), np.array([peak.noise for peak in peaks])


def mass_shares(peaks: Sequence[Peak]) -> np.ndarray:
    """The posterior chance of each peak, if there are no others."""
    logs = np.array([peak.log_mass for peak in peaks])
    masses = np.exp(logs - logs.max())
    return masses / masses.sum()


def highest_first(peaks: Sequence[Peak]) -> list[Peak]:
    return sorted(peaks, key=lambda peak: -peak.height)


def distinct(peaks: Sequence[Peak]) -> list[Peak]:
    """The peaks, without those that an earlier one holds."""
    unitaries, is_kept = stacked(peaks)[0], np.ones(len(peaks), dtype=bool)
    for index, peak in enumerate(peaks[:-1]):
        if is_kept[index]:
            is_kept[index + 1 :] &= ~peak.holds(unitaries[index + 1 :])
    return [peak for peak, kept in zip(peaks, is_kept, strict=True) if kept]


def anneal(likelihood: Likelihood, unitaries: np.ndarray, noise: np.ndarray) -> list[Peak]:
    """The distinct peaks above these starts, highest first.

    Each reading's zeros are walls of the log-likelihood, which would trap a plain climb. So the
    zeros are filled in, and the filling is lowered in steps.
    """
    typical, first_noise = _typical_chance(likelihood, unitaries, noise), noise[0]
    fractions = _SOFTENINGS_IF_LARGE if likelihood.is_large else _SOFTENINGS
    for fraction in track(fractions, "Climbing the likelihood", len(fractions)):
        if not fraction:
            # The filling has stood in for the noise, which would grow back from zero only slowly.
            noise = np.maximum(noise, first_noise)
        peaks = distinct(highest_first(climb(likelihood, unitaries, noise, fraction * typical)))
        unitaries, noise = stacked(peaks)
    return peaks


def _typical_chance(likelihood: Likelihood, unitaries: np.ndarray, noise: np.ndarray) -> float:
    """The median relative chance of the readings that are not noise, at the best of the starts."""
    chances = likelihood.select(slice(_READINGS_FOR_MEDIAN)).relative_chances(unitaries, noise)
    best = chances[np.log(chances).sum(axis=1).argmax()]
    signal = best[best > _LIKE_NOISE] if likelihood.model.num_noise else best
    return float(np.median(signal if len(signal) else best))


def climb(
    likelihood: Likelihood, unitaries: np.ndarray, noise: np.ndarray, softening: float = 0.0
) -> list[Peak]:
    """Fisher scoring from each start: steps I⁻¹∇, until one gains next to nothing."""
    unitaries, noise = unitaries.astype(complex), noise.astype(float)
    count, identity = likelihood.num_angles, np.eye(likelihood.num_angles + noise.shape[1])
    heights = likelihood.heights(unitaries, noise, softening)
    informations = np.empty((len(heights), *identity.shape))
    ridge = _ridge(likelihood)
    brakes, moving = np.zeros(len(heights)), np.arange(len(heights))
    for _ in range(_MOST_STEPS):
        gradients, information = likelihood.slopes(unitaries[moving], noise[moving], softening)
        information += identity * (ridge + _RELATIVE_RIDGE * information)
        informations[moving] = information
        # The angles share one scale, which may be millions of times that of the noise.
        scales = np.einsum("mii->mi", information).copy()
        scales[:, :count] = scales[:, :count].mean(axis=1, keepdims=True)
        damped = information + (brakes[moving, None] * scales)[..., None] * identity
        steps = _bounded_steps(gradients, damped, noise[moving])
        is_gaining = np.vecdot(steps, gradients) >= _LEAST_GAIN
        moving, moves = moving[is_gaining], _STRIDES[:, None, None] * steps[is_gaining]
        if not len(moving):
            break

        trial_gates = np.concatenate(turned(unitaries[moving], moves[..., :count]))
        trial_noise = np.concatenate(noise[moving] + moves[..., count:]).clip(0, 1)
        trial_heights = likelihood.heights(trial_gates, trial_noise, softening)
        strides = trial_heights.reshape(len(_STRIDES), -1).argmax(axis=0)
        best = strides * len(moving) + np.arange(len(moving))
        has_risen = trial_heights[best] > heights[moving]
        risen, best = moving[has_risen], best[has_risen]
        unitaries[risen], noise[risen] = trial_gates[best], trial_noise[best]
        heights[risen] = trial_heights[best]

        # Along a flat direction the step overshoots, as with few frames: Levenberg's brake.
        brake, (lightest, heaviest) = brakes[moving], _BRAKE_RANGE
        has_overshot = ~has_risen | (strides == len(_STRIDES) - 1)
        brakes[moving] = np.where(has_overshot, np.maximum(10 * brake, lightest), brake / 10)
        moving = moving[has_risen | (brake < heaviest)]
        if not len(moving):
            break
    return [*map(Peak, unitaries, noise, heights.tolist(), informations)]


def _ridge(likelihood: Likelihood) -> np.ndarray:
    """What is added to the information's diagonal.

    The scores sum to zero at a peak, so with no more shots than angles the information is singular,
    though the peak is only some fringes wide.
    """
    count, model = likelihood.num_angles, likelihood.model
    is_singular = likelihood.counts.sum() <= count
    for_angles = _RIDGE + is_singular * (model.width / _FRINGES_IN_A_PEAK) ** 2
    return np.repeat([for_angles, _RIDGE], [count, model.num_noise])


def _bounded_steps(
    gradients: np.ndarray, informations: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """Newton's steps, with each noise parameter that would leave [0, 1] held at its bound."""
    count = gradients.shape[1] - noise.shape[1]
    steps = np.linalg.solve(informations, gradients[..., None])[..., 0]
    systems, targets = informations.copy(), gradients.copy()
    for _ in range(noise.shape[1]):
        allowed = steps[:, count:].clip(-noise, 1 - noise)
        excess = np.abs(steps[:, count:] - allowed)
        outside = np.flatnonzero(excess.any(axis=1))
        if not len(outside):
            break
        # The equation of the parameter that is farthest out becomes "step to the bound".
        worst = excess[outside].argmax(axis=1)
        systems[outside, count + worst] = np.eye(gradients.shape[1])[count + worst]
        targets[outside, count + worst] = allowed[outside, worst]
        steps = np.linalg.solve(systems, targets[..., None])[..., 0]
    return steps
