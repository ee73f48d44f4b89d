"""Devices: finding one by name, the part of it that works, and what a circuit costs there."""

import difflib
import re

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target

from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.foreign import BackendLike
from parallel_tomo.reporting import InputError, note

BROKEN_ERROR = 0.5
"""Devices report a gate that is out of service with an error near 1."""
MOSTLY_NOISE = 0.1
"""A circuit whose shots are fault-free less often than this gets a note."""


def load_backend(backend: BackendLike) -> BackendV2 | Target:
    """A name gives a snapshot of an IBM device from qiskit-ibm-runtime; no service is contacted."""
    if isinstance(backend, BackendV2 | Target):
        return backend
    if not isinstance(backend, str):
        raise InputError(
            "a backend is a Qiskit BackendV2, a Target or a name such as fake_torino, "
            f"not {type(backend).__name__}"
        )
    try:
        from qiskit_ibm_runtime import fake_provider
    except ImportError:
        raise InputError(
            "backends by name need qiskit-ibm-runtime: pip install 'parallel-tomo[ibm]'"
        ) from None
    kinds = {
        _plain_name(name): kind
        for name, kind in vars(fake_provider).items()
        if isinstance(kind, type) and issubclass(kind, BackendV2)
    }
    if (name := _plain_name(backend)) in kinds:
        return kinds[name]()
    close = difflib.get_close_matches(name.removeprefix("ibm"), kinds, 3) or ["torino", "manila"]
    raise InputError(
        f"there is no fake backend {backend[:50]!r}; try {', '.join(f'fake_{c}' for c in close)}. "
        "For a real device, pass its backend object in Python"
    )


def _plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower()).removeprefix("fake").removesuffix("v2")


def working_target(backend: BackendLike) -> Target:
    """The device's standard one- and two-qubit gates, without those that it reports as broken."""
    device = load_backend(backend)
    target = device if isinstance(device, Target) else device.target
    standard = get_standard_gate_name_mapping()
    gates = {
        name: gate
        for name in sorted(standard.keys() & target.operation_names)
        if isinstance(gate := target.operation_from_name(name), Gate) and gate.num_qubits in (1, 2)
    }
    # The transpiler fails on couplings with different gates, and a gate's angles may be limited.
    pairs = {name: set(target[name]) for name, gate in gates.items() if gate.num_qubits == 2}
    fixed = {name: places for name, places in pairs.items() if not gates[name].params} or pairs
    widest = max(fixed.values(), key=len, default=None)
    gates = {name: g for name, g in gates.items() if name not in pairs or fixed.get(name) == widest}
    dead = {
        place[0]
        for name, gate in gates.items()
        for place, properties in target[name].items()
        if gate.num_qubits == 1 and place and _is_broken(properties)
    }
    working = Target(num_qubits=target.num_qubits or None, dt=target.dt)
    for name, gate in gates.items():
        places = {
            place: properties
            for place, properties in target[name].items()
            if gate.num_qubits == 1 or not (_is_broken(properties) or dead & set(place or ()))
        }
        if places:
            working.add_instruction(gate, places, name=name)
    working.add_instruction(standard["measure"], dict(target.get("measure") or {None: None}))
    if "delay" in target:
        working.add_instruction(standard["delay"], dict(target["delay"]))
    return working


def _error(properties: InstructionProperties | None) -> float | None:
    return None if properties is None else properties.error


def _is_broken(properties: InstructionProperties | None) -> bool:
    return (_error(properties) or 0) >= BROKEN_ERROR


def fault_free_chance(circuit: QuantumCircuit, target: Target) -> float | None:
    """Π (1 − error) over a mapped circuit's gates and readouts. Decay while idle is not counted."""
    known = {name: dict(target[name]) for name in target.operation_names}
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    chance = None
    for step in circuit.data:
        place, errors = tuple(numbers[qubit] for qubit in step.qubits), known.get(step.name, {})
        if (error := _error(errors.get(place, errors.get(None)))) is not None:
            chance = (1 - error) * (1.0 if chance is None else chance)
    return chance


def note_if_mostly_noise(count: GateCount) -> None:
    if count.fault_free is not None and count.fault_free < MOSTLY_NOISE:
        note(
            f"the result will be mostly noise: with {count.cx:,} two-qubit gates on "
            f"this device, the chance of a fault-free shot is {count.fault_free:.2g}. "
            "Use fewer queries; the fidelity probe goes down to one"
        )
