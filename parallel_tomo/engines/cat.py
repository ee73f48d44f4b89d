"""The analytic engine for the cat probe: shots from its exact law, with noise or without."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.analytic.cat import draw_cat_counts
from parallel_tomo.engines.analytic import ANALYTIC_RAN
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.engines.rates import SIMPLE_MODEL, Rates, rates_of
from parallel_tomo.engines.request import Request
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.inference.readings import Readings
from parallel_tomo.povm.cat import CatReadout
from parallel_tomo.povm.frames import draw_frames, share_shots
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin

# What Aer does in a few seconds. Both were measured on two cores.
_QUICK_AMPLITUDES = 1 << 23
"""In the statevectors of all frames together."""
_QUICK_NOISY_QUERIES = 30_000
"""Of all shots together."""
_QUICK_FRAMES = 300


@dataclass(frozen=True)
class AnalyticCatEngine(Engine):
    probe: Probe
    frames: int | None
    rates: Rates | None

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        readout = CatReadout.of(self.probe.queries)
        shares = share_shots(self.probe, shots, self.frames)
        frames = draw_frames(self.probe, len(shares), rng)
        faults = (self.rates or Rates()).cat_faults(_noisy_gates(gate))
        counts = draw_cat_counts(readout, gate.unitary, frames, shares, faults, rng)
        noise = None if self.rates is None else str(self.rates)
        origin = Origin("analytic", frames=len(shares), noise=noise)
        return Run(Readings.from_counts(readout, frames, counts), origin)


def _noisy_gates(gate: BlackBox) -> int:
    """A gate that was written as a circuit is queried gate for gate, and each of those can fail."""
    if gate.written is None:
        return 1
    from parallel_tomo.circuits.oracle import query_gate
    from parallel_tomo.circuits.query_basis import query_in_basis

    return query_in_basis(query_gate(gate)).count_ops().get("u", 0)


def analytic_cat_engine(probe: Probe, shots: int, request: Request) -> Engine | None:
    """The exact law, if it is asked for, or if "auto" finds that only it answers in seconds."""
    if request.engine != "analytic" and not _prefers_law(probe, shots, request):
        return None
    rates, is_oracle = None, request.noise_on == "oracle"
    if request.noise is not None:
        rates = rates_of(request.noise, request.readout_error, oracle_only=is_oracle)
        if rates is None and request.engine == "analytic":
            raise InputError(f"the analytic engine takes a rate, or {SIMPLE_MODEL}; Aer takes any")
        if rates is None:
            return None
    if request.engine == "auto":
        note(ANALYTIC_RAN)
    return AnalyticCatEngine(probe, request.frames, rates)


def _prefers_law(probe: Probe, shots: int, request: Request) -> bool:
    if request.engine != "auto" or request.names_a_circuit:
        return False
    frames = len(share_shots(probe, shots, request.frames))
    if frames > _QUICK_FRAMES:
        return True
    if request.noise is None:
        return probe.queries + 1 >= (_QUICK_AMPLITUDES // frames).bit_length()
    return probe.queries * shots > _QUICK_NOISY_QUERIES
