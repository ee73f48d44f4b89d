"""Which noiseless route to take on Aer. A route is laid out once, to be priced and then run."""

from collections.abc import Iterator

from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.circuits.sizes import ANALYTIC_ADVICE, MAX_CIRCUIT_DIM
from parallel_tomo.engines.advice import smaller_probe_advice
from parallel_tomo.engines.aer.noiseless import (
    STATE_COPIES,
    BranchStates,
    CircuitState,
    MeasuredCircuit,
    Route,
)
from parallel_tomo.engines.aer.schedule import factors, step_runs
from parallel_tomo.engines.aer.state_sizes import IrrepSizes, SliceState, staircase
from parallel_tomo.engines.aer.supports import MOST_QUBITS
from parallel_tomo.engines.interface import LONG_SECONDS
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, format_bytes, memory_budget
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.clebsch_gordan import last_move
from parallel_tomo.probes.probe import Probe

Choice = tuple[str, str]
"""A layout and a measurement."""

MOST_LITERAL_FIRST: tuple[Choice, ...] = (
    ("paper", "circuit"),
    ("compact", "circuit"),
    ("paper", "state"),
    ("compact", "state"),
    ("streamed", "circuit"),
    ("streamed", "state"),
)
PATIENCE_SECONDS = 8.0
STREAMED_CIRCUIT_SECONDS = 2.0
"""The streamed layout is there for its reach, so its circuit measurement gets less patience."""
_MOST_QUICK_QUBITS = 26
"""No route with a state this large answers in seconds, on any machine."""


def quick_route(probe: Probe, shots: int) -> Route | None:
    """The most literal route that answers in seconds, if any does."""
    routes = _routes(probe, "auto", "auto", _MOST_QUICK_QUBITS)
    return _first_that_fits((route for route in routes if _is_quick(route, shots)), analytic=True)


def choose_route(probe: Probe, shots: int, layout: str, measurement: str) -> Route:
    """A quick route, else the fastest that fits in memory, else a refusal."""

    def ranked() -> Iterator[Route]:
        slow = []
        for route in _routes(probe, layout, measurement, _most_qubits()):
            if _is_quick(route, shots):
                yield route
            else:
                slow.append(route)
        yield from sorted(slow, key=lambda route: route.seconds(shots))

    route = _first_that_fits(ranked(), analytic=False)
    if route is None:
        raise InputError(_refusal(probe, layout, measurement))
    if (seconds := route.seconds(shots)) > LONG_SECONDS:
        note(
            f"the {route.layout} layout with the {route.measurement} measurement may take "
            f"{seconds / 60:,.0f} minutes on Aer"
        )
    return route


def _is_quick(route: Route, shots: int) -> bool:
    is_streamed_circuit = (route.layout, route.measurement) == ("streamed", "circuit")
    patience = STREAMED_CIRCUIT_SECONDS if is_streamed_circuit else PATIENCE_SECONDS
    return route.seconds(shots) <= patience


def _first_that_fits(ranked: Iterator[Route], *, analytic: bool) -> Route | None:
    """The choice depends on the machine only through its memory, and then a note says so.

    `analytic` says whether the analytic engine runs if no route fits.
    """
    best = next(ranked, None)
    if best is None or best.memory <= memory_budget():
        return best
    chosen = next((route for route in ranked if route.memory <= memory_budget()), None)
    if chosen or analytic:
        flags = "--engine analytic"
        if chosen:
            flags = f"--layout {chosen.layout} --measurement {chosen.measurement}"
        note(
            f"there is too little memory for the {best.layout} layout with the "
            f"{best.measurement} measurement. With more, the same seed gives another result; "
            f"{flags} repeats this one anywhere"
        )
    return chosen


def _choices(layout: str, measurement: str) -> list[Choice]:
    if layout != "auto" and (layout, "state") not in MOST_LITERAL_FIRST:
        # Such a layout never holds the irreps, and runs only when it is named.
        if measurement == "state":
            raise InputError(f"the {layout} layout has only the circuit measurement")
        return [(layout, "circuit")]
    return [
        choice
        for choice in MOST_LITERAL_FIRST
        if layout in ("auto", choice[0]) and measurement in ("auto", choice[1])
    ]


def _routes(probe: Probe, layout: str, measurement: str, most_qubits: int) -> Iterator[Route]:
    """The routes that the choices allow, most literal first, but for the hopeless ones."""
    designs = {}
    for choice in _choices(layout, measurement):
        name = choice[0]
        if _is_hopeless(probe, choice, most_qubits):
            continue
        if choice == ("streamed", "state"):
            yield BranchStates(probe, name)
            continue
        if name not in designs:
            designs[name] = LAYOUTS[name].build(probe)
        yield (MeasuredCircuit if choice[1] == "circuit" else CircuitState)(
            probe, name, designs[name]
        )


def _most_qubits() -> int:
    """Beyond this, half of one state is too large already. A quick route is always priced."""
    return max((memory_budget() // AMPLITUDE_BYTES).bit_length(), _MOST_QUICK_QUBITS)


def _is_hopeless(probe: Probe, choice: Choice, most_qubits: int) -> bool:
    """Whether the state is too large to be worth pricing, or the layout refuses the probe."""
    is_too_wide = probe.dim > MAX_CIRCUIT_DIM or _rough_qubits(probe, choice) > most_qubits
    return is_too_wide or LAYOUTS[choice[0]].refusal(probe) is not None


def _rough_qubits(probe: Probe, choice: Choice) -> int:
    """The qubits that the route's price would give, found without listing the probe."""
    if choice == ("streamed", "state"):
        _, without_full_columns = factors(staircase(probe))
        return step_runs(last_move(without_full_columns))[-1].num_qubits
    wires_per_query = LAYOUTS[choice[0]].wires_per_query
    return int(SliceState.of(probe, wires_per_query, IrrepSizes.estimated(probe)).qubits)


def route_needs(probe: Probe, choice: Choice) -> tuple[int, int]:
    """A route's bytes and qubits; rough figures if it is hopeless."""
    for route in _routes(probe, *choice, _most_qubits()):
        return route.memory, route.qubits
    qubits = _rough_qubits(probe, choice)
    # All branches are held at the end, which the width of one of them leaves out.
    are_counted = choice == ("streamed", "state") and qubits <= MOST_QUBITS
    branches = probe.num_diagrams if are_counted else 1
    return AMPLITUDE_BYTES * max(STATE_COPIES, branches) << min(qubits, 10**6), qubits


def _refusal(probe: Probe, layout: str, measurement: str) -> str:
    choices = _choices(layout, measurement)[::-1]
    # Memory is beside the point for a dimension, or a layout of its own kind, that is refused.
    is_own_kind = choices[0] not in MOST_LITERAL_FIRST
    if (probe.dim > MAX_CIRCUIT_DIM or is_own_kind) and (
        refusal := LAYOUTS[choices[0][0]].refusal(probe)
    ):
        return refusal
    needs = {choice: route_needs(probe, choice) for choice in choices}
    best = min(choices, key=needs.__getitem__)
    memory, qubits = needs[best]
    if memory <= memory_budget() and (refusal := LAYOUTS[best[0]].refusal(probe)):
        return refusal

    def fits(smaller: Probe) -> bool:
        routes = _routes(smaller, layout, measurement, _most_qubits())
        return any(route.memory <= memory_budget() for route in routes)

    advice = smaller_probe_advice(probe, fits)
    if best != MOST_LITERAL_FIRST[-1]:
        advice.append("--layout streamed --measurement state, with no --frames, reaches furthest.")
    return (
        f"the {probe} does not fit on Aer: the {best[0]} layout with the {best[1]} measurement "
        f"needs about {qubits:,} qubits and {format_bytes(memory)} of memory, and "
        f"{format_bytes(memory_budget())} is available. {' '.join([*advice, ANALYTIC_ADVICE])}"
    )
