"""A robust mean of unitary channels, and its error bar. Needs no list of amplitudes."""

from math import ceil

import numpy as np

from parallel_tomo.group.unitaries import (
    dagger,
    diamond_distances,
    haar_unitaries,
    nearest_unitary,
)
from parallel_tomo.probes.probe import Probe


def robust_mean(outcomes: np.ndarray) -> np.ndarray:
    *batch, shots, dim, _ = outcomes.shape
    vectors = outcomes.reshape(*batch, shots, dim * dim)
    mean = vectors[..., :1, :]
    for _ in range(12):
        mean = (mean.conj() @ np.swapaxes(vectors, -1, -2)).conj() @ vectors
        mean /= np.linalg.norm(mean, axis=-1, keepdims=True)
    return nearest_unitary(mean.reshape(*batch, dim, dim))


def mean_radius(probe: Probe, shots: int, confidence: float, rng: np.random.Generator) -> float:
    from parallel_tomo.povm.sampler import draw_deviations

    simulated = min(shots, 64)
    runs = max(399 if probe.dim <= 4 else 39, ceil(1 / (1 - confidence)))
    pool = draw_deviations(probe, min(runs * simulated, 2000 if probe.dim <= 4 else 39), rng)
    errors = []
    for run in range(runs):
        bases = haar_unitaries(probe.dim, simulated, rng)
        picks = (run * simulated + np.arange(simulated)) % len(pool)
        mean = robust_mean(bases @ pool[picks] @ dagger(bases))
        errors.append(diamond_distances(np.eye(probe.dim), mean))
    rank = min(ceil(confidence * (runs + 1)), runs) - 1
    return float(np.sort(errors)[rank] * (simulated / shots) ** 0.5)
