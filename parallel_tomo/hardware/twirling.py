"""Randomised compiling (Wallman and Emerson) of the two-qubit gates outside the queries.

If G takes the Pauli matrix P to the Pauli matrix Q = G P G†, then Q·G·P is G up to a phase. So a
random P goes before each gate and its Q after it, and both are merged into the one-qubit gates
beside them. The noiseless law stays as it is, and no two-qubit gate is added.

A coherent error exp(−iθE/2) of G then has the sign of θ flipped by half of the P. The bias that it
gives the estimate differs from frame to frame with mean zero, so it falls as 1/√frames, and the
scatter between frames shows it to the error bar.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import UGate

from parallel_tomo.circuits.elementary_circuit import Step
from parallel_tomo.circuits.listing import circuit_listing
from parallel_tomo.circuits.synthesis.elementary import euler_angles, is_scalar
from parallel_tomo.hardware.paulis import PauliPair, pauli_sandwiches, standard_matrix


def twirled_steps(steps: Iterable[Step], rng: np.random.Generator) -> Iterator[Step]:
    """Outside the slices, each run of one-qubit gates becomes one `u`. Other steps pass as is."""
    waiting: dict[int, np.ndarray] = {}

    def apply(qubit: int, matrix: np.ndarray) -> None:
        waiting[qubit] = matrix @ waiting[qubit] if qubit in waiting else matrix

    def merged(qubits: Iterable[int]) -> Iterator[Step]:
        for qubit in qubits:
            if qubit in waiting:
                (a, b), (c, d) = waiting.pop(qubit).tolist()
                if not is_scalar((a, b, c, d)):
                    yield Step("u", (qubit,), euler_angles((a, b, c, d))[:3])

    is_in_slice = False
    for step in steps:
        if step.name in ("barrier", "measure") or is_in_slice:
            yield from merged(sorted(waiting))
            yield step
            is_in_slice ^= step.name == "barrier"
        elif len(step.qubits) == 1:
            apply(step.qubits[0], standard_matrix(step.name, step.params))
        else:
            choices = _twirls(step.name, step.params)
            before, after = choices[rng.integers(len(choices))]
            for qubit, pauli in zip(step.qubits, before, strict=True):
                apply(qubit, pauli)
            yield from merged(step.qubits)
            yield step
            for qubit, pauli in zip(step.qubits, after, strict=True):
                apply(qubit, pauli)
    yield from merged(sorted(waiting))


def twirled_circuit(circuit: QuantumCircuit, rng: np.random.Generator) -> QuantumCircuit:
    """`twirled_steps` on a circuit that has been built. Its new one-qubit gates are `u`."""
    steps = list(circuit_listing(circuit).steps)
    originals = dict(zip(map(id, steps), circuit.data, strict=True))
    twirled, qubits = circuit.copy_empty_like(), circuit.qubits
    for step in twirled_steps(steps, rng):
        if id(step) in originals:
            twirled._append(originals[id(step)])
        else:
            twirled._append(CircuitInstruction(UGate(*step.params), [qubits[step.qubits[0]]]))
    return twirled


@lru_cache(maxsize=256)
def _twirls(name: str, angles: tuple[float, ...]) -> list[tuple[PauliPair, PauliPair]]:
    """All sixteen for a Clifford gate such as CX, CZ or ECR; fewer for one at a free angle."""
    gate = standard_matrix(name, angles)
    return list(pauli_sandwiches(gate, gate))
