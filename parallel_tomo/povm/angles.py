"""Exact draws of one angle whose density is a trigonometric polynomial."""

import numpy as np


def grid_length(degree: int) -> int:
    """A grid on the circle fine enough to determine a polynomial of this degree."""
    return 1 << (2 * degree).bit_length()


def draw_angle(density: np.ndarray, upper: float, rng: np.random.Generator) -> float:
    """Draw from [0, upper], given the density's values on an even grid over [0, 2π)."""
    spectrum = np.fft.rfft(density)
    mean, waves = spectrum[0].real, 2 * spectrum[1:]
    rates = 1j * np.arange(1, len(spectrum))
    integrated = waves / rates
    offset = integrated.sum().real
    target = rng.random() * (mean * upper + (integrated @ np.exp(rates * upper)).real - offset)
    # Newton's method on the cumulative distribution, kept inside a shrinking bracket.
    low, high, angle = 0.0, upper, upper / 2
    for _ in range(100):
        phases = np.exp(rates * angle)
        excess = mean * angle + (integrated @ phases).real - offset - target
        low, high = (low, angle) if excess > 0 else (angle, high)
        slope = mean + (waves @ phases).real
        step = excess / slope if slope > 0 else np.inf
        if abs(step) < 1e-9 or high - low < 1e-12:
            break
        angle = angle - step if low < angle - step < high else (low + high) / 2
    return float(angle)


def draw_index(weights: np.ndarray, rng: np.random.Generator) -> int:
    """Draw a position with probability proportional to its weight."""
    totals = np.cumsum(weights)
    return int(np.searchsorted(totals, rng.random() * totals[-1], side="right"))
