"""Shots, counts and headings as toolkits spell them.

A shot is a row of bit-like tokens, however it is bracketed or separated. A plain bitstring ends
with bit 0, as in Qiskit; a row in brackets, with commas or in words starts with it.
"""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np

from parallel_tomo.files.counts.runs import Run
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError, note

MAX_COUNT = 10**12
LOST = "-"
"""In place of the bit of a qubit that was lost."""
HEXADECIMAL = re.compile(r"\s*0[xX][0-9a-fA-F]+\s*")
NUMERAL = re.compile("0|[1-9][0-9]*")

_BITS = {"zero": "0", "false": "0", "one": "1", "true": "1"}
_WORD = re.compile(r"(?i)\b(zero|false|one|true|loss|lost|none|null)_?\b")
_PACKAGING = re.compile(r"""(?:np|Result)\.(?:[a-z]\w*)?|(['"])[^\W\d]\w*\1,|(?<=\d)\.0*(?!\d)""")
"""Names of types and of registers, and the point of 1.0."""
_NUMBER = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?")
_ROLES = {
    "outcome": r"bit ?strings?|bits|outcomes?|states?|keys?|results?|measurements?|memory|samples?",
    "count": r"(?:n |num |number of |shot )?(?:counts?|shots|occurrences)|freq(?:uency)?|n|hits",
    "circuit": r"(?:circuit|frame|experiment|pub|file)s?(?: ?(?:index|id|name|number|no))?",
    "index": r"|index|unnamed 0|shot|row",
    "share": r"prob(?:ability)?|percent(?:age)?",
}
_SUM_TOLERANCE = 0.01
"""Vendors round probabilities, and leave out the smallest."""
_WHOLE_TOLERANCE = 0.05
"""How far from a whole number of shots a rounded probability may fall without a note."""


def role_of(heading: object) -> str | None:
    """What a column or a field with this heading holds, if the heading is a usual one."""
    words = re.sub(r"[\W_]+", " ", str(heading).lower()).strip()
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, words)), None)


def is_row(text: str) -> bool:
    return bool(text.strip("01") and (re.search(r"[(\[{,;]", text) or _WORD.search(text)))


def bits_of(text: str) -> str:
    """A shot's tokens as 0, 1 and `LOST`, with a space between registers."""
    if not is_row(text):
        return " ".join(text.strip(" \t'\"|>⟩=").removeprefix("0b").replace("_", " ").split())
    if "," in text and re.search(r"""(?<![\w.'"])\d\d""", text):  # [10, 1] is two numbers.
        return text
    tokens = _WORD.sub(lambda word: _BITS.get(word[1].lower(), LOST), text)
    registers = re.split(r"[])][\s,]*+[\[(]", _PACKAGING.sub("", tokens))
    return " ".join(re.sub(r"""[][(){},;\s'"]""", "", each) for each in registers)


def is_binary(bits: str) -> bool:
    return bool(bits) and not bits.strip("01 ")


def is_outcome(text: str, width: int) -> bool:
    bits = bits_of(text).replace(" ", "")
    return (len(bits) == width and not bits.strip(f"01{LOST}")) or bool(HEXADECIMAL.fullmatch(text))


def run_of(pairs: Iterable[tuple[object, object]], shots: object = None) -> Run:
    """From outcomes, each with its count, or with its share of a stated number of shots."""
    pairs = list(pairs)
    keys, values = [_key_text(key) for key, _ in pairs], [_number(value) for _, value in pairs]
    integers = [int(key) for key, _ in pairs if isinstance(key, Integral)]
    if sum(key > 1 for key in integers) > 1 and all(is_binary(str(key)) for key in integers):
        raise InputError(
            "outcomes such as 10 and 11 could be integers or bitstrings; give them as strings"
        )
    if len(set(keys)) < len(keys):
        note("an outcome is listed more than once for one circuit; its counts were added")
    if len(kinds := {is_row(key): key for key in keys}) > 1:
        rows, strings = quoted(kinds[True]), quoted(kinds[False])
        raise InputError(f"the outcomes mix rows such as {rows} with bitstrings such as {strings}")
    counts = _whole_counts(list(zip(keys, values, strict=True)), shots)
    return Run([pair for pair in counts if pair[1]], "reversed" if True in kinds else "qiskit")


def _key_text(key: object) -> str:
    if isinstance(key, str | tuple | list):
        return str(key)
    if isinstance(key, bool) or not isinstance(key, Integral):
        advice = "; IQ points must be classified first" if isinstance(key, float | complex) else ""
        raise InputError(f"expected a bitstring, found {quoted(key)}{advice}")
    if int(key) < 0:
        raise InputError(f"the outcome {quoted(key)} is negative")
    return hex(int(key))


def _number(value: object) -> float:
    number = _number_in(value.strip()) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float | np.integer | np.floating):
        raise InputError(f"the count {quoted(value)} is not a number")
    if number > MAX_COUNT or number < -MAX_COUNT:
        raise InputError(f"a count is limited to {MAX_COUNT:,}; {quoted(value)} is too large")
    return float(number)


def _number_in(text: str) -> float | None:
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text):
        raise InputError(
            f"the count {quoted(text)} could have a thousands separator or a decimal mark; "
            "write digits only"
        )
    if re.fullmatch(r"[1-9][0-9]{0,2}([ '_,.])[0-9]{3}(\1[0-9]{3})*", text):
        text = re.sub(r"\D", "", text)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _whole_counts(pairs: list[tuple[str, float]], shots: object) -> list[tuple[str, int]]:
    odd = next(((key, n) for key, n in pairs if n < 0 or not n.is_integer()), None)
    are_shares = abs(math.fsum(n for _, n in pairs) - 1) <= _SUM_TOLERANCE
    if odd is None and (shots is None or not are_shares):
        return [(key, int(count)) for key, count in pairs]
    found = f"{quoted((odd or pairs[0])[0])} has {(odd or pairs[0])[1]:g}"
    if not are_shares or any(share < 0 for _, share in pairs):
        raise InputError(
            f"{found}, and a count is a whole number that is not negative. Mitigated or scaled "
            "values, or probabilities that do not add up to 1, give no error bar; use raw counts"
        )
    total = _number(shots) if isinstance(shots, str | Real) else 0.0
    if not total.is_integer() or total < 1:
        raise InputError(
            f"there are probabilities ({found}), and no number of shots beside them; "
            'save them as {"shots": …, "probabilities": {…}}'
        )
    if any(abs(p * total - round(p * total)) > _WHOLE_TOLERANCE for _, p in pairs):
        note(
            f"the probabilities are not whole numbers of the {total:,.0f} shots, and were rounded. "
            "The error bar assumes raw counts, not exact or mitigated probabilities"
        )
    return [(key, round(share * total)) for key, share in pairs]
