"""From what the user asked for to the one engine that will run."""

from dataclasses import replace

from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol
from parallel_tomo.engines.aer.noiseless import MeasuredCircuit
from parallel_tomo.engines.aer.routes import choose_route, quick_route
from parallel_tomo.engines.analytic import (
    ANALYTIC_RAN,
    AnalyticEngine,
    analytic_engine,
    analytic_refusal,
)
from parallel_tomo.engines.interface import Engine
from parallel_tomo.engines.reading import reading_engine
from parallel_tomo.engines.request import Request
from parallel_tomo.ground.foreign import NoiseLike, QiskitSampler
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.paper import PAPER_SCHEME
from parallel_tomo.schemes.registry import checked_layout, scheme_of, share_shots


def choose_engine(
    probe: Probe,
    shots: int,
    request: Request,
    nested: ArithmeticProtocol | None = None,
    *,
    is_seeded: bool = True,
) -> Engine:
    """Only "auto" may give up circuits, and then it says so.

    Each engine is imported once it is chosen, so that the analytic one needs no Qiskit.
    """
    if nested is not None:
        return reading_engine(nested, request)
    if request.sampler is not None:
        return _on_sampler(probe, request.sampler, request, is_seeded)
    if request.engine == "analytic":
        return analytic_engine(probe, request)
    if _prefers_law(probe, shots, request):
        note(ANALYTIC_RAN)
        return analytic_engine(probe, request)
    if request.engine == "gates":
        return _gate_by_gate(probe, request, "gates")
    if request.noise is not None:
        return _under_noise(probe, request.noise, request)
    if scheme_of(probe) is PAPER_SCHEME:
        return _with_short_cuts(probe, shots, request)
    if request.measurement == "state":
        raise InputError(f"the state measurement draws the paper's POVM, which the {probe} lacks")
    return _gate_by_gate(probe, request, "aer")


def _prefers_law(probe: Probe, shots: int, request: Request) -> bool:
    if request.engine != "auto" or request.names_a_circuit or request.asks_for_compiling:
        return False
    frames, is_noisy = len(share_shots(probe, shots, request.frames)), not request.is_ideal
    is_quicker = scheme_of(probe).prefers_law(probe, shots, frames, is_noisy=is_noisy)
    return is_quicker and not analytic_refusal(probe, request)


def _with_short_cuts(probe: Probe, shots: int, request: Request) -> Engine:
    """The routes of `engines.aer.routes`, which lean on the irreps of the paper's probes."""
    checked_layout(probe, request.layout)
    if request.asks_for_compiling:
        raise InputError(
            "qubits and twirl are for circuits that run gate by gate: give a backend as the noise, "
            "or a sampler; twirl also goes with any other noise, and with --engine gates"
        )
    if request.frames is not None:
        shares = share_shots(probe, shots, request.frames)
        route = choose_route(probe, len(shares), request.layout, "circuit")
        assert isinstance(route, MeasuredCircuit)
        return replace(route, shares=shares)
    if request.engine == "aer" or request.names_a_circuit:
        return choose_route(probe, shots, request.layout, request.measurement)
    if quick := quick_route(probe, shots):
        return quick
    note(ANALYTIC_RAN)
    return AnalyticEngine(probe)


def _on_sampler(probe: Probe, sampler: QiskitSampler, request: Request, is_seeded: bool) -> Engine:
    from parallel_tomo.engines.sampler import note_if_unseeded, sampler_engine

    engine = sampler_engine(probe, request, sampler)
    if is_seeded:
        note_if_unseeded(sampler)
    return engine


def _under_noise(probe: Probe, given: NoiseLike, request: Request) -> Engine:
    from parallel_tomo.engines.aer.noisy import noisy_engine
    from parallel_tomo.engines.noise import as_noise

    noise = as_noise(given, request.noise_on, request.readout_error)
    return noisy_engine(probe, request, noise)


def _gate_by_gate(probe: Probe, request: Request, name: str) -> Engine:
    from parallel_tomo.engines.aer.gates import gates_engine

    return gates_engine(probe, request, name)
