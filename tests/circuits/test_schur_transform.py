from collections import defaultdict
from functools import reduce

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from parallel_tomo.group.diagrams import diagrams
from parallel_tomo.group.gelfand_tsetlin import patterns
from tests.circuits.simulate import qudit_places
from tests.helpers import character, irrep_matrix, random_gate


def sparse_matrix(circuit, inputs):
    """The images of many basis states at once, keeping only the rows that are not zero."""
    rows, matrix = np.array(inputs), np.eye(len(inputs), dtype=complex)
    for item in circuit:
        *control, target = (circuit.find_bit(qubit).index for qubit in item.qubits)
        if control:
            rows = rows ^ (rows >> control[0] & 1) << target
            continue
        pairs, index = np.unique(rows & ~(1 << target), return_inverse=True)
        spread = np.zeros((2, len(pairs), len(inputs)), dtype=complex)
        spread[rows >> target & 1, index] = matrix
        matrix = np.tensordot(item.matrix, spread, axes=1).reshape(-1, len(inputs))
        kept = np.abs(matrix).max(axis=1) > 1e-13
        rows, matrix = np.concatenate([pairs, pairs | 1 << target])[kept], matrix[kept]
    return rows, matrix * np.exp(1j * circuit.global_phase)


@pytest.mark.parametrize("dim, count", [(2, 1), (2, 5), (2, 7), (3, 2), (3, 4), (4, 3), (5, 2)])
def test_tensor_power_is_block_diagonal_with_schur_characters(dim, count):
    transform, gate = pt.SchurTransform(dim, count), random_gate(dim, 1)
    rows, matrix = sparse_matrix(transform.definition, qudit_places(dim, count))
    assert len(rows) == dim**count
    rotated = matrix @ reduce(np.kron, [gate] * count) @ matrix.conj().T

    copies = defaultdict(dict)
    for place, row in enumerate(rows):
        diagram, pattern, word = transform.labels(row)
        assert diagram == tuple(word.count(level) for level in range(dim))
        copies[diagram, word][pattern] = place
    assert {diagram for diagram, _ in copies} == set(diagrams(dim, count))
    expected = np.zeros_like(rotated)
    for (diagram, _), places in copies.items():
        block = np.ix_(*[[places[pattern] for pattern in patterns(diagram)]] * 2)
        assert np.trace(rotated[block]) == pytest.approx(character(diagram, gate), abs=1e-10)
        expected[block] = irrep_matrix(diagram, gate)
    assert np.abs(rotated - expected).max() < 1e-10


def test_gate_and_its_inverse_run_on_aer_as_on_statevector():
    transform = pt.SchurTransform(dim=2, num_qudits=4)
    circuit = QuantumCircuit(transform.num_qubits)
    for qubit in range(4):
        circuit.u(0.4 + qubit, 0.7, 0.2, qubit)
    start = Statevector(circuit)
    circuit.append(transform, circuit.qubits)
    middle = Statevector(circuit)
    circuit.save_statevector(label="middle")
    circuit.append(transform.inverse(), circuit.qubits)
    circuit.save_statevector(label="end")
    simulator = AerSimulator(method="statevector")
    saved = simulator.run(transpile(circuit, simulator, optimization_level=0)).result().data()
    assert saved["middle"].equiv(middle)
    assert saved["end"].equiv(start)
    assert not middle.equiv(start)


@pytest.mark.parametrize("dim, count", [(1, 3), (2, 0), (2, 2.5), (2, 10**5), (300, 2)])
def test_bad_sizes_are_refused_at_once(dim, count):
    with pytest.raises(ValueError, match=r"dim|num_qudits|too large"):
        pt.SchurTransform(dim, count)
