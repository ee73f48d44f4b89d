import contextlib
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator

from parallel_tomo.files.gates.reading import parse_gate
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import haar_unitaries

pytestmark = pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")

# It differs from its transpose, its conjugate and its inverse, even up to a phase.
GATE = np.array([[0.6, -0.8j], [0.8, 0.6j]])
HADAMARD = np.array([[1, 1], [1, -1]]) / 2**0.5
T_GATE = np.diag([1, np.exp(0.25j * np.pi)])


def read(text, encoding="utf-8"):
    return parse_gate(text.encode(encoding))


def table(matrix, entry, between="  ", rows="\n"):
    return rows.join(between.join(map(entry, row)) for row in matrix)


def spaced(z, unit="i"):
    return f"{z.real:9.6f} {'-' if z.imag < 0 else '+'} {abs(z.imag):.6f}{unit}"


def tight(z, unit="i"):
    return f"{z.real:.8f}{z.imag:+.8f}{unit}"


def savetxt(matrix, **options):
    np.savetxt(stream := io.StringIO(), matrix, **options)
    return stream.getvalue()


def matlab(matrix, word="through"):
    blocks = []
    for first in range(0, len(matrix), 2):
        last = min(first + 2, len(matrix))
        heading = f"Columns {first + 1} {word} {last}" if last > first + 1 else f"Column {last}"
        blocks.append(f"  {heading}\n\n{table(matrix[:, first:last], spaced)}\n")
    return ">> U\n\nU =\n\n" + "\n".join(blocks) + "\n>> "


def r_print(matrix):
    lines = []
    for first in range(0, len(matrix), 3):
        block = matrix[:, first : first + 3]
        lines.append("    " + " ".join(f"[,{first + k + 1}]" for k in range(block.shape[1])))
        lines += [f"[{k + 1},] {' '.join(map(tight, row))}" for k, row in enumerate(block)]
    return "\n".join(lines)


def labelled(matrix):
    kets = [f"|{index}⟩" for index in range(len(matrix))]
    return pd.DataFrame(matrix, index=kets, columns=kets)


def in_parts(matrix):
    names = [f"{part}_{k}" for k in range(len(matrix)) for part in ("re", "im")]
    return pd.DataFrame(matrix.view(float), columns=names).to_csv(index=False)


def pairs(matrix):
    return np.stack([matrix.real, matrix.imag], axis=-1).tolist()


STYLES = {
    "numpy print": str,
    "numpy repr": repr,
    "numpy single": lambda m: repr(m.astype(np.complex64)),
    "numpy scalars": lambda m: str([list(row) for row in m]),
    "numpy rows": lambda m: "\n".join(np.array2string(row, max_line_width=999) for row in m),
    "list": lambda m: str(m.tolist()),
    "tuple": lambda m: str(tuple(map(tuple, m.tolist()))),
    "savetxt": savetxt,
    "savetxt csv": lambda m: savetxt(m, delimiter=",", header="my gate"),
    "qiskit": lambda m: repr(Operator(m)),
    "qutip": lambda m: f"Quantum object: dims=[[2], [2]], shape={m.shape}\nQobj data =\n{m}",
    "json pairs": lambda m: json.dumps(pairs(m), indent=1),
    "json result": lambda m: json.dumps({"dim": len(m), "unitary": pairs(m)}),
    "json parts": lambda m: json.dumps({"real": m.real.tolist(), "imag": m.imag.tolist()}),
    "json objects": lambda m: json.dumps([[{"re": z.real, "im": z.imag} for z in r] for r in m]),
    "json strings": lambda m: json.dumps([[str(z) for z in row] for row in m.tolist()]),
    "matlab display": matlab,
    "octave display": lambda m: matlab(m, "and"),
    "matlab source": lambda m: "U = [" + table(m, spaced, " ", "; ...\n") + "]; % gate",
    "octave save": lambda m: "# name: U\n" + table(m, lambda z: f"({z.real},{z.imag})", " "),
    "julia display": lambda m: "2×2 Matrix{ComplexF64}:\n" + table(m, lambda z: tight(z, "im")),
    "julia repr": lambda m: f"ComplexF64[{table(m, lambda z: spaced(z, 'im'), ' ', '; ')}]",
    "mathematica": lambda m: (
        "Out[3]= {{" + table(m, lambda z: spaced(z, " I"), ", ", "},\n{") + "}}"
    ),
    "mathematica table": lambda m: table(m, lambda z: spaced(z, "*I"), "\t"),
    "r": r_print,
    "latex": lambda m: (
        "$U=\\begin{pmatrix}\n" + table(m, spaced, "&", "\\\\\n") + "\\end{pmatrix}$"
    ),
    "markdown": lambda m: "| " + table(m, spaced, " | ", " |\n| ") + " |",
    "pdf": lambda m: "⎡" + table(m, lambda z: spaced(z, "𝑖"), "\u00a0", "⎥\n⎢").replace("-", "−"),
    "pandas": lambda m: pd.DataFrame(m).to_csv(),
    "pandas header": lambda m: pd.DataFrame(m).to_csv(index=False),
    "pandas index": lambda m: pd.DataFrame(m).to_csv(header=False),
    "pandas print": lambda m: pd.DataFrame(m).to_string(),
    "pandas kets": lambda m: labelled(m).to_csv(),
    "pandas parts": in_parts,
    "semicolons": lambda m: "Run 12;\n;\n" + table(m, tight, ";").replace(".", ",") + "\n;\n",
    "decimal commas": lambda m: table(m, tight, " ").replace(".", ","),
    "quoted commas": lambda m: table(m, lambda z: f'"{tight(z)}"', ",").replace(".", ","),
}


@st.composite
def unitaries(draw):
    """Dense ones, real ones, and sparse ones whose zeros and ones print differently."""
    dim, rng = draw(st.integers(2, 6)), np.random.default_rng(draw(st.integers(0, 2**32)))
    sparse = np.eye(dim)[rng.permutation(dim)] * rng.choice([1, -1, 1j, -1j], dim)
    real = np.linalg.qr(rng.standard_normal((dim, dim)))[0] + 0j
    return [haar_unitaries(dim, 1, rng)[0], sparse, real][rng.integers(3)]


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=12)
@given(
    unitaries(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_random_unitaries_survive_printing(style, matrix, encoding, line_end):
    text = STYLES[style](matrix).replace("\n", line_end)
    np.testing.assert_allclose(read(text, encoding), matrix, atol=1e-5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (text, GATE)
        for text in [
            "0.6 -0.8i\n0.8 0.6i",
            "0.6 -0.8i; 0.8 0.6i",
            "U = 0.6 -0.8J\n    0.8 0.6J",
            "0.6 − 0.8i\n0.8 0.6i",
            "0.6 -0.8 i\n0.8 0.6 i",
            "0.6 -j0.8\n0.8 j0.6",
            "0.6, –0.8ⅈ,\n0.8, 0.6ⅈ,",
            "6×10⁻¹ -8.0D-1i\n8E-1 3i/5",
            "Out[1]//MatrixForm=\n0.6  0. -0.8 I\n0.8  0. +0.6 I",
            "U =\n\n 1.0e-01 *\n\n 6 -8i\n 8 6i",
            "U =\n(\n0.6 −0.8i\n0.8 0.6i\n)\n(3)",
            ">>> U = np.array([[0.6, -0.8j],\n...     [0.8, 0.6j]])",
            "ComplexF32[0.6f0 -0.8f0im; 0.8f0 0.6f0im]",
            "row 0: 0.6 -0.8i\nrow 1: 0.8 0.6i",
            "Title,2024,3\n0.6,-0.8i\n0.8,0.6i",
            "2\n0.6 -0.8i\n0.8 0.6i",
            "2 2\n0.6 -0.8i\n0.8 0.6i",
            "Gate 12 2024\n2024-01-05\n\n0.6 -0.8i # top\n\n0.8 0.6i\nMeasured on day 3",
            "1) A gate (v1.2)\n0,6\t-0,8i\n0,8\t0,6i",
            "sep=;\n;a;b\nx;0,6;-0,8i\ny;0,8;0,6i",
            '"","V1","V2"\n"1",0.6+0i,0-0.8i\n"2",0.8+0i,0+0.6i',
            "| a | b |\n|---|---|\n| 0.6 | -0.8i |\n| 0.8 | 0.6i |",
            "```\n[ 0.6 -0.8*I]\n[ 0.8  0.6*I]\n```",
            "( 0.6 -0.8i\n  0.8 0.6i )",
            "   0.6000 +      0i        0 - 0.8000i\n   0.8000 +      0i        0 + 0.6000i",
            "{{3/5, (-4*I)/5}, {0.08`*^1, Complex[0, 0.6]}} // MatrixForm (* a {b} *)",
            "Out[1]//MatrixForm= {{0.6, -0.8 \\[ImaginaryI]}, {0.8, 3/5 I}}",
            "[3//5 -0.8im; 4//5 0.6im]",
            "[0.6, -0.8*%i; 0.8, 0.6*%i]",
            "import numpy\nU = numpy.array([\n [3, -4j], # top\n [4, 3j],\n], dtype=complex) / 5",
            "tensor([[0.6, -0.8j], [0.8, 0.6j]], dtype=torch.complex128)",
            "{'matrix': [['0.6', '-0.8j'], [0.8, [0, 0.6]]],}",
        ]
    ]
    + [
        (text, HADAMARD)
        for text in [
            "1/sqrt(2) 1/sqrt(2)\n1/sqrt(2) -1/sqrt(2)",
            "1/√2 √2/2\n√½ −1 / √2",
            "0.707 0.707\n0.707 -0.707",
            "H = 1/sqrt(2) * [1 1; 1 -1];",
            "1/np.sqrt(2)*np.array([[1, 1], [1, -1]])",
            "1/Sqrt[2] {{1, 1}, {1, -1}}",
            "Matrix([[sqrt(2)/2, 2**-0.5], [2^(-1/2), -cos(pi/4)]])",
            "\\frac{1}{\\sqrt{2}}\\left(\\begin{array}{cc} 1 & 1 \\\\ 1 & -1 \\end{array}\\right)",
        ]
    ]
    + [
        (f"1, 0\n0, {entry}", T_GATE)
        for entry in [
            "e^{iπ/4}",
            "E^(I Pi/4)",
            "(-1)^(1/4)",
            "sqrt(sqrt(-1))",
            "(1+i)/√2",
            "cis(π/4)",
        ]
    ]
    + [
        ("0 -i\ni 0", [[0, -1j], [1j, 0]]),
        ("1 0\n0 i", [[1, 0], [0, 1j]]),
        ("0,1\n1,0", [[0, 1], [1, 0]]),
        ("0,1\n0,1\n1,0", [[0, 1], [1, 0]]),
        ("0,0,1\n1,1,0", [[0, 1], [1, 0]]),
        ("0,0,1\n1,0,0\n0,1,0", [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
        ("(1,0) (0,0)\n(0,0) (0,1)", [[1, 0], [0, 1j]]),
        ("2×2 Diagonal{Int64, Vector{Int64}}:\n 1   ⋅\n ⋅  -1", [[1, 0], [0, -1]]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_spellings(text, expected):
    np.testing.assert_allclose(read(text), expected, atol=1e-12)


def test_a_legacy_code_page():
    np.testing.assert_allclose(read("Größe µ\n0,6;–0,8i\n0,8;0,6i", "cp1252"), GATE, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "empty"),
        ("hello", "no matrix"),
        ("1 0 0\n0 1", "line 2 has 2"),
        ("[[1, 0, 0],\n[0, 1],\n[0, 0, 1]]", "line 2 has 2"),
        ("1 0 0\n0 1 0", "2 × 3"),
        ("1 0 0 0\n0 0 0 1", "real and imaginary parts"),
        ("1 0\n0 1x", "line 2.*'1x'"),
        ("1 O\n0 1", "line 1.*'O'"),
        ("1,,0\n0,1,0\n0,0,1", "line 1"),
        ("1,0\n0,#NAME?", "line 2.*#NAME"),
        ("1,0\n0,(1.00)", "negative"),
        ("b,a\n0,1\n-1,0", "out of order"),
        (",up,down\ndown,0,1\nup,-1,0", "out of order"),
        ("1 0\n0 nan", "nan"),
        ("1 0\n0 1/0", "undefined"),
        ("1 0\n0 9^9^9^9", "too large"),
        ("1, 0\n0, __import__('os')", "cannot read"),
        ("1/2+1/2i 1/2-1/2i\n1/2-1/2i 1/2+1/2i", "ambiguous"),
        ("1 0\n0 e^iπ", "ambiguous"),
        ("[0 1i; 1 0]'", "only a numerical factor"),
        ("[0 1i; 1 0].'", "only a numerical factor"),
        ("np.array([[0, 1j], [1, 0]]).T", "only a numerical factor"),
        ("Transpose[\n{{0, I}, {1, 0}}\n]", "only a numerical factor"),
        ("{{0, I}, {1, 0}} // Transpose", "only a numerical factor"),
        ("conj([0 1i; 1 0])", "only a numerical factor"),
        ("[0 1i; 1 0]^-1", "only a numerical factor"),
        ("U = [0 1i; 1 0];\nU = U';", "line 2 goes on"),
        ("[[0, 1im] [1, 0]]", "Julia"),
        ("np.kron([[0, 1], [1, 0]], [[1, 0], [0, 1]])", "more than one matrix"),
        ("1 0\n0 1\n\n0 1\n1 0", "4 × 2"),
        ("[[0, 1], [1, 0]", "never closed"),
        (",|1>,|0>\n|1>,0,1\n|0>,i,0", "out of order"),
        ("Columns 1 through 2\n1 0\n0 1\n0 0\nColumn 4\n0\n0\n1", "column 3"),
        (str(np.eye(64)), "abridged"),
        ('{"unitary": [[1, 0], [0, 1]], "unitary": [[0, 1], [1, 0]]}', "twice"),
        (pd.DataFrame([[0, 1], [-1, 0]]).to_json(), "JSON object"),
        ("[" * 10**5, "nesting"),
        ('{"u":' * 10**5, "nesting"),
        ("1, 0\n0, " + "-" * 1000 + "1", "nesting"),
        (("0 " * 257 + "\n") * 257, "limited to 256"),
        ("0," * 10**5, "limited to 256"),
        ("PK\x03\x04", "zip"),
        ("%PDF-1.7", "PDF"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


ALPHABET = "019.,;:-+*/^eijx \t\n[](){}|&#%\\'\"−√π²½٣\x00😀"


def assert_unitary_or_refused(content):
    with contextlib.suppress(InputError):
        matrix = Operator(parse_gate(content)).data
        assert np.allclose(matrix.conj().T @ matrix, np.eye(len(matrix)))


@given(st.binary() | st.text(ALPHABET).map(str.encode))
def test_arbitrary_content_is_a_unitary_or_a_value_error(content):
    assert_unitary_or_refused(content)


@settings(max_examples=300)
@given(
    st.sampled_from(list(STYLES)),
    st.integers(0, 999),
    st.integers(0, 9),
    st.text(ALPHABET, max_size=3),
)
def test_damaged_printouts_are_a_unitary_or_a_value_error(style, place, length, insert):
    text = STYLES[style](GATE)
    place %= len(text)
    assert_unitary_or_refused((text[:place] + insert + text[place + length :]).encode())
