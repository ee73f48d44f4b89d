"""The paper's measurement (Definition 12) as a model, continuous or finite, with noise or not."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import dagger
from parallel_tomo.inference.characters import CharacterSum, Features
from parallel_tomo.inference.model import Model

_ENTROPY_DRAWS = 1000  # they fix E[log p] to 3% of one shot's spread
_IMPLAUSIBLE_SIGMAS = 5.0  # a Gaussian falls this low once in three million
_BLENDS = np.linspace(0, 1, 101)[:, None]


@dataclass(eq=False)
class CovariantModel(Model):
    """Outcome Û_k = V·g_k of a POVM with K outcomes and weights w_k has the chance

        (1 − b)·w_k·[(1 − a)·p(Û_k|U) + a] + b/K.

    The noise parameter a replaces the state by the maximally mixed one on the probe's support,
    and b replaces the reading by a random one. The continuous POVM has only a, and noiseless shots
    have neither. The baseline is (w_k + 1/K)/2, so that no term overflows however small w_k is.
    """

    law: CharacterSum
    outcomes: np.ndarray
    features: Features
    num_noise: int
    baselines: np.ndarray
    by_weight: np.ndarray
    """w_k over the baseline. It lies in [0, 2], and 1/K over the baseline is the rest of 2."""

    def __post_init__(self) -> None:
        self.dim, self.width, self.cost = self.law.dim, self.law.width, self.law.cost
        self.log_resolution = self.law.log_resolution

    @classmethod
    def continuous(
        cls, law: CharacterSum, outcomes: np.ndarray, *, is_noisy: bool
    ) -> "CovariantModel":
        size = len(outcomes)
        features = law.features(outcomes)
        return cls(law, outcomes, features, int(is_noisy), np.ones(size), np.ones(size))

    @classmethod
    def finite(
        cls, law: CharacterSum, outcomes: np.ndarray, weights: np.ndarray, num_outcomes: int | None
    ) -> "CovariantModel":
        """Without `num_outcomes` the noise parameter b is left out."""
        baselines = (weights + 1 / num_outcomes) / 2 if num_outcomes else weights
        num_noise = 2 if num_outcomes else 1
        return cls(law, outcomes, law.features(outcomes), num_noise, baselines, weights / baselines)

    def relative_chances(self, unitaries: np.ndarray, noise: np.ndarray) -> np.ndarray:
        chances = self.law.densities(self.law.features(unitaries), self.features)
        if not self.num_noise:
            return chances
        mixed, scrambled = noise[:, :1], noise[:, 1:].sum(axis=1, keepdims=True)
        chances *= (1 - scrambled) * (1 - mixed)
        chances += (1 - scrambled) * mixed
        chances *= self.by_weight
        chances += scrambled * (2 - self.by_weight)
        return chances

    def select(self, which: slice | np.ndarray) -> "CovariantModel":
        return replace(
            self,
            outcomes=self.outcomes[which],
            features=[feature[which] for feature in self.features],
            baselines=self.baselines[which],
            by_weight=self.by_weight[which],
        )

    def draw_candidates(
        self, counts: np.ndarray, number: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Û·D†, with D drawn as U†Û is: by covariance, a draw of the gate given one shot."""
        picks = rng.choice(len(counts), number, p=counts / counts.sum())
        return self.outcomes[picks] @ dagger(draw_deviations(self.law.probe, number, rng))

    def pure_noise_height(self, counts: np.ndarray) -> float:
        """The highest log-likelihood at a = 1, over a grid of b."""
        shares, which = np.unique(self.by_weight.round(4), return_inverse=True)
        blends = (1 - _BLENDS) * shares + _BLENDS * (2 - shares)
        heights = np.log(blends.clip(np.finfo(float).tiny)) @ np.bincount(which, counts)
        best = _BLENDS[np.argmax(heights)]
        return float(np.log((1 - best) * self.by_weight + best * (2 - self.by_weight)) @ counts)

    def lowest_true_height(self, counts: np.ndarray) -> float:
        """Without noise, the true gate's log-likelihood is a sum of draws of log p(Û|U)."""
        if self.num_noise:
            return -np.inf
        shots, (mean, variance) = counts.sum(), _log_density_moments(self.law)
        spread = (variance * shots * (1 + shots / _ENTROPY_DRAWS)) ** 0.5
        return float(shots * mean - _IMPLAUSIBLE_SIGMAS * spread)


@lru_cache(maxsize=4)
def _log_density_moments(law: CharacterSum) -> tuple[float, float]:
    """The mean and variance of log p(Û|U) at the true gate, from draws of a fixed seed."""
    deviations = draw_deviations(law.probe, _ENTROPY_DRAWS, np.random.default_rng(0))
    identity = np.eye(law.dim, dtype=complex)[None]
    logs = np.log(law.densities(law.features(identity), law.features(deviations)))
    return float(logs.mean()), float(logs.var())
