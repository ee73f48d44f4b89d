"""The likelihood of a gate, and of the noise floors, given outcomes with multiplicities."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from parallel_tomo.inference.overlaps import CharacterSum, Features
from parallel_tomo.inference.tangent import turned

_NANOSECONDS_AT_ONCE = 5e5  # keeps the work arrays in the cache
_LEAST_DENSITY = 1e-12
_FEW_OUTCOMES = 3000


@dataclass(frozen=True)
class Likelihood:
    """Outcome k has (1 − Σ f)·p(Û_k|U) + Σ_j f_j·shapes[j, k] times the chance it has by weight.

    f holds the noise floors. Noiseless data have none, and then `shapes` has no rows.
    """

    law: CharacterSum
    outcomes: Features
    counts: np.ndarray
    shapes: np.ndarray

    @classmethod
    def noiseless(cls, law: CharacterSum, outcomes: np.ndarray) -> "Likelihood":
        shots = len(outcomes)
        return cls(law, law.features(outcomes), np.ones(shots), np.zeros((0, shots)))

    @property
    def num_angles(self) -> int:
        return self.law.dim**2 - 1

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that one candidate takes."""
        return (self.law.cost + 5) * len(self.counts) + 700 * self.law.dim**2

    @property
    def is_large(self) -> bool:
        return len(self.counts) > _FEW_OUTCOMES

    def select(self, which: slice | np.ndarray) -> "Likelihood":
        outcomes = [feature[which] for feature in self.outcomes]
        return Likelihood(self.law, outcomes, self.counts[which], self.shapes[:, which])

    def resampled(self, rng: np.random.Generator) -> "Likelihood":
        """Shots drawn from its own: as many again, or fewer if distinct outcomes are many."""
        total = self.counts.sum()
        shots = _FEW_OUTCOMES if self.is_large else max(round(total), 1)
        counts = rng.multinomial(shots, self.counts / total)
        return replace(self.select(counts > 0), counts=counts[counts > 0].astype(float))

    def densities(self, unitary: np.ndarray, floors: np.ndarray) -> np.ndarray:
        """The model's density at each outcome."""
        parts = [part._mixed(pure[0], floors) for part, pure in self._parts(unitary[None])]
        return np.concatenate(parts) + _LEAST_DENSITY

    def log(self, unitaries: np.ndarray, floors: np.ndarray, softening: float = 0) -> np.ndarray:
        """The log-likelihood of each candidate, with `softening` added to every density."""
        totals = np.zeros(len(unitaries))
        for part, pure in self._parts(unitaries):
            densities = part._mixed(pure, floors) + (softening + _LEAST_DENSITY)
            totals += np.log(densities, out=densities) @ part.counts
        return totals

    def slope(
        self, unitary: np.ndarray, floors: np.ndarray, softening: float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of `log` in the angles and floors, and the scores' sum of squares."""
        size = self.num_angles + len(floors)
        gradient, information = np.zeros(size), np.zeros((size, size))
        for counts, scores in self.scores(unitary, floors, softening):
            gradient += scores @ counts
            information += (scores * counts) @ scores.T
        return gradient, information

    def scores(
        self, unitary: np.ndarray, floors: np.ndarray, softening: float = 0
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Part by part: the counts, and the gradient of each outcome's log-density as a column."""
        count, step = self.num_angles, 1e-3 / self.law.width
        moves = step * np.concatenate([np.eye(count), -np.eye(count), np.zeros((1, count))])
        for part, pure in self._parts(turned(unitary, moves)):
            by_angle = (1 - floors.sum()) / (2 * step) * (pure[:count] - pure[count:-1])
            densities = part._mixed(pure[-1], floors) + (softening + _LEAST_DENSITY)
            yield part.counts, np.concatenate([by_angle, part.shapes - pure[-1]]) / densities

    def _parts(self, unitaries: np.ndarray) -> Iterator[tuple["Likelihood", np.ndarray]]:
        candidates = self.law.features(unitaries)
        length = max(int(_NANOSECONDS_AT_ONCE / (self.law.cost * len(unitaries))), 8)
        for start in range(0, len(self.counts), length):
            part = self.select(slice(start, start + length))
            yield part, self.law.densities(candidates, part.outcomes)

    def _mixed(self, pure: np.ndarray, floors: np.ndarray) -> np.ndarray:
        if not len(self.shapes):
            return pure
        return (1 - floors.sum(axis=-1, keepdims=True)) * pure + floors @ self.shapes
