"""Gates by name: Qiskit's standard ones, and each vendor's own, as tables."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import pi

from qiskit.circuit import Gate
from qiskit.circuit import library as gates

from parallel_tomo.files.text import Mismatch, quoted
from parallel_tomo.gates.written import PlacedGate

_ALIASES = {
    "id": ("i", "iden", "identity"),
    "h": ("hadamard",),
    "x": ("not",),
    "p": ("phase", "phaseshift"),
    "sdg": ("si", "sdag"),
    "tdg": ("ti", "tdag"),
    "sx": ("v", "sqrtx"),
    "sxdg": ("vi",),
    "cx": ("cnot",),
    "cp": ("cphase", "cphaseshift"),
    "ccx": ("ccnot", "toffoli"),
    "cswap": ("fredkin",),
    "c3sx": ("c3sqrtx",),
    "rcccx": ("rc3x",),
    "global_phase": ("gphase",),
}


@dataclass(frozen=True)
class VendorGate:
    """A vendor's gate in Qiskit's gates, with its exact phase."""

    qubits: int
    angles: int
    steps: Callable[..., list[PlacedGate]]
    last_angle: float | None = None
    """The value of the last angle, if it may be left out."""


@dataclass(frozen=True)
class Dialect:
    name: str
    signature: str
    """What only this vendor's programs hold."""
    gates: Mapping[str, VendorGate]
    rivals: Mapping[str, str] = field(default_factory=dict)
    """What a name means elsewhere, for a note if the program lacks the signature."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Names on which the vendor's own sources disagree, which always get a note."""


def _as(gate: Callable[..., Gate], qubits: int, angles: int) -> VendorGate:
    return VendorGate(qubits, angles, lambda *given: [(gate(*given), tuple(range(qubits)))])


def _phase_on(state: str) -> VendorGate:
    """The phase e^{iθ} on one state of two qubits, whose first digit is the first qubit's."""
    flips: list[PlacedGate] = [(gates.XGate(), (k,)) for k in range(2) if state[k] == "0"]
    return VendorGate(2, 1, lambda angle: [*flips, (gates.CPhaseGate(angle), (0, 1)), *flips])


def _phased_swap(angle: float) -> list[PlacedGate]:
    """SWAP · diag(1, e^{iθ}, e^{iθ}, 1), and that diagonal is e^{iθ/2} Rzz(θ)."""
    phase = gates.GlobalPhaseGate(angle / 2)
    return [(phase, ()), (gates.RZZGate(angle), (0, 1)), (gates.SwapGate(), (0, 1))]


def _gpi(axis: float) -> list[PlacedGate]:
    """cos φ X + sin φ Y = i R(π, φ)."""
    return [(gates.GlobalPhaseGate(pi / 2), ()), (gates.RGate(pi, axis), (0,))]


def _molmer_sorensen(first: float, second: float, angle: float) -> list[PlacedGate]:
    """exp(−iθ/2 GPi(φ₀) ⊗ GPi(φ₁)), where GPi(φ) = Rz(φ) X Rz(−φ)."""

    def turns(sign: int) -> list[PlacedGate]:
        return [(gates.RZGate(sign * axis), (k,)) for k, axis in enumerate((first, second))]

    return [*turns(-1), (gates.RXXGate(angle), (0, 1)), *turns(1)]


def _canonical(xx: float, yy: float, zz: float) -> list[PlacedGate]:
    """exp(−i/2 (α XX + β YY + γ ZZ)), whose three terms commute."""
    return [(gate, (0, 1)) for gate in (gates.RXXGate(xx), gates.RYYGate(yy), gates.RZZGate(zz))]


_IN_TURNS = "IonQ's tools give its angles in turns, and this reading is in radians"
BRAKET = Dialect(
    name="Braket",
    # Braket's SDK writes no include, and names its bits b.
    signature=r"\A\s*+OPENQASM 3(?:\.0)?;\s*+bit\[\d+\] b;",
    gates={
        "cv": _as(gates.CSXGate, 2, 0),
        "xx": _as(gates.RXXGate, 2, 1),
        "yy": _as(gates.RYYGate, 2, 1),
        "zz": _as(gates.RZZGate, 2, 1),
        "xy": _as(lambda angle: gates.XXPlusYYGate(-angle), 2, 1),
        "prx": _as(gates.RGate, 1, 2),
        **{f"cphaseshift{state}": _phase_on(state) for state in ("00", "01", "10")},
        "pswap": VendorGate(2, 1, _phased_swap),
        "gpi": VendorGate(1, 1, _gpi),
        "gpi2": _as(lambda axis: gates.RGate(pi / 2, axis), 1, 1),
        "ms": VendorGate(2, 3, _molmer_sorensen, last_angle=pi / 2),
    },
    rivals={
        **dict.fromkeys(("gpi", "gpi2", "ms", "zz"), _IN_TURNS),
        **dict.fromkeys(("xx", "yy"), "Cirq and pytket give its angle in half turns"),
        "prx": "IQM's own tools can give its angles in turns, and this reading is in radians",
        "cv": "pytket's controls Rx(π/2), and this one √X",
    },
)
QUANTINUUM = Dialect(
    name="Quantinuum",
    signature=r"(?i)include\s*+[\"'][^\"'\n]*hqslib1(?:_dev)?\.inc",
    gates={
        "u1q": _as(gates.RGate, 1, 2),
        "zz": _as(lambda: gates.RZZGate(pi / 2), 2, 0),
        "rxxyyzz": VendorGate(2, 3, _canonical),
        "c3sqrtx": _as(lambda: gates.SXdgGate().control(3, annotated=False), 4, 0),
        "cu3": _as(gates.CU3Gate, 2, 3),
    },
    doubts={
        "c3sqrtx": "hqslib1.inc controls √X†, as read here, and Qiskit √X",
        "cu3": "this is pytket's and Qiskit's; hqslib1.inc leaves out the control's phase (φ+λ)/2",
    },
)
DIALECTS = (BRAKET, QUANTINUUM)
INCLUDES = ("qelib1.inc", "stdgates.inc", "braket_gates.inc", "hqslib1.inc", "hqslib1_dev.inc")

SPECIFICATION_PHASES: dict[str, Callable[..., float]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
}
"""The γ for which OpenQASM 3's gate is e^{iγ} times Qiskit's, from its text and stdgates.inc."""


def dialect_of(text: str) -> Dialect | None:
    return next((dialect for dialect in DIALECTS if re.search(dialect.signature, text)), None)


@cache
def standard_gates() -> dict[str, Gate]:
    """A specimen of each gate on which all toolkits agree, by its name in lower case."""
    known = {
        **gates.get_standard_gate_name_mapping(),
        "c3x": gates.C3XGate(),
        "c4x": gates.C4XGate(),
    }
    known.update({alias: known[name] for name, aliases in _ALIASES.items() for alias in aliases})
    return {name: gate for name, gate in known.items() if isinstance(gate, Gate)}


def standard_gate(name: str, angles: Sequence[float]) -> Gate:
    specimen = standard_gates().get(name.lower())
    if specimen is None:
        raise Mismatch(f"{quoted(name)} is neither a standard gate nor defined before its use")
    check_arity(name, "angle", len(specimen.params), len(angles))
    return specimen.base_class(*map(float, angles)) if angles else specimen


def is_gate_name(name: str) -> bool:
    return name.lower() in standard_gates() or _owner(name.lower(), None) is not None


def named_gate(
    name: str, angles: Sequence[float], dialect: Dialect | None, remark: Callable[[str], None]
) -> tuple[list[PlacedGate], int]:
    """The steps of a gate that a program does not define, and its number of qubits."""
    key = name.lower()
    owner = _owner(key, dialect)
    if owner is None:
        standard = standard_gate(name, angles)
        return [(standard, tuple(range(standard.num_qubits)))], standard.num_qubits
    gate = owner.gates[key]
    if gate.last_angle is not None and len(angles) == gate.angles - 1:
        angles = [*angles, gate.last_angle]
    check_arity(name, "angle", gate.angles, len(angles))
    if doubt := owner.doubts.get(key) or (owner is not dialect and owner.rivals.get(key)):
        remark(f"{quoted(name)} is read as {owner.name}'s gate: {doubt}")
    return gate.steps(*map(float, angles)), gate.qubits


def _owner(key: str, dialect: Dialect | None) -> Dialect | None:
    """The program's own dialect comes first, then the standard gates, then other vendors."""
    if dialect is not None and key in dialect.gates:
        return dialect
    if key in standard_gates():
        return None
    return next((other for other in DIALECTS if key in other.gates), None)


def check_arity(name: str, noun: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise Mismatch(f"{quoted(name)} takes {wanted} {noun}{'s' * (wanted != 1)}, not {given}")
