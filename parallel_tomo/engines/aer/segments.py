"""A whole circuit cut into consecutive Aer runs, each on the qubits that are then in use.

A qubit joins at its first gate and leaves after its last, when it is back in |0⟩. Runs are also
kept short, because Aer can report no progress and cannot be interrupted.
"""

from collections.abc import Collection
from dataclasses import dataclass

from parallel_tomo.circuits.blocks import Frame, Part, acted_on
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.registers import flat

NARROW = 15
"""Up to this many qubits, starting another run costs more than it saves."""
MOST_WORK = 2**29
"""Blocks × amplitudes in one run: a few seconds."""


@dataclass(frozen=True)
class Segment:
    parts: list[Part]
    qubits: list[int]


def decoding_segments(design: Design) -> list[Segment]:
    """All but the measurement, ending on the registers that hold the decoded state."""
    parts = design.only("prepare", "oracle", "decode")
    assert design.irreps is not None
    kept = sorted(flat(design.irreps.diagram, *design.irreps.reference, *design.irreps.output))
    return [*_segments(parts, kept), Segment([], kept)]


def measuring_segments(design: Design) -> list[Segment]:
    """What all shots share, and then, as the last segment, all from the first frame on."""
    parts = [part for _, part in design.parts]
    cut = next(place for place, part in enumerate(parts) if isinstance(part, Frame))
    kept = sorted(set(design.measurement.outcome_qubits).union(*map(acted_on, parts[cut:])))
    return [*_segments(parts[:cut], kept), Segment(parts[cut:], kept)]


def _segments(parts: list[Part], kept: Collection[int]) -> list[Segment]:
    last_use = {qubit: place for place, part in enumerate(parts) for qubit in acted_on(part)}
    segments: list[Segment] = []
    live: set[int] = set()
    for place, part in enumerate(parts):
        live = {q for q in live if q in kept or last_use[q] >= place}.union(acted_on(part))
        if segments:
            before = segments[-1]
            joined = sorted(live.union(before.qubits))
            is_no_wider = len(joined) == len(before.qubits) <= len(live) + 1
            is_short = len(before.parts) << len(joined) < MOST_WORK
            if is_short and (is_no_wider or len(joined) <= NARROW):
                segments[-1] = Segment([*before.parts, part], joined)
                continue
        segments.append(Segment([part], sorted(live)))
    return segments
