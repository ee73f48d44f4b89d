"""The Aer engine: the protocol's circuits on the statevector method."""

import numpy as np

from parallel_tomo.circuits.layouts import blueprint
from parallel_tomo.engines.aer.branches import streamed_state
from parallel_tomo.engines.aer.statevector import decoded_state, measured_outcomes
from parallel_tomo.povm.from_state import IrrepState, draw_from_state
from parallel_tomo.probes.probe import Probe


def simulated_state(unitary: np.ndarray, probe: Probe, layout: str) -> IrrepState:
    """What the circuit holds just before the measurement: ⊕ a_λ |U_λ⟩⟩/√d_λ."""
    if layout == "streamed":
        return streamed_state(probe, unitary)
    return decoded_state(blueprint(probe, layout), unitary)


def aer_outcomes(
    unitary: np.ndarray,
    probe: Probe,
    shots: int,
    rng: np.random.Generator,
    *,
    layout: str,
    measurement: str,
) -> np.ndarray:
    if measurement == "circuit":
        return measured_outcomes(blueprint(probe, layout), unitary, shots, rng)
    return draw_from_state(simulated_state(unitary, probe, layout), shots, rng)
