"""Counting a design stage by stage, with no circuit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from parallel_tomo.circuits.blocks import Block, Oracle, occupied
from parallel_tomo.circuits.counting.counter import GateCounter
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.design import STAGES, Design, Stage
from parallel_tomo.circuits.gate_stream import gate_stream
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis.elementary import merge_neighbours
from parallel_tomo.ground.progress import progress, track


def count_design(design: Design, frame: np.ndarray, precision: float) -> GateCount:
    """On all-to-all couplings. A stage too large to lower is given by its bound."""
    total = GateCounter(design.num_qubits)
    counters = {stage: GateCounter(design.num_qubits) for stage in STAGES}
    total.used.update(range(design.num_qubits))
    for stage, part in design.parts:
        counters[stage].used.update(occupied(part))

    with progress("Counting gates", len(design.parts)) as advance:
        for stage, section in gate_stream(design, design.parts, frame, MAX_LOWERED_CX, advance):
            both = (total, counters[stage])
            if isinstance(section, Oracle):
                for counter in both:
                    counter.add_layers(1)
            elif isinstance(section, Block):
                bound = section.cx_bound()
                for counter in both:
                    counter.add_bound(bound, len(occupied(section)))
            else:
                for piece in merge_neighbours(section):
                    for counter in both:
                        counter.add(piece)
    return staged_count(design, total, counters, precision)


def count_blocks(blocks: Sequence[Block], num_qubits: int, precision: float) -> GateCount:
    """Flat blocks with no stages. If they are too large to lower, their bounds stand in."""
    counter = GateCounter(num_qubits)
    counter.used.update(range(num_qubits))
    bounds = [block.cx_bound() for block in blocks]
    if sum(bounds) > MAX_LOWERED_CX:
        for block, bound in zip(blocks, bounds, strict=True):
            counter.add_bound(bound, len(occupied(block)))
    else:
        each = track(blocks, "Counting gates", len(blocks))
        for piece in merge_neighbours(chain.from_iterable(block.pieces() for block in each)):
            counter.add(piece)
    return counter.count(precision, counter.angle_kinds()[1])


def staged_count(
    design: Design, total: GateCounter, counters: Mapping[Stage, GateCounter], precision: float
) -> GateCount:
    free_angles = total.angle_kinds()[1]
    stages = {str(stage): each.count(precision, free_angles) for stage, each in counters.items()}
    return replace(total.count(precision, free_angles), stages=stages, layout=design.layout.name)
