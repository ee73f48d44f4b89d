"""The whole protocol: gate and probe in, estimate out."""

from typing import Any

import numpy as np

from parallel_tomo.circuits.layouts import LAYOUTS, blueprint
from parallel_tomo.engines.aer.routes import Route, choose_route, quick_route, routes
from parallel_tomo.engines.analytic import analytic_outcomes
from parallel_tomo.gates.matrix import GateLike, as_circuit, as_unitary
from parallel_tomo.group.unitaries import Seed, diamond_distances, fix_phase, generator
from parallel_tomo.inference.boosting import boost
from parallel_tomo.inference.combine import combine
from parallel_tomo.inference.estimator import infer, note_doubts
from parallel_tomo.limits import checked_shots, one_of, open_fraction, require_memory
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe, check_gate_fits
from parallel_tomo.reporting import InputError, note
from parallel_tomo.result import Result

ENGINES = ("auto", "aer", "analytic")
MEASUREMENTS = ("auto", "circuit", "state")
DEFAULT_SHOTS = 100
DEFAULT_CONFIDENCE = 0.95


def diamond_distance(first: GateLike, second: GateLike) -> float:
    """The diamond norm of the difference of two gates' channels, in [0, 2].

    >>> round(diamond_distance([[1, 0], [0, 1]], [[0, 1], [1, 0]]), 12)
    2.0
    """
    one, other = as_unitary(first), as_unitary(second)
    if len(one) != len(other):
        raise InputError(f"the gates have different dimensions, {len(one)} and {len(other)}")
    return float(diamond_distances(one, other))


def estimate(
    gate: GateLike,
    probe: Probe | Plan,
    *,
    shots: int | None = None,
    seed: Seed = None,
    engine: str = "auto",
    layout: str = "auto",
    measurement: str = "auto",
    confidence: float | None = None,
    noise: Any = None,
    noise_on: str = "circuit",
    sampler: Any = None,
    backend: Any = None,
    frames: int | None = None,
) -> Result:
    """Run the protocol on `gate`, `shots` times, and combine the outcomes.

    With a probe, the defaults are 100 shots and a 95% error bar. With a plan, they are the plan's
    copies and its promise. "auto" takes the most literal choice that answers in seconds. Naming a
    layout or a measurement asks for Aer, and Aer runs or refuses: it never falls back.

    `noise` is a depolarising rate per CX, an Aer `NoiseModel`, or a backend or its name; `noise_on`
    is "circuit" or "oracle". `sampler` is any SamplerV2, and the circuits are mapped to its own
    backend or to `backend`. Either way the shots share `frames` frames (10 by default), and the
    layout is compact unless another is named.
    """
    written = as_circuit(gate)
    unitary = as_unitary(gate if written is None else written)
    plan, probe = (probe, probe.probe) if isinstance(probe, Plan) else (None, probe)
    check_gate_fits(probe, len(unitary))
    if shots is None:
        shots = plan.copies if plan else DEFAULT_SHOTS
    shots = checked_shots(shots)
    promised = plan if plan and shots == plan.copies and confidence is None else None
    level = open_fraction("confidence", DEFAULT_CONFIDENCE if confidence is None else confidence)
    require_memory(4 * shots * unitary.nbytes, f"holding {shots:,} outcomes", "Use fewer shots.")
    rng = generator(seed)

    one_of("engine", engine, ENGINES)
    one_of("layout", layout, ("auto", *LAYOUTS))
    one_of("measurement", measurement, MEASUREMENTS)
    _check_sources(engine, measurement, noise, noise_on, sampler, backend, frames)
    if noise is not None or sampler is not None:
        if plan:
            note(
                "a plan's promise holds without noise only; this error bar is fitted to the counts"
            )
        gate = unitary if written is None else written
        sources = {"noise": noise, "noise_on": noise_on, "sampler": sampler, "backend": backend}
        return _estimate_from_counts(gate, probe, shots, frames, layout, level, rng, **sources)

    route = _route(probe, shots, engine, layout, measurement)
    if route is None:
        outcomes = analytic_outcomes(unitary, probe, shots, rng)
    else:
        from parallel_tomo.engines.aer.noiseless import aer_outcomes

        outcomes = aer_outcomes(
            unitary, probe, shots, rng, layout=route.layout, measurement=route.measurement
        )

    # From here on, nothing sees the gate.
    if promised is None:
        combined = combine(probe, outcomes, confidence=level, rng=rng)
        best, radius, method = combined.unitary, combined.radius, combined.method
    else:
        radius, level = promised.epsilon, 1 - promised.eta
        best = outcomes[0] if shots == 1 else boost(outcomes, radius / 3)
        method = "single shot" if shots == 1 else "majority"
    return Result(
        unitary=fix_phase(best),
        radius=radius,
        confidence=level,
        outcomes=outcomes,
        shots=shots,
        probe=probe,
        engine="aer" if route else "analytic",
        layout=route.layout if route else None,
        measurement=route.measurement if route else None,
        qubits=route.qubits if route else None,
        method=method,
    )


def _route(probe: Probe, shots: int, engine: str, layout: str, measurement: str) -> Route | None:
    """How to run on Aer, or None for the analytic engine."""
    names_a_circuit = (layout, measurement) != ("auto", "auto")
    if engine == "analytic":
        if names_a_circuit:
            raise InputError(
                "the analytic engine runs no circuit, so it takes no layout or measurement"
            )
        return None
    if engine == "aer" or names_a_circuit:
        return choose_route(probe, shots, layout, measurement)
    return quick_route(routes(probe, shots, layout, measurement))


def _check_sources(
    engine: str,
    measurement: str,
    noise: Any,
    noise_on: str,
    sampler: Any,
    backend: Any,
    frames: Any,
) -> None:
    """Refuse choices that contradict each other, or that would silently do nothing."""
    counted = noise is not None or sampler is not None
    for is_wrong, why in (
        (noise is not None and sampler is not None, "give noise or a sampler, which has its own"),
        (
            noise is None and noise_on != "circuit",
            "noise_on says where noise acts, and none is given",
        ),
        (
            backend is not None and sampler is None,
            "backend is what a sampler runs on; to simulate a device, give it as the noise",
        ),
        (
            frames is not None and not counted,
            "without noise or a sampler, each shot has its own frame, so frames cannot be set",
        ),
        (sampler is not None and engine != "auto", f"a sampler replaces the {engine} engine"),
        (
            counted and engine == "analytic",
            "the analytic engine runs no circuit, so it has no noise",
        ),
        (counted and measurement == "state", "noise and samplers need the circuit measurement"),
    ):
        if is_wrong:
            raise InputError(why)


def _estimate_from_counts(
    gate: GateLike,
    probe: Probe,
    shots: int,
    frames: int | None,
    layout: str,
    confidence: float,
    rng: np.random.Generator,
    *,
    noise: Any,
    noise_on: str,
    sampler: Any,
    backend: Any,
) -> Result:
    from parallel_tomo.engines.aer.noise import as_noise
    from parallel_tomo.engines.counted import noisy_run, sampler_run, share_shots

    # Noise tells the layouts apart, so "auto" may not pick whichever is quickest.
    design = blueprint(probe, "compact" if layout == "auto" else layout)
    shares = share_shots(shots, frames)
    if sampler is None:
        run = noisy_run(gate, design, shares, rng, as_noise(noise, noise_on))
    else:
        run = sampler_run(gate, design, shares, rng, sampler, backend)
    readings = run.readings
    fit = infer(probe, readings, confidence, rng)
    note_doubts(readings, fit)
    return Result(
        unitary=fix_phase(fit.unitary),
        radius=fit.radius,
        confidence=confidence,
        outcomes=rng.permutation(np.repeat(readings.outcomes, readings.counts, axis=0)),
        shots=readings.shots,
        probe=probe,
        engine="aer" if sampler is None else "sampler",
        layout=design.layout,
        measurement="circuit",
        qubits=run.qubits,
        method=fit.method,
        noise=run.noise,
        frames=run.frames,
        leakage=readings.leakage,
        noise_floor=fit.noise_floor,
        ambiguous=fit.ambiguous,
    )
