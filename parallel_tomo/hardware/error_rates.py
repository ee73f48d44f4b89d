"""A device's error rates, and the chance that they spare a circuit."""

from collections import Counter
from itertools import combinations
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.ground.notes import note
from parallel_tomo.hardware.devices import WorkingTarget, reported_error

MOSTLY_NOISE = 0.1
"""A circuit whose shots are fault-free less often than this gets a note."""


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
            error = reported_error(properties) or 0.0
            for each in [place] if place else combinations(qubits, width):
                if width == 2:
                    pair = min(each), max(each)
                    errors.two_qubit[pair] = max(errors.two_qubit.get(pair, 0.0), error)
                else:
                    kind = errors.readout if name == "measure" else errors.one_qubit
                    kind[each[0]] = max(kind[each[0]], error)
    return errors


def fault_free_chance(circuit: QuantumCircuit, target: Target) -> float | None:
    """Π (1 − error) over a mapped circuit's gates and readouts. Decay while idle is not counted."""
    known = {name: dict(target[name]) for name in circuit.count_ops() if name in target}
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    chance = None
    for (name, qubits), uses in Counter((step.name, step.qubits) for step in circuit.data).items():
        place, errors = tuple(numbers[qubit] for qubit in qubits), known.get(name, {})
        if (error := reported_error(errors.get(place, errors.get(None)))) is not None:
            chance = (1 - error) ** uses * (1.0 if chance is None else chance)
    return chance


def note_if_mostly_noise(count: GateCount) -> None:
    if count.fault_free is not None and count.fault_free < MOSTLY_NOISE:
        note(
            f"the result will be mostly noise: with {count.cx:,} two-qubit gates on "
            f"this device, the chance of a fault-free shot is {count.fault_free:.2g}. "
            "Use fewer queries; the fidelity probe goes down to one"
        )
