"""Matrices in text, as any common tool prints or saves them."""

import re
from collections.abc import Callable

import numpy as np

from parallel_tomo.files.arithmetic import evaluate
from parallel_tomo.files.literals import Document, Pairs, parse_literals
from parallel_tomo.files.matrices.brackets import read_bracketed
from parallel_tomo.files.matrices.table import read_lines
from parallel_tomo.files.text import HASH_REMARK, Mismatch, blank_out, quoted
from parallel_tomo.gates.matrix import UNITARY_TOLERANCE, check_shape, dimension_error
from parallel_tomo.ground.limits import MAX_DIM
from parallel_tomo.ground.notes import InputError

MAX_LINES = 300_000

# Patterns begin with a plain character where they can, which makes the search much faster.
_REMARKS = "(?m)" + "|".join(
    [
        r"\(\*(?s:.*?)(?:\*\)|\Z)|/\*(?s:.*?)(?:\*/|\Z)",
        rf"{HASH_REMARK}.*|```.*|!(?<![^\n]!).*|//(?<![^\n]//).*",
        r"%(?<![^\s;,\]]%)(?!(?:i|pi|e)\b).*",
        # After //, Mathematica names a function to apply, and Julia a denominator.
        r"// *+(?:MatrixForm|InputForm|N|Chop|(?:Full)?Simplify)\b",
        r"//(?<![^\s;,\]]//)(?! *+(?:\d|Transpose|Conjugate|Inverse|Reverse|Matrix[A-Z])).*",
        r"dims ?= ?\[\[[\d, \[\]]{1,80}\]\]",  # QuTiP's header is not the matrix
    ]
)
_Respelling = tuple[str, str | Callable[[re.Match[str]], str]]
_RESPELLINGS: list[_Respelling] = [
    (r"[⎛-⎭┌┐└┘\uf8eb-\uf8fe]", " "),
    (r"⋅(?<!\S⋅)(?!\S)", "0"),  # Julia's structural zero
    (r"⋅", "*"),
    (r"%(?=i|pi|e)", ""),
    (r"\\\[\w{0,20}Space\]", " "),
    (r"\\\[(\w+)\]", r" \1"),
    (r"\n\.\.\. ++(?=[][])", "\n"),  # Python's continuation prompt
    (r"([])])(?:\s*+[,.]\s*+|[ ]*+\n\s*+)\(\d+(?:\.\d+)?\)\s*+\Z", r"\1"),  # an equation's number
    (r"[Rr]ow ++(?=\d)", "row"),
    (r"\\\n", ""),
    # Kets, bras and R's indices become plain labels.
    (r"\|([\d,]{1,20})>|<([\d,]{1,20})\|", lambda ket: "ket" + (ket[1] or ket[2]).replace(",", "")),
    (r"\[,(\d+)\](?: *+\[,(\d+)\])*+", lambda r: f"Columns {r[1]} to {r[2] or r[1]}"),
    (r"\n *+\[\d+,\] ", "\n"),
    # A comma between digits in a quoted cell is a decimal comma, unless the cell is a pair.
    (r'"([^"\n]*)"', lambda cell: cell[1] if _is_pair(cell[1]) else _with_points(cell[1])),
    (r"'(?<![^\s\[,;]')([^'\n]*)'", r"\1"),
]
_LATEX: list[_Respelling] = [
    (r"\\begin\{array\}\{[^}]{0,999}\}|\\begin\{[a-zA-Z]*matrix\}", "["),
    (r"\\end\{(?:array|[a-zA-Z]*matrix)\}", "]"),
    (r"\\\\(?:\[\w+\])?", ";"),
    (r"\\(?:begin|end)\{[\w*]+\}|\\(?:left|right|q?quad|mathrm|text|displaystyle)\b", " "),
    (r"\\[][,;:! ]|\$|\n", " "),
    (r"\\(?:cdot|times)\b", "*"),
    (r"\\[dt]frac", r"\\frac"),
    (r"\\imath", "i"),
    (r"\\(?=[a-z])", " "),
]
_MATRIX_KEYS = ("unitary", "matrix", "gate", "u", "data")
_PART_KEYS = (("real", "imag"), ("re", "im"), ("real", "imaginary"))


def read_matrix(text: str) -> np.ndarray:
    """The square matrix that the text holds. It may not be unitary."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"a matrix is limited to {MAX_LINES:,} lines of text")
    bare = blank_out(_REMARKS, text)
    if re.search(r"\{\s*+([\"'])[^\"'\n]*+\1\s*+:", bare):
        matrix = _from_literals(parse_literals(text))
    else:
        matrix = _from_print(_respelled(bare))
    check_shape(matrix.shape)
    return matrix


def _respelled(text: str) -> str:
    for pattern, plain in (_LATEX if "\\begin{" in text else []) + _RESPELLINGS:
        text = re.sub(pattern, plain, text)
    # MATLAB continues a row after three dots; an abridged printout has them within its rows.
    return text if re.search(r"\.\.\.,? *+[^ \n]", text) else re.sub(r"\.\.\. *\n", " ", text)


def _is_pair(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[][^,ij]*,[^,ij]*[)\]]", cell))


def _with_points(text: str) -> str:
    return re.sub(r",(?<=\d,)(?=\d)", ".", text)


def _from_print(text: str) -> np.ndarray:
    """A comma may separate entries or mark decimals; the reading that gives a unitary counts."""
    spellings = list(dict.fromkeys([text, _with_points(text)]))
    # The likelier reading goes first, as its fault is the one to report if both fail.
    if re.search(r",\d++[ij]?[;\t ]++-?\d", text) and not re.search(r"\.\d|\[", text):
        spellings.reverse()
    matrices, errors = [], []
    for spelling in spellings:
        try:
            matrices.append(_from_layout(spelling))
        except Mismatch as error:
            errors.append(error)
    if not matrices:
        raise errors[0]
    unitaries = [matrix for matrix in matrices if len(matrices) > 1 and _is_unitary(matrix)]
    if len(unitaries) > 1 and not np.array_equal(unitaries[0], unitaries[1]):
        raise InputError("commas could be separators or decimal marks here; use decimal points")
    return (unitaries or matrices)[0]


def _is_unitary(matrix: np.ndarray) -> bool:
    if not (np.abs(matrix) < 2).all():
        return False
    return np.abs(np.linalg.svd(matrix, compute_uv=False) - 1).max() <= UNITARY_TOLERANCE


def _from_layout(text: str) -> np.ndarray:
    matrix = read_bracketed(text)
    if matrix is not None:
        return matrix
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) == 1:
        lines = [(lines[0][0], row) for row in lines[0][1].split(";", 2 * MAX_DIM)]
    return read_lines(lines)


def _from_literals(documents: list[Document]) -> np.ndarray:
    if len(documents) != 1:
        raise InputError(f"expected one JSON value, found {len(documents)}")
    return _array(documents[0].value, 0)


def _array(value: object, depth: int) -> np.ndarray:
    """A JSON value that stands `depth` lists deep in a matrix."""
    if isinstance(value, Pairs):
        fields = {str(key).lower(): item for key, item in value.pairs}
        if len(fields) < len(value.pairs):
            raise InputError("a JSON object has the same key twice")
        for keys in _PART_KEYS:
            if all(key in fields for key in keys):
                real, imaginary = _stacked([_array(fields[key], depth) for key in keys])
                return np.asarray(real + 1j * imaginary)
        named = [key for key in _MATRIX_KEYS if isinstance(fields.get(key), list | Pairs)]
        if depth or len(named) != 1:
            raise InputError(
                "a JSON object holds a matrix under one of 'unitary' and 'matrix', "
                "or under 'real' and 'imag'"
            )
        return _array(fields[named[0]], depth)
    if isinstance(value, list) and (depth < 2 or (depth == 2 and len(value) == 2)):
        if len(value) > MAX_DIM:
            raise dimension_error()
        items = _stacked([_array(item, depth + 1) for item in value])
        return items if depth < 2 else np.asarray(items[0] + 1j * items[1])
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"expected a number or an [re, im] pair, found {quoted(value)}")
    return np.asarray(evaluate(str(value).strip()))


def _stacked(items: list[np.ndarray]) -> np.ndarray:
    if len({item.shape for item in items}) > 1:
        raise InputError("the rows differ in length")
    return np.array(items, dtype=complex)
