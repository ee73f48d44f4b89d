"""From a circuit as people write it to the unitary gate that it stands for."""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    BoxOp,
    CircuitInstruction,
    ControlFlowOp,
    Delay,
    ForLoopOp,
    Gate,
    Instruction,
    Operation,
    Parameter,
    QuantumCircuit,
)
from qiskit.circuit.library import GlobalPhaseGate, SwapGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from parallel_tomo.ground.limits import MAX_DIM
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import track

MAX_QUBITS = MAX_DIM.bit_length() - 1
MAX_OPERATIONS = 300_000
MAX_NESTING = 50
LEFT_OUT = "parallel_tomo_left_out"
PHYSICAL_QUBITS = "parallel_tomo_physical_qubits"
"""The key in a cleaned circuit's metadata for the device's qubits that it was written on."""

PlacedGate = tuple[Operation, tuple[int, ...]]
"""An operation, and the indices of its qubits."""

_UNITARY = (Gate, AnnotatedOperation, Clifford)
_IDLING = ("barrier", "delay")
_NOT_GATES = (*_IDLING, "reset")


def unitary_part(source: Any) -> QuantumCircuit | None:
    """The gates of a circuit or an instruction; None for anything else."""
    if not isinstance(source, QuantumCircuit | Instruction | AnnotatedOperation):
        return None
    if isinstance(source, QuantumCircuit):
        circuit = source
    elif source.num_qubits > MAX_QUBITS:
        raise too_wide_error()
    else:
        circuit = QuantumCircuit(source.num_qubits, source.num_clbits)
        circuit.append(source, circuit.qubits, circuit.clbits, copy=False)
    if unbound := circuit.parameters and set(circuit.parameters) - set(_loop_variables(circuit)):
        names = textwrap.shorten(", ".join(sorted(each.name for each in unbound)), 200)
        raise InputError(f"the circuit has unbound parameters: {names}. Give each a value")
    try:
        _expanded_size(circuit, 0, {})
        # A layout says what the transpiler did, and its measurements follow from that.
        bits = range(circuit.num_clbits) if circuit.layout is None else [0] * circuit.num_clbits
        steps = gates_among(_steps(circuit, range(circuit.num_qubits), bits))
        gates = assemble(list(steps), circuit.num_qubits, physical=_laid_out_qubits(circuit))
    except QiskitError as error:
        raise not_unitary_error(f"an operation with no matrix ({error.message})") from None
    # A circuit that a file reader has cleaned comes here once more.
    earlier = circuit.metadata.get(LEFT_OUT)
    gates.metadata[LEFT_OUT] += earlier if isinstance(earlier, list) else []
    physical = circuit.metadata.get(PHYSICAL_QUBITS)
    if isinstance(physical, list) and len(physical) == gates.num_qubits:
        gates.metadata[PHYSICAL_QUBITS] = physical
    if circuit.layout is not None and not _keeps_order(circuit):
        note("the transpiler moved this circuit's qubits; it is read as it acts on the device's")
    _note_idle_qubits(gates)
    return gates


def measurement(bit: int) -> Instruction:
    """A final measurement, with the place of its classical bit among the others."""
    return Instruction("measure", 1, 0, [bit])


def circuit_matrix(circuit: QuantumCircuit) -> np.ndarray:
    product = Operator(np.eye(2**circuit.num_qubits))
    try:
        for step in track(circuit.data, "Multiplying the gates", len(circuit.data)):
            qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
            product = product.compose(Operator(step.operation), qubits)
    except QiskitError as error:
        raise not_unitary_error(f"an operation with no matrix ({error.message})") from None
    return np.exp(1j * float(circuit.global_phase)) * product.data


def gates_among(steps: Iterable[PlacedGate]) -> Iterator[PlacedGate]:
    """The steps, if they are one unitary gate between leading resets and final measurements."""
    active: set[int] = set()
    measured: set[int] = set()
    for operation, qubits in steps:
        # A gate may have any name, "reset" included.
        kind = "gate" if isinstance(operation, _UNITARY) else operation.name
        if kind in _IDLING:
            pass
        elif kind == "measure":
            measured.update(qubits)
        elif reused := measured.intersection(qubits):
            raise not_unitary_error(
                f"a mid-circuit measurement ('measure' on qubit {min(reused)}, "
                f"then '{operation.name}')"
            )
        elif kind == "gate":
            active.update(qubits)
            if len(active) > MAX_QUBITS:
                raise too_wide_error()
        elif active.intersection(qubits):
            raise not_unitary_error(f"a 'reset' after a gate on qubit {qubits[0]}")
        yield operation, qubits


def assemble(
    steps: Sequence[PlacedGate], declared: int, *, physical: Collection[int] = ()
) -> QuantumCircuit:
    """The circuit of gates that act on a register of `declared` qubits.

    `physical` holds the qubits that the source names, if they are a device's. Idle qubits go if
    the register is wider than those, or than a gate may be. Delays stay. The names of all else
    that is no gate are kept in the metadata, under `LEFT_OUT`.
    """
    if declared == 0:
        raise InputError("the circuit has no qubits")
    gates = [step for step in steps if isinstance(step[0], _UNITARY)]
    wide = 0 < len(physical) < declared or declared > MAX_QUBITS
    kept = _active_qubits(gates, declared) if wide else range(declared)
    circuit = QuantumCircuit(len(kept))
    wires = dict(zip(kept, circuit.qubits, strict=True))
    left_out = set()
    for operation, qubits in steps:
        is_delay = isinstance(operation, Delay) and isinstance(operation.duration, Real)
        if not isinstance(operation, _UNITARY) and not (is_delay and qubits[0] in wires):
            left_out.add(operation.name)
        elif qubits:
            circuit._append(CircuitInstruction(operation, [wires[qubit] for qubit in qubits]))
        else:
            circuit.global_phase += np.angle(Operator(operation).data[0, 0])
    _follow_measurements(circuit, steps, kept, is_on_device=wide or bool(physical))
    circuit.metadata = {LEFT_OUT: sorted(left_out)}
    if physical:
        circuit.metadata[PHYSICAL_QUBITS] = list(kept)
    return circuit


def _follow_measurements(
    circuit: QuantumCircuit, steps: Sequence[PlacedGate], kept: Sequence[int], *, is_on_device: bool
) -> None:
    """A router leaves out its last swaps, and measures the qubits in another order instead."""
    others = (step for step in steps if not isinstance(step[0], _UNITARY))
    bits = {qubits[0]: each.params[0] for each, qubits in others if each.name == "measure"}
    places = [place for place, qubit in enumerate(kept) if qubit in bits]
    sources = sorted(places, key=lambda place: bits[kept[place]])
    if sources == places:
        return
    order = f"the qubits are read out in the order {', '.join(str(kept[k]) for k in sources)}"
    if is_on_device:
        # Where they started is not known, so this may be no more than their placement.
        note(f"{order}, which is not applied: the gate is read as it acts on the device's qubits")
        return
    note(f"{order}, so the gate ends with that permutation; remove the readout to leave it out")
    held = {place: place for place in places}
    for place, source in zip(places, sources, strict=True):
        if (other := next(k for k in places if held[k] == source)) != place:
            circuit.append(SwapGate(), [place, other])
            held[place], held[other] = held[other], held[place]


def _note_idle_qubits(circuit: QuantumCircuit) -> None:
    busy = sorted({circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits})
    if 0 < len(busy) < circuit.num_qubits:
        note(
            f"of the {circuit.num_qubits} qubits, gates act only on {', '.join(map(str, busy))}. "
            f"The idle ones are learnt too, in dimension {2**circuit.num_qubits} and not "
            f"{2 ** len(busy)}; leave them out of the register, or give each an id if that is meant"
        )


def not_unitary_error(what: str) -> InputError:
    return InputError(f"the circuit is not a unitary gate: it has {what}")


def too_wide_error() -> InputError:
    return InputError(
        f"a gate is limited to {MAX_QUBITS} qubits (dimension {MAX_DIM}), and this acts on more"
    )


def check_expansion(operations: int, depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"definitions and blocks are limited to {MAX_NESTING} levels of nesting")
    if operations > MAX_OPERATIONS:
        raise InputError(
            f"a circuit is limited to {MAX_OPERATIONS:,} operations, "
            "once its definitions and loops are expanded"
        )


def _loop_variables(circuit: QuantumCircuit) -> Iterator[Parameter]:
    """Qiskit 2.0 lists these among a circuit's parameters, though their loops bind them."""
    for step in circuit.data:
        if isinstance(step.operation, ForLoopOp):
            yield step.operation.params[1]
        for block in step.operation.blocks if step.is_control_flow() else ():
            yield from _loop_variables(block)


def _active_qubits(gates: Sequence[PlacedGate], declared: int) -> list[int]:
    kept = sorted({qubit for _, qubits in gates for qubit in qubits})
    if not kept:
        raise InputError(f"all {declared:,} qubits are idle; a gate is limited to {MAX_QUBITS}")
    note(
        f"dropped {declared - len(kept):,} idle qubits of {declared:,}; the gate acts on "
        f"qubit{'s' * (len(kept) > 1)} {', '.join(map(str, kept))}"
    )
    return kept


def _laid_out_qubits(circuit: QuantumCircuit) -> list[int]:
    """Where the transpiler put the circuit's own qubits, if that is among a device's others."""
    if circuit.layout is None:
        return []
    own = circuit.layout.initial_index_layout(filter_ancillas=True)
    return own if len(own) < circuit.num_qubits else []


def reversed_qubits(circuit: QuantumCircuit) -> QuantumCircuit:
    """Of a cleaned circuit. Each gate stays on the physical qubit that it was written on."""
    mirrored = circuit.reverse_bits()
    mirrored.metadata = dict(circuit.metadata)
    if PHYSICAL_QUBITS in circuit.metadata:
        mirrored.metadata[PHYSICAL_QUBITS] = circuit.metadata[PHYSICAL_QUBITS][::-1]
    return mirrored


def _keeps_order(circuit: QuantumCircuit) -> bool:
    first = circuit.layout.initial_index_layout(filter_ancillas=True)
    return first == sorted(first) == circuit.layout.final_index_layout()


def _expanded_size(circuit: QuantumCircuit, depth: int, known: dict[int, tuple[Any, int]]) -> int:
    """Count without expanding: `known` holds each operation met so far, with its size."""
    total = 0
    check_expansion(len(circuit.data), depth)
    for step in circuit.data:
        operation = None if step.is_standard_gate() else step.operation
        while isinstance(operation, AnnotatedOperation):
            operation = operation.base_op
        if id(operation) not in known:
            body, repeats = _body(operation)
            size = 0 if body is None else _expanded_size(body, depth + 1, known)
            known[id(operation)] = operation, max(size, 1) * repeats
        total += known[id(operation)][1]
        check_expansion(total, depth)
    return total


def _body(operation: Any) -> tuple[QuantumCircuit | None, int]:
    """The circuit that an operation expands to, if any, and how often it is repeated."""
    if isinstance(operation, ForLoopOp):
        return operation.blocks[0], len(operation.params[0][: MAX_OPERATIONS + 1])
    if isinstance(operation, BoxOp):
        return operation.body, 1
    if operation is None or (operation.num_qubits > MAX_QUBITS and isinstance(operation, Gate)):
        return None, 1
    if hasattr(operation, "__array__") or operation.name == "initialize":
        return None, 1
    return getattr(operation, "definition", None), 1


def _steps(
    circuit: QuantumCircuit, wires: Sequence[int], bits: Sequence[int]
) -> Iterator[PlacedGate]:
    """The circuit's operations, with loops, boxes and instructions that are not gates opened."""
    if circuit.global_phase:
        yield GlobalPhaseGate(circuit.global_phase), ()
    for step in circuit.data:
        operation = step.operation
        qubits = tuple(wires[circuit.find_bit(qubit).index] for qubit in step.qubits)
        clbits = [bits[circuit.find_bit(bit).index] for bit in step.clbits]
        if operation.name == "measure" and clbits:
            yield measurement(clbits[0]), qubits
        elif isinstance(operation, _UNITARY) or operation.name in _NOT_GATES:
            yield operation, qubits
        elif isinstance(operation, ForLoopOp):
            values, variable, body = operation.params
            for value in values:
                bound = variable is not None and variable in body.parameters
                yield from _steps(
                    body.assign_parameters({variable: value}) if bound else body, qubits, clbits
                )
        elif (body := _body(operation)[0]) is not None:
            yield from _steps(body, qubits, clbits)
        else:
            kind = "classical control " if isinstance(operation, ControlFlowOp) else ""
            raise not_unitary_error(f"{kind}'{operation.name}'")
