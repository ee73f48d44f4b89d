"""Outcomes, counts and circuit labels as toolkits spell them, and their tally for one circuit."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TypeVar

import numpy as np

from parallel_tomo.files.text import DAMAGED_CELL, quoted
from parallel_tomo.ground.notes import InputError, note

MAX_COUNT = 10**12

OutcomeCounts = dict[int, int]
"""How often each outcome occurred. An outcome's highest bit is the one written first."""

Item = TypeVar("Item")

_HEXADECIMAL = re.compile("0[xX][0-9a-fA-F]+")
_DECIMAL = re.compile("0|[1-9][0-9]{0,999}")
_NUMBER = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?")
_ROLES = {
    "outcome": r"bit ?strings?|bits|outcomes?|states?|keys?|results?|measurements?|memory|samples?",
    "count": r"(?:n |num |number of |shot )?(?:counts?|shots|occurrences)|freq(?:uency)?|n|hits",
    "circuit": r"(?:circuit|frame|experiment|pub|file)s?(?: ?(?:index|id|name|number|no))?",
    "index": r"|index|unnamed 0|shot|row",
    "share": r"prob(?:ability)?|percent(?:age)?",
}


def role_of(heading: object) -> str | None:
    """What a column or a field with this heading holds, if the heading is a usual one."""
    words = re.sub(r"[\W_]+", " ", str(heading).lower()).strip()
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, words)), None)


def bits_of(text: str) -> str:
    """A bitstring without its quotes, ket, prefix and the gaps between its registers."""
    return text.strip(" \t'\"|>=").removeprefix("0b").replace(" ", "").replace("_", "")


def _is_hexadecimal(text: str) -> bool:
    return bool(_HEXADECIMAL.fullmatch(text.strip()))


def is_binary(bits: str) -> bool:
    return bool(bits) and not bits.strip("01")


def is_decimal(key: object) -> bool:
    return bool(_DECIMAL.fullmatch(str(key)))


def are_decimal(keys: Iterable[object], width: int) -> bool:
    """Whether these strings can only be whole numbers. One alone could be a damaged bitstring."""
    distinct, shows_digits = set(), False
    for key in keys:
        if not (isinstance(key, str) and is_decimal(key) and int(key).bit_length() <= width):
            return False
        distinct.add(key)
        shows_digits = shows_digits or not is_binary(key)
    return shows_digits and len(distinct) > 1


def is_outcome(text: str, width: int) -> bool:
    bits = bits_of(text)
    return (len(bits) == width and is_binary(bits)) or _is_hexadecimal(text)


def _read_outcome(key: object, width: int) -> int:
    if isinstance(key, tuple) and all(bit in (0, 1) for bit in key):
        key = "".join(str(int(bit)) for bit in key)
    if isinstance(key, str) and not _is_hexadecimal(key):
        bits = bits_of(key)
        if not is_binary(bits):
            rounded = re.fullmatch(r"1[.,]?\d*[eE]\+\d+", bits)
            cause = "a spreadsheet rounded it" if rounded else "nor hexadecimal such as 0x1f"
            raise InputError(f"the outcome {quoted(key)} is not a bitstring, {cause}")
        if len(bits) != width:
            raise width_error(f"the outcome {quoted(key)}", len(bits), width)
        return int(bits, 2)
    if isinstance(key, bool) or not isinstance(key, str | Integral):
        raise InputError(f"expected a bitstring, found {quoted(key)}")
    outcome = int(key, 16) if isinstance(key, str) else int(key)
    if outcome < 0:
        raise InputError(f"the outcome {quoted(outcome)} is negative")
    if outcome.bit_length() > width:
        raise width_error(f"the outcome {quoted(key)}", outcome.bit_length(), width)
    return outcome


def width_error(what: str, found: object, width: int) -> InputError:
    return InputError(f"wrong width: {what} has {found} bits, and each circuit measures {width}")


def _read_count(value: object) -> int:
    number = _count_in(value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float | np.integer | np.floating):
        raise InputError(f"the count {quoted(value)} is not a number")
    if number < 0:
        raise InputError(f"the count {quoted(value)} is negative")
    if number > MAX_COUNT:
        raise InputError(f"a count is limited to {MAX_COUNT:,}; {quoted(value)} is too large")
    if not float(number).is_integer():
        raise InputError(
            f"the count {quoted(value)} is not a whole number; give shots, not probabilities"
        )
    return int(number)


def _count_in(text: str) -> float | None:
    text = text.strip()
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text):
        raise InputError(
            f"the count {quoted(text)} could have a thousands separator or a decimal mark; "
            "write digits only"
        )
    if re.fullmatch(r"[1-9][0-9]{0,2}([ '_,.])[0-9]{3}(\1[0-9]{3})*", text):
        text = re.sub(r"\D", "", text)
    return _as_float(text)


def _as_float(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def tally(pairs: Iterable[tuple[object, object]], width: int) -> OutcomeCounts:
    """From (outcome, count) pairs."""
    counts: Counter[int] = Counter()
    integers, listed = [], 0
    for key, value in pairs:
        counts[_read_outcome(key, width)] += _read_count(value)
        listed += 1
        if isinstance(key, Integral):
            integers.append(int(key))
    if sum(key > 1 for key in integers) > 1 and all(is_binary(str(key)) for key in integers):
        raise InputError(
            "outcomes such as 10 and 11 could be integers or bitstrings; give them as strings"
        )
    if listed > len(counts):
        note("an outcome is listed more than once for one circuit; its counts were added")
    return {outcome: count for outcome, count in counts.items() if count}


def in_circuit_order(labelled: Sequence[tuple[object, Item]]) -> list[Item]:
    """The items, sorted by the number in each label: 2, "frame 2" or "circuit_002.qasm"."""
    if len(labelled) == 1:
        return [labelled[0][1]]
    numbers = []
    for label, _ in labelled:
        plain = f"{number:.0f}" if (number := _as_float(str(label))) is not None else str(label)
        digits = re.findall("[0-9]{1,18}", re.sub(r"\.qasm\d", "", plain))
        if not digits or re.fullmatch(DAMAGED_CELL, plain.strip()):
            raise InputError(f"{quoted(label)} is neither an outcome nor a circuit's number")
        numbers.append(int(digits[-1]))
    first = min(min(numbers, default=0), 1)
    if sorted(numbers) != list(range(first, first + len(numbers))):
        raise InputError(
            f"circuits must be numbered 0, 1, … or 1, 2, …, and these are {quoted(sorted(numbers))}"
        )
    return [labelled[index][1] for index in sorted(range(len(numbers)), key=numbers.__getitem__)]
