"""A runnable circuit as OpenQASM 2, OpenQASM 3, Braket's OpenQASM 3 or QPY.

Qiskit's own OpenQASM names gates that strict readers lack, so the text is written here. Only
standard names and numbers go into it, never a word of the user's.
"""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping

from parallel_tomo.circuits.elementary_circuit import Step
from parallel_tomo.circuits.listing import Listing, circuit_listing
from parallel_tomo.circuits.oracle import SLOT
from parallel_tomo.files.counts.runs import CIRCUIT_NAME
from parallel_tomo.ground.notes import InputError, note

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

_StepWriter = Callable[[Step, Sequence[str]], list[str]]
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
    return "".join(text_lines(circuit_listing(circuit), format, barriers=barriers)).encode()


def text_lines(listing: Listing, format: str, *, barriers: bool) -> Iterator[str]:
    """The lines of a file in any format but QPY, each made when it is asked for."""
    if format == "braket":
        lines = _braket(listing, barriers)
    else:
        lines = _qasm(listing, _QASM2 if format == "qasm2" else _QASM3, barriers)
    return (line + "\n" for line in lines)


def _qpy(circuit: QuantumCircuit, barriers: bool) -> bytes:
    kept = circuit.copy_empty_like()
    for step in circuit.data:
        if barriers or step.name != "barrier":
            kept._append(step)
    # A sampler's result repeats a circuit's metadata, and not its name.
    kept.metadata = {**circuit.metadata, "circuit": circuit.name}
    stream = io.BytesIO()
    # The oldest version that this Qiskit writes is the one that the most can read.
    qpy.dump(kept, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()


def _qasm(listing: Listing, syntax: _Syntax, barriers: bool) -> Iterator[str]:
    def write(step: Step, qubits: Sequence[str]) -> list[str]:
        if step.name == "delay":
            duration = _duration(*step.params) if syntax.has_delay else None
            return [f"delay[{duration}] {qubits[0]};" if duration else _idle("id", qubits)]
        return [_call(step.name, step.params, qubits) + ";"]

    yield from _heading(syntax.header, listing)
    for name, width in listing.gate_widths.items():
        if name not in ("u", *syntax.included.split()):
            yield _definition(name, width, syntax)
    yield from _registers(listing, syntax)
    has_identity = False
    for line in _statements(listing, listing.steps, syntax, write, barriers):
        has_identity = has_identity or line.startswith("id ")
        yield line
    if listing.is_mapped and has_identity:
        note(
            "Qiskit's OpenQASM loaders turn 'id' into a 'u' gate, which the device may refuse; "
            "QPY (--format qpy) loads as written"
        )


def _braket(listing: Listing, barriers: bool) -> Iterator[str]:
    """Braket has no include files, and its devices take no definitions.

    Its compiler leaves a verbatim box alone, but a device takes such a box only with its own
    gates on its own qubits, so only a mapped circuit has one.
    """
    measurements: dict[int, Step] = {}

    def gates() -> Iterator[Step]:
        for step in listing.steps:
            if step.name != "barrier" and not measurements.keys().isdisjoint(step.qubits):
                raise InputError("Braket's format cannot use a qubit after its measurement")
            if step.name == "measure":
                measurements[step.qubits[0]] = step
            else:
                yield step

    yield from _heading("OPENQASM 3.0;", listing)
    if SLOT in listing.gate_widths:
        yield _definition(SLOT, listing.gate_widths[SLOT], _QASM3)
    yield from _registers(listing, _QASM3)
    if listing.is_mapped:
        # The box keeps the compiler out, and not every device takes a barrier.
        body = _statements(listing, gates(), _QASM3, _verbatim_call, barriers=False)
        yield from ("#pragma braket verbatim", "box {", *body, "}")
    else:
        note(
            "Braket's compiler may rewrite the queries on a device. Only a circuit that is mapped "
            "to the device (--backend) can be kept from it, in a verbatim box"
        )
        yield from _statements(listing, gates(), _QASM3, _braket_calls, barriers)
    # Braket lists results in the order of measurement, so these go last, from bit 0 up.
    in_order = sorted(measurements.values(), key=lambda step: step.params)
    yield from _statements(listing, in_order, _QASM3, _braket_calls, barriers)


def _heading(header: str, listing: Listing) -> list[str]:
    """Braket returns a program with its results, so a comment can say which circuit ran."""
    return [header, *(f"// {name}" for name in CIRCUIT_NAME.findall(listing.name or ""))]


def _verbatim_call(step: Step, qubits: Sequence[str]) -> list[str]:
    """The device runs exactly these gates, so none may be rewritten into others."""
    if step.name != SLOT and step.name not in _BRAKET_NAMES:
        raise InputError(
            f"Braket's format has no name for the device's {step.name!r}, so no verbatim box can "
            "hold it; export with --format qpy, and run that with qiskit-braket-provider"
        )
    return _braket_calls(step, qubits)


def _braket_calls(step: Step, qubits: Sequence[str]) -> list[str]:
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


def _qubit_pattern(listing: Listing, syntax: _Syntax) -> str:
    return syntax.physical if listing.is_mapped else "q[{}]"


def _registers(listing: Listing, syntax: _Syntax) -> list[str]:
    is_declared = _qubit_pattern(listing, syntax).startswith("q")
    qubits = [syntax.qubits.format(listing.num_qubits)] if is_declared else []
    return [*qubits, syntax.bits.format(listing.num_bits)]


def _statements(
    listing: Listing, steps: Iterable[Step], syntax: _Syntax, write: _StepWriter, barriers: bool
) -> Iterator[str]:
    # Qiskit reads $k as an index, and Braket as the device's own label.
    labels = listing.qubit_labels if write in (_braket_calls, _verbatim_call) else None
    names = list(map(_qubit_pattern(listing, syntax).format, labels or range(listing.num_qubits)))
    inside = False
    for step in steps:
        qubits = [names[qubit] for qubit in step.qubits]
        if step.name == "measure":
            yield syntax.measure.format(qubit=qubits[0], bit=step.params[0])
        elif step.name == "barrier":
            inside = not inside
            yield f"// The queries {'begin' if inside else 'end'}."
            if barriers:
                yield f"barrier {','.join(qubits)};"
        else:
            yield from write(step, qubits)


def _duration(length: object, unit: object) -> str | None:
    """A delay's length as OpenQASM 3 writes it; None for one that is still an expression."""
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
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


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
) -> list[tuple[Step, list[str]]]:
    """The steps of a standard gate, each with the names of its qubits."""
    gate = QuantumCircuit(len(qubits))
    gate.append(get_standard_gate_name_mapping()[name].base_class(*angles), gate.qubits)
    gate = transpile(gate, basis_gates=["u", "cx"], optimization_level=0)
    return [(step, [qubits[q] for q in step.qubits]) for step in circuit_listing(gate).steps]
