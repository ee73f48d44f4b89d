"""The arithmetic layout as a Qiskit circuit of nested gates and loops."""

from collections.abc import Collection

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import ForLoopOp

from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol, Loop, Measure
from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.design import STAGES, Stage
from parallel_tomo.circuits.lowering import Query, append_slice, outcome_register
from parallel_tomo.circuits.nested import Nested
from parallel_tomo.circuits.nested_gate import NestedGate, append_steps
from parallel_tomo.circuits.synthesis.elementary import expand_ladders, relabelled


def nested_circuit(
    protocol: ArithmeticProtocol,
    query: Query | None,
    frame: np.ndarray | None,
    stages: Collection[Stage] = STAGES,
) -> QuantumCircuit:
    """The query and the frame are needed only for their own stages."""
    sizes = {name: len(qubits) for name, qubits in protocol.registers.items()}
    sizes["work"] = protocol.num_qubits - sum(sizes.values())
    registers = [QuantumRegister(size, name) for name, size in sizes.items()]
    circuit = QuantumCircuit(*registers, name="parallel_tomo_arithmetic")
    if "measure" in stages:
        circuit.add_register(outcome_register(protocol.readout.num_bits))
    family: dict[Nested, NestedGate] = {}
    for statement in (each for stage, each in protocol.statements if stage in stages):
        if isinstance(statement, Oracle):
            append_slice(circuit, statement, query)
        elif isinstance(statement, Frame):
            assert frame is not None
            gates = protocol.frame_gates(frame)
            turns = (turn for wire in statement.wires for turn in relabelled(gates, wire))
            append_steps(circuit, list(expand_ladders(turns)), family)
        elif isinstance(statement, Measure):
            first = statement.first_bit
            circuit.measure(list(statement.qubits), range(first, first + len(statement.qubits)))
            circuit.reset(list(statement.reset))
        elif isinstance(statement, Loop):
            body = QuantumCircuit(*registers)
            append_steps(body, list(statement.calls), family)
            circuit.append(
                ForLoopOp(range(statement.times), None, body), circuit.qubits, copy=False
            )
        else:
            append_steps(circuit, [statement], family)
    return circuit
