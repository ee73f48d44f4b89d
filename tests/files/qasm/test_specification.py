"""OpenQASM's types and arithmetic, against its specification and against Qiskit's loaders."""

import subprocess
import sys
import warnings
from math import pi
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import parallel_tomo as pt
from parallel_tomo.files.gates.reading import parse_gate
from parallel_tomo.gates.matrix import as_unitary
from parallel_tomo.ground.notes import InputError, TomographyWarning

pytestmark = pytest.mark.filterwarnings("error::parallel_tomo.TomographyWarning")

SAMPLES = Path(__file__).parents[1] / "samples" / "gates"
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def steps_of(body, header=V3):
    return parse_gate(f"{header}qubit[5] q;\n{body}".encode()).data


@pytest.mark.parametrize(
    ("body", "qubits"),
    [
        ("const uint a=3; const uint b=1; x q[a^b];", [2]),
        ("x q[1|2]; x q[6&3]; x q[1<<2]; x q[7>>1]; x q[1+1^1];", [3, 2, 4, 3, 3]),
        ("const uint[2] a=5; x q[a]; x q[~a]; x q[a<<2]; x q[rotl(a, 1)];", [1, 2, 0, 2]),
        ("const int[2] a=3; x q[a]; x q[popcount(7)]; x q[mod(7, 4)];", [4, 3, 3]),
        ("const int n=5; for int i in [0:n/2-1] x q[i];", [0, 1]),
        ("const int k=7/2; x q[k]; x q[int(2.9)]; x q[floor(1.5)];", [3, 2, 1]),
        ("for int i in [1:0] for int j in {0,1} { x q[0]; }", []),
        ("for int i in [1:0] x q[{0,1}]; x q[2];", [2]),
        ("for int i in [4:-2:0] x q[i];", [4, 2, 0]),
        ("for uint[1] i in {2, 3} x q[i];", [0, 1]),
        ("x q[0:2:];", [0, 2, 4]),
        ("x q[3:]; x q[:1]; x q[2:-2]; x q[:-2:];", [3, 4, 0, 1, 2, 3, 4, 2, 0]),
        ("let r = q[4] ++ q[0:1]; x r; x r[1:][1];", [4, 0, 1, 1]),
        ("x q[1_000 - 999]; x q[0b11]; x q[0x2]; x q[0o4];", [1, 3, 2, 4]),
        ("const int k=1; { const int k=2; x q[k]; } x q[k];", [2, 1]),
        (
            "const duration d=2*(5ns+1us); stretch s; box[d] { delay[(d)] q; delay[s] q; x q[1]; }",
            [1],
        ),
        ('bit[2] c = "01"; bit d = c[0]; bool b = 1 < 2; x q[0];', [0]),
        ("input duration d; delay[d] q; x q[0];", [0]),
    ],
)
def test_which_qubits_a_program_reaches(body, qubits):
    assert [step.qubits[0]._index for step in steps_of(body) if step.name == "x"] == qubits


@pytest.mark.parametrize(
    ("body", "angle"),
    [
        ("const angle a=-pi/2; rx(a/2) q[0];", 3 * pi / 4),
        ("const angle[2] a=1.0; rx(a) q[0];", pi / 2),
        ("const angle[2] a=pi/2; rx(a/2) q[0];", 0),
        ("const angle[3] a=pi; const angle[3] b=3*pi/2; rx(a+b) q[0];", pi / 2),
        ("const angle[3] a=pi/4; rx(-a) q[0];", 7 * pi / 4),
        ("const angle[3] a=3*pi/4; rx(3*a) q[0];", pi / 4),
        ("const angle[3] a=pi; const angle[3] b=3*pi/4; rx(a/b) q[0];", 1),
        ("const float θ=0.1; const float ϑ=0.2; rx(θ+10*ϑ) q[0];", 2.1),
        ("const int k=1; rx(float(k)/2) q[0];", 0.5),
        ("const float[32] a=0.1; rx(a) q[0];", float(np.float32(0.1))),
        ("rx(-2**2 + 2**3**2 + 2.0**-1) q[0];", 508.5),
        ("const duration d=1us; rx(d/500ns) q[0];", 2),
        ("const complex[float[64]] z=1+2im; rx(imag(z*z)) q[0];", 4),
        ("rx(π² + √4) q[0];", pi**2 + 2),
        ("rx(ℇ + 2𝜋 + 1_0.2_5) q[0];", np.e + 2 * pi + 10.25),
    ],
)
def test_angles(body, angle):
    assert steps_of(body)[0].params[0] == pytest.approx(angle, abs=1e-14)


@pytest.mark.parametrize(
    ("expression", "angle", "words"),
    [("2**3/3", 8 / 3, "1/2"), ("(1<<1)/4", 0.5, "1/2"), ("-1 % 3", -1, "as in C")],
)
def test_integer_arithmetic_on_which_tools_differ_is_noted(expression, angle, words):
    with pytest.warns(TomographyWarning, match=words):
        assert steps_of(f"rx({expression}) q[0];")[0].params[0] == pytest.approx(angle)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("rx(pi^2) q;", r"written \*\*"),
        ("input float tau; rx(tau) q;", "'tau'"),
        ("const int k=1; { int k; x q[k]; }", "'k'"),
        ("const int k=1; const int k=2;", "twice"),
        ("rx(1/2pi) q;", "ambiguous"),
        ("rx(10ns) q;", "duration"),
        ("bit b = 1\nx q;", "expected ';'"),
        ("box x q; { }", "expected '{'"),
        ("for x q; int k in [0:1] { }", "expected 'in'"),
        ("x q[-9:1];", "outside"),
        ("x q[1 << 10**9];", "modest"),
        ("const angle[10**9] a = 1;", "width"),
        ("x q[" + "int[" * 5000, "nesting"),
        ("let a = q ++ q;" + "let a = a ++ a;" * 60, "operations"),
        ("#pragma braket unknown q[0]", "'unknown'"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(body, cause):
    with pytest.raises(InputError, match=cause):
        steps_of(body)


def controlled(gate):
    return np.kron(np.eye(2), np.diag([1, 0])) + np.kron(gate, np.diag([0, 1]))


def qiskits_u(theta, phi, lam):
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    return (
        np.diag([1, np.exp(1j * phi)]) @ [[cos, -sin], [sin, cos]] @ np.diag([1, np.exp(1j * lam)])
    )


@pytest.mark.parametrize(
    ("name", "by_specification", "gap"),
    [
        ("qasm3_own_cnot.qasm", [[0, 1], [1, 0]], 1.41),
        ("qasm3_ctrl_u3.qasm", np.exp(-0.9j) * qiskits_u(0.3, 0.7, 1.1), 0.87),
    ],
)
def test_both_readings_of_a_controlled_u(name, by_specification, gap):
    with pytest.warns(TomographyWarning, match="Qiskit's.*--phases specification"):
        usual = pt.load_gate(SAMPLES / name)
    chosen = pt.load_gate(SAMPLES / name, phases="specification")
    np.testing.assert_allclose(usual, Operator(qasm3.load(SAMPLES / name)).data, atol=1e-12)
    np.testing.assert_allclose(chosen, controlled(by_specification), atol=1e-12)
    assert pt.diamond_distance(usual, chosen) == pytest.approx(gap, abs=0.005)


def test_a_phase_that_cannot_show_needs_no_note():
    assert (
        len(steps_of("U(1, 2, 3) q[0]; inv @ u3(1, 2, 3) q[0]; ctrl @ U(0, 0, 1) q[0], q[1];")) == 3
    )
    with pytest.raises(InputError, match="phases"):
        pt.load_gate("h", phases="openqasm")


def expression(rng, names, version, depth=2):
    """No brackets are added round a part, so the two readers must agree on precedence."""
    # Qiskit's importer takes a gate's parameters for angles, which it only adds and scales.
    is_angle = version == 3 and names
    if depth == 0 and is_angle:
        return str(rng.choice(names))
    if depth == 0:
        return str(rng.choice([*names, "pi", f"{rng.uniform(0.5, 2):.3f}", "1.5e-1"]))
    left, right = (expression(rng, names, version, depth - 1) for _ in range(2))
    forms = ["{0}+{1}", "{0}-{1}", "{0}*{1}", "{0}/2.5", "-{0}", "({0})*({1})", "{0}/4.0/0.5"]
    if is_angle:
        forms = ["{0}+{1}", "{0}-{1}", "-{0}", "({0})/2", "3*{0}"]
    if version == 2:
        forms += [
            "sin({0})",
            "cos({0})^2",
            "{0}*2^0.5^2",
            "-3^2/7",
            "exp(cos({0}))",
            "ln(2)",
            "1/2",
        ]
    return rng.choice(forms).format(left, right)


def program(rng, version):
    known = {"h": (0, 1), "t": (0, 1), "ry": (1, 1), "u3": (3, 1), "cx": (0, 2), "crz": (1, 2)}

    def call(names, qubits):
        name = rng.choice([name for name, (_, width) in known.items() if width <= len(qubits)])
        angles, width = known[name]
        modifier = rng.choice(["", "inv @ ", "pow(2) @ ", "ctrl @ ", "negctrl @ "])
        controls = "ctrl" in modifier
        if version == 2 or width + controls > len(qubits) or (names and modifier):
            modifier, controls = "", 0
        arguments = ",".join(expression(rng, names, version) for _ in range(angles))
        operands = ",".join(rng.permutation(qubits)[: width + controls])
        return f"{modifier}{name}{f'({arguments})' * bool(angles)} {operands};"

    lines = [V2 + "qreg q[2]; qreg r[1];" if version == 2 else V3 + "qubit[2] q; qubit[1] r;"]
    for name, angles in (("f", "ab"), ("g", "vw")):
        body = " ".join(call(list(angles), ["c", "d"]) for _ in range(2))
        lines.append(f"gate {name}({', '.join(angles)}) c, d {{ {body} }}")
        known[name] = (2, 2)
    lines += [call([], ["q[0]", "q[1]", "r[0]"]) for _ in range(4)]
    return "\n".join([*lines, "ry(0.3) q; cx q, r[0];"])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("version", "loader", "count"), [(2, qasm2, 60), (3, qasm3, 12)])
def test_generated_programs_agree_with_qiskits_loaders(version, loader, count):
    warnings.filterwarnings("ignore", "U, u2 or u3")
    rng = np.random.default_rng(version)
    for _ in range(count):
        text = program(rng, version)
        ours = as_unitary(parse_gate(text.encode()))
        np.testing.assert_allclose(ours, Operator(loader.loads(text)).data, atol=1e-8, err_msg=text)


def test_reading_a_program_needs_no_other_parser():
    code = (
        "import sys; from parallel_tomo.files.gates.reading import parse_gate;"
        "parse_gate(b'qreg q[1]; h q;'); sys.exit('antlr4' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
