"""Blocks as instructions that Aer applies in one pass, and running those on its statevector."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit_aer import AerSimulator

from parallel_tomo.circuits.blocks import Block, Increment, Isometry, Oracle
from parallel_tomo.circuits.synthesis.dense import padded
from parallel_tomo.circuits.synthesis.elementary import Cx, expand_ladders, merge_neighbours
from parallel_tomo.circuits.synthesis.isometry import Table, completed_matrices

_LONGEST_LIST = 2**18
"""Aer reads a list of amplitudes faster than an array, but it takes thrice the memory."""
_LOST_MASS = 1e-8
"""Rounding loses far less of a state's norm, and a wrong support far more."""


class NativeCircuit:
    """A circuit on the given qubits alone, numbered in that order."""

    def __init__(self, qubits: Sequence[int], start: np.ndarray | None = None) -> None:
        self.places = {qubit: place for place, qubit in enumerate(qubits)}
        self.circuit = QuantumCircuit(len(qubits))
        self._flipped: set[int] = set()
        if start is not None:
            is_short = len(start) <= _LONGEST_LIST
            self._append("set_statevector", qubits, [start.tolist() if is_short else start])

    def add(self, parts: Iterable[Block | Oracle], unitary: np.ndarray) -> None:
        """`unitary` goes into the oracle parts, and nowhere else."""
        for part in parts:
            if isinstance(part, Increment):
                self._add_increment(part)
                continue
            self._flip_only(())
            if isinstance(part, Oracle):
                self.add_on_wires(unitary, part.wires, "U")
            elif isinstance(part, Isometry):
                self._add_isometry(part)
            else:
                # Whole matrices, since Aer forgets a circuit's global phase when it sets a state.
                for gate in expand_ladders(merge_neighbours(part.pieces())):
                    if isinstance(gate, Cx):
                        self._append("cx", gate)
                    else:
                        matrix = np.array(gate.matrix, dtype=complex).reshape(2, 2)
                        self._append("unitary", [gate.qubit], [matrix])
        self._flip_only(())

    def add_on_wires(self, unitary: np.ndarray, wires: Iterable[Sequence[int]], label: str) -> None:
        for wire in wires:
            self._append("unitary", wire, [padded(unitary)], label)

    def add_multiplexer(
        self, matrices: np.ndarray, targets: Sequence[int], controls: Sequence[int]
    ) -> None:
        """matrices[k] on the targets where the controls spell k, and the identity beyond them."""
        count, size, _ = matrices.shape
        whole = np.tile(np.eye(1 << len(targets), dtype=complex), (1 << len(controls), 1, 1))
        whole[:count, :size, :size] = matrices
        qubits = (*targets, *controls)
        if not targets:  # Aer would skip such a multiplexer without a word
            self._append("diagonal", qubits, whole.ravel().tolist())
        else:
            self._append("multiplexer" if controls else "unitary", qubits, whole)

    def _add_isometry(self, block: Isometry) -> None:
        matrices = isometry_matrices(block, np.arange(1 << len(block.controls)))
        self.add_multiplexer(matrices, block.targets, block.controls)

    def _add_increment(self, block: Increment) -> None:
        self._flip_only(block.zeros)
        bits = range(len(block.counter))
        for bit in bits if block.is_inverse else reversed(bits):
            self._append("mcx", (*block.ones, *block.zeros, *block.counter[: bit + 1]))

    def _flip_only(self, qubits: Iterable[int]) -> None:
        """Aer controls on 1 only. Neighbouring increments share the X gates that get round it."""
        for qubit in sorted(self._flipped.symmetric_difference(qubits)):
            self._append("x", [qubit])
        self._flipped = set(qubits)

    def _append(
        self, name: str, qubits: Sequence[int], params: Iterable[Any] = (), label: str | None = None
    ) -> None:
        # Aer goes by an instruction's name; Qiskit's classes would check every matrix again.
        operation = Instruction(name, len(qubits), 0, list(params), label=label)
        wires = tuple(self.circuit.qubits[self.places[qubit]] for qubit in qubits)
        self.circuit._append(CircuitInstruction(operation, wires))


def isometry_matrices(block: Isometry, keys: np.ndarray) -> np.ndarray:
    """The block's orthogonal matrix for each of these values of its controls, which are sorted."""
    table = block.table.entries
    numbers = np.minimum(np.searchsorted(keys, table.key), len(keys) - 1)
    wanted = keys[numbers] == table.key
    renumbered = Table(*(column[wanted] for column in table._replace(key=numbers)))
    matrices = completed_matrices(renumbered, index_width(len(keys)), len(block.targets))
    return (matrices.mT if block.is_inverse else matrices)[: len(keys)]


def index_width(count: int) -> int:
    """The qubits that tell this many things apart."""
    return (count - 1).bit_length()


@cache
def _simulator() -> AerSimulator:
    return AerSimulator(method="statevector", fusion_enable=False)


def run_circuits(circuits: list[QuantumCircuit], seed: int = 0) -> list[Mapping[str, Any]]:
    """Each circuit's saved data. The circuits are left empty."""
    result = _simulator().run(circuits, shots=1, seed_simulator=seed).result()
    # A circuit refers to itself, so its start vector would wait for the garbage collector.
    for circuit in circuits:
        circuit.clear()
    if not result.success:
        raise RuntimeError(f"Aer could not run the circuit: {result.status}")
    return [result.data(number) for number in range(len(circuits))]


def check_nothing_lost(amplitudes: np.ndarray | Iterable[np.ndarray], states: int = 1) -> None:
    """Amplitudes are only ever dropped where they are zero; anything else is a bug here."""
    parts = [amplitudes] if isinstance(amplitudes, np.ndarray) else amplitudes
    if abs(sum(np.vdot(part, part).real for part in parts) - states) > _LOST_MASS * states:
        raise RuntimeError("the simulated state left the subspace that the circuit should keep")
