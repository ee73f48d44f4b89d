"""A runnable circuit as OpenQASM 2, OpenQASM 3 or QPY.

Qiskit's own OpenQASM names gates that strict readers lack, so the text is written here. Only
standard names and numbers go into it, never a word of the user's.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping

from parallel_tomo.circuits.oracle import SLOT

SUFFIXES = {"qasm2": "qasm", "qasm3": "qasm", "qpy": "qpy"}

_IN_BOTH = "u1 u2 u3 cx id x y z h s sdg t tdg rx ry rz cz cy ch crz"


@dataclass(frozen=True)
class _Dialect:
    header: str
    included: str
    """The one- and two-qubit gates of the include file."""
    qubits: str
    bits: str
    measure: str
    slot: str
    physical: str
    """How a device's own qubit is written."""


_DIALECTS = {
    "qasm2": _Dialect(
        header='OPENQASM 2.0;\ninclude "qelib1.inc";',
        included=f"{_IN_BOTH} cu1 cu3",
        qubits="qreg q[{}];",
        bits="creg outcome[{}];",
        measure="measure {qubit} -> outcome[{bit}];",
        slot="opaque {};",
        physical="q[{}]",
    ),
    "qasm3": _Dialect(
        header='OPENQASM 3.0;\ninclude "stdgates.inc";',
        included=f"{_IN_BOTH} p sx cp crx cry cu swap",
        qubits="qubit[{}] q;",
        bits="bit[{}] outcome;",
        measure="outcome[{bit}] = measure {qubit};",
        slot="gate {} {{ }}",
        physical="${}",
    ),
}


def circuit_bytes(circuit: QuantumCircuit, format: str, *, barriers: bool) -> bytes:
    if format in _DIALECTS:
        return _qasm(circuit, _DIALECTS[format], barriers).encode()
    kept = circuit.copy_empty_like()
    for step in circuit.data:
        if barriers or step.name != "barrier":
            kept._append(step)
    stream = io.BytesIO()
    # The oldest version that this Qiskit writes is the one that the most can read.
    qpy.dump(kept, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()


def _qasm(circuit: QuantumCircuit, dialect: _Dialect, barriers: bool) -> str:
    pattern = "q[{}]" if circuit.layout is None else dialect.physical
    names = {qubit: pattern.format(number) for number, qubit in enumerate(circuit.qubits)}
    definitions: dict[str, str] = {}
    known, body, inside = {"u", *dialect.included.split()}, [], False
    for step in circuit.data:
        qubits = [names[qubit] for qubit in step.qubits]
        if step.name == "measure":
            bit = circuit.find_bit(step.clbits[0]).index
            body.append(dialect.measure.format(qubit=qubits[0], bit=bit))
        elif step.name == "barrier":
            inside = not inside
            body.append(f"// The queries {'begin' if inside else 'end'}.")
            body += [f"barrier {','.join(qubits)};"] * barriers
        else:
            if step.name not in known and step.name not in definitions:
                definitions[step.name] = _definition(step.name, len(qubits), dialect)
            body.append(_call(step.name, step.params, qubits) + ";")
    registers = [dialect.qubits.format(circuit.num_qubits)] * pattern.startswith("q")
    registers.append(dialect.bits.format(circuit.num_clbits))
    return "\n".join([dialect.header, *definitions.values(), *registers, *body, ""])


def _call(name: str, angles: Sequence[object], qubits: Sequence[str]) -> str:
    arguments = f"({','.join(map(_angle, angles))})" if angles else ""
    return f"{'u3' if name == 'u' else name}{arguments} {','.join(qubits)}"


def _angle(value: object) -> str:
    if not isinstance(value, int | float):
        return str(value)
    # OpenQASM 2 wants a decimal point before an exponent.
    digits, mark, power = repr(float(value)).partition("e")
    return f"{digits}{'' if '.' in digits else '.0'}{mark}{power}"


def _definition(name: str, width: int, dialect: _Dialect) -> str:
    """The empty slot, or a device's gate in terms of `u3` and `cx`."""
    qubits = [f"a{number}" for number in range(width)]
    if name == SLOT:
        advice = "// Define this gate as the one to be learnt. Its first qubit is the lowest bit."
        return f"{advice}\n{dialect.slot.format(_call(name, (), qubits))}"
    standard = get_standard_gate_name_mapping()[name]
    angles = [Parameter(f"p{number}") for number in range(len(standard.params))]
    gate = QuantumCircuit(width)
    gate.append(standard.base_class(*angles), gate.qubits)
    gate = transpile(gate, basis_gates=["u", "cx"], optimization_level=0)
    calls = (
        _call(step.name, step.params, [qubits[gate.find_bit(q).index] for q in step.qubits])
        for step in gate.data
    )
    return f"gate {_call(name, angles, qubits)} {{ {'; '.join(calls)}; }}"
