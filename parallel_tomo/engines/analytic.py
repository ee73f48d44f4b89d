"""The analytic engine: it predicts a scheme's shots from U, and runs no circuit."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.engines.rates import SIMPLE_MODEL, rates_of
from parallel_tomo.engines.request import Request
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.rates import Rates
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Shots
from parallel_tomo.schemes.registry import SCHEMES, scheme_of, share_shots

ANALYTIC_RAN = "circuits are out of quick reach here; the analytic engine ran"
_WHAT_RAN = "Aer applied nothing; NumPy drew the shots from their exact law, given the gate"


@dataclass(frozen=True)
class AnalyticEngine(Engine):
    probe: Probe
    frames: int | None = None
    rates: Rates | None = None

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        scheme = scheme_of(self.probe)
        shares = share_shots(self.probe, shots, self.frames) if scheme.law_takes_noise else None
        readings = scheme.draw(self.probe, gate, Shots(shots, shares, self.rates), rng)
        frames = None if shares is None else len(shares)
        noise = None if self.rates is None else str(self.rates)
        return Run(readings, Origin("analytic", _WHAT_RAN, frames=frames, noise=noise))


def analytic_engine(probe: Probe, request: Request) -> AnalyticEngine:
    if refusal := analytic_refusal(probe, request):
        raise InputError(refusal)
    return AnalyticEngine(probe, request.frames, _rates(request))


def analytic_refusal(probe: Probe, request: Request) -> str | None:
    """Why the scheme's exact law cannot serve this request, if it cannot."""
    if scheme_of(probe).law_takes_noise:
        if request.noise is not None and _rates(request) is None:
            return f"the analytic engine takes a rate, or {SIMPLE_MODEL}; Aer takes any"
        return None
    if not request.is_ideal:
        others = " and ".join(scheme.subject for scheme in SCHEMES if scheme.law_takes_noise)
        return f"the analytic engine runs no circuit, so it has no noise, except for {others}"
    if request.frames is not None:
        return "with the analytic engine each shot has its own frame; drop --frames or --engine"
    return None


def _rates(request: Request) -> Rates | None:
    if request.noise is None:
        return None
    return rates_of(request.noise, request.readout_error, oracle_only=request.noise_on == "oracle")
