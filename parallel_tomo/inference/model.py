"""What the likelihood fit needs to know about a measurement. Each kind is one `Model`."""

from abc import ABC, abstractmethod

import numpy as np


class Model(ABC):
    """The chance of each reading that was seen, given the gate U and the noise.

    A noise parameter is the chance of some fault, so it lies in [0, 1], and all are zero without
    noise. To fit, hand `Likelihood(model, counts, frames)` to `fitting.fit_likelihood`.
    """

    dim: int
    num_noise: int
    """How many noise parameters there are."""
    width: int
    """The highest frequency in the chances' amplitudes: their fringes are about 1/width apart."""
    cost: float
    """Roughly the nanoseconds for one gate and one reading: counted, not timed, so runs repeat."""
    log_resolution: float
    """The logarithm of the number of gates that the readings can tell apart."""
    baselines: np.ndarray
    """For each reading, a chance within its frame that is typical of noise, whatever U is."""

    @abstractmethod
    def relative_chances(self, unitaries: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Each reading's chance over its baseline, which keeps the figures in range.

        Args:
            unitaries: Candidates for the gate, of shape (m, d, d), with any global phases.
            noise: The noise parameters of each candidate, of shape (m, num_noise).

        Returns:
            A new array of shape (m, readings).
        """

    @abstractmethod
    def select(self, which: slice | np.ndarray) -> "Model":
        """The model of some of the readings."""

    @abstractmethod
    def draw_candidates(
        self, counts: np.ndarray, number: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Where to start looking: random gates, some of which lie near each high peak."""

    def noise_floor(self, noise: np.ndarray) -> float:
        """The share of the shots that suffer some fault."""
        return float(1 - np.prod(1 - noise))

    def pure_noise_height(self, counts: np.ndarray) -> float:
        """The log-likelihood of readings that say nothing: by default, that of the baselines."""
        return 0.0

    def lowest_true_height(self, counts: np.ndarray) -> float:
        """A log-likelihood that the true gate all but surely exceeds, if one is known."""
        return -np.inf
