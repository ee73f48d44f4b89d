"""Only a title or a remark is skipped."""

import numpy as np
import pytest

from parallel_tomo.files.gates.reading import parse_gate
from parallel_tomo.ground.notes import InputError

ROWS = "0.6 -0.8i\n0.8 0.6i"
ARRAY = "U = np.array([[0.6, -0.8j], [0.8, 0.6j]])"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        # Without its last row, the identity under a header would be X.
        ("0,1\n1,0\n0,1x", "line 3.*'1x'"),
        ("0,1\n1,0\n#VALUE!,1", "line 3.*#VALUE!"),
        ("0,1\n1,0\n####,1", "line 3.*####"),
        ("0,1\n1,0\n#¡REF!,#¡REF!", "line 3.*REF!"),
        ("0,1\n1,0\nnan,1", "line 3.*nan"),
        ("0,1\n1,0\noops,1", "line 3.*oops"),
        ("0,1\n1,0\n0", "line 3 is not a whole row"),
        ("#WERT!;0\n0;1", "line 1.*#WERT!"),
        (f"{ROWS}\nH 0", "line 3: 'H 0'"),
        (f"cx q[0], q[1]\n{ROWS}", "line 1: 'cx"),
        (f"{ROWS}\nU = U'", "line 3 goes on"),
        (f"{ROWS}\n†", "line 3: '†'"),
        (f"{ARRAY}\nqc.unitary(U, 0)\nqc.h(0)", "line 2: 'qc.unitary"),
        (f"qc.h(0)\n{ARRAY}", "line 1: 'qc.h"),
        ("h q[0]\nOPENQASM 2.0; qreg q[1];", "line 1: 'h q"),
    ],
)
def test_what_could_be_part_of_the_gate_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_gate(text.encode())


@pytest.mark.parametrize("remark", ["Run 12", "n=3", "2024-01-05", "(3)"])
def test_rows_that_could_be_a_header_may_still_have_a_remark(remark):
    np.testing.assert_array_equal(parse_gate(f"T\n0,1\n1,0\n{remark}".encode()), [[0, 1], [1, 0]])


@pytest.mark.parametrize(
    "text",
    [
        f"Run 12\n{ROWS}\nPage 1",
        f"### H gate ###\n######\n{ROWS}\nfidelity = 0.99\n2024-01-05",
        f"{ARRAY}\nprint(U)\nnp.save('gate', U)",
    ],
)
def test_titles_and_remarks_are_skipped(text):
    np.testing.assert_allclose(parse_gate(text.encode()), [[0.6, -0.8j], [0.8, 0.6j]])


def test_a_terminals_colours_are_no_part_of_the_matrix():
    coloured = b"\x1b[1m[[\x1b[0m\x1b[1;36m0\x1b[0m, 1j],\n [\x1b[36m1\x1b[m, 0]]\n"
    assert np.allclose(parse_gate(coloured), [[0, 1j], [1, 0]])
