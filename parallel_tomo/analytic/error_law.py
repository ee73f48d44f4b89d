"""The law of the diamond error of one outcome, which does not depend on the gate."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from math import pi
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parallel_tomo.analytic.sampler import draw_eigenangles
from parallel_tomo.analytic.survival import Survival
from parallel_tomo.group.unitaries import Seed, distance_from_angles, generator
from parallel_tomo.limits import MAX_SHOTS, open_fraction, require_memory, whole_number
from parallel_tomo.probes.probe import Probe, checked_probe
from parallel_tomo.reporting import InputError

MAX_QUADRATURE_DIM = 4
Interval = tuple[float, float]


def _elementwise(function: Callable[[np.ndarray], np.ndarray], errors: ArrayLike) -> Any:
    """Apply to a number or an array of errors, and give back the same shape."""
    values = np.asarray(errors)
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise InputError(f"errors must be real numbers, not {errors!r}")
    results = function(values.astype(float).ravel()).reshape(values.shape)
    return results if values.ndim else float(results)


@dataclass(frozen=True, eq=False)
class ErrorLaw(ABC):
    """The distribution of the error on [0, 2]. It can have an atom at 2.

    `method` is "quadrature" or "sampled". Each `..._interval` holds the true value with
    probability `confidence`, which is 1 for quadrature.
    """

    probe: Probe
    method: str
    confidence: float

    def cdf(self, error: ArrayLike) -> Any:
        """Pr(error of an outcome ≤ `error`), for a number or an array."""
        return _elementwise(self._cdf, error)

    def cdf_interval(self, error: ArrayLike) -> tuple[Any, Any]:
        return (
            _elementwise(lambda errors: self._cdf_bounds(errors)[0], error),
            _elementwise(lambda errors: self._cdf_bounds(errors)[1], error),
        )

    def density(self, error: ArrayLike) -> Any:
        """The density below 2. A sampled law gives a histogram."""
        return _elementwise(self._density, error)

    def quantile(self, probability: float) -> float:
        """The smallest error that is not exceeded with this probability."""
        return self._first_reaching(self._cdf, probability)

    def quantile_interval(self, probability: float) -> Interval:
        return (
            self._first_reaching(lambda errors: self._cdf_bounds(errors)[1], probability),
            self._first_reaching(lambda errors: self._cdf_bounds(errors)[0], probability),
        )

    def moment(self, order: int) -> float:
        """The mean of error^order."""
        return self._moment(whole_number("order", order, least=1, most=8))[0]

    def moment_interval(self, order: int) -> Interval:
        """For a sampled law this is the normal approximation, which a heavy tail defeats."""
        return self._moment(whole_number("order", order, least=1, most=8))[1]

    @staticmethod
    def _first_reaching(rising: Callable[[np.ndarray], np.ndarray], probability: float) -> float:
        probability = open_fraction("probability", probability)
        # Climbing from below spares the tail's integrals unless the answer lies there.
        low, high = 0.0, 2.0**-45
        while high < 2 and rising(np.array([high]))[0] < probability:
            low, high = high, 2 * high
        while low < (middle := (low + high) / 2) < high:
            reached = rising(np.array([middle]))[0] >= probability
            low, high = (low, middle) if reached else (middle, high)
        return high

    @abstractmethod
    def _cdf(self, errors: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _cdf_bounds(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    @abstractmethod
    def _density(self, errors: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _moment(self, order: int) -> tuple[float, Interval]: ...


@dataclass(frozen=True, eq=False)
class QuadratureLaw(ErrorLaw):
    _survival: Survival = field(repr=False)

    @staticmethod
    def _inside(
        function: Callable[[np.ndarray], np.ndarray], errors: np.ndarray, at_two: float
    ) -> np.ndarray:
        """A function of the arc for errors in (0, 2), with 0 below and `at_two` above."""
        values = np.where(errors >= 2, at_two, 0.0)
        inside = (errors > 0) & (errors < 2)
        values[inside] = function(2 * np.arcsin(errors[inside] / 2))
        return values

    def _cdf(self, errors: np.ndarray) -> np.ndarray:
        return self._inside(lambda arcs: 1 - self._survival(arcs), errors, 1)

    def _cdf_bounds(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (
            self._inside(lambda arcs: 1 - self._survival.bounds(arcs)[1], errors, 1),
            self._inside(lambda arcs: 1 - self._survival.bounds(arcs)[0], errors, 1),
        )

    def _density(self, errors: np.ndarray) -> np.ndarray:
        return self._inside(lambda arcs: self._survival.density(arcs) / np.cos(arcs / 2), errors, 0)

    def _moment(self, order: int) -> tuple[float, Interval]:
        arcs, weights = self._survival.rule()
        arcs = np.minimum(arcs, pi)
        slopes = weights * order * (2 * np.sin(arcs / 2)) ** (order - 1) * np.cos(arcs / 2)
        low, high = self._survival.bounds(arcs)
        return float(slopes @ self._survival(arcs)), (float(slopes @ low), float(slopes @ high))


@dataclass(frozen=True, eq=False)
class SampledLaw(ErrorLaw):
    _errors: np.ndarray = field(repr=False)

    def _cdf(self, errors: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._errors, errors, side="right") / len(self._errors)

    def _cdf_bounds(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Clopper and Pearson's interval."""
        from scipy.special import betaincinv

        hits = np.searchsorted(self._errors, errors, side="right")
        misses, risk = len(self._errors) - hits, (1 - self.confidence) / 2
        low = np.where(hits > 0, betaincinv(hits, misses + 1, risk), 0.0)
        high = np.where(misses > 0, betaincinv(hits + 1, misses, 1 - risk), 1.0)
        return np.where(errors >= 2, 1.0, low), np.where(errors <= 0, 0.0, high)

    def _density(self, errors: np.ndarray) -> np.ndarray:
        below = self._errors[self._errors < 2]
        if len(below) < 2:
            return np.zeros(len(errors))
        # Bins of equal counts follow both the narrow bulk and the long tail.
        ranks = np.unique(np.linspace(0, len(below) - 1, int(2 * len(below) ** 0.4)).astype(int))
        heights = np.diff(ranks) / np.diff(below[ranks]) / len(self._errors)
        return np.r_[0, heights, 0][np.searchsorted(below[ranks], errors)]

    def _moment(self, order: int) -> tuple[float, Interval]:
        from scipy.special import ndtri

        powers = self._errors**order
        mean = float(powers.mean())
        margin = float(ndtri((1 + self.confidence) / 2) * powers.std(ddof=1) / len(powers) ** 0.5)
        return mean, (max(mean - margin, 0.0), min(mean + margin, 2.0**order))


def error_law(
    probe: Probe, *, samples: int | None = None, seed: Seed = 0, confidence: float = 0.95
) -> ErrorLaw:
    """The law of the diamond distance between a gate and one outcome of this probe.

    It comes from quadrature for d ≤ 4, and from exact samples above that or when `samples` is
    given. The default number of samples falls with d, from 20,000 to 20.

    >>> from parallel_tomo import sine_probe
    >>> round(error_law(sine_probe(dim=2, queries=5)).moment(2), 9)
    1.0
    """
    dim, rng = checked_probe(probe).dim, generator(seed)
    confidence = open_fraction("confidence", confidence)
    if samples is None and dim <= MAX_QUADRATURE_DIM:
        return QuadratureLaw(probe, "quadrature", 1.0, Survival(probe))
    if samples is None:
        samples = max(20, 500_000 // dim**2 // max(1, dim // 16))
    samples = whole_number("samples", samples, least=2, most=MAX_SHOTS)
    require_memory(48 * samples * dim, f"{samples:,} samples at d={dim}", "Ask for fewer.")
    errors = np.sort(distance_from_angles(draw_eigenangles(probe, samples, rng)))
    return SampledLaw(probe, "sampled", confidence, errors)
