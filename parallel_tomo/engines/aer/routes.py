"""The ways to run the protocol on Aer: what each one costs, and which to take.

Seconds are a fixed model of a small machine and never a timing, so that a choice is reproducible.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import inf

from parallel_tomo.circuits.blocks import Increment, Isometry, Part
from parallel_tomo.circuits.layouts import MAX_CIRCUIT_DIM, blueprint, check_circuit_size
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.aer.schedule import factors, schedule, step_runs
from parallel_tomo.engines.aer.segments import Segment, decoding_segments, measuring_segments
from parallel_tomo.group.clebsch_gordan import last_move
from parallel_tomo.group.diagrams import branchings, irrep_dim
from parallel_tomo.limits import format_bytes, memory_budget
from parallel_tomo.probes.families import named_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError

MOST_LITERAL_FIRST = (
    ("paper", "circuit"),
    ("compact", "circuit"),
    ("paper", "state"),
    ("compact", "state"),
    ("streamed", "circuit"),
    ("streamed", "state"),
)
PATIENCE_SECONDS = 8.0

_INSTRUCTION_SECONDS = 4e-5
_AMPLITUDE_SECONDS = 6e-9
_STATE_COPIES = 6  # ours, Aer's, and those made on the way in and out; measured


@dataclass(frozen=True)
class Route:
    layout: str
    measurement: str
    qubits: int
    """The width of the widest Aer run. For a hopeless route, a rough figure."""
    memory: int
    seconds: float
    """Infinite for a hopeless route."""

    @property
    def fits(self) -> bool:
        return self.seconds < inf and self.memory <= memory_budget()


def routes(probe: Probe, shots: int, layout: str, measurement: str) -> Iterator[Route]:
    """The routes that "auto" or the given choices allow, most literal first."""
    return (_route(probe, shots, *choice) for choice in _choices(layout, measurement))


def _choices(layout: str, measurement: str) -> list[tuple[str, str]]:
    return [
        choice
        for choice in MOST_LITERAL_FIRST
        if layout in ("auto", choice[0]) and measurement in ("auto", choice[1])
    ]


def quick_route(allowed: Iterable[Route]) -> Route | None:
    """The most literal route that answers in seconds."""
    return next((each for each in allowed if each.fits and each.seconds <= PATIENCE_SECONDS), None)


def choose_route(probe: Probe, shots: int, layout: str, measurement: str) -> Route:
    """A quick route, else the fastest that fits in memory, else a refusal."""
    allowed = list(routes(probe, shots, layout, measurement))
    if fitting := [route for route in allowed if route.fits]:
        return quick_route(fitting) or min(fitting, key=lambda route: route.seconds)
    best = min(reversed(allowed), key=lambda route: route.memory)
    if best.memory <= memory_budget():
        check_circuit_size(probe, best.layout)

    def fits(smaller: Probe) -> bool:
        choices = reversed(_choices(layout, measurement))
        return any(_route(smaller, 1, *choice).fits for choice in choices)

    advice = []
    if largest := _largest_queries(probe.family, probe, fits):
        advice.append(f"The largest n that fits is {largest}.")
    elif largest := _largest_queries("fidelity", probe, fits):
        advice.append(f"With the fidelity probe, the largest n that fits is {largest}.")
    if (best.layout, best.measurement) != MOST_LITERAL_FIRST[-1]:
        advice.append("The streamed layout with the state measurement reaches furthest on Aer.")
    advice.append("The analytic engine predicts the outcomes at any size.")
    raise InputError(
        f"the {probe} does not fit on Aer: the {best.layout} layout with the {best.measurement} "
        f"measurement needs about {best.qubits:,} qubits and {format_bytes(best.memory)} of "
        f"memory, and {format_bytes(memory_budget())} is available. {' '.join(advice)}"
    )


def _largest_queries(family: str, probe: Probe, fits: Callable[[Probe], bool]) -> int | None:
    """By bisection. Too few queries for the family count as fitting."""
    r = probe.options.get("r") if family == "sine" else None
    found, low, high = None, 0, min(probe.queries + (family != probe.family), 2**12)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            smaller = named_probe(family, probe.dim, middle, r)
        except ValueError:
            low = middle
            continue
        if fits(smaller):
            found = low = middle
        else:
            high = middle
    return found


def _route(probe: Probe, shots: int, layout: str, measurement: str) -> Route:
    if probe.dim > MAX_CIRCUIT_DIM:
        return Route(layout, measurement, 0, 0, inf)
    rough = _rough_qubits(probe, layout)
    if (layout, measurement) == ("streamed", "circuit"):
        rough += (min(probe.num_diagrams, probe.queries) - 1).bit_length()
    if 8 << min(rough, 99) > memory_budget() or not _can_lay_out(probe, layout):
        # All branches are held at the end, which the width of one of them leaves out.
        branches = min(probe.num_diagrams, 2**20) if layout == "streamed" else 1
        size = 16 * max(_STATE_COPIES, branches) << min(rough, 10**6)
        return Route(layout, measurement, rough, size, inf)
    if (layout, measurement) == ("streamed", "state"):
        runs, memory = schedule(probe.amplitudes())[0], 0
        qubits = max(run.num_qubits for run in runs)
        seconds = sum(
            len(run.moves) * _seconds(4 + len(run.entry_widths) * 3, run.num_qubits) for run in runs
        )
    else:
        cut = measuring_segments if measurement == "circuit" else decoding_segments
        *shared, last = cut(blueprint(probe, layout))
        qubits = max(len(segment.qubits) for segment in (*shared, last))
        seconds = sum(map(_segment_seconds, shared)) + shots * _segment_seconds(last)
        tables = [part for part in last.parts if isinstance(part, Isometry)]
        memory = sum(128 << len(table.qubits) + len(table.targets) for table in tables)
    memory += 16 * _STATE_COPIES << qubits
    if measurement == "state":
        support = list(probe.amplitudes())
        amplitudes = sum(irrep_dim(diagram) ** 2 for diagram in support)
        below = {row for diagram in support for row in branchings(diagram)}
        padded = sum(map(irrep_dim, support)) * sum(map(irrep_dim, below))
        # The sampler holds the state as one padded matrix, and Aer's memory may not be back yet.
        memory += 130 * amplitudes + 48 * padded
        seconds += shots * (3e-4 * probe.dim**2 / 2 + 4e-8 * (probe.dim - 1) * amplitudes)
    return Route(layout, measurement, qubits, memory, seconds)


def _can_lay_out(probe: Probe, layout: str) -> bool:
    try:
        check_circuit_size(probe, layout)
    except ValueError:
        return False
    return True


def _rough_qubits(probe: Probe, layout: str) -> int:
    """The width for a staircase diagram of this size, found without listing the probe."""
    dim, queries = probe.dim, probe.queries
    rows = [2 * queries * (dim - 1 - row) // (dim * (dim - 1)) for row in range(dim)]
    rows[0] += queries - sum(rows)
    if layout != "streamed":
        wires = queries * wire_width(dim) * (2 if layout == "paper" else 1)
        return wires + (irrep_dim(tuple(rows)) - 1).bit_length()
    return step_runs(last_move(factors(tuple(rows))[1]))[-1].num_qubits


def _seconds(passes: float, qubits: int) -> float:
    return passes * (_INSTRUCTION_SECONDS + _AMPLITUDE_SECONDS * 2.0 ** min(qubits, 1000))


def _segment_seconds(segment: Segment) -> float:
    def passes(part: Part) -> float:
        if isinstance(part, Isometry):
            return 2 ** len(part.targets) + 2 ** len(part.qubits) / 80
        return 2 if isinstance(part, Increment) else 4

    return _seconds(sum(map(passes, segment.parts)), len(segment.qubits))
