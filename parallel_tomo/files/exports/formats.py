"""A runnable circuit as OpenQASM 2, OpenQASM 3, Braket's OpenQASM 3 or QPY.

Qiskit's own OpenQASM names gates that strict readers lack, so the text is written here. Only
standard names and numbers go into it, never a word of the user's.
"""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import CircuitInstruction, Delay, Parameter, Qubit
from qiskit.circuit.library import get_standard_gate_name_mapping

from parallel_tomo.circuits.oracle import SLOT
from parallel_tomo.reporting import InputError, note

SUFFIXES = {"qasm2": "qasm", "qasm3": "qasm", "braket": "qasm", "qpy": "qpy"}

_IN_BOTH = "u1 u2 u3 cx id x y z h s sdg t tdg rx ry rz cz cy ch crz"
_TIME_UNITS = ("dt", "s", "ms", "us", "ns")
_BRAKET_NAMES = {
    **{name: name for name in ("x", "y", "z", "h", "s", "t", "rx", "ry", "rz")},
    **{name: name for name in ("cy", "cz", "ecr", "swap", "iswap")},
    **{"id": "i", "sdg": "si", "tdg": "ti", "sx": "v", "sxdg": "vi", "r": "prx"},
    **{"p": "phaseshift", "u1": "phaseshift", "cp": "cphaseshift", "cx": "cnot", "csx": "cv"},
    **{"rxx": "xx", "ryy": "yy", "rzz": "zz"},
}
"""Qiskit's gates that Braket has too, with the same angles and the same order of qubits."""


@dataclass(frozen=True)
class _Syntax:
    header: str
    included: str
    """The one- and two-qubit gates of the include file."""
    qubits: str
    bits: str
    measure: str
    slot: str
    physical: str
    """How a device's own qubit is written."""
    has_delay: bool


_QASM2 = _Syntax(
    header='OPENQASM 2.0;\ninclude "qelib1.inc";',
    included=f"{_IN_BOTH} cu1 cu3",
    qubits="qreg q[{}];",
    bits="creg outcome[{}];",
    measure="measure {qubit} -> outcome[{bit}];",
    slot="opaque {};",
    physical="q[{}]",
    has_delay=False,
)
_QASM3 = _Syntax(
    header='OPENQASM 3.0;\ninclude "stdgates.inc";',
    included=f"{_IN_BOTH} p sx cp crx cry cu swap",
    qubits="qubit[{}] q;",
    bits="bit[{}] outcome;",
    measure="outcome[{bit}] = measure {qubit};",
    slot="gate {} {{ }}",
    physical="${}",
    has_delay=True,
)

_StepWriter = Callable[[CircuitInstruction, Sequence[str]], list[str]]
"""From a gate or a delay, and the names of its qubits, to its statements."""


def circuit_bytes(circuit: QuantumCircuit, format: str, *, barriers: bool) -> bytes:
    """The file of a circuit of standard gates, in which each slice stands between two barriers.

    Args:
        circuit: The circuit. If it has a layout, its qubits are a device's own.
        format: A key of `SUFFIXES`.
        barriers: Whether the file keeps the barriers.
    """
    if format == "qpy":
        return _qpy(circuit, barriers)
    if format == "braket":
        return _braket(circuit, barriers).encode()
    return _qasm(circuit, _QASM2 if format == "qasm2" else _QASM3, barriers).encode()


def _qpy(circuit: QuantumCircuit, barriers: bool) -> bytes:
    kept = circuit.copy_empty_like()
    for step in circuit.data:
        if barriers or step.name != "barrier":
            kept._append(step)
    stream = io.BytesIO()
    # The oldest version that this Qiskit writes is the one that the most can read.
    qpy.dump(kept, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()


def _qasm(circuit: QuantumCircuit, syntax: _Syntax, barriers: bool) -> str:
    definitions: dict[str, str] = {}
    known = {"u", *syntax.included.split()}

    def write(step: CircuitInstruction, qubits: Sequence[str]) -> list[str]:
        if step.name == "delay":
            duration = _duration(step.operation) if syntax.has_delay else None
            return [f"delay[{duration}] {qubits[0]};" if duration else _idle("id", qubits)]
        if step.name not in known and step.name not in definitions:
            definitions[step.name] = _definition(step.name, len(qubits), syntax)
        return [_call(step.name, step.params, qubits) + ";"]

    body = list(_statements(circuit, circuit.data, syntax, write, barriers))
    if circuit.layout is not None and any(line.startswith("id ") for line in body):
        note(
            "Qiskit's OpenQASM loaders turn 'id' into a 'u' gate, which the device may refuse; "
            "QPY (--format qpy) loads as written"
        )
    lines = [syntax.header, *definitions.values(), *_registers(circuit, syntax), *body, ""]
    return "\n".join(lines)


def _braket(circuit: QuantumCircuit, barriers: bool) -> str:
    """Braket has no include files, and its devices take no definitions.

    Its compiler leaves a verbatim box alone, but a device takes such a box only with its own
    gates on its own qubits, so only a mapped circuit has one.
    """
    gates, measurements = _gates_and_measurements(circuit)
    body = list(_statements(circuit, gates, _QASM3, _braket_calls, barriers))
    if circuit.layout is None:
        note(
            "Braket's compiler may rewrite the queries on a device. Only a circuit that is mapped "
            "to the device (--backend) can be kept from it, in a verbatim box"
        )
    else:
        body = ["#pragma braket verbatim", "box {", *body, "}"]
    body += _statements(circuit, measurements, _QASM3, _braket_calls, barriers)
    slots = {_definition(SLOT, len(step.qubits), _QASM3) for step in gates if step.name == SLOT}
    return "\n".join(["OPENQASM 3.0;", *slots, *_registers(circuit, _QASM3), *body, ""])


def _gates_and_measurements(
    circuit: QuantumCircuit,
) -> tuple[list[CircuitInstruction], list[CircuitInstruction]]:
    """Braket lists results in the order of measurement, so these go last, from bit 0 up."""
    gates, measurements = [], []
    measured: set[Qubit] = set()
    for step in circuit.data:
        if step.name != "barrier" and measured.intersection(step.qubits):
            raise InputError("Braket's format cannot use a qubit after its measurement")
        if step.name == "measure":
            measurements.append(step)
            measured.update(step.qubits)
        else:
            gates.append(step)
    return gates, sorted(measurements, key=lambda step: circuit.find_bit(step.clbits[0]).index)


def _braket_calls(step: CircuitInstruction, qubits: Sequence[str]) -> list[str]:
    if step.name == "delay":
        return [_idle("i", qubits)]
    if step.name in ("u", "u3"):
        # U(θ, φ, λ) = Rz(φ) Ry(θ) Rz(λ) up to a phase. Devices lack U, and all have these.
        theta, phi, lam = step.params
        turns = (("rz", lam), ("ry", theta), ("rz", phi))
        return [_call(name, [angle], qubits) + ";" for name, angle in turns]
    if step.name == SLOT or step.name in _BRAKET_NAMES:
        return [_call(_BRAKET_NAMES.get(step.name, SLOT), step.params, qubits) + ";"]
    parts = _in_u_and_cx(step.name, step.params, qubits)
    return [line for part, wires in parts for line in _braket_calls(part, wires)]


def _qubit_pattern(circuit: QuantumCircuit, syntax: _Syntax) -> str:
    return "q[{}]" if circuit.layout is None else syntax.physical


def _registers(circuit: QuantumCircuit, syntax: _Syntax) -> list[str]:
    is_declared = _qubit_pattern(circuit, syntax).startswith("q")
    qubits = [syntax.qubits.format(circuit.num_qubits)] if is_declared else []
    return [*qubits, syntax.bits.format(circuit.num_clbits)]


def _statements(
    circuit: QuantumCircuit,
    steps: Sequence[CircuitInstruction],
    syntax: _Syntax,
    write: _StepWriter,
    barriers: bool,
) -> Iterator[str]:
    pattern = _qubit_pattern(circuit, syntax)
    names = {qubit: pattern.format(number) for number, qubit in enumerate(circuit.qubits)}
    inside = False
    for step in steps:
        qubits = [names[qubit] for qubit in step.qubits]
        if step.name == "measure":
            yield syntax.measure.format(qubit=qubits[0], bit=circuit.find_bit(step.clbits[0]).index)
        elif step.name == "barrier":
            inside = not inside
            yield f"// The queries {'begin' if inside else 'end'}."
            if barriers:
                yield f"barrier {','.join(qubits)};"
        else:
            yield from write(step, qubits)


def _duration(delay: Delay) -> str | None:
    """The delay's length as OpenQASM 3 writes it; None for one that is still an expression."""
    length, unit = delay.duration, delay.unit
    if not isinstance(length, int | float):
        return None
    if unit == "ps":
        length, unit = length / 1000, "ns"
    return f"{length}{unit}" if unit in _TIME_UNITS else None


def _idle(identity: str, qubits: Sequence[str]) -> str:
    note(
        "this format cannot hold the query's delay, so an identity gate stands in its place; "
        "OpenQASM 3 (--format qasm3) keeps a delay of a fixed length, and QPY any"
    )
    return f"{identity} {qubits[0]};"


def _call(name: str, angles: Sequence[object], qubits: Sequence[str]) -> str:
    arguments = f"({','.join(map(_angle, angles))})" if angles else ""
    return f"{'u3' if name == 'u' else name}{arguments} {','.join(qubits)}"


def _angle(value: object) -> str:
    if not isinstance(value, int | float):
        return str(value)
    # OpenQASM 2 wants a decimal point before an exponent.
    digits, mark, power = repr(float(value)).partition("e")
    return f"{digits}{'' if '.' in digits else '.0'}{mark}{power}"


def _definition(name: str, width: int, syntax: _Syntax) -> str:
    """The empty slot, or a device's gate in terms of `u3` and `cx`."""
    qubits = [f"a{number}" for number in range(width)]
    if name == SLOT:
        advice = "// Define this gate as the one to be learnt. Its first qubit is the lowest bit."
        return f"{advice}\n{syntax.slot.format(_call(name, (), qubits))}"
    count = len(get_standard_gate_name_mapping()[name].params)
    angles = [Parameter(f"p{number}") for number in range(count)]
    parts = _in_u_and_cx(name, angles, qubits)
    calls = (_call(part.name, part.params, wires) for part, wires in parts)
    return f"gate {_call(name, angles, qubits)} {{ {'; '.join(calls)}; }}"


def _in_u_and_cx(
    name: str, angles: Sequence[object], qubits: Sequence[str]
) -> list[tuple[CircuitInstruction, list[str]]]:
    """The steps of a standard gate, each with the names of its qubits."""
    gate = QuantumCircuit(len(qubits))
    gate.append(get_standard_gate_name_mapping()[name].base_class(*angles), gate.qubits)
    gate = transpile(gate, basis_gates=["u", "cx"], optimization_level=0)
    return [(step, [qubits[gate.find_bit(q).index] for q in step.qubits]) for step in gate.data]
