"""The whole protocol of Definition 6: check, choose, run, infer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parallel_tomo.engines.choice import choose_engine
from parallel_tomo.engines.request import Request
from parallel_tomo.ground.choices import EngineChoice, LayoutChoice, MeasurementChoice, NoiseScope
from parallel_tomo.ground.foreign import BackendLike, NoiseLike, QiskitSampler
from parallel_tomo.ground.limits import checked_shots, open_fraction
from parallel_tomo.ground.memory import require_memory
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.unitaries import Seed, diamond_distances, generator
from parallel_tomo.inference.estimator import infer, note_doubts, promised_fit
from parallel_tomo.inference.readings import Readings
from parallel_tomo.inputs.gates import GateSource, checked_gate, repeatable_seed
from parallel_tomo.inputs.layouts import checked_subject
from parallel_tomo.inputs.probes import (
    fitted_confidence,
    note_if_plan_is_changed,
    plan_with_promise,
)
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Result, make_result

DEFAULT_SHOTS = 100
_COPIES_OF_OUTCOMES = 4
"""The outcomes, and what a fit makes of them."""


def estimate(
    gate: GateSource,
    probe: Probe | Plan,
    *,
    shots: int | None = None,
    seed: Seed = None,
    engine: EngineChoice = "auto",
    layout: LayoutChoice = "auto",
    measurement: MeasurementChoice = "auto",
    confidence: float | None = None,
    noise: NoiseLike | None = None,
    noise_on: NoiseScope = "circuit",
    sampler: QiskitSampler | None = None,
    backend: BackendLike | None = None,
    frames: int | None = None,
    readout_error: float = 0.0,
    qubits: Sequence[int] | None = None,
    twirl: bool | None = None,
) -> Result:
    """Run the protocol on a gate, and combine its shots into an estimate with an error bar.

    Each shot applies U^⊗n to the probe of Definition 11 and measures the POVM of Definition 12.
    Its outcome Û has the density p(Û|U) = |Σ_λ a_λ χ_λ(U†Û)|². The estimate and its error bar
    are found from the outcomes alone. The cat probe has a measurement of its own, whose shots have
    no outcomes Û, and the gate is fitted to its bitstrings.

    Args:
        gate: U, as an array, an `Operator`, a `Gate` or a `QuantumCircuit`; or a file, a standard
            name or `haar:D`, as for `load_gate`.
        probe: A probe; or a plan, whose copies are then run and whose promise is the error bar.
            A plan for a device gives its shots and frames, and has no promise.
        shots: How often the protocol runs: by default 100 times, or the plan's copies.
        seed: Anything that `numpy.random.default_rng` takes. By default one is drawn, and the
            result has it.
        engine: "gates" hands Aer's statevector the circuits that `export` writes, and Aer draws
            the shots. "aer" reaches further by exact short cuts. Both run circuits or refuse, and
            never fall back. "analytic" draws exact outcomes from U, with no circuit; for the cat
            probe also under a rate of noise. "auto" takes "aer" where it answers in seconds.
        layout: "paper" (2n qudits), "compact" (n qudits), "streamed" (wires are reused, so the
            queries are not one slice), "oscillator" (qubits), "clifford" (a qubit, n = 2 or 3),
            "bell" (one query on whole qubits) or "cat" (that probe's own). Naming one asks for
            circuits. Gate by gate, with noise or on a sampler, "auto" is the one-slice layout with
            the fewest CX. "arithmetic", or a plan for it, goes only with the engine "analytic",
            which then draws the reading's error too.
        measurement: "circuit" reads bitstrings from the measurement's own circuit. "state" draws
            the POVM from the amplitudes that Aer returns. Naming one asks for circuits.
        confidence: The chance that the error bar holds the gate: by default 0.95, or the plan's.
        noise: A depolarising rate for each CX, an Aer `NoiseModel`, or a backend or its name.
        noise_on: "circuit" for noise on every gate, or "oracle" for the slice alone.
        sampler: Any SamplerV2, to run the circuits in place of an engine.
        backend: The device to map the sampler's circuits to; by default its own.
        frames: How many frames the shots share, as on a device. It asks for the circuit
            measurement. Gate by gate, with noise or on a sampler, the default is at least 10, and
            grows with the gate's parameters and the shots. Otherwise each shot has its own.
        readout_error: Alone or beside a rate, the chance that a measured bit is flipped.
        qubits: The device's qubits for the queries, as for `export`. They need a backend, as the
            noise or as the sampler's.
        twirl: Whether circuits that run gate by gate get randomised compiling, as for `export`.

    Returns:
        The estimate, its error bar and its true error, the outcomes, and what made them.

    Raises:
        InputError: If the gate is not unitary or does not fit the probe, if options contradict
            each other, or if the circuits that were asked for are too large for the machine.

    Example:
        >>> from parallel_tomo import sine_probe
        >>> result = estimate("h", sine_probe(2, 1000), engine="analytic", seed=1)
        >>> result.diamond_error < result.radius < 0.002
        True
    """
    # Check.
    seed_was_given, seed = seed is not None, repeatable_seed(seed)
    probe, plan, name, nested = checked_subject(probe, layout)
    box = checked_gate(gate, probe, seed)
    shots = checked_shots((plan.copies if plan else DEFAULT_SHOTS) if shots is None else shots)
    usual = fitted_confidence(plan)
    level = open_fraction("confidence", usual if confidence is None else confidence)
    size = _COPIES_OF_OUTCOMES * shots * box.unitary.nbytes
    require_memory(size, f"holding {shots:,} outcomes", "Use fewer shots.")
    rng = generator(seed)

    # Choose, and run.
    if frames is None and plan and (plan.expected or (engine == "gates" and shots == plan.copies)):
        frames = min(plan.frames, shots)
    note_if_plan_is_changed(plan, frames, shots)
    noise = 0.0 if noise is None and readout_error else noise
    request = Request(
        engine,
        name,
        measurement,
        noise,
        noise_on,
        sampler,
        backend,
        frames,
        readout_error,
        qubits,
        twirl,
    )
    chosen = choose_engine(probe, shots, request, nested, is_seeded=seed_was_given)
    run = chosen.run(box, shots, rng)

    # Infer. This never sees the gate, which the result is only compared with.
    is_ideal = request.is_ideal and run.origin.frames in (None, shots)
    if plan and not plan.expected and not is_ideal:
        note(
            "a plan's promise holds only without noise, and with a frame for each shot; "
            "this error bar is fitted to the counts"
        )
    promise = plan_with_promise(plan, shots) if is_ideal and confidence is None else None
    if promise is None:
        fit = infer(probe, run.readings, level, rng)
    else:
        fit = promised_fit(promise, run.readings.outcomes)
    note_doubts(run.readings, fit)
    readings = _shot_by_shot(run.readings, rng)
    return make_result(fit, readings, probe, run.origin, promise, seed=seed, target=box.unitary)


def _shot_by_shot(readings: Readings, rng: np.random.Generator) -> Readings:
    """One outcome for each shot, in an order that does not follow the frames."""
    if readings.are_independent or not len(readings.outcomes):
        return readings
    outcomes = rng.permutation(np.repeat(readings.outcomes, readings.counts, axis=0))
    return replace(Readings.independent(outcomes), leaked=readings.leaked)


def diamond_distance(first: GateSource, second: GateSource) -> float:
    """The diamond norm of the difference of two gates' channels (Definition 3).

    It is 2 sin(min(σ, π)/2), where σ is the shortest arc that holds the eigenangles of U†V. This
    is the full norm, as in Qiskit: I against X is 2. A global phase makes no difference.

    Args:
        first: U, in any form that `estimate` takes.
        second: V, likewise.

    Returns:
        The distance, from 0 to 2.

    Raises:
        InputError: If a gate is not unitary, or their dimensions differ.

    Example:
        >>> round(diamond_distance([[1, 0], [0, 1]], "x"), 12)
        2.0
    """
    one, other = checked_gate(first), checked_gate(second)
    if one.dim != other.dim:
        raise InputError(f"the gates have different dimensions, {one.dim} and {other.dim}")
    return float(diamond_distances(one.unitary, other.unitary))
