"""Gate counts of the circuit mapped to a device, stage by stage."""

from itertools import groupby

import numpy as np
from qiskit.circuit import Gate

from parallel_tomo.circuits.counting.counter import Tally
from parallel_tomo.circuits.layouts import STAGES, Blueprint, Stage
from parallel_tomo.circuits.lowering import append_parts, empty_circuit
from parallel_tomo.circuits.oracle import SLOT, empty_slot, steps_and_slices
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit, Piece
from parallel_tomo.hardware.devices import BackendLike, working_target
from parallel_tomo.hardware.mapping import check_device_fits, map_circuit
from parallel_tomo.reporting import InputError

MAX_MAPPED_CX = 500_000


def device_tallies(
    design: Blueprint, frame: np.ndarray, backend: BackendLike
) -> tuple[Tally, dict[Stage, Tally], dict[Stage, set[int]]]:
    """The tally of the whole, of each stage, and the device's qubits that each stage uses."""
    target = working_target(backend)
    check_device_fits(design.num_qubits, target)
    if (bound := sum(design.cx_bounds.values())) > MAX_MAPPED_CX:
        raise InputError(
            f"the circuit may take up to {bound:,} CX, and the limit for counting on a backend "
            f"is {MAX_MAPPED_CX:,}. Count it without a backend"
        )
    # Mapping keeps slices in place, so an empty one marks where the decoding ends.
    circuit, order = empty_circuit(design), []
    for stage, parts in groupby(design.parts, key=lambda item: item[0]):
        append_parts(circuit, design, parts, empty_slot(design.probe), frame, unfold_all=True)
        if stage != "oracle":
            order.append(stage)
        if stage == "decode":
            circuit.barrier()
            circuit.append(Gate(SLOT, 1, []), [0])
            circuit.barrier()
    mapped = map_circuit(circuit, target, seed=0)

    total, stages = Tally(mapped.num_qubits), iter(order)
    tallies = {stage: Tally(mapped.num_qubits) for stage in STAGES}
    used: dict[Stage, set[int]] = {stage: set() for stage in STAGES}
    stage = next(stages)
    for item in steps_and_slices(mapped):
        if isinstance(item, list):
            if stage == "prepare":
                total.add_layers(1)
                tallies["oracle"].add_layers(1)
                used["oracle"].update(mapped.find_bit(q).index for one in item for q in one.qubits)
            stage = next(stages)
            continue
        qubits = [mapped.find_bit(qubit).index for qubit in item.qubits]
        piece: Piece = (
            Cx(*qubits) if qubits[1:] else OneQubit(qubits[0], tuple(item.matrix.ravel()))
        )
        total.add(piece)
        tallies[stage].add(piece)
        used[stage].update(qubits)
    return total, tallies, used
