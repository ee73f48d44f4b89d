"""Depolarising noise, quick enough to repeat experiments many times: a sampler, and exact chances.

The sampler draws from the same law as `estimate(noise=rate)` on Aer, which the tests check. Both
are faster than Aer because they fuse gates, and hold a qubit only between its first gate and its
last. The sampler also lets shots share a state until their faults or their readings differ.
"""

from collections import Counter
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin

from parallel_tomo.planning.rates import ONE_QUBIT_SHARE

FUSED_QUBITS = 4  # measured to be the quickest for states, as the next is for density matrices
FUSED_QUBITS_IF_EXACT = 3
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ERRORS = {1: PAULIS, 2: np.array([np.kron(a, b) for a in PAULIS for b in PAULIS])}

Gate = tuple[np.ndarray, list[int]]
"""A matrix and its qubits, the highest bit first."""


def _applied(matrix: np.ndarray, axes: list[int], tensor: np.ndarray) -> np.ndarray:
    moved = np.moveaxis(tensor, axes, range(len(axes)))
    product = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(product, range(len(axes)), axes)


@dataclass
class _Block:
    qubits: list[int] = field(default_factory=list)
    gates: list[Gate] = field(default_factory=list)

    def faults(self, rate: float, shots: int, rng: np.random.Generator):
        """The fault-free matrix, and for each shot with a fault, the error that then follows."""
        size, shape = 2 ** len(self.qubits), (2,) * len(self.qubits) + (-1,)
        rest = np.eye(size, dtype=complex)  # the gates after this one
        errors: dict[int, np.ndarray] = {}
        for matrix, qubits in reversed(self.gates):
            axes = [self.qubits.index(qubit) for qubit in qubits]

            def then_rest(first: np.ndarray, axes=axes, rest=rest) -> np.ndarray:
                return _applied(first.T, axes, rest.T.reshape(shape)).reshape(size, size).T

            chance = rate if len(qubits) == 2 else ONE_QUBIT_SHARE * rate
            for shot in np.flatnonzero(rng.random(shots) < chance):
                paulis = ERRORS[len(qubits)]
                error = then_rest(paulis[rng.integers(len(paulis))]) @ rest.conj().T
                errors[shot] = errors[shot] @ error if shot in errors else error
            rest = then_rest(matrix)
        return rest, errors

    def transfer_matrix(self, rate: float) -> np.ndarray:
        """R_PQ = Tr P·Λ(Q)/2^qubits over Pauli strings. Depolarising shrinks all but I alike."""
        size = 4 ** len(self.qubits)
        transfer = np.eye(size).reshape((4,) * len(self.qubits) + (size,))
        for matrix, qubits in self.gates:
            paulis = ERRORS[len(qubits)]
            step = np.einsum("pij,qji->pq", paulis, matrix @ paulis @ matrix.conj().T).real
            step[1:] *= 1 - (rate if len(qubits) == 2 else ONE_QUBIT_SHARE * rate)
            transfer = _applied(step / len(matrix), [*map(self.qubits.index, qubits)], transfer)
        return transfer.reshape(size, size)


def _blocks(circuit: QuantumCircuit, width: int = FUSED_QUBITS) -> list[_Block]:
    """Runs of gates on a few qubits. Qubit i is taken to be measured into bit i at the end."""
    blocks = [_Block()]
    for step in circuit.data:
        if step.name in ("barrier", "measure"):
            continue
        qubits = [circuit.find_bit(qubit).index for qubit in reversed(step.qubits)]
        if len({*blocks[-1].qubits, *qubits}) > width:
            blocks.append(_Block())
        blocks[-1].qubits += [qubit for qubit in qubits if qubit not in blocks[-1].qubits]
        blocks[-1].gates.append((step.matrix, qubits))
    return blocks


def noisy_readings(
    circuit: QuantumCircuit, rate: float, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """The measured integer of each shot."""
    blocks = _blocks(circuit)
    last_block = {qubit: block for block in blocks for qubit in block.qubits}
    states = np.ones(1, dtype=np.complex64)  # one axis for each held qubit, then one for the states
    held: list[int] = []
    state_of, readings = np.zeros(shots, dtype=int), np.zeros(shots, dtype=int)
    for block in blocks:
        for qubit in block.qubits:
            if qubit not in held:
                states, held = np.stack([states, np.zeros_like(states)]), [qubit, *held]
        matrix, errors = block.faults(rate, shots, rng)
        others = [qubit for qubit in held if qubit not in block.qubits]
        order = [held.index(qubit) for qubit in block.qubits + others]
        held = block.qubits + others
        flat = states.transpose(*order, -1).reshape(len(matrix), -1)
        flat = (matrix.astype(np.complex64) @ flat).reshape(len(matrix), 2 ** len(others), -1)
        fresh = []
        for shot, error in errors.items():
            faulty = error.astype(np.complex64) @ flat[..., state_of[shot]]
            if np.count_nonzero(state_of == state_of[shot]) == 1:
                flat[..., state_of[shot]] = faulty
            else:
                state_of[shot] = flat.shape[-1] + len(fresh)
                fresh.append(faulty)
        if fresh:
            flat = np.concatenate([flat, np.stack(fresh, axis=-1)], axis=-1)
        states = flat.reshape((2,) * len(held) + (-1,))
        for qubit in [qubit for qubit in block.qubits if last_block[qubit] is block]:
            states = np.moveaxis(states, held.index(qubit), -2)
            held.remove(qubit)
            weights = (np.abs(states) ** 2).reshape(-1, *states.shape[-2:]).sum(axis=0)
            bits = rng.random(shots) < (weights[1] / weights.sum(axis=0))[state_of]
            readings |= bits << qubit
            kept, state_of = np.unique(2 * state_of + bits, return_inverse=True)
            states = states[..., kept % 2, kept // 2] / np.sqrt(weights[kept % 2, kept // 2])
    return readings


def exact_chances(circuit: QuantumCircuit, rate: float) -> np.ndarray:
    """The chance of each measured integer, from the means of all Pauli strings."""
    blocks = _blocks(circuit, FUSED_QUBITS_IF_EXACT)
    last_block = {qubit: block for block in blocks for qubit in block.qubits}
    means, held = np.ones(()), []  # an axis for each qubit: I, X, Y, Z, and later 0, 1
    for block in blocks:
        for qubit in block.qubits:
            if qubit not in held:
                means, held = np.multiply.outer([1, 0, 0, 1], means), [qubit, *held]
        means = _applied(block.transfer_matrix(rate), [*map(held.index, block.qubits)], means)
        for axis in [held.index(qubit) for qubit in block.qubits if last_block[qubit] is block]:
            identity, z = means.take(0, axis), means.take(3, axis)
            means = np.stack([identity + z, identity - z], axis) / 2
    for qubit in set(range(circuit.num_qubits)) - set(held):
        means, held = np.multiply.outer([1, 0], means), [qubit, *held]
    return means.transpose(np.argsort(held)[::-1]).ravel().clip(0)


@dataclass(frozen=True)
class TrajectorySampler:
    """As much of a SamplerV2 as `estimate` uses."""

    rate: float
    rng: np.random.Generator

    def run(self, pubs):
        results = []
        for circuit, _, shots in pubs:
            counts = Counter(noisy_readings(circuit, self.rate, shots, self.rng).tolist())
            bits = BitArray.from_counts(counts, circuit.num_clbits)
            results.append(SimpleNamespace(data=DataBin(outcome=bits)))
        return SimpleNamespace(result=lambda: results)
