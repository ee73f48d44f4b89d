"""A whole circuit cut into consecutive Aer runs, each on the qubits that are then in use.

A qubit joins at its first gate and leaves after its last, when it is back in |0⟩. Runs are also
kept short, because Aer can report no progress and cannot be interrupted.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from parallel_tomo.circuits.blocks import Block, Frame, Part
from parallel_tomo.circuits.layouts import Blueprint
from parallel_tomo.circuits.registers import flat

NARROW = 15
"""Up to this many qubits, starting another run costs more than it saves."""
MOST_WORK = 2**29
"""Blocks × amplitudes in one run: a few seconds."""


@dataclass(frozen=True)
class Segment:
    parts: list[Part]
    qubits: list[int]


def decoding_segments(design: Blueprint) -> list[Segment]:
    """All but the measurement, ending on the registers that hold the decoded state."""
    parts = design.only("prepare", "oracle", "decode")
    kept = sorted(flat(design.diagram, *design.reference, *design.output))
    return [*_segments(parts, kept), Segment([], kept)]


def measuring_segments(design: Blueprint) -> list[Segment]:
    """What all shots share, and then, as the last segment, all from the first frame on."""
    parts = [part for _, part in design.parts]
    cut = next(place for place, part in enumerate(parts) if isinstance(part, Frame))
    measured = {qubit for readout in design.readouts for qubit in readout.qubits}
    kept = sorted(measured.union(*map(_qubits, parts[cut:])))
    return [*_segments(parts[:cut], kept), Segment(parts[cut:], kept)]


def _qubits(part: Part) -> Sequence[int]:
    return part.qubits if isinstance(part, Block) else flat(part.wires)


def _segments(parts: list[Part], kept: Collection[int]) -> list[Segment]:
    last_use = {qubit: place for place, part in enumerate(parts) for qubit in _qubits(part)}
    segments: list[Segment] = []
    live: set[int] = set()
    for place, part in enumerate(parts):
        live = {q for q in live if q in kept or last_use[q] >= place}.union(_qubits(part))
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
