"""Only what the device takes: its own gates, on the qubits and at the angles that it has them.

The transpiler goes by gates' names. It may ask for rx(−π/2) of a device that has only rx(π/2).
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Delay, Gate
from qiskit.circuit.library import RGate, RXGate, RZGate
from qiskit.synthesis import OneQubitEulerDecomposer
from qiskit.utils import apply_prefix

from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.hardware.devices import EULER_BASES, WorkingTarget
from parallel_tomo.hardware.paulis import pauli_sandwiches, standard_gate

_QUARTER_TURNS = (RXGate(pi / 2), RGate(pi / 2, 0))
"""Each is √X up to a phase, for a device that has it under another name and at that angle only."""
_WHOLE_STEPS = 1e-6
"""A delay this close to a whole number of steps is that number."""
_decomposer = cache(OneQubitEulerDecomposer)


def in_native_gates(circuit: QuantumCircuit, target: WorkingTarget) -> QuantumCircuit:
    """Each standard gate that the device does not run is replaced, up to a global phase."""
    native = circuit.copy_empty_like()
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    for step in circuit.data:
        qubits = [numbers[qubit] for qubit in step.qubits]
        if not step.is_standard_gate() or target.runs(step.name, qubits, step.params):
            native._append(step)
            continue
        for gate, places in _replacement(step, qubits, target):
            native._append(CircuitInstruction(gate, [native.qubits[place] for place in places]))
    return native


def _replacement(
    step: CircuitInstruction, qubits: list[int], target: WorkingTarget
) -> Iterator[tuple[Gate, list[int]]]:
    def turned(matrices: Sequence[np.ndarray]) -> Iterator[tuple[Gate, list[int]]]:
        for matrix, qubit in zip(matrices, qubits, strict=True):
            yield from ((gate, [qubit]) for gate in _one_qubit_gates(matrix, qubit, target))

    if len(qubits) == 1:
        yield from turned([step.matrix])
        return
    # A Pauli matrix on either side changes the sign of an angle, or moves it by a half turn.
    for angle in _equivalent_angles(*step.params) if len(step.params) == 1 else ():
        if target.runs(step.name, qubits, [angle]):
            gate = standard_gate(step.name, [angle])
            for before, after in pauli_sandwiches(step.matrix, gate.to_matrix()):
                yield from (*turned(before), (gate, qubits), *turned(after))
                return
    angles = ", ".join(f"{angle:.4g}" for angle in step.params)
    raise InputError(
        f"the circuit needs {step.name}({angles}) on qubits {target.named(qubits)}, which the "
        "device does not run, and no angle that it does run can stand in"
    )


def _equivalent_angles(angle: float) -> list[float]:
    """A device's fixed angle must be met exactly, so multiples of π/4 are freed of rounding."""
    angles = [sign * angle + turns * pi for turns in (0, 1, -1, 2, -2) for sign in (1, -1)]
    nearest = [round(4 * each / pi) * pi / 4 for each in angles]
    return [n if abs(n - each) < 1e-12 else each for each, n in zip(angles, nearest, strict=True)]


def _one_qubit_gates(matrix: np.ndarray, qubit: int, target: WorkingTarget) -> list[Gate]:
    """The Euler decomposition that the qubit runs, with the fewest pulses. An Rz is none."""

    def runs(gates: list[Gate]) -> bool:
        return all(target.runs(gate.name, [qubit], gate.params) for gate in gates)

    entries = tuple(matrix.ravel().tolist())
    options = [_euler_gates(entries, basis) for basis in target.euler_bases(qubit)]
    if not any(map(runs, options)):
        steps = _euler_gates(entries, "ZSX")
        options = [[g if isinstance(g, RZGate) else turn for g in steps] for turn in _QUARTER_TURNS]
    if not (allowed := list(filter(runs, options))):
        raise InputError(
            f"qubit {target.named([qubit])} of the device cannot make every one-qubit gate from "
            f"its own at their allowed angles. These would serve: {_BASES_IN_WORDS}"
        )
    return min(allowed, key=lambda gates: (sum(g.name != "rz" for g in gates), len(gates)))


@lru_cache(maxsize=2**13)
def _euler_gates(entries: tuple[complex, ...], basis: str) -> list[Gate]:
    """Cached, since most gates of a twirled circuit come again, in it and in the other frames."""
    return [step.operation for step in _decomposer(basis)(np.reshape(entries, (2, 2))).data]


_BASES_IN_WORDS = "; ".join(" and ".join(sorted(EULER_BASES[each])) for each in ("U", "ZSX", "RR"))


def with_delays_in_steps(query: QuantumCircuit, dt: float | None) -> QuantumCircuit:
    """Each delay as a whole number of the device's time steps, if those are known.

    QPY, which also carries circuits to IBM, drops a delay's unit, and then it reads as steps.
    """
    if dt is None or not has_timed_delay(query):
        return query
    stepped = query.copy_empty_like()
    for step in query.data:
        if _is_timed(step):
            steps = apply_prefix(step.operation.duration, step.operation.unit) / dt
            if abs(steps - round(steps)) > _WHOLE_STEPS:
                note(
                    f"in the slice, a delay of {steps * dt * 1e9:.6g} ns is rounded to "
                    f"{round(steps):,} of the device's time steps of {dt * 1e9:.4g} ns"
                )
            step = step.replace(operation=Delay(round(steps), "dt"))
        stepped._append(step)
    return stepped


def has_timed_delay(circuit: QuantumCircuit) -> bool:
    return "delay" in circuit.count_ops() and any(map(_is_timed, circuit.data))


def _is_timed(step: CircuitInstruction) -> bool:
    return step.name == "delay" and step.operation.unit not in ("dt", "expr")


def in_braket_gates(circuit: QuantumCircuit, target: WorkingTarget) -> QuantumCircuit:
    """Braket's provider lists Rigetti's rx(π/2) and rx(π) as sx and x, which the device refuses.

    It keeps what each stands for in its target, and has no public way to say.
    """
    substitutes = getattr(target.device, "_gate_substitutes", {})
    spelled = circuit.copy_empty_like()
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        substitute = substitutes.get(step.name, {}).get(qubits)
        spelled._append(step if substitute is None else step.replace(operation=substitute))
    return spelled
