"""Nothing that changes a gate's meaning is skipped, and a channel is never taken for a gate."""

import re
from itertools import permutations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, quantum_info
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import PTM, Chi, Choi, Operator, SuperOp

import parallel_tomo as pt
from parallel_tomo.files.gates.reading import parse_gate
from parallel_tomo.gates.black_box import black_box
from parallel_tomo.gates.matrix import as_unitary
from tests.helpers import random_gate

pytestmark = pytest.mark.filterwarnings("error::parallel_tomo.TomographyWarning")

GATES = Path(__file__).parents[1] / "samples" / "faults" / "gates"


@pytest.mark.parametrize("name", ["superoperator.txt", "qutip_super.txt", "pauli_transfer.csv"])
def test_a_unitary_channels_matrix_is_noted(name):
    with pytest.warns(pt.TomographyWarning, match=r"channel.*u\(0\.9,0\.4,1\.7\)"):
        pt.load_gate(GATES / name)


def test_a_chi_matrix_is_refused_with_its_gate():
    with pytest.raises(pt.InputError, match=r"chi matrix of a channel.*u\(1\.3,0\.2,-0\.8\)"):
        pt.load_gate(GATES / "chi.txt")


@pytest.mark.parametrize("dim", [2, 4])
@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize(("form", "scale"), [(SuperOp, 1), (PTM, 1), (Choi, 0.5), (Chi, 0.5)])
def test_the_advice_for_a_channel_gives_its_gate(dim, noise, form, scale):
    gate = random_gate(dim, 1)
    channel = (1 - noise) * SuperOp(Operator(gate)) + noise * SuperOp(Operator(random_gate(dim, 2)))
    with pytest.raises((pt.InputError, pt.TomographyWarning)) as found:
        black_box(matrix := scale * form(channel).data)
    if dim == 2:
        advised = pt.load_gate(re.search(r"u\(.*\)", str(found.value))[0])
    else:
        name, factor = re.search(r"Kraus\((\w+)\((?:(\S+) \* )?M", str(found.value)).groups()
        kraus = quantum_info.Kraus(getattr(quantum_info, name)(float(factor or 1) * matrix))
        advised = max(kraus.data, key=np.linalg.norm)
    assert abs(np.vdot(advised, gate)) / dim > 0.98


@pytest.mark.parametrize("name", ["cx", "cz", "swap", "iswap", "ecr", "rzz(0.3)", "rzz(0)"])
def test_usual_gates_are_no_channels(name):
    assert black_box(pt.load_gate(name)).dim == 4


def test_objects_shaped_like_qutips():
    gate = random_gate(3, 1)
    assert np.allclose(as_unitary(SimpleNamespace(shape=(3, 3), full=lambda: gate)), gate)
    with pytest.raises(pt.InputError, match="is a channel"):
        as_unitary(SimpleNamespace(shape=(4, 4), full=lambda: np.eye(4), issuper=True))


@pytest.mark.parametrize(
    ("name", "noted"), [("layout_comment", "order 1, 0"), ("qibo_cu3", "Qibo")]
)
def test_a_comment_that_changes_the_gate_is_applied(name, noted):
    with pytest.warns(pt.TomographyWarning, match=noted):
        gate = pt.load_gate(GATES / f"{name}.qasm")
    assert pt.diamond_distance(gate, pt.load_gate(GATES / "right" / f"{name}.txt")) < 1e-9


def test_a_routers_measurements_are_applied():
    right = QuantumCircuit(2)
    right.ry(0.7, 0), right.cx(0, 1), right.t(1), right.swap(0, 1)
    with pytest.warns(pt.TomographyWarning, match="order 1, 0"):
        assert pt.diamond_distance(pt.load_gate(GATES / "routed.qasm"), right) < 1e-9


def three_qubits(wires=(0, 1, 2)):
    circuit = QuantumCircuit(3, 3)
    circuit.ry(0.7, wires[0]), circuit.cx(wires[0], wires[1]), circuit.rzz(0.4, wires[1], wires[2])
    return circuit


@pytest.mark.parametrize("order", list(permutations(range(3)))[1:])
def test_every_order_of_measurement_in_every_form(order):
    measured, right = three_qubits(), three_qubits()
    measured.measure(order, range(3))
    right.append(PermutationGate(order), range(3))
    comments = f"// i 0 1 2\n// o {' '.join(map(str, order))}\n{qasm2.dumps(three_qubits())}"
    for gate in (measured, qasm2.dumps(measured), qasm3.dumps(measured), comments):
        with pytest.warns(pt.TomographyWarning, match="ends with that permutation"):
            read = as_unitary(parse_gate(gate.encode()) if isinstance(gate, str) else gate)
        assert Operator(right).equiv(read)


def test_a_layout_that_returns_to_its_start_only_renames_the_wires():
    text = f"// i 2 0 1\n// o 2 0 1\n{qasm2.dumps(three_qubits((2, 0, 1)))}"
    with pytest.warns(pt.TomographyWarning, match="'// i'"):
        assert Operator(three_qubits()).equiv(parse_gate(text.encode()))
    with pytest.raises(pt.InputError, match="do not order the 3 qubits"):
        parse_gate(text.replace("i 2 0 1", "i 2 2 1").encode())


@pytest.mark.parametrize(
    "text",
    [
        "OPENQASM 3; bit[2] c; cx $0, $1; c[0] = measure $1; c[1] = measure $0;",
        "OPENQASM 3; // final layout: [1, 0]\nqubit[2] q; cx q[0], q[1];",
        "OPENQASM 3; /* final_layout = {q[0]: 1, q[1]: 0} */ qubit[2] q; cx q[0], q[1];",
        "OPENQASM 3; // Qubit mapping: q0 -> 1, q1 -> 0\nqubit[2] q; cx q[0], q[1];",
        "OPENQASM 3;\n# qubit order 1 0\nqubit[2] q; cx q[0], q[1];",
    ],
)
def test_an_order_that_may_be_only_a_placement_is_noted(text):
    with pytest.warns(pt.TomographyWarning, match="not applied"):
        assert np.allclose(as_unitary(parse_gate(text.encode())), pt.load_gate("cx"))


@pytest.mark.parametrize("comment", ["//  o 1 0", "// o: 1, 0"])
def test_other_spellings_of_the_output_order(comment):
    text = f"OPENQASM 3;\n{comment}\nqubit[2] q; cx q[0], q[1];"
    with pytest.warns(pt.TomographyWarning, match="ends with that permutation"):
        gate = as_unitary(parse_gate(text.encode()))
    assert np.allclose(gate, pt.load_gate("swap") @ pt.load_gate("cx"))


@pytest.mark.parametrize("order", ["1abcdefgh", "1adfbegch"])
def test_a_qutrits_transfer_matrix_is_noted(order):
    unit = np.eye(3)
    matrices = {"1": unit, "c": np.diag([1, -1, 0]), "h": np.diag([1, 1, -2])}
    for names, (j, k) in {"ab": (0, 1), "de": (0, 2), "fg": (1, 2)}.items():
        up = np.outer(unit[j], unit[k])
        matrices |= {names[0]: up + up.T, names[1]: 1j * (up.T - up)}
    basis = [matrices[name] / np.linalg.norm(matrices[name]) for name in order]
    gate = random_gate(3, 1)
    transfer = [[np.vdot(a, gate @ b @ gate.conj().T) for b in basis] for a in basis]
    with pytest.warns(pt.TomographyWarning, match="Gell-Mann.*channel of dimension 3"):
        black_box(np.array(transfer))


def test_idle_qubits_are_noted():
    with pytest.warns(pt.TomographyWarning, match="only on 3.*dimension 32 and not 2"):
        assert len(pt.load_gate(GATES / "on_five_qubits.qasm")) == 32


def test_bloqades_dialect_is_refused_by_name():
    with pytest.raises(pt.InputError, match=r"Bloqade's dialect.*allow_global=False"):
        pt.load_gate(GATES / "kirin.qasm")
