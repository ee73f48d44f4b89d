import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import CXGate, RYGate, SGate, UnitaryGate
from qiskit.quantum_info import Clifford, Kraus, Operator, Pauli, random_unitary
from qiskit.synthesis import two_qubit_cnot_decompose
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ApplyLayout, SetLayout
from scipy.linalg import polar

from parallel_tomo.gates.matrix import as_circuit, as_unitary
from parallel_tomo.ground.notes import TomographyWarning

pytestmark = pytest.mark.filterwarnings(
    "error::parallel_tomo.TomographyWarning", "ignore:.*idle ones are learnt"
)


def lopsided():
    circuit = QuantumCircuit(2, global_phase=0.3)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.t(1)
    return circuit


def test_every_form_gives_the_same_matrix():
    circuit = lopsided()
    matrix = Operator(circuit).data
    assert not np.allclose(matrix, matrix.T)
    forms = [matrix, matrix.tolist(), Operator(matrix), UnitaryGate(matrix), circuit]
    for form in [*forms, circuit.to_gate(), circuit.to_instruction()]:
        np.testing.assert_allclose(as_unitary(form), matrix, atol=1e-12)
    assert as_circuit(matrix) is None and as_circuit(Operator(matrix)) is None


@pytest.mark.parametrize(
    "gate", [CXGate(), Pauli("XY"), Clifford(SGate()), RYGate(0.4).control(2, annotated=True)]
)
def test_other_qiskit_objects(gate):
    np.testing.assert_allclose(as_unitary(gate), Operator(gate).data, atol=1e-12)


def test_arrays_do_not_import_qiskit():
    code = (
        "import sys; from parallel_tomo.files.gates.reading import as_unitary, load_gate;"
        "as_unitary([[0, 1], [1, 0]]); load_gate('haar:3'); sys.exit('qiskit' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_resets_barriers_and_measurements_at_the_ends_are_dropped():
    circuit = QuantumCircuit(2)
    circuit.reset([0, 1])
    circuit.barrier()
    circuit.compose(lopsided(), inplace=True)
    circuit.delay(10, 0)
    circuit.measure_all()
    expected = lopsided()
    expected.delay(10, 0)
    assert as_circuit(circuit) == expected
    assert circuit.num_clbits == 2 and "measure" in circuit.count_ops()


def test_a_circuit_with_no_classical_bits_or_no_gates_is_accepted():
    np.testing.assert_array_equal(as_unitary(QuantumCircuit(2)), np.eye(4))


def test_idle_qubits_are_dropped_only_from_a_register_past_the_limit():
    narrow, wide = QuantumCircuit(2), QuantumCircuit(127)
    narrow.x(1)
    assert as_unitary(narrow).shape == (4, 4)
    wide.compose(lopsided(), [40, 90], inplace=True)
    wide.measure_all()
    with pytest.warns(TomographyWarning, match="125 idle.*40, 90"):
        assert as_circuit(wide) == lopsided()


def test_loops_and_boxes_are_opened():
    circuit, expected = QuantumCircuit(2), QuantumCircuit(2)
    with circuit.for_loop(range(3)) as turn, circuit.box():
        circuit.rx(turn, 1)
        circuit.cx(1, 0)
    for turn in range(3):
        expected.rx(turn, 1)
        expected.cx(1, 0)
    np.testing.assert_allclose(as_unitary(circuit), Operator(expected).data, atol=1e-12)


def test_a_routed_circuit_is_noted():
    routed = PassManager([SetLayout([1, 0]), ApplyLayout()]).run(lopsided())
    with pytest.warns(TomographyWarning, match="moved"):
        as_unitary(routed)


def branch(circuit):
    with circuit.if_test((0, 1)):
        circuit.x(0)


def endless(circuit):
    with circuit.for_loop(range(10**15)):
        circuit.x(0)


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (lambda c: (c.measure(0, 0), c.x(0)), "mid-circuit measurement"),
        (lambda c: c.reset(0), "'reset'"),
        (lambda c: c.initialize([0, 1], 0), "'initialize'"),
        (lambda c: c.rx(Parameter("theta"), 0), "theta"),
        (lambda c: c.rx(float("nan"), 0), "NaN"),
        (lambda c: c.append(Gate("mystery", 1, []), [0]), "mystery"),
        (lambda c: c.append(Kraus([np.diag([1, 0]), np.diag([0, 1])]), [0]), "kraus"),
        (branch, "if_else"),
        (endless, "limited to 300,000 operations"),
    ],
)
def test_what_is_not_unitary_is_refused_by_name(add, cause):
    circuit = QuantumCircuit(1, 1)
    circuit.h(0)
    add(circuit)
    with pytest.raises(ValueError, match=cause):
        as_unitary(circuit)


@pytest.mark.parametrize(("copies", "levels", "cause"), [(2, 40, "operations"), (1, 60, "nesting")])
def test_nested_definitions_are_counted_and_not_expanded(copies, levels, cause):
    gate = SGate()
    for level in range(levels):
        body = QuantumCircuit(1)
        for _ in range(copies):
            body.append(gate, [0], copy=False)
        gate = Gate(f"g{level}", 1, [])
        gate.definition = body
    with pytest.raises(ValueError, match=cause):
        as_unitary(gate)


def test_nine_decimals_are_projected_so_that_synthesis_works():
    rounded = random_unitary(4, seed=3).data.round(9)
    unitary = as_unitary(rounded)
    assert np.abs(unitary.conj().T @ unitary - np.eye(4)).max() < 1e-14
    assert Operator(two_qubit_cnot_decompose(unitary)).equiv(rounded)


@pytest.mark.parametrize("dim", [2, 3, 16, 256])
def test_three_decimals_pass_and_the_correction_is_reported(dim):
    rounded = random_unitary(dim, seed=dim).data.round(3)
    nearest = polar(rounded)[0]
    with pytest.warns(TomographyWarning, match=f"{np.linalg.norm(rounded - nearest, 2):.2g}"):
        np.testing.assert_allclose(as_unitary(rounded), nearest, atol=1e-12)


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        ([[1, 1], [0, 1]], "0.618 from"),
        ([[1, 1], [1, -1]], "√2 times"),
        ([[0, 0], [0, 0]], "is 1 from"),
        ([[1, 0], [0]], "equal lengths"),
        ([[1, 0], [0, np.inf]], "infinite"),
        ([[1]], "dimension 2 or more"),
        (np.ones((2, 3)), "square"),
        (np.broadcast_to(0.0, (10**6, 10**6)), "limited to 256"),
        (Pauli("X" * 40), "limited to 256"),
        (Gate("wide", 9, []), "limited to 8 qubits"),
        (QuantumCircuit(20), "idle"),
        (QuantumCircuit(), "no qubits"),
        (Kraus([np.eye(2)]), "channel"),
        ("h", "load_gate"),
        (None, "NoneType"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(gate, cause):
    with pytest.raises(ValueError, match=cause):
        as_unitary(gate)
