"""The law of the diamond error of one outcome, which does not depend on the gate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import pi
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parallel_tomo.analytic.sampler import draw_eigenangles, draws_from_list
from parallel_tomo.analytic.survival import Survival
from parallel_tomo.ground.limits import MAX_SHOTS, open_fraction, whole_number
from parallel_tomo.ground.memory import require_memory
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import Seed, distance_from_angles, generator
from parallel_tomo.probes.probe import Probe, checked_probe

MAX_QUADRATURE_DIM = 4
"""A law takes hundreds of quadratures, and above this d samples are cheaper."""
MAX_ORDER = 8
_SMALLEST_QUANTILE = 2.0**-45
"""Below 1/`MAX_QUERIES`, so below any probe's typical error."""
_FEWEST_SAMPLES, _SAMPLE_BUDGET = 20, 500_000
"""The default is the budget over d², and falls further past d = 32. Chosen for time."""
_LISTED_BUDGET = 4 * 10**8
"""A listed probe's default is at most this over its diagrams × d², since each draw sums them."""
_BYTES_PER_ANGLE = 48
"""The angle itself, and the complex arrays through which `distance_from_angles` passes it."""

Interval = tuple[float, float]
Values = NDArray[np.float64]
Errors = Sequence[float] | Sequence[Sequence[float]] | np.ndarray


def _elementwise(function: Callable[[np.ndarray], np.ndarray], errors: ArrayLike) -> float | Values:
    """Apply to a number or an array of errors, and give back the same shape."""
    values = np.asarray(errors)
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise InputError(f"errors must be real numbers, not {errors!r}")
    results = function(values.astype(float).ravel()).reshape(values.shape)
    return results if values.ndim else float(results)


@dataclass(frozen=True, eq=False)
class ErrorLaw(ABC):
    """The distribution of one outcome's error (Definition 4), which is the same for every gate.

    The error is the diamond distance 2 sin(min(σ, π)/2), for the shortest arc σ that holds the
    eigenvalues of U†Û. It lies in [0, 2], and for d ≥ 3 it has an atom at 2. `error_law` makes one.

    Attributes:
        probe: The probe whose law this is.
        method: "quadrature", or "sampled" from exact draws.
        confidence: The chance that an interval holds the true value. It is 1 for quadrature.

    Example:
        >>> from parallel_tomo import error_law, sine_probe
        >>> law = error_law(sine_probe(dim=2, queries=62))
        >>> law.method, law.cdf(0.1) > 2 / 3
        ('quadrature', True)
    """

    probe: Probe
    method: Literal["quadrature", "sampled"]
    confidence: float

    @overload
    def cdf(self, error: float) -> float: ...
    @overload
    def cdf(self, error: Errors) -> Values: ...
    def cdf(self, error: float | Errors) -> float | Values:
        """Find Pr(an outcome's error ≤ `error`).

        Args:
            error: A diamond distance, or an array of them.

        Returns:
            The probability, in the shape of `error`.

        Raises:
            InputError: If an error is not a real number, or a quadrature is past its limits.
        """
        return _elementwise(self._cdf, error)

    @overload
    def cdf_interval(self, error: float) -> Interval: ...
    @overload
    def cdf_interval(self, error: Errors) -> tuple[Values, Values]: ...
    def cdf_interval(self, error: float | Errors) -> tuple[float | Values, float | Values]:
        """Bound `cdf`: with certainty for quadrature, and by Clopper and Pearson for samples.

        Args:
            error: A diamond distance, or an array of them.

        Returns:
            The lower and the upper bound, each in the shape of `error`.

        Raises:
            InputError: If an error is not a real number, or a quadrature is past its limits.
        """
        return (
            _elementwise(lambda errors: self._cdf_bounds(errors)[0], error),
            _elementwise(lambda errors: self._cdf_bounds(errors)[1], error),
        )

    @overload
    def density(self, error: float) -> float: ...
    @overload
    def density(self, error: Errors) -> Values: ...
    def density(self, error: float | Errors) -> float | Values:
        """Find the derivative of `cdf`, without the atom at 2. A sampled law gives a histogram.

        Args:
            error: A diamond distance, or an array of them.

        Returns:
            The density, in the shape of `error`.

        Raises:
            InputError: If an error is not a real number, or a quadrature is past its limits.
        """
        return _elementwise(self._density, error)

    def quantile(self, probability: float) -> float:
        """Find the smallest ε with cdf(ε) ≥ `probability`.

        Args:
            probability: A number strictly between 0 and 1.

        Returns:
            That diamond distance.

        Raises:
            InputError: If `probability` is out of range, or a quadrature is past its limits.
        """
        return self._first_reaching(self._cdf, probability)

    def quantile_interval(self, probability: float) -> Interval:
        """Bound `quantile`, by where the two ends of `cdf_interval` reach `probability`.

        Args:
            probability: A number strictly between 0 and 1.

        Returns:
            The lower and the upper bound.

        Raises:
            InputError: If `probability` is out of range, or a quadrature is past its limits.
        """
        return (
            self._first_reaching(lambda errors: self._cdf_bounds(errors)[1], probability),
            self._first_reaching(lambda errors: self._cdf_bounds(errors)[0], probability),
        )

    def moment(self, order: int) -> float:
        """Find E[error^order]. Proposition 2 bounds the second moment of the sine probe.

        Args:
            order: A whole number from 1 to 8.

        Returns:
            The moment.

        Raises:
            InputError: If `order` is out of range, or a quadrature is past its limits.
        """
        return self._moment(whole_number("order", order, least=1, most=MAX_ORDER))[0]

    def moment_interval(self, order: int) -> Interval:
        """Bound `moment`. For samples this is the normal approximation, which a heavy tail defeats.

        Args:
            order: A whole number from 1 to 8.

        Returns:
            The lower and the upper bound.

        Raises:
            InputError: If `order` is out of range, or a quadrature is past its limits.
        """
        return self._moment(whole_number("order", order, least=1, most=MAX_ORDER))[1]

    @staticmethod
    def _first_reaching(rising: Callable[[np.ndarray], np.ndarray], probability: float) -> float:
        probability = open_fraction("probability", probability)
        # Climbing from below spares the tail's integrals unless the answer lies there.
        low, high = 0.0, _SMALLEST_QUANTILE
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
    """The law from S(σ) = Pr(arc > σ), by the change of variable ε = 2 sin(σ/2)."""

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
        """By parts, E[ε^k] = ∫ S(σ) k ε^(k−1) cos(σ/2) dσ over [0, π]."""
        arcs, weights = self._survival.rule()
        arcs = np.minimum(arcs, pi)
        slopes = weights * order * (2 * np.sin(arcs / 2)) ** (order - 1) * np.cos(arcs / 2)
        low, high = self._survival.bounds(arcs)
        return float(slopes @ self._survival(arcs)), (float(slopes @ low), float(slopes @ high))


@dataclass(frozen=True, eq=False)
class SampledLaw(ErrorLaw):
    """The empirical law of `_errors`, which are sorted."""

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
        # Bins of equal counts follow both the narrow bulk and the long tail. 2N^(2/5) of them is
        # the usual rule of thumb for such bins.
        ranks = np.unique(np.linspace(0, len(below) - 1, int(2 * len(below) ** 0.4)).astype(int))
        heights = np.diff(ranks) / np.diff(below[ranks]) / len(self._errors)
        return np.r_[0, heights, 0][np.searchsorted(below[ranks], errors)]

    def _moment(self, order: int) -> tuple[float, Interval]:
        from scipy.special import ndtri

        powers = self._errors**order
        mean = float(powers.mean())
        margin = float(ndtri((1 + self.confidence) / 2) * powers.std(ddof=1) / len(powers) ** 0.5)
        return mean, (max(mean - margin, 0.0), min(mean + margin, 2.0**order))


def _default_samples(probe: Probe) -> int:
    affordable = _SAMPLE_BUDGET // probe.dim**2 // max(1, probe.dim // 16)
    if draws_from_list(probe):
        affordable = min(affordable, _LISTED_BUDGET // (probe.num_diagrams * probe.dim**2))
    return max(_FEWEST_SAMPLES, affordable)


def error_law(
    probe: Probe, *, samples: int | None = None, seed: Seed = 0, confidence: float = 0.95
) -> ErrorLaw:
    """Find the law of the diamond distance between a gate and one outcome of this probe.

    The outcome has the density p(Û|U) = |Σ a_λ χ_λ(U†Û)|² of Definition 12. By covariance (Fact 13)
    the law of its error does not depend on the gate. It comes from quadrature for d ≤ 4, and from
    exact samples above that or when `samples` is given.

    Args:
        probe: Any probe.
        samples: How many outcomes to draw, from 2 to 10⁷. Above d = 4 the default falls with d,
            and with the diagrams of a probe that must be listed, from 20,000 to 20.
        seed: The seed of those draws: anything that `numpy.random.default_rng` takes.
        confidence: The chance that a sampled law's intervals hold, strictly between 0 and 1.

    Returns:
        The law, with its `cdf`, `density`, `quantile` and `moment`, and intervals for them.

    Raises:
        InputError: If an argument is out of range, the samples do not fit in memory, or the probe
            is too large to list, integrate or sample.

    Example:
        >>> from parallel_tomo import sine_probe
        >>> round(error_law(sine_probe(dim=2, queries=5)).moment(2), 9)
        1.0
    """
    dim, rng = checked_probe(probe).dim, generator(seed)
    confidence = open_fraction("confidence", confidence)
    if samples is None and dim <= MAX_QUADRATURE_DIM:
        return QuadratureLaw(probe, "quadrature", 1.0, Survival(probe))
    if samples is None:
        samples = _default_samples(probe)
    samples = whole_number("samples", samples, least=2, most=MAX_SHOTS)
    require_memory(
        _BYTES_PER_ANGLE * samples * dim, f"{samples:,} samples at d={dim}", "Ask for fewer."
    )
    errors = np.sort(distance_from_angles(draw_eigenangles(probe, samples, rng)))
    return SampledLaw(probe, "sampled", confidence, errors)
