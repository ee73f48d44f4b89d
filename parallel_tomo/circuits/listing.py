"""A measured circuit as a stream of plain steps, so that it can be written without being built."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.blocks import Block, Oracle
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.elementary_circuit import GLOBAL_PHASE, Step, basis_steps
from parallel_tomo.circuits.gate_stream import gate_stream
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.ground.progress import progress

QUBIT_LABELS = "qubit_labels"
"""The key in a mapped circuit's metadata for `Listing.qubit_labels`."""


@dataclass(frozen=True)
class Listing:
    """Each slice stands between two steps named "barrier". The steps can be read only once."""

    num_qubits: int
    num_bits: int
    gate_widths: Mapping[str, int]
    """The qubits of each kind of gate, which a file must know before the first step."""
    steps: Iterable[Step]
    is_mapped: bool = False
    """Whether the qubits are a device's own."""
    name: str | None = None
    """The stem of its file, by which its results can be told from the other circuits'."""
    qubit_labels: Sequence[int] | None = None
    """The device's own number for each qubit, where that is not its index."""


def circuit_listing(circuit: QuantumCircuit) -> Listing:
    """The listing of a circuit that has been built."""
    gates = (step for step in circuit.data if step.name not in ("barrier", "measure", "delay"))
    widths = {step.name: len(step.qubits) for step in gates}
    is_mapped = circuit.layout is not None
    sizes, labels = (circuit.num_qubits, circuit.num_clbits), circuit.metadata.get(QUBIT_LABELS)
    return Listing(*sizes, widths, _steps(circuit), is_mapped, circuit.name, labels)


def design_listing(design: Design, query: QuantumCircuit, frame: np.ndarray) -> Listing:
    """What `measured_circuit` builds, lowered while it is read. Every stage must be lowerable."""
    one_query, qubits = circuit_listing(query), tuple(range(design.num_qubits))
    query_steps = list(one_query.steps)

    def steps() -> Iterator[Step]:
        with progress("Lowering the circuit", len(design.parts)) as advance:
            for _, section in gate_stream(design, design.parts, frame, MAX_LOWERED_CX, advance):
                assert not isinstance(section, Block)
                if not isinstance(section, Oracle):
                    yield from (step for step in basis_steps(section) if step.name != GLOBAL_PHASE)
                    continue
                yield Step("barrier", qubits)
                for wire in section.wires:
                    for name, places, params in query_steps:
                        yield Step(name, tuple(wire[place] for place in places), params)
                yield Step("barrier", qubits)
        yield from (Step("measure", (qubit,), (qubit,)) for qubit in qubits)

    return Listing(len(qubits), len(qubits), {"u": 1, "cx": 2, **one_query.gate_widths}, steps())


def _steps(circuit: QuantumCircuit) -> Iterator[Step]:
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    for step in circuit.data:
        params = step.params
        if step.name == "measure":
            params = [circuit.find_bit(step.clbits[0]).index]
        elif step.name == "delay":
            params = [step.operation.duration, step.operation.unit]
        yield Step(step.name, tuple(numbers[qubit] for qubit in step.qubits), tuple(params))
