"""Text around a gate is skipped only if it can be nothing but a title or a remark."""

import re
from collections.abc import Iterable

from parallel_tomo.files.text import Mismatch, quoted

ONE_QUBIT_GATES = "[HXYZSTI]|R[XYZ]|PHASE|S[XD]G?|TDG|U[123]"
WIDER_GATES = "C+(?:NOT|[XYZ]|PHASE\\d*|SWAP)|[IP]?SWAP|XY|R(?:XX|YY|ZZ)|TOFFOLI"

_QUBIT = r"(?:\d++|q\w*+(?:\[\d++\])?|\$\d++)"
_GATE = rf"(?i:{ONE_QUBIT_GATES}|{WIDER_GATES}|MEASURE)(?:\(.*\))?"
_ACTIONS = [
    # An instruction of an assembly language: H 0, or cx q[0], q[1].
    rf"{_GATE} ++(?:\| *+)?{_QUBIT}(?:[ ,]++{_QUBIT})*+;?",
    # A method of a circuit or of the matrix. NumPy's and the like only print or save.
    r"(?!(?:np|numpy|sp|sympy|pd|df|plt|sys|os)\.)[A-Za-z_]\w*+\.[\w.]++\(.*\);?",
    # A mark that a PDF has set on a line of its own.
    r"\^?[†⊤']|\^(?:T|-1)|\*\*\(.*\)",
]
_ACTION = re.compile("|".join(_ACTIONS))


def check_titles(lines: Iterable[tuple[int, str]]) -> None:
    """Refuse numbered lines that are about to be skipped, if one could act on the gate."""
    for number, line in lines:
        if _ACTION.fullmatch(line.strip()):
            raise Mismatch(
                f"line {number}: {quoted(line)} could be part of the gate, and is not understood; "
                "give a matrix alone, or an OpenQASM program"
            )
