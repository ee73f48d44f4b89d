"""Gate counts of circuits that have been built, and perhaps mapped to a device."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.transpiler import Target

from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION, GateCounter
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.counting.stages import staged_count
from parallel_tomo.circuits.design import STAGES, Design
from parallel_tomo.circuits.elementary_circuit import Step
from parallel_tomo.circuits.oracle import empty_slot
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit
from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.error_rates import fault_free_chance
from parallel_tomo.hardware.mapping import Mapper, check_device_fits
from parallel_tomo.hardware.placement import Home
from parallel_tomo.schemes.registry import generic_frame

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


def count_on_device(
    design: Design, target: Target, precision: float, homes: Sequence[Home] | None = None
) -> GateCount:
    """The design as `export` maps it, stage by stage, without the twirls and the oracle's gates."""
    check_device_fits(design.num_qubits, target)
    if (bound := design.cx_bound) > MAX_MAPPED_CX:
        raise InputError(
            f"the circuit may take up to {bound:,} CX, and the limit for counting on a backend "
            f"is {MAX_MAPPED_CX:,}. Count it without a backend"
        )
    mapper = Mapper(design, empty_slot(design.probe.dim), target, homes)
    mapped, stages = mapper.staged_circuit(generic_frame(design.probe))

    total = GateCounter(mapped.num_qubits)
    counters = {stage: GateCounter(mapped.num_qubits) for stage in STAGES}
    for stage, group in groupby(zip(stages, mapped.data, strict=True), key=lambda item: item[0]):
        steps = [step for _, step in group if step.name != "barrier"]
        for counter in (total, counters[stage]):
            if stage == "oracle":
                counter.add_layers(1)
                counter.used.update(mapped.find_bit(q).index for one in steps for q in one.qubits)
            else:
                for step in steps:
                    _count_step(counter, mapped, step)
    count = staged_count(design, total, counters, precision)
    return replace(count, fault_free=fault_free_chance(mapped, target))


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
