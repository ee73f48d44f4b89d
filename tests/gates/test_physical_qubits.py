import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit.library import CXGate
from qiskit.transpiler import CouplingMap

from parallel_tomo.files.gates.reading import read_gate
from parallel_tomo.gates.black_box import black_box

pytestmark = pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")

CX = CXGate().to_matrix()
XC = CX[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])]


@pytest.mark.parametrize(
    ("program", "reverse", "qubits", "matrix"),
    [
        ("cx $3, $4;", False, (3, 4), CX),
        ("cx $3, $4;", True, (4, 3), XC),
        ("cx $40, $7;", False, (7, 40), XC),
        ("cx $0, $1;", False, (0, 1), CX),
        ("qubit[2] q; cx q[0], q[1];", False, None, CX),
        ("qubit[20] q; cx q[3], q[4];", False, None, CX),
    ],
)
def test_a_program_names_its_physical_qubits(tmp_path, program, reverse, qubits, matrix):
    path = tmp_path / "gate.qasm"
    path.write_text(f'OPENQASM 3.0;\ninclude "stdgates.inc";\n{program}\n')
    box = black_box(read_gate(path, reverse_qubits=reverse))
    assert box.physical_qubits == qubits
    assert np.allclose(box.unitary, matrix)


@pytest.mark.parametrize("device_qubits", [5, 20])
def test_a_laid_out_circuit_names_its_physical_qubits(tmp_path, device_qubits):
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    line = CouplingMap.from_line(device_qubits)
    laid_out = transpile(circuit, coupling_map=line, initial_layout=[3, 4], optimization_level=0)
    with open(tmp_path / "gate.qpy", "wb") as file:
        qpy.dump(laid_out, file)
    for gate in (laid_out, read_gate(tmp_path / "gate.qpy")):
        box = black_box(gate)
        assert box.physical_qubits == (3, 4)
        assert np.allclose(box.unitary, CX)
    assert black_box(circuit).physical_qubits is None
