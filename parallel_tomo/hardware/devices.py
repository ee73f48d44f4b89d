"""Devices: finding one by name, the part of it that works, and what a circuit costs there."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from math import pi
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target

from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.ground.foreign import BackendLike
from parallel_tomo.ground.notes import InputError, note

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


class WorkingTarget(Target):
    """A device's standard one- and two-qubit gates, without those that it reports as broken."""

    device: Target

    @cached_property
    def for_routing(self) -> Target:
        return routing_target(self)

    def runs(self, name: str, qubits: Sequence[int], angles: Sequence[float]) -> bool:
        """Whether the device has this gate on these qubits, and takes these angles."""
        # Qiskit before 2.2 cannot record the range for which IBM calibrates this gate.
        if name == "rzz" and not hasattr(self, "has_angle_bounds") and not 0 <= angles[0] <= pi / 2:
            return False
        place = tuple(qubits)
        return self.instruction_supported(name, place) and self.device.instruction_supported(
            name, place, parameters=list(angles)
        )


def working_target(backend: BackendLike) -> WorkingTarget:
    device = load_backend(backend)
    if isinstance(device, WorkingTarget):
        return device
    target = device if isinstance(device, Target) else device.target
    standard = get_standard_gate_name_mapping()
    gates = {
        name: gate
        for name in sorted(standard.keys() & target.operation_names)
        if isinstance(gate := target.operation_from_name(name), Gate) and gate.num_qubits in (1, 2)
    }
    dead = {
        place[0]
        for name, gate in gates.items()
        for place, properties in target[name].items()
        if gate.num_qubits == 1 and place and _is_broken(properties)
    }
    working = WorkingTarget(num_qubits=target.num_qubits or None, dt=target.dt)
    working.device = target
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


def routing_target(target: Target, region: Sequence[int] | None = None) -> Target:
    """What the transpiler may use of a working target, on all its qubits or on some, renumbered.

    It fails on couplings with different gates, and a gate's angles may be limited. So it gets only
    the two-qubit gates that most couplings have, and those without angles if there are any.
    """
    gates = {name: target.operation_from_name(name) for name in sorted(target.operation_names)}
    pairs = {name: set(target[name]) for name, gate in gates.items() if gate.num_qubits == 2}
    fixed = {name: places for name, places in pairs.items() if not gates[name].params} or pairs
    widest = max(fixed.values(), key=len, default=None)
    numbers = {
        qubit: number for number, qubit in enumerate(region or range(target.num_qubits or 0))
    }
    part = Target(num_qubits=len(numbers) or None, dt=target.dt)
    for name, gate in gates.items():
        places = {
            place and tuple(numbers[qubit] for qubit in place): properties
            for place, properties in target[name].items()
            if all(qubit in numbers for qubit in place or ())
        }
        if places and (name not in pairs or fixed.get(name) == widest):
            part.add_instruction(gate, places, name=name)
    return part


class GateErrors(NamedTuple):
    """A device's errors, of the worst gate in each place. One that it does not report is zero."""

    one_qubit: dict[int, float]
    readout: dict[int, float]
    two_qubit: dict[tuple[int, int], float]
    """For each coupling that routing may use, with the lower qubit first."""


def gate_errors(target: WorkingTarget) -> GateErrors:
    routed, qubits = target.for_routing, range(target.num_qubits or 0)
    errors = GateErrors(dict.fromkeys(qubits, 0.0), dict.fromkeys(qubits, 0.0), {})
    for name in sorted(routed.operation_names - {"delay"}):
        width = routed.operation_from_name(name).num_qubits
        for place, properties in routed[name].items():
            error = _error(properties) or 0.0
            for each in [place] if place else combinations(qubits, width):
                if width == 2:
                    pair = min(each), max(each)
                    errors.two_qubit[pair] = max(errors.two_qubit.get(pair, 0.0), error)
                else:
                    kind = errors.readout if name == "measure" else errors.one_qubit
                    kind[each[0]] = max(kind[each[0]], error)
    return errors


def _error(properties: InstructionProperties | None) -> float | None:
    return None if properties is None else properties.error


def _is_broken(properties: InstructionProperties | None) -> bool:
    return (_error(properties) or 0) >= BROKEN_ERROR


def fault_free_chance(circuit: QuantumCircuit, target: Target) -> float | None:
    """Π (1 − error) over a mapped circuit's gates and readouts. Decay while idle is not counted."""
    known = {name: dict(target[name]) for name in circuit.count_ops() if name in target}
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    chance = None
    for (name, qubits), uses in Counter((step.name, step.qubits) for step in circuit.data).items():
        place, errors = tuple(numbers[qubit] for qubit in qubits), known.get(name, {})
        if (error := _error(errors.get(place, errors.get(None)))) is not None:
            chance = (1 - error) ** uses * (1.0 if chance is None else chance)
    return chance


def note_if_mostly_noise(count: GateCount) -> None:
    if count.fault_free is not None and count.fault_free < MOSTLY_NOISE:
        note(
            f"the result will be mostly noise: with {count.cx:,} two-qubit gates on "
            f"this device, the chance of a fault-free shot is {count.fault_free:.2g}. "
            "Use fewer queries; the fidelity probe goes down to one"
        )
