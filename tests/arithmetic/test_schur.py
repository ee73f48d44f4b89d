"""The arithmetic Schur transform, through the gates of its Qiskit definition."""

import copy
import pickle
from collections import Counter, defaultdict
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from scipy.stats import unitary_group

import parallel_tomo as pt
from benchmarks.arithmetic_law import overlap_after_loading
from benchmarks.sparse import Sparse, unrolled
from parallel_tomo.circuits.arithmetic.across import Across
from parallel_tomo.circuits.arithmetic.qasm import HEADER, definitions
from parallel_tomo.circuits.arithmetic.step import Absorb, PlaneRotation
from parallel_tomo.circuits.nested import Toffoli, depth_of
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit
from tests.arithmetic.registers import joined, outputs


def character(diagram, unitary):
    values, stairs = np.linalg.eigvals(unitary)[:, None], np.arange(len(diagram))[::-1]
    return np.linalg.det(values ** (diagram + stairs)) / np.linalg.det(values**stairs)


@pytest.mark.parametrize(("dim", "precision"), [(2, 1e-6), (3, 1e-4), (4, 1e-2)])
def test_three_qudits_split_into_blocks_with_the_right_characters(dim, precision):
    gate = pt.SchurTransform(dim, 3, method="arithmetic", precision=precision)
    inputs = [joined(each, [(dim - 1).bit_length()] * 3) for each in product(range(dim), repeat=3)]
    state = Sparse(gate.num_qubits, inputs, cutoff=precision / 100).run(unrolled(gate.definition))
    rows = defaultdict(lambda: np.zeros(dim**3, complex))
    for source, bits, amplitude in state.terms():
        assert not bits >> gate.num_qubits - gate.registers["carries"].size
        rows[bits][source] = amplitude
    kept = [bits for bits, row in rows.items() if np.linalg.norm(row) > precision]
    assert len(kept) == dim**3
    unitary, matrix = unitary_group.rvs(dim, random_state=dim), np.array([rows[b] for b in kept])
    turned = matrix @ np.kron(unitary, np.kron(unitary, unitary)) @ matrix.conj().T
    labels = [gate.labels(bits) for bits in kept]
    for word, diagram in {each.word: each.diagram for each in labels}.items():
        inside = np.array([each.word == word for each in labels])
        assert np.linalg.norm(turned[inside][:, ~inside], 2) <= 2 * precision
        trace = np.trace(turned[inside][:, inside])
        assert abs(trace - character(diagram, unitary)) <= 2 * precision * inside.sum()


@pytest.mark.parametrize(("dim", "count", "method"), [(3, 2, "arithmetic"), (3, 3, "table")])
def test_counts_are_those_of_the_flattened_definition(dim, count, method):
    gate = pt.SchurTransform(dim, count, method=method)
    found = pt.resources(gate)
    gates = [each for each in unrolled(gate.definition) if not is_phase(each)]
    kinds = Counter(map(type, gates))
    assert (found.toffoli, found.cx) == (kinds[Toffoli], kinds[Cx])
    assert (found.rotations, found.depth) == (kinds[OneQubit], depth_of(gates))
    assert found.qubits == gate.num_qubits and not found.is_bound and not found.is_depth_bound


def is_phase(gate):
    return isinstance(gate, OneQubit) and gate.matrix[1] == 0 and gate.matrix[0] == gate.matrix[3]


def test_the_gate_composes_inverts_and_pickles():
    gate = pt.SchurTransform(2, 3, method="arithmetic")
    circuit = QuantumCircuit(*gate.registers.values())
    circuit.append(pickle.loads(pickle.dumps(gate)), circuit.qubits)
    circuit.append(copy.deepcopy(gate).inverse(), circuit.qubits)
    state = Sparse(gate.num_qubits, range(8)).run(unrolled(circuit))
    assert state.states() == state.tags.tolist()
    assert np.allclose(state.amplitudes, 1)


def test_a_large_transform_is_counted_without_being_flattened():
    small, large = (
        pt.resources(pt.SchurTransform(3, count, method="arithmetic")) for count in (100, 10_000)
    )
    assert 100 < large.toffoli / small.toffoli < 300
    assert large.is_depth_bound and large.to_dict()["toffoli"] == large.toffoli


def test_qiskit_loads_an_exported_step():
    step = Absorb(2, 2, 1, 0.05)
    qubits = ",".join(f"q[{qubit}]" for qubit in range(step.num_qubits))
    call = f"qubit[{step.num_qubits}] q;\n{step.name} {qubits};\n"
    loaded = qasm3.loads("".join([HEADER, *definitions([step]), call]))
    pattern = joined([1, 2, 0], [2] * 3)
    state = Sparse(step.num_qubits, [pattern | 1 << 6]).run(unrolled(loaded))
    (expected,) = outputs(step, [(pattern, 1)])
    wanted = [expected[bits % 64, bits >> 6, 0] for bits in state.states()]
    assert len(wanted) == 2 and abs(np.vdot(wanted, state.amplitudes)) == pytest.approx(1)


def test_qiskit_loads_nested_gates_as_they_are_meant():
    assert overlap_after_loading(
        Across(PlaneRotation(2, 2, 1, 3), 3), 0b01_10_01_0110
    ) == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"dim": 4, "num_qudits": 100}, 'method="arithmetic"'),
        ({"dim": 2, "num_qudits": 2, "precision": 0.1}, "the table is exact"),
        ({"dim": 2, "num_qudits": 2, "method": "fast"}, "method"),
        ({"dim": 2, "num_qudits": 2, "method": "arithmetic", "precision": 0}, "precision"),
        ({"dim": 2, "num_qudits": 9, "method": "arithmetic", "precision": 1e-14}, "at least"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.SchurTransform(**arguments)


def test_a_transform_takes_no_layout():
    with pytest.raises(pt.InputError, match="no layout"):
        pt.resources(pt.SchurTransform(2, 2), layout="compact")
