"""The whole protocol: gate and probe in, estimate out."""

from dataclasses import dataclass, field

import numpy as np

from parallel_tomo.circuits.gates import GateLike, as_unitary
from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.engines.analytic import analytic_outcomes
from parallel_tomo.engines.routes import Route, choose_route, quick_route, routes
from parallel_tomo.group.unitaries import Seed, diamond_distances, fix_phase, generator
from parallel_tomo.inference.boosting import boost
from parallel_tomo.inference.combine import combine
from parallel_tomo.inference.plan import Plan
from parallel_tomo.limits import checked_shots, one_of, open_fraction, require_memory
from parallel_tomo.probes.probe import Probe, check_gate_fits

ENGINES = ("auto", "aer", "analytic")
MEASUREMENTS = ("auto", "circuit", "state")
DEFAULT_SHOTS = 100
DEFAULT_CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate, and what made it."""

    unitary: np.ndarray
    """The shots combined, with the global phase fixed."""
    radius: float
    """With probability `confidence`, the gate is within this diamond distance of `unitary`."""
    confidence: float
    outcomes: np.ndarray = field(repr=False)
    """(shots, d, d): independent draws from p(Û|U)."""
    probe: Probe
    engine: str
    layout: str | None
    measurement: str | None
    qubits: int | None
    """The width of the widest run on Aer. The last three are None for the analytic engine."""
    method: str
    """How the shots were combined."""

    @property
    def shots(self) -> int:
        return len(self.outcomes)

    @property
    def queries(self) -> int:
        """The queries of one shot."""
        return self.probe.queries


def diamond_distance(first: GateLike, second: GateLike) -> float:
    """The diamond norm of the difference of two gates' channels, in [0, 2].

    >>> round(diamond_distance([[1, 0], [0, 1]], [[0, 1], [1, 0]]), 12)
    2.0
    """
    one, other = as_unitary(first), as_unitary(second)
    if len(one) != len(other):
        raise ValueError(f"the gates have different dimensions, {len(one)} and {len(other)}")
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
) -> Result:
    """Run the protocol on `gate`, `shots` times, and combine the outcomes.

    With a probe, the defaults are 100 shots and a 95% error bar. With a plan, they are the plan's
    copies and its promise. "auto" takes the most literal choice that answers in seconds. Naming a
    layout or a measurement asks for Aer, and Aer runs or refuses: it never falls back.
    """
    unitary = as_unitary(gate)
    plan, probe = (probe, probe.probe) if isinstance(probe, Plan) else (None, probe)
    check_gate_fits(probe, len(unitary))
    if shots is None:
        shots = plan.copies if plan else DEFAULT_SHOTS
    shots = checked_shots(shots)
    promised = plan if plan and shots == plan.copies and confidence is None else None
    level = open_fraction("confidence", DEFAULT_CONFIDENCE if confidence is None else confidence)
    require_memory(4 * shots * unitary.nbytes, f"holding {shots:,} outcomes", "Use fewer shots.")
    rng = generator(seed)

    route = _route(probe, shots, engine, layout, measurement)
    if route is None:
        outcomes = analytic_outcomes(unitary, probe, shots, rng)
    else:
        from parallel_tomo.engines.aer import aer_outcomes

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
        probe=probe,
        engine="aer" if route else "analytic",
        layout=route.layout if route else None,
        measurement=route.measurement if route else None,
        qubits=route.qubits if route else None,
        method=method,
    )


def _route(probe: Probe, shots: int, engine: str, layout: str, measurement: str) -> Route | None:
    """How to run on Aer, or None for the analytic engine."""
    engine = one_of("engine", engine, ENGINES)
    layout = one_of("layout", layout, ("auto", *LAYOUTS))
    measurement = one_of("measurement", measurement, MEASUREMENTS)
    names_a_circuit = (layout, measurement) != ("auto", "auto")
    if engine == "analytic":
        if names_a_circuit:
            raise ValueError(
                "the analytic engine runs no circuit, so it takes no layout or measurement"
            )
        return None
    if engine == "aer" or names_a_circuit:
        return choose_route(probe, shots, layout, measurement)
    return quick_route(routes(probe, shots, layout, measurement))
