"""Gate counts of circuits that have been built, and perhaps mapped to a device."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.transpiler import Target

from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION, GateCounter
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.counting.stages import generic_frame, staged_count
from parallel_tomo.circuits.design import STAGES, Design
from parallel_tomo.circuits.elementary_circuit import Step
from parallel_tomo.circuits.lowering import append_parts, empty_circuit
from parallel_tomo.circuits.oracle import SLOT, empty_slot, steps_and_slices
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit
from parallel_tomo.hardware.devices import fault_free_chance
from parallel_tomo.hardware.mapping import check_device_fits, map_circuit
from parallel_tomo.reporting import InputError

MAX_MAPPED_CX = 500_000


def count_circuit(circuit: QuantumCircuit, target: Target | None = None) -> GateCount:
    """One shot, its queries included. With a `target`, the circuit must be mapped to it."""
    counter = GateCounter(circuit.num_qubits)
    for step in circuit.data:
        _count_step(counter, circuit, step)
    count = counter.count(DEFAULT_PRECISION, counter.angle_kinds()[1])
    return replace(count, fault_free=None if target is None else fault_free_chance(circuit, target))


def counted_steps(steps: Iterable[Step], counter: GateCounter) -> Iterator[Step]:
    """The same steps, while `counter` takes their qubits, two-qubit gates and depth."""
    for step in steps:
        is_gate = step.name != "barrier"
        counter.align(step.qubits, layers=is_gate)
        if is_gate:
            counter.used.update(step.qubits)
            counter.cx += len(step.qubits) == 2
        yield step


def count_on_device(design: Design, target: Target, precision: float) -> GateCount:
    """The design mapped to a device, stage by stage, with the oracle's own gates left out."""
    check_device_fits(design.num_qubits, target)
    if (bound := design.cx_bound) > MAX_MAPPED_CX:
        raise InputError(
            f"the circuit may take up to {bound:,} CX, and the limit for counting on a backend "
            f"is {MAX_MAPPED_CX:,}. Count it without a backend"
        )
    # Mapping keeps slices in place, so an empty one marks where the decoding ends.
    circuit, order, dim = empty_circuit(design), [], design.probe.dim
    for stage, parts in groupby(design.parts, key=lambda item: item[0]):
        append_parts(
            circuit, design, list(parts), empty_slot(dim), generic_frame(dim), MAX_LOWERED_CX
        )
        if stage != "oracle":
            order.append(stage)
        if stage == "decode":
            circuit.barrier()
            circuit.append(Gate(SLOT, 1, []), [0])
            circuit.barrier()
    mapped = map_circuit(circuit, target, seed=0)

    total, stages = GateCounter(mapped.num_qubits), iter(order)
    counters = {stage: GateCounter(mapped.num_qubits) for stage in STAGES}
    stage = next(stages)
    for item in steps_and_slices(mapped):
        if not isinstance(item, list):
            for counter in (total, counters[stage]):
                _count_step(counter, mapped, item)
            continue
        if stage == "prepare":
            for counter in (total, counters["oracle"]):
                counter.add_layers(1)
                counter.used.update(mapped.find_bit(q).index for one in item for q in one.qubits)
        stage = next(stages)
    return staged_count(design, total, counters, precision)


def _count_step(counter: GateCounter, circuit: QuantumCircuit, step: CircuitInstruction) -> None:
    qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
    if step.name == "barrier":
        counter.align(qubits, layers=0)
        return
    counter.used.update(qubits)
    if len(qubits) == 2:
        counter.add(Cx(*qubits))
    elif step.is_standard_gate():
        counter.add(OneQubit(qubits[0], tuple(step.matrix.ravel().tolist())), even_if_scalar=True)
    else:  # a measurement, a delay or the empty slot
        counter.align(qubits, layers=1)
