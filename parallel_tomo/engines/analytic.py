"""The analytic engine: it predicts the protocol's outcomes from U, and runs no circuit."""

import numpy as np

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.limits import checked_shots, require_memory
from parallel_tomo.probes.probe import Probe, check_gate_fits

# The outcomes, and the Gaussian matrices, bases and products that they are made from.
_COPIES_AT_PEAK = 6


def analytic_outcomes(
    unitary: np.ndarray, probe: Probe, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """Exact, independent draws from p(Û|U), of shape (shots, d, d)."""
    check_gate_fits(probe, len(unitary))
    dim, shots = probe.dim, checked_shots(shots)
    size = _COPIES_AT_PEAK * 16 * shots * dim**2
    require_memory(size, f"drawing {shots:,} outcomes at d={dim}", "Ask for fewer shots.")
    return unitary @ draw_deviations(probe, shots, rng)
