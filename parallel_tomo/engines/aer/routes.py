"""Which noiseless route to take on Aer. A route is laid out once, to be priced and then run."""

from collections.abc import Callable, Iterator

from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.circuits.sizes import ANALYTIC_ADVICE, MAX_CIRCUIT_DIM
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.aer.noiseless import (
    STATE_COPIES,
    BranchStates,
    CircuitState,
    MeasuredCircuit,
    Route,
)
from parallel_tomo.engines.aer.schedule import factors, step_runs
from parallel_tomo.group.clebsch_gordan import last_move
from parallel_tomo.group.diagrams import irrep_dim
from parallel_tomo.limits import AMPLITUDE_BYTES, format_bytes, memory_budget
from parallel_tomo.probes.families import FAMILIES, fewest_queries, named_probe, probe_refusal
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError, note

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
_MOST_QUERIES_ADVISED = 2**12


def quick_route(probe: Probe, shots: int) -> Route | None:
    """The most literal route that answers in seconds, if any does."""
    return _pick(_routes(probe, "auto", "auto"), shots, PATIENCE_SECONDS)


def choose_route(probe: Probe, shots: int, layout: str, measurement: str) -> Route:
    """A quick route, else the fastest that fits in memory, else a refusal."""
    route = _pick(_routes(probe, layout, measurement), shots, float("inf"))
    if route is None:
        raise InputError(_refusal(probe, layout, measurement))
    return route


def _pick(routes: Iterator[Route], shots: int, most_seconds: float) -> Route | None:
    """The choice depends on the machine only through its memory, and then a note says so."""
    priced = []
    for route in routes:
        priced.append((max(route.seconds(shots), PATIENCE_SECONDS), route))
        if priced[-1][0] == PATIENCE_SECONDS and route.memory <= memory_budget():
            break
    ranked = [r for seconds, r in sorted(priced, key=lambda p: p[0]) if seconds <= most_seconds]
    chosen = next((route for route in ranked if route.memory <= memory_budget()), None)
    if ranked and chosen is not ranked[0] and (chosen or most_seconds == PATIENCE_SECONDS):
        flags = "--engine analytic"
        if chosen:
            flags = f"--layout {chosen.layout} --measurement {chosen.measurement}"
        note(
            f"there is too little memory for the {ranked[0].layout} layout with the "
            f"{ranked[0].measurement} measurement. With more, the same seed gives another result; "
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


def _routes(probe: Probe, layout: str, measurement: str) -> Iterator[Route]:
    """The routes that the choices allow, most literal first, but for the hopeless ones."""
    designs = {}
    for choice in _choices(layout, measurement):
        name = choice[0]
        if _is_hopeless(probe, choice):
            continue
        if choice == ("streamed", "state"):
            yield BranchStates(probe, name)
            continue
        if name not in designs:
            designs[name] = LAYOUTS[name].build(probe)
        yield (MeasuredCircuit if choice[1] == "circuit" else CircuitState)(
            probe, name, designs[name]
        )


def _is_hopeless(probe: Probe, choice: Choice) -> bool:
    """Whether half of one state is too large already, or the layout refuses the probe."""
    if probe.dim > MAX_CIRCUIT_DIM:
        return True
    most_qubits = (memory_budget() // AMPLITUDE_BYTES).bit_length()
    is_too_wide = _rough_qubits(probe, choice) > most_qubits
    return is_too_wide or LAYOUTS[choice[0]].refusal(probe) is not None


def _rough_qubits(probe: Probe, choice: Choice) -> int:
    """The width for a staircase diagram of this size, found without listing the probe."""
    dim, queries = probe.dim, probe.queries
    rows = [2 * queries * (dim - 1 - row) // (dim * (dim - 1)) for row in range(dim)]
    rows[0] += queries - sum(rows)
    if wires := LAYOUTS[choice[0]].wires_per_query * queries:
        return wires * wire_width(dim) + (irrep_dim(tuple(rows)) - 1).bit_length()
    one_branch = step_runs(last_move(factors(tuple(rows))[1]))[-1].num_qubits
    if choice[1] == "state":
        return one_branch
    return one_branch + (min(probe.num_diagrams, queries) - 1).bit_length()


def route_needs(probe: Probe, choice: Choice) -> tuple[int, int]:
    """A route's bytes and qubits; rough figures if it is hopeless."""
    for route in _routes(probe, *choice):
        return route.memory, route.qubits
    qubits = _rough_qubits(probe, choice)
    # All branches are held at the end, which the width of one of them leaves out.
    branches = min(probe.num_diagrams, 2**20) if choice[0] == "streamed" else 1
    return AMPLITUDE_BYTES * max(STATE_COPIES, branches) << min(qubits, 10**6), qubits


def _refusal(probe: Probe, layout: str, measurement: str) -> str:
    choices = _choices(layout, measurement)[::-1]
    if probe.dim > MAX_CIRCUIT_DIM:
        return str(LAYOUTS[choices[0][0]].refusal(probe))
    needs = {choice: route_needs(probe, choice) for choice in choices}
    best = min(choices, key=needs.__getitem__)
    memory, qubits = needs[best]
    if memory <= memory_budget() and (refusal := LAYOUTS[best[0]].refusal(probe)):
        return refusal

    def fits(smaller: Probe) -> bool:
        routes = (route for choice in choices for route in _routes(smaller, *choice))
        return any(route.memory <= memory_budget() for route in routes)

    advice = []
    if largest := _largest_queries(probe.family, probe, fits):
        advice.append(f"The largest n that fits is {largest}.")
    elif largest := _largest_queries("fidelity", probe, fits):
        advice.append(f"With --probe fidelity, the largest n that fits is {largest}.")
    if best != MOST_LITERAL_FIRST[-1]:
        advice.append("--layout streamed --measurement state reaches furthest on Aer.")
    return (
        f"the {probe} does not fit on Aer: the {best[0]} layout with the {best[1]} measurement "
        f"needs about {qubits:,} qubits and {format_bytes(memory)} of memory, and "
        f"{format_bytes(memory_budget())} is available. {' '.join([*advice, ANALYTIC_ADVICE])}"
    )


def _largest_queries(family: str, probe: Probe, fits: Callable[[Probe], bool]) -> int | None:
    """By bisection. Too few queries for the family count as fitting."""
    if family not in FAMILIES:
        return None
    r = probe.options.get("r") if family == "sine" else None
    found, low = None, 0
    high = min(probe.queries + (family != probe.family), _MOST_QUERIES_ADVISED)
    while high - low > 1:
        middle = (low + high) // 2
        if middle < fewest_queries(family, probe.dim, r):
            low = middle
        elif not probe_refusal(family, probe.dim, middle, r) and fits(
            named_probe(family, probe.dim, middle, r)
        ):
            found = low = middle
        else:
            high = middle
    return found
