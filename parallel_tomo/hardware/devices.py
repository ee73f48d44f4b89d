"""Devices: finding one by name, and the part of it that works."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from math import pi

import rustworkx
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target

from parallel_tomo.ground.foreign import BackendLike
from parallel_tomo.ground.notes import InputError, note

BROKEN_ERROR = 0.5
"""Devices report a gate that is out of service with an error near 1."""
SYMMETRIC_GATES = ("cz", "cp", "iswap", "rxx", "ryy", "rzz", "swap")
"""Gates that are the same with their two qubits exchanged."""
EULER_BASES = {
    "U": {"u"},
    "U3": {"u3"},
    "ZSXX": {"rz", "sx", "x"},
    "ZSX": {"rz", "sx"},
    "PSX": {"p", "sx"},
    "U1X": {"u1", "rx"},
    "RR": {"r"},
    "ZXZ": {"rz", "rx"},
    "ZYZ": {"rz", "ry"},
    "XYX": {"rx", "ry"},
}
"""Sets of gates that make every one-qubit gate, by the names of Qiskit's decomposer."""

Places = dict[tuple[int, ...] | None, InstructionProperties | None]
"""Where a device has an instruction, as a `Target` lists it. None stands for everywhere."""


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
    """A device's standard one- and two-qubit gates, without any that it reports as broken."""

    device: Target
    labels: tuple[int, ...] | None
    """The device's own number for each qubit, where that is not its index."""
    out_of_service: set[int]

    @cached_property
    def for_routing(self) -> Target:
        return routing_target(self)

    @cached_property
    def graph(self) -> rustworkx.PyGraph | None:
        """The couplings that routing may use, without their directions. None if all are coupled."""
        couplings = self.for_routing.build_coupling_map() if self.num_qubits else None
        if couplings is None:
            return None
        graph = rustworkx.PyGraph(multigraph=False)
        graph.add_nodes_from(range(self.num_qubits))
        graph.add_edges_from_no_data(sorted(couplings.get_edges()))
        return graph

    def runs(self, name: str, qubits: Sequence[int], angles: Sequence[float]) -> bool:
        """Whether the device has this gate on these qubits, and takes these angles."""
        # Qiskit before 2.2 cannot record the range for which IBM calibrates this gate.
        if name == "rzz" and not hasattr(self, "has_angle_bounds") and not 0 <= angles[0] <= pi / 2:
            return False
        place = tuple(qubits)
        return self.instruction_supported(name, place) and self.device.instruction_supported(
            name, place, parameters=list(angles)
        )

    def runs_along(self, first: int, second: int) -> bool:
        """Whether the device's two-qubit gate takes these qubits in this order."""
        names = (name for name in self.for_routing.operation_names if name not in SYMMETRIC_GATES)
        directed = [name for name in names if self.operation_from_name(name).num_qubits == 2]
        return not directed or any(self.instruction_supported(n, (first, second)) for n in directed)

    def euler_bases(self, qubit: int) -> list[str]:
        """Without any whose gates are only a part of another's."""
        found = {basis: EULER_BASES[basis] for basis in _euler_bases(self, qubit)}
        return [basis for basis in found if not any(found[basis] < each for each in found.values())]

    def label(self, qubit: int) -> int:
        return qubit if self.labels is None else self.labels[qubit]

    def named(self, qubits: Iterable[int]) -> str:
        return ", ".join(str(self.label(qubit)) for qubit in qubits)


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
    _note_wrong_errors(target, [*gates, "measure"])
    working = WorkingTarget(num_qubits=target.num_qubits or None, dt=target.dt)
    working.device, working.labels = target, getattr(device, "qubit_labels", None)
    dead = working.out_of_service = _out_of_service(target, gates)
    for name, gate in gates.items():
        places = dict(target[name])
        if gate.num_qubits == 1:
            # The transpiler needs any angle. `native` then keeps to those that the device has.
            gate = standard[name] if gate.params and not gate.is_parameterized() else gate
        else:
            if dead and None in places:
                places = dict.fromkeys(permutations(range(target.num_qubits), 2), places[None])
            places = {
                place: properties
                for place, properties in places.items()
                if not _is_broken(properties) and dead.isdisjoint(place or ())
            }
        if places:
            working.add_instruction(gate, _with_known_errors(places), name=name)
    readouts = dict(target.get("measure") or {None: None})
    working.add_instruction(standard["measure"], _with_known_errors(readouts))
    if "delay" in target:
        working.add_instruction(standard["delay"], dict(target["delay"]))
    return working


def _out_of_service(target: Target, gates: Mapping[str, Gate]) -> set[int]:
    """The qubits with a broken one-qubit gate, and those that lack what the others have."""
    qubits = set(range(target.num_qubits or 0))
    dead = {
        place[0]
        for name, gate in gates.items()
        for place, properties in target[name].items()
        if gate.num_qubits == 1 and place and _is_broken(properties)
    }
    readouts = dict(target.get("measure") or {None: None})
    if None not in readouts:
        dead |= qubits - {place[0] for place, each in readouts.items() if _is_chance(each)}
    if universal := {qubit for qubit in qubits if _euler_bases(target, qubit)}:
        dead |= qubits - universal
    return dead


def _euler_bases(target: Target, qubit: int) -> list[str]:
    names = set(target.operation_names)
    return [
        basis
        for basis, gates in EULER_BASES.items()
        if gates <= names and all(target.instruction_supported(each, (qubit,)) for each in gates)
    ]


def _note_wrong_errors(target: Target, names: Iterable[str]) -> None:
    wrong = [
        f"{name} on {place or 'all qubits'} as {reported_error(properties)}"
        for name in names
        for place, properties in dict(target.get(name) or {}).items()
        if not _is_chance(properties)
    ]
    if wrong and all("all qubits" not in each for each in wrong):
        more = f", and {len(wrong) - 1:,} more like it" * (len(wrong) > 1)
        note(
            f"the device reports the error of {wrong[0]}{more}; what has no valid error is not used"
        )
    elif wrong:
        raise InputError(f"the device reports the error of {wrong[0]}, which is no probability")


def _with_known_errors(places: Places) -> Places:
    """An error that is no probability would spoil every sum that it is in."""
    unusable = InstructionProperties(error=1.0)
    return {place: each if _is_chance(each) else unusable for place, each in places.items()}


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


def reported_error(properties: InstructionProperties | None) -> float | None:
    return None if properties is None else properties.error


def _is_chance(properties: InstructionProperties | None) -> bool:
    return 0 <= (reported_error(properties) or 0) <= 1


def _is_broken(properties: InstructionProperties | None) -> bool:
    return not 0 <= (reported_error(properties) or 0) < BROKEN_ERROR
