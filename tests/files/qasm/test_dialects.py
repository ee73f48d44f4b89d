from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Pauli
from scipy.linalg import expm

import parallel_tomo as pt
from parallel_tomo.files.gates.reading import parse_gate
from parallel_tomo.gates.matrix import as_unitary
from parallel_tomo.ground.notes import InputError, TomographyWarning
from tests.files.braket import braket_matrix, simulator
from tests.helpers import random_gate

pytestmark = pytest.mark.filterwarnings(
    "error::parallel_tomo.TomographyWarning", "ignore:.*idle ones are learnt"
)

SAMPLES = Path(__file__).parents[1] / "samples" / "gates"
BRAKET = "OPENQASM 3.0;\nbit[4] b;\nqubit[4] q;\n"
QUANTINUUM = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'

H, T = np.array([[1, 1], [1, -1]]) / 2**0.5, np.diag([1, 1j**0.5])
SX, CX = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2, np.eye(4)[[0, 3, 2, 1]]

BRAKET_GATES = {
    (0, 1): "i h x y z s si t ti v vi",
    (0, 2): "cv cnot cy cz ecr swap iswap",
    (0, 3): "ccnot cswap",
    (1, 0): "gphase",
    (1, 1): "phaseshift rx ry rz gpi gpi2",
    (1, 2): "cphaseshift cphaseshift00 cphaseshift01 cphaseshift10 pswap xy xx yy zz",
    (2, 1): "prx",
    (2, 2): "ms",
    (3, 1): "U",
    (3, 2): "ms",
}


def read(text):
    return as_unitary(parse_gate(text.encode()))


def test_all_of_brakets_gates_agree_with_its_simulator():
    rng, tried = np.random.default_rng(1), {"unitary"}
    for (angles, width), names in BRAKET_GATES.items():
        for name in names.split():
            arguments = f"({', '.join(map(str, rng.uniform(-3, 3, angles)))})" * bool(angles)
            qubits = ", ".join(f"q[{k}]" for k in rng.permutation(4)[:width])
            text = f"{BRAKET}{name}{arguments} {qubits};"
            np.testing.assert_allclose(read(text), braket_matrix(text, 4), atol=1e-12, err_msg=text)
            tried.add(name)
    assert tried == set(simulator.gate_operations.BRAKET_GATES)


def test_brakets_unitary_pragma_has_its_first_qubit_as_the_highest_bit():
    entries = [
        [f"{z.real} {z.imag:+}im".replace(" -", " - ") for z in row] for row in random_gate(4, 1)
    ]
    matrix = str(entries).replace("'", "")
    text = f"{BRAKET}h q[2];\n#pragma braket unitary({matrix}) q[2], q[0]\nt q[0];"
    np.testing.assert_allclose(read(text), braket_matrix(text, 4), atol=1e-12)


@pytest.mark.parametrize(("name", "width"), [("prx", 1), ("xy", 2), ("unitary", 1)])
def test_files_that_braket_wrote(name, width):
    path = SAMPLES / f"braket_{name}.qasm"
    np.testing.assert_allclose(
        pt.load_gate(path), braket_matrix(path.read_text(), width), atol=1e-12
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pennylane_sx", SX @ T),
        ("quantinuum_hqslib1", np.kron(T, np.eye(2)) @ CX @ np.kron(np.eye(2), H)),
        ("qiskit_two_delays", [[0, 1], [1, 0]]),
    ],
)
def test_files_that_other_toolkits_wrote(name, expected):
    assert Operator(pt.load_gate(SAMPLES / f"{name}.qasm")).equiv(np.array(expected))


@pytest.mark.parametrize(
    ("call", "generator"),
    [
        ("ZZ() q[0], q[1];", {"ZZ": np.pi / 2}),
        ("RZZ(0.3) q[0], q[1];", {"ZZ": 0.3}),
        ("U1q(0.3, 0.7) q[0];", {"IX": 0.3 * np.cos(0.7), "IY": 0.3 * np.sin(0.7)}),
        ("Rxxyyzz(0.3, 0.7, 1.1) q[0], q[1];", {"XX": 0.3, "YY": 0.7, "ZZ": 1.1}),
    ],
)
def test_quantinuums_native_gates(call, generator):
    exponent = sum(angle * Pauli(label).to_matrix() for label, angle in generator.items())
    found = read(f"{QUANTINUUM}qreg q[2]; {call}")
    np.testing.assert_allclose(found, expm(-0.5j * exponent), atol=1e-12)


@pytest.mark.parametrize("phase", ["gphase(0.3) ;", "gphase(0.3) q[0],q[1];"])
def test_pennylanes_phase_on_any_number_of_qubits(phase):
    np.testing.assert_allclose(read(f"OPENQASM 2.0; qreg q[2]; {phase}"), np.exp(0.3j) * np.eye(4))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('include "qelib1.inc"; qreg q[2]; zz(0.25) q[0], q[1];', "IonQ.*turns"),
        ("OPENQASM 3.0; qubit q; gpi2(0.25) q;", "IonQ.*turns"),
        ("qreg q[2]; cv q[0], q[1];", "pytket"),
        (QUANTINUUM + "qreg q[2]; cu3(1, 2, 3) q[0], q[1];", "control's phase"),
        (QUANTINUUM + "qreg q[4]; c3sqrtx q[0], q[1], q[2], q[3];", "√X†"),
    ],
)
def test_a_name_with_two_meanings_is_noted(text, words):
    with pytest.warns(TomographyWarning, match=words):
        read(text)


def test_an_opaque_gate_borrows_no_meaning():
    with pytest.raises(InputError, match="'zz' is opaque"):
        pt.load_gate(SAMPLES / "ionq_opaque_zz.qasm")
    with pytest.raises(InputError, match="'sx' is opaque"):
        read("opaque sx a; qreg q[1]; sx q;")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ((SAMPLES / "quil_program.quil").read_text(), "Quil.*program_unitary"),
        ((SAMPLES / "quil_plain.quil").read_text(), "Quil.*program_unitary"),
        ("# Bell\nH 0\nRX(pi/2) 1\nCNOT 0 1\n", "Quil"),
        ("H 0\nTICK\nCX 0 1", "Stim"),
        ("version 3.0\nqubit[2] q\nH q[0]", "cQASM"),
        ('{"cirq_type": "Circuit", "moments": []}', "cirq.qasm"),
        ('{"commands": [], "implicit_permutation": []}', "pytket"),
        ('{"qubits": 1, "circuit": [{"gate": "h", "target": 0}]}', "IonQ"),
        ("operation Main() : Unit { use q = Qubit(); H(q); }", "Q#"),
    ],
    ids=lambda value: value[:20],
)
def test_a_format_that_is_not_read_is_named(content, words):
    with pytest.raises(InputError, match=words):
        read(content)
