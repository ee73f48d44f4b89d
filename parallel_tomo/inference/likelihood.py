"""The log-likelihood Σ_k n_k log P(k|U, noise) of a model's readings, and its derivatives."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parallel_tomo.inference.model import Model
from parallel_tomo.inference.tangent import turned

_PAIRS_AT_ONCE = 1 << 15  # of a gate and a reading; the work arrays then stay in the cache
_FEWEST_READINGS_AT_ONCE = 256  # enough to outweigh a model's work on the gates alone
_LEAST_CHANCE = 1e-12  # over the baseline: a reading on a zero costs 28 nats, not infinitely many
_FEW_READINGS = 3000  # up to here the search uses every reading
_TURN_IN_FRINGES = 1e-3  # of the central differences, which then err by about its square
_NOISE_STEP = 1e-6  # of the forward differences, which are exact where a chance is linear
_LOGARITHM_NANOSECONDS = 5  # measured, for each pair
_TURN_NANOSECONDS_PER_ENTRY = 700  # measured: turning one gate, and a model's work on it alone


@dataclass(frozen=True)
class Likelihood:
    """Reading k of `model` was seen `counts[k]` times, in the frame numbered `frames[k]`.

    Methods take m candidates at once: gates (m, d, d) and noise parameters (m, num_noise).
    Derivatives are in the angles of `tangent.turned` first, and then in the noise. A `softening`,
    one number for each candidate, is added to every relative chance to fill in its zeros.
    """

    model: Model
    counts: np.ndarray
    frames: np.ndarray | None = None
    """None if each shot had a frame of its own."""

    @property
    def num_angles(self) -> int:
        return self.model.dim**2 - 1

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that one candidate takes."""
        per_reading = self.model.cost + _LOGARITHM_NANOSECONDS
        return per_reading * len(self.counts) + _TURN_NANOSECONDS_PER_ENTRY * self.model.dim**2

    @property
    def is_large(self) -> bool:
        return len(self.counts) > _FEW_READINGS

    @property
    def num_frames(self) -> int:
        """Of those that are numbered."""
        return 1 if self.frames is None else len(np.unique(self.frames))

    def select(self, which: slice | np.ndarray) -> "Likelihood":
        frames = None if self.frames is None else self.frames[which]
        return Likelihood(self.model.select(which), self.counts[which], frames)

    def thinned(self, rng: np.random.Generator) -> "Likelihood":
        """Itself, or if it is large, a random part of its shots that is not."""
        if not self.is_large:
            return self
        counts = rng.multinomial(_FEW_READINGS, self.counts / self.counts.sum()).astype(float)
        return Likelihood(self.model, counts, self.frames).select(counts > 0)

    def relative_chances(self, unitaries: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """The model's, of shape (m, readings), and never quite zero."""
        parts = self._parts(len(unitaries))
        chances = [part.model.relative_chances(unitaries, noise) for part in parts]
        return np.concatenate(chances, axis=1) + _LEAST_CHANCE

    def heights(
        self, unitaries: np.ndarray, noise: np.ndarray, softening: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """The log-likelihood of each candidate, above that of the baselines."""
        totals = np.zeros(len(unitaries))
        for part in self._parts(len(unitaries)):
            chances = part.model.relative_chances(unitaries, noise)
            chances += np.reshape(softening, (-1, 1)) + _LEAST_CHANCE
            totals += np.log(chances, out=chances) @ part.counts
        return totals

    def slopes(
        self, unitaries: np.ndarray, noise: np.ndarray, softening: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The gradients Σ n_k s_k, and the informations Σ n_k s_k s_kᵀ."""
        shape = len(unitaries), self.num_angles + self.model.num_noise
        gradients, informations = np.zeros(shape), np.zeros((*shape, shape[1]))
        for counts, scores in self.scores(unitaries, noise, softening):
            gradients += scores @ counts
            informations += (scores * counts) @ scores.mT
        return gradients, informations

    def scores(
        self, unitaries: np.ndarray, noise: np.ndarray, softening: np.ndarray | float = 0.0
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Part by part: the counts, and s_k = ∇ log P(k), of shape (m, parameters, readings)."""
        count, turn = self.num_angles, _TURN_IN_FRINGES / self.model.width
        size = count + self.model.num_noise
        # The neighbours: a step forward in each parameter, a step back in each angle, and no step.
        moves = np.concatenate([np.eye(size), -np.eye(count, size), np.zeros((1, size))])
        gates = turned(unitaries[:, None], turn * moves[:, :count]).reshape(
            -1, *unitaries.shape[1:]
        )
        noises = np.concatenate(noise[:, None] + _NOISE_STEP * moves[:, count:])
        for part in self._parts(len(gates)):
            near = part.model.relative_chances(gates, noises).reshape(
                len(unitaries), len(moves), -1
            )
            scores, backward, centre = near[:, :size], near[:, size:-1], near[:, -1:]
            scores[:, :count] = (scores[:, :count] - backward) / (2 * turn)
            scores[:, count:] = (scores[:, count:] - centre) / _NOISE_STEP
            yield part.counts, scores / (centre + np.reshape(softening, (-1, 1, 1)) + _LEAST_CHANCE)

    def _parts(self, candidates: int) -> Iterable["Likelihood"]:
        length = max(_PAIRS_AT_ONCE // candidates, _FEWEST_READINGS_AT_ONCE)
        if len(self.counts) <= length:
            return [self]
        # Selecting can cost as much as a model's chances, so the climbs share a few lengths.
        length = 1 << length.bit_length() - 1
        if length not in self._parts_by_length:
            starts = range(0, len(self.counts), length)
            self._parts_by_length[length] = [self.select(slice(at, at + length)) for at in starts]
        return self._parts_by_length[length]

    @cached_property
    def _parts_by_length(self) -> dict[int, list["Likelihood"]]:
        return {}
