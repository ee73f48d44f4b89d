"""Bitstrings of the oscillators' POVM, where its grid is too large to list."""

from math import lgamma

import numpy as np

from parallel_tomo.numerics.bits import scatter_bits


def unit_vector(gate):
    """The x of gate ∝ x₀ − i x₁ Z − i x₂ X − i x₃ Y."""
    (z, _), (w, _) = gate / np.sqrt(np.linalg.det(gate))
    return np.array([z.real, -z.imag, -w.imag, w.real])


def nearest_numbers(povm, gate, offsets):
    """What the four axes read at the nodes nearest to √n·gate + offsets, as [point, axis]."""
    points = np.sqrt(povm.queries) * unit_vector(gate) + offsets
    return 2 * np.abs(np.abs(points[..., None]) - povm.nodes).argmin(axis=-1) + (points < 0)


def bitstrings_of(povm, numbers):
    return sum(map(scatter_bits, numbers.T.astype(object), povm.axes))


def draw_bitstrings(probe, povm, gate, shots, rng, reach=2.5):
    """Draws from w_k·p(g_k|gate), among the nodes within `reach` of the peak on every axis.

    Also returns the chance of that box and of its mirror image, which has the same gates.
    """
    n, direction = povm.queries, unit_vector(gate)
    signed = np.multiply.outer(povm.nodes, [1, -1]).ravel()
    numbers = [np.flatnonzero(np.abs(signed - np.sqrt(n) * x) < reach) for x in direction]
    grid = np.ix_(*numbers)
    squares = sum(signed[axis] ** 2 for axis in grid)
    angle = np.arccos(
        sum(signed[axis] * x for axis, x in zip(grid, direction, strict=True)) / squares**0.5
    )
    # The sum of characters is smooth, so a fine table of it will do.
    knots = np.linspace(1e-9, angle.max(), 20_000)
    waves = sum(a * np.sin((p - q + 1) * knots) for (p, q), a in probe.amplitudes().items())
    logs = sum(np.take(povm.log_weights, axis // 2) for axis in grid) + n * np.log(squares)
    law = (
        np.exp(logs - lgamma(n + 2)) * (np.interp(angle, knots, waves / np.sin(knots)) / np.pi) ** 2
    )
    drawn = np.unravel_index(rng.choice(law.size, shots, p=law.ravel() / law.sum()), law.shape)
    read = np.transpose([axis[places] for axis, places in zip(numbers, drawn, strict=True)])
    return bitstrings_of(povm, read ^ rng.integers(2, size=(shots, 1))), 2 * law.sum()
