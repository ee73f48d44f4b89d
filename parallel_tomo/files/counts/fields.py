"""One view of a JSON object, a dict or a toolkit's object, and what it says about its shots."""

import re
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

from parallel_tomo.files.counts.runs import (
    CIRCUIT_NAME,
    NUMBERED_CIRCUIT,
    Label,
    are_places,
    label_in,
    numbers_in,
)
from parallel_tomo.files.literals import check_nesting
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError

Items = list[tuple[object, Any]]

_DESCRIPTIONS = ("name", "header", "metadata", "additional_metadata", "action", "source", "program")
_DESCRIPTION = re.compile(
    rf".*(?:{'|'.join(_DESCRIPTIONS)}|request|label|tag|circuit|file|info|meta)s?"
)
_NUMBER = re.compile(
    "(?:circ(?:uit)?|frame|experiment|pub|file|program|setting)(?:index|idx|id|num|number|no)?"
    "|index|idx|position"
)
_NUMBERS = re.compile("(?:circuit|frame)(?:s|ids|indices|numbers|order)|indices")
BIT_CHANGE = re.compile(
    r"flip(?:s|ped|$)|mask$|invert|negated|revers|permut|relabel|endian|bit.?order"
    r"|(?:bit|meas).?map|(?<![a-z])(?:xor|[lm]sb)(?![a-z])"
)
"""Names that say by themselves that the bits are changed."""
_BIT_LIST = re.compile(r"(?<!qu)bit|wire|column|(?:meas|read|out|reg)\w*.?order")
"""Names that say so if their value is out of order."""
_BIT_TWIRL = re.compile(r"twirl|pauli.?frame|toggl")
"""Names that say so if their value holds a flip."""
_PLACEMENTS = ("inputqubitmap", "qubitmapping", "measmapped")
"""Where Aer, IQM and IonQ ran the circuit. Their counts are of its classical bits all the same."""
_UNSET = ("None", "False", "[]", "{}", "qiskit")


def items_of(value: object) -> Items | None:
    """The keys and values of anything like a dict; None for anything else."""
    # Sampler data and pandas series have items too.
    return list(value.items()) if hasattr(value, "items") else None


def describes(key: object) -> bool:
    """Whether a field of this name tells about a result, and holds none of its shots."""
    return bool(_DESCRIPTION.fullmatch(_bare(key)))


def check_nothing_skipped(fields: Iterable[tuple[object, Any]], depth: int = 0) -> None:
    """Refuse a field, at any depth, that changes the bits."""
    check_nesting(depth)
    for key, value in fields:
        if _changes_bits(str(key).lower(), value) and not (depth and _bare(key) in _PLACEMENTS):
            raise InputError(
                f"{quoted(key)} flips or reorders the bits in a way that is not known here; "
                "apply it to the shots, and leave it out"
            )
        for part in value if isinstance(value, list | tuple) else [value]:
            if inner := items_of(part):
                check_nothing_skipped(inner, depth + 1)


def _changes_bits(name: str, value: object) -> bool:
    """A rate of errors does not. To deny Qiskit's order, as "msb_first": false, states another."""
    if _BIT_LIST.search(name) and _is_shuffled(value):
        return True
    if _BIT_TWIRL.search(name) and _spells_flips(value):
        return True
    if not BIT_CHANGE.search(name) or (isinstance(value, float) and 0 <= value < 1):
        return False
    return str(value) not in _UNSET or (value is False and name.startswith(("msb", "little")))


def _is_shuffled(value: object) -> bool:
    """Whether it lists places out of order, as [2, 0, 1] or "c2 c1 c0" do. [1, 0] may be a shot."""
    entries = value if isinstance(value, list | tuple) else ()
    # An object is searched field by field, and pytket's nested bits are applied by its reader.
    if items_of(value) or not all(isinstance(each, str | Real) for each in entries):
        return False
    places = numbers_in(str(value))
    return len(places) > 2 and places != sorted(places) and are_places(places, len(places))


def _spells_flips(value: object) -> bool:
    """Whether it is bits or Paulis, of which some flip. A number only counts the twirls."""
    letters = "" if isinstance(value, Real) else re.sub(r"\W", "", str(value))
    return bool(re.fullmatch("(?=.*[1XY])[01IXYZ]+", letters))


def _whole(value: object) -> int | None:
    digits = re.fullmatch(r"\s*([0-9]{1,18})(?:\.0*)?\s*", str(value))
    return int(digits[1]) if digits else None


def _bare(key: object) -> str:
    """IBM's __type__ and __value__ stay apart from any other type and value."""
    return str(key) if str(key).startswith("__") else re.sub(r"[\W_]", "", str(key).lower())


class Record:
    """Fields are asked for in snake case, and found however the source spells them."""

    def __init__(self, value: Any, outer: "Record | None" = None) -> None:
        self.value, self.outer = value, outer
        self.depth: int = 0 if outer is None else outer.depth + 1
        check_nesting(self.depth)
        self.items = items_of(value)
        self.fields: dict[str, Any] = {}
        for key, item in self.items or ():
            # A circuit's number may come twice, for two rounds.
            if _bare(key) in self.fields and label_in(key) is None:
                raise InputError(f"an object has the same key twice: {quoted(key)}")
            self.fields[_bare(key)] = item

    def get(self, *names: str) -> Any:
        """The first of these fields that is set, or None. A dot goes into a field."""
        for name in names:
            head, _, rest = name.partition(".")
            if self.items is None:
                camel = re.sub("_([a-z])", lambda letter: letter[1].upper(), head)
                found = getattr(self.value, head if hasattr(self.value, head) else camel, None)
            else:
                found = self.fields.get(_bare(head))
            if rest and found is not None:
                found = Record(found).get(rest)
            if found is not None:
                return found
        return None

    def inherited(self, *names: str) -> Any:
        """Like `get`, from this record or from the nearest around it that has the field."""
        found = self.get(*names)
        return self.outer.inherited(*names) if found is None and self.outer else found

    def entries(self) -> Items:
        """Its keys and values; of an object, the attributes that may describe it."""
        return self.items or [(name, self.get(name)) for name in _DESCRIPTIONS]

    def numbers(self) -> dict[str, int | None]:
        """Its fields as whole numbers, or None, with those of the fields that describe it."""
        found: dict[str, int | None] = {}
        for key, value in self.items or ():
            if isinstance(value, str | Real | None) and "shot" not in _bare(key):
                found[str(key)] = _whole(value)
            elif describes(key):
                found |= Record(value, self).numbers()
        return found

    def labels(self, runs: int) -> list[Label]:
        """For so many runs, the circuits that its fields name; failing that, those they number."""
        found = list(self._labels())
        found = [label for label in found if isinstance(label, str)] or found
        found = found if len(found) == runs else list(dict.fromkeys(found))
        return found if len(found) == runs else [None] * runs

    def _labels(self) -> Iterator[Label]:
        """Other digits, as in Qiskit's default name "circuit-41" or in an id, number no circuit."""
        for key, value in self.entries():
            is_list = isinstance(value, list)
            is_numbering = (_NUMBERS if is_list else _NUMBER).fullmatch(_bare(key))
            for entry in value if is_list and (is_numbering or describes(key)) else [value]:
                if isinstance(entry, str | Real):
                    is_number = is_numbering and re.fullmatch(r"[cf]?\d+(\.0)?", str(entry))
                    if is_number or NUMBERED_CIRCUIT.fullmatch(str(entry).partition(".")[0]):
                        yield label_in(entry)
                    else:
                        yield from CIRCUIT_NAME.findall(str(entry))
                elif entry is not None and describes(key) and not callable(entry):
                    yield from Record(entry, self)._labels()
