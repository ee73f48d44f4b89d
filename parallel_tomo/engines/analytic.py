"""The analytic engine: it predicts the protocol's outcomes from U, and runs no circuit."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.limits import checked_shots
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, require_memory
from parallel_tomo.ground.notes import InputError
from parallel_tomo.inference.readings import Readings
from parallel_tomo.probes.probe import Probe, check_gate_fits
from parallel_tomo.results.result import Origin

ANALYTIC_RAN = "circuits are out of quick reach here; the analytic engine ran"

# The outcomes, and the Gaussian matrices, bases and products that they are made from.
_COPIES_AT_PEAK = 6


@dataclass(frozen=True)
class AnalyticEngine(Engine):
    probe: Probe

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        outcomes = analytic_outcomes(gate.unitary, self.probe, shots, rng)
        return Run(Readings.independent(outcomes), Origin("analytic"))


def analytic_engine(probe: Probe, frames: int | None, *, is_ideal: bool) -> AnalyticEngine:
    """For the paper's probes, whose exact law is that of independent noiseless shots."""
    if not is_ideal:
        raise InputError(
            "the analytic engine runs no circuit, so it has no noise, except for the cat probe"
        )
    if frames is not None:
        raise InputError(
            "with the analytic engine each shot has its own frame; drop --frames or --engine"
        )
    return AnalyticEngine(probe)


def analytic_outcomes(
    unitary: np.ndarray, probe: Probe, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """Exact, independent draws from p(Û|U). By Fact 13, U†Û has the same law for every U."""
    check_gate_fits(probe, len(unitary))
    dim, shots = probe.dim, checked_shots(shots)
    size = _COPIES_AT_PEAK * AMPLITUDE_BYTES * shots * dim**2
    require_memory(size, f"drawing {shots:,} outcomes at d={dim}", "Ask for fewer shots.")
    return unitary @ draw_deviations(probe, shots, rng)
