import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_unitary

from parallel_tomo.files.gates.reading import parse_gate
from parallel_tomo.files.qasm.dialects import standard_gates
from parallel_tomo.gates.matrix import as_unitary
from parallel_tomo.ground.notes import InputError, TomographyWarning

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def read(text):
    return as_unitary(parse_gate(text.encode()))


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@settings(max_examples=15)
@given(st.integers(1, 4), st.integers(0, 2**32))
def test_random_circuits_survive_qiskits_exporters(dumps, qubits, seed):
    circuit = random_circuit(qubits, 4, seed=seed)
    circuit.unitary(random_unitary(2, seed=seed), [0])
    expected = Operator(circuit)
    circuit.measure_all()
    assert expected.equiv(read(dumps(circuit)))


def test_every_legacy_gate_agrees_with_qiskits_loader():
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS:
        if gate.name != "delay":
            angles = ",".join("1237"[: gate.num_params])
            qubits = ",".join(f"q[{k}]" for k in reversed(range(gate.num_qubits)))
            text = f"{V2}qreg q[{gate.num_qubits}]; {gate.name}({angles}) {qubits};"
            expected = Operator(QuantumCircuit.from_qasm_str(text)).data
            np.testing.assert_allclose(read(text), expected, atol=1e-12, err_msg=gate.name)


@pytest.mark.parametrize(
    "body",
    [
        "ctrl @ ry(0.3) q[2], q[0]; negctrl @ rz(0.4) q[0], q[1];",
        "ctrl(2) @ inv @ s q[1], q[2], q[0]; negctrl @ ctrl @ y q[0], q[2], q[1];",
        "gate g(t) a, b { ry(t) a; gphase(t); cx a, b; } ctrl @ inv @ g(0.7) q[1], q[2], q[0];",
        "gate g a { h a; t a; } pow(3) @ g q[0]; pow(-2) @ g q[1]; pow(0.3) @ g q[2];",
        "pow(0.5) @ z q[0]; pow(0.5) @ x q[1]; ctrl @ gphase(0.4) q[2]; gphase(0.1);",
        "ctrl @ U(0.1, 0.2, 0.3) q[0], q[1]; U(π/2, -τ/3, 1e-5) q[2];",
        "h q; t q[0:1]; ry(0.2) q[{2, 0}]; s q[-1]; cx q[0], q[1:2];",
        "let pair = q[1:2]; ry(1) pair[0]; cx pair[0], pair[1];",
        "qubit[1] r; ry(1) r; cx r[0], q[1];",
    ],
)
@pytest.mark.filterwarnings("ignore:U, u2 or u3", "ignore::DeprecationWarning")
def test_openqasm_3_agrees_with_qiskits_loader(body):
    text = f"{V3}qubit[3] q;\n{body}"
    np.testing.assert_allclose(read(text), Operator(qasm3.loads(text)).data, atol=1e-9)


PLAIN = "qreg q[2]; ry(0.5) q[0]; cx q[0], q[1]; t q[1];"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        f"My gate, run 3\n# saved by hand\n{V2}/* a;\nb */ {PLAIN} // done",
        "OpenQASM 2.0; INCLUDE “qelib1.inc”; QREG q[2]; RY(1/2) q[0]; CNOT q[0],q[1]; T q[1];",
        "qreg a[1]; qreg b[1]; creg c[1]; reset a; ry(2^-1) a; barrier a, b; CX a, b; t b;"
        "measure a -> c; barrier a; measure b[0] -> c[0];",
        "qreg q[2]; gate no a {} gate t2(x) a { u1(x/2) a; } opaque delay(t) a;"
        "no q; ry(sqrt(0.25)) q[0]; delay(9) q[0]; cx q[0], q[1]; t2(pi/2) q[1];",
        "const int n = 2; qubit[n] q; const float[64] a = 0.125; bit[2] c;"
        "for int k in [0:3] { ry(a) q[0]; } box { for k in {0} cx q[k], q[(k + 1) % n]; }"
        "delay[10ns] q; t q[1]; c[0] = measure q[0]; bit d = measure q[1];",
        "OPENQASM 3;\n#pragma braket verbatim\nbox{ry(0.5) $0; cnot $0, $1; t $1;}",
    ],
)
def test_spellings(text):
    expected = Operator(qasm2.loads(V2 + PLAIN)).data
    np.testing.assert_allclose(read(text), expected, atol=1e-12)


def test_gates_stay_as_written():
    circuit = parse_gate(b"qreg q[2]; id q[0]; swap q[0], q[1]; rzz(1e-9) q[1], q[0];")
    assert [(step.name, step.params) for step in circuit.data] == [
        ("id", []),
        ("swap", []),
        ("rzz", [1e-9]),
    ]


def test_a_files_own_definition_beats_the_standard_one():
    np.testing.assert_allclose(read("qreg q[1]; gate sx a { z a; } sx q;"), np.diag([1, -1]))


@pytest.mark.parametrize("text", ["qreg q[127]; y q[40];", "OPENQASM 3; y $3;"])
def test_a_devices_idle_qubits_are_dropped(text):
    with pytest.warns(TomographyWarning, match="idle"):
        np.testing.assert_allclose(read(text), [[0, -1j], [1j, 0]])


def test_a_quotient_of_integers_is_noted_in_version_3():
    with pytest.warns(TomographyWarning, match="1/2"):
        np.testing.assert_allclose(read(V3 + "qubit q; p(1/2) q;")[1, 1], np.exp(0.5j))


def nested(copies, levels):
    calls = (f"gate g{k + 1} a {{ {f'g{k} a; ' * copies}}}" for k in range(levels))
    return f"gate g0 a {{ }} {' '.join(calls)} g{levels} q[0];"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("measure q[0] -> c[0];\nh q[0];", "line 5.*mid-circuit measurement"),
        ("bit b = measure q[0]; h q[0];", "mid-circuit measurement"),
        ("h q; reset q[1];", "'reset'"),
        ("if (c == 1) x q[0];", "'if'"),
        ("while (true) { x q[0]; }", "'while'"),
        ("input float theta; rx(theta) q;", "'theta'"),
        ("float a = 1; a = 2; rx(a) q;", "assigned"),
        ("opaque magic a; magic q[0];", "'magic'"),
        ("def f(qubit a) { x a; }", "'def'"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "noise"),
        ('include "other.inc";', "other.inc"),
        ("creg d[1]\nx q[0];", "expected ';'"),
        ("barrier q\nx q[0];", "expected ';'"),
        ("x q[0]", "expected ';'"),
        ("x q[2];", "outside 'q'"),
        ("x r;", "'r'"),
        ("x $0;", "mixes"),
        ("cx q[0], q[0];", "twice"),
        ("cx q[0];", "2 qubits"),
        ("rx q[0];", "1 angle"),
        ("rx(1/0) q[0];", "undefined"),
        ("rx(sqrt(-1)) q[0];", "real"),
        ("gate g a { g a; } g q;", "before its use"),
        ("qreg r[7]; h q; h r;", "8 qubits"),
        ("ctrl(1000000) @ x q;", "8 qubits"),
        ("qreg r[4000000000];", "100,000 qubits"),
        ("x q[0:4000000000];", "operations"),
        (nested(2, 45), "300,000 operations"),
        (nested(1, 500), "nesting"),
        ("{" * 5000, "nesting"),
        ("rx(" + "(" * 5000, "nesting"),
        ("for int k in [0:1000000000000] {}", "operations"),
        ("for int k in [0:999] for int m in [0:999] x q[0];", "operations"),
        ("pow(1e18) @ x q[0];", "operations"),
        ("x q;" * 300_001, "operations"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(body, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{V3}qreg q[2]; creg c[2];\n{body}")


WORDS = "gate for in let const int qubit measure reset barrier box inv pow ctrl @ q c g k pi $0"
SYMBOLS = "; ; ; , ( ) [ ] { } : = -> - / ^ 0 1 2 0.5 q[0] q[1];"


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*WORDS.split(), *SYMBOLS.split(), *list(standard_gates())[:9]])))
def test_arbitrary_programs_are_a_unitary_or_a_value_error(words):
    with contextlib.suppress(InputError):
        assert Operator(read(f"qreg q[2]; gate g a {{ h a; }} {' '.join(words)}")).is_unitary()
