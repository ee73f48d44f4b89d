"""Exact, independent draws of the deviation U†Û, whose law does not depend on U."""

import numpy as np

from parallel_tomo.analytic.listed_sampler import listed_sampler
from parallel_tomo.analytic.slater_sampler import SlaterSampler
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.numerics.spectrum import wrapped
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe
from parallel_tomo.reporting import progress


def draw_eigenangles(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    """Eigenangles of U†Û, of shape (count, d). The free global phase puts one of them at 0."""
    sampler = SlaterSampler(probe.wave) if isinstance(probe, SlaterProbe) else listed_sampler(probe)
    angles = np.empty((count, probe.dim))
    with progress("Drawing outcomes", count) as advance:
        for start in range(0, count, sampler.batch):
            part = angles[start : start + sampler.batch]
            part[:] = wrapped(sampler.draw(len(part), rng))
            advance(len(part))
    return angles


def draw_deviations(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws of U†Û, of shape (count, d, d). By covariance their eigenbases are Haar-random."""
    phases = np.exp(1j * draw_eigenangles(probe, count, rng))
    bases = haar_unitaries(probe.dim, count, rng)
    return (bases * phases[:, None, :]) @ dagger(bases)
