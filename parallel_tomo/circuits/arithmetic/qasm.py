"""The arithmetic layout as OpenQASM 3, with a gate for each distinct block and a loop for the walk.

It keeps to what most readers take: constant indices, loops only at the top, and no modifiers.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.arithmetic.protocol import (
    ArithmeticProtocol,
    Loop,
    Measure,
    Statement,
    calls_in,
)
from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.listing import circuit_listing
from parallel_tomo.circuits.nested import Call, Gate, Nested, Step, Toffoli, descendants
from parallel_tomo.circuits.oracle import SLOT
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, Cx, euler_angles

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
_BYTES_PER_LINE = 30
"""A gate's name and its angles, on average."""


def definitions(blocks: Iterable[Nested]) -> Iterator[str]:
    """The gates of these blocks and of all that they hold, each before its first use."""
    every = descendants(blocks)
    names = [f"a{qubit}" for qubit in range(max(block.num_qubits for block in every))]
    for block in every:
        widths = ", ".join(f"{name}[{width}]" for name, width, _ in block.registers if width)
        yield f"// {widths}, ancillas[{block.num_ancillas}]\n"
        yield f"gate {block.name} {','.join(names[: block.num_qubits])} {{\n"
        for step in block.steps():
            yield from _lines(step, names)
        yield "}\n"


def protocol_lines(
    protocol: ArithmeticProtocol, query: QuantumCircuit, frame: np.ndarray, *, barriers: bool
) -> Iterator[str]:
    """One shot. `query` is in `u` and `cx`, or is the empty slot."""
    names = [f"q[{qubit}]" for qubit in range(protocol.num_qubits)]
    statements = [statement for _, statement in protocol.statements]
    wire = [f"a{qubit}" for qubit in range(protocol.step.index_bits)]
    yield HEADER
    if any(step.name == SLOT for step in query.data):
        yield "// Define this gate as the one to be learnt. Its first qubit is the lowest bit.\n"
        yield f"gate {SLOT} {','.join(wire)} {{ }}\n"
    yield f"gate undo_frame {','.join(wire)} {{\n"
    yield from (_gate_line(gate, wire) for gate in protocol.frame_gates(frame))
    yield "}\n"
    yield from definitions(call.called for each in statements for call in calls_in(each))
    for name, qubits in protocol.registers.items():
        yield f"// {name}: q[{qubits[0]}] to q[{qubits[-1]}]\n"
    yield f"qubit[{len(names)}] q;\nbit[{protocol.readout.num_bits}] outcome;\n"
    for statement in statements:
        if isinstance(statement, Oracle):
            yield from _slice_lines(statement, query, names, barriers)
        else:
            yield from _statement_lines(statement, names)


def estimated_bytes(protocol: ArithmeticProtocol) -> int:
    """About the size of a file, which is mostly the lists of qubits that gates are called on."""
    calls = [call for _, statement in protocol.statements for call in calls_in(statement)]
    blocks = descendants(call.called for call in calls)
    steps = [*calls, *chain.from_iterable(block.body.steps for block in blocks)]
    listed = sum(step.times * step.block.num_qubits for step in steps if isinstance(step, Call))
    listed += sum(block.num_qubits for block in blocks)
    return listed * len(f"a{protocol.num_qubits},") + _BYTES_PER_LINE * len(steps)


def _statement_lines(statement: Statement, names: Sequence[str]) -> Iterator[str]:
    if isinstance(statement, Call):
        yield from _lines(statement, names)
    elif isinstance(statement, Loop):
        yield f"for int i in [1:{statement.times}] {{\n"
        for call in statement.calls:
            yield from _lines(call, names)
        yield "}\n"
    elif isinstance(statement, Measure):
        for bit, qubit in enumerate(statement.qubits, start=statement.first_bit):
            yield f"outcome[{bit}] = measure {names[qubit]};\n"
        yield from (f"reset {names[qubit]};\n" for qubit in statement.reset)
    else:
        assert isinstance(statement, Frame)
        yield from (_line("undo_frame", wire, names) for wire in statement.wires)


def _slice_lines(
    oracle: Oracle, query: QuantumCircuit, names: Sequence[str], barriers: bool
) -> Iterator[str]:
    barrier = ["barrier q;\n"] if barriers else []
    steps = list(circuit_listing(query).steps)
    yield from ["// The queries begin.\n", *barrier]
    for wire in oracle.wires:
        for name, places, params in steps:
            head = f"u3({','.join(map(str, params))})" if name == "u" else name
            if name == "delay":
                head = "delay[{}{}]".format(*params)
            yield _line(head, (wire[place] for place in places), names)
    yield from ["// The queries end.\n", *barrier]


def _lines(step: Step, names: Sequence[str]) -> Iterator[str]:
    if isinstance(step, Call):
        yield from [_line(step.called.name, chain(*step.wires, step.ancillas), names)] * step.times
    else:
        yield _gate_line(step, names)


def _gate_line(gate: Gate, names: Sequence[str]) -> str:
    if isinstance(gate, Cx | Toffoli):
        return _line("cx" if isinstance(gate, Cx) else "ccx", gate, names)
    if gate.matrix == PAULI_X:
        return _line("x", [gate.qubit], names)
    return _line("u3({},{},{})".format(*euler_angles(gate.matrix)[:3]), [gate.qubit], names)


def _line(head: str, qubits: Iterable[int], names: Sequence[str]) -> str:
    return f"{head} {','.join(map(names.__getitem__, qubits))};\n"
