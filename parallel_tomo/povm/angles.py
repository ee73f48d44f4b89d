"""Exact draws of one angle whose density is a trigonometric polynomial."""

import numpy as np

_MOST_STEPS = 100
"""More than bisection alone needs to reach the narrowest bracket, which is 43."""
_SMALLEST_STEP, _NARROWEST_BRACKET = 1e-9, 1e-12
"""An angle is found to about these, which no number of shots within the limit could resolve."""


def grid_length(degree: int) -> int:
    """A grid on the circle fine enough to determine a polynomial of this degree."""
    return 1 << (2 * degree).bit_length()


def draw_angle(density: np.ndarray, upper: float, rng: np.random.Generator) -> float:
    """Draw from [0, upper], given the density's values on an even grid over [0, 2π).

    The density c₀ + Re Σ c_m exp(imα) has the integral c₀α + Re Σ c_m (exp(imα) − 1)/im. The draw
    is the angle at which that reaches a uniform fraction of its value at `upper`.
    """
    spectrum = np.fft.rfft(density)
    mean, waves = spectrum[0].real, 2 * spectrum[1:]
    rates = 1j * np.arange(1, len(spectrum))
    integrated = waves / rates
    offset = integrated.sum().real
    target = rng.random() * (mean * upper + (integrated @ np.exp(rates * upper)).real - offset)
    # Newton's method on the cumulative distribution, kept inside a shrinking bracket.
    low, high, angle = 0.0, upper, upper / 2
    for _ in range(_MOST_STEPS):
        phases = np.exp(rates * angle)
        excess = mean * angle + (integrated @ phases).real - offset - target
        low, high = (low, angle) if excess > 0 else (angle, high)
        slope = mean + (waves @ phases).real
        step = excess / slope if slope > 0 else np.inf
        if abs(step) < _SMALLEST_STEP or high - low < _NARROWEST_BRACKET:
            break
        angle = angle - step if low < angle - step < high else (low + high) / 2
    return float(angle)
