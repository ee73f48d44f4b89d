"""Exact, independent draws of the deviation U†Û, whose law does not depend on U."""

import numpy as np

from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.povm.listed_sampler import listed_sampler
from parallel_tomo.probes.probe import Probe


def draw_eigenangles(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    """Eigenangles of U†Û, of shape (count, d). The free global phase puts one of them at 0."""
    sampler = listed_sampler(probe)
    angles = np.empty((count, probe.dim))
    for start in range(0, count, sampler.batch):
        part = angles[start : start + sampler.batch]
        part[:] = sampler.draw(len(part), rng)
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))


def draw_deviations(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws of U†Û, of shape (count, d, d). By covariance their eigenbases are Haar-random."""
    phases = np.exp(1j * draw_eigenangles(probe, count, rng))
    bases = haar_unitaries(probe.dim, count, rng)
    return (bases * phases[:, None, :]) @ dagger(bases)
