"""Counting a design stage by stage, with no circuit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from parallel_tomo.circuits.blocks import Block, Oracle, occupied
from parallel_tomo.circuits.counting.counter import GateCounter
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.design import STAGES, Design, Stage
from parallel_tomo.circuits.gate_stream import gate_stream
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis.elementary import merge_neighbours
from parallel_tomo.ground.progress import progress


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


def staged_count(
    design: Design, total: GateCounter, counters: Mapping[Stage, GateCounter], precision: float
) -> GateCount:
    free_angles = total.angle_kinds()[1]
    stages = {str(stage): each.count(precision, free_angles) for stage, each in counters.items()}
    return replace(total.count(precision, free_angles), stages=stages, layout=design.layout.name)
