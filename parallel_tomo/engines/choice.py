"""From what the user asked for to the one engine that will run."""

from dataclasses import replace

from parallel_tomo.engines.aer.noiseless import MeasuredCircuit
from parallel_tomo.engines.aer.routes import choose_route, quick_route
from parallel_tomo.engines.analytic import ANALYTIC_RAN, AnalyticEngine, analytic_engine
from parallel_tomo.engines.cat import analytic_cat_engine
from parallel_tomo.engines.interface import Engine
from parallel_tomo.engines.request import Request
from parallel_tomo.ground.foreign import NoiseLike, QiskitSampler
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.povm.frames import share_shots
from parallel_tomo.probes.probe import Probe


def choose_engine(probe: Probe, shots: int, request: Request, *, is_seeded: bool = True) -> Engine:
    """Only "auto" may give up circuits, and then it says so.

    Each engine is imported once it is chosen, so that the analytic one needs no Qiskit.
    """
    if request.sampler is not None:
        return _on_sampler(probe, request.sampler, request, is_seeded)
    if not probe.is_covariant:
        return _for_the_cat(probe, shots, request)
    if request.engine == "analytic":
        return analytic_engine(probe, request.frames, is_ideal=request.is_ideal)
    if request.noise is not None:
        return _under_noise(probe, request.noise, request)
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

    engine = sampler_engine(probe, request.layout, request.frames, sampler, request.backend)
    if is_seeded:
        note_if_unseeded(sampler)
    return engine


def _under_noise(probe: Probe, given: NoiseLike, request: Request) -> Engine:
    from parallel_tomo.engines.aer.noisy import noisy_engine
    from parallel_tomo.engines.noise import as_noise

    noise = as_noise(given, request.noise_on, request.readout_error)
    return noisy_engine(probe, request.layout, request.frames, noise)


def _for_the_cat(probe: Probe, shots: int, request: Request) -> Engine:
    """Its exact law takes noise too, and it has one circuit, so there are no routes to weigh."""
    if law := analytic_cat_engine(probe, shots, request):
        return law
    if request.noise is not None:
        return _under_noise(probe, request.noise, request)
    if request.measurement == "state":
        raise InputError("the state measurement draws the paper's POVM, which the cat lacks")
    from parallel_tomo.engines.aer.cat import noiseless_cat_engine

    return noiseless_cat_engine(probe, request.layout, request.frames)
