"""One view of a JSON object, a dict or a toolkit's object, and the circuits that it names."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from parallel_tomo.files.counts.runs import CIRCUIT_NAME, NUMBERED_CIRCUIT, Label, label_in
from parallel_tomo.files.counts.spelling import role_of
from parallel_tomo.files.literals import MAX_LITERAL_DEPTH, Pairs
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError

Items = list[tuple[object, Any]]

_DESCRIPTIONS = ("name", "header", "metadata", "additional_metadata", "action", "source", "program")
_DESCRIPTION = re.compile(rf".*(?:{'|'.join(_DESCRIPTIONS)}|request|label|tag|circuit|file)s?")


def items_of(value: object) -> Items | None:
    """The keys and values of anything like a dict; None for anything else."""
    if isinstance(value, Pairs):
        return value.pairs
    # Sampler data and pandas series have items too.
    return list(value.items()) if hasattr(value, "items") else None


def describes(key: object) -> bool:
    """Whether a field of this name tells about a result, and holds none of its shots."""
    return bool(_DESCRIPTION.fullmatch(_bare(key)))


def _bare(key: object) -> str:
    """IBM's __type__ and __value__ stay apart from any other type and value."""
    return str(key) if str(key).startswith("__") else re.sub(r"[\W_]", "", str(key).lower())


class Record:
    """Fields are asked for in snake case, and found however the source spells them."""

    def __init__(self, value: Any, outer: "Record | None" = None) -> None:
        self.value, self.outer = value, outer
        self.depth: int = 0 if outer is None else outer.depth + 1
        if self.depth > MAX_LITERAL_DEPTH:
            raise InputError(f"counts are limited to {MAX_LITERAL_DEPTH} levels of nesting")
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

    def labels(self) -> list[Label]:
        """The circuits that its descriptions name, in order; failing that, those they number."""
        found = list(dict.fromkeys(self._labels()))
        return [label for label in found if isinstance(label, str)] or found

    def _labels(self) -> Iterator[Label]:
        attributes: Items = [(name, self.get(name)) for name in _DESCRIPTIONS]
        for key, value in attributes if self.items is None else self.items:
            if isinstance(value, list) and describes(key):
                entries = [each for each in value if isinstance(each, str | Pairs | Mapping)]
            else:
                entries = [value]
            for entry in entries:
                if isinstance(entry, str | int):
                    yield from _labels_of_field(key, str(entry))
                elif entry is not None and describes(key) and not callable(entry):
                    yield from Record(entry, self)._labels()


def _labels_of_field(key: object, text: str) -> list[Label]:
    """Other digits, as in Qiskit's default name "circuit-41" or a job's id, number no circuit."""
    is_numbering = _bare(key) == "index" or (role_of(key) == "circuit" and _bare(key)[-1] != "s")
    if not is_numbering and not describes(key):
        return []
    if (is_numbering and text.isdecimal()) or NUMBERED_CIRCUIT.fullmatch(text.partition(".")[0]):
        return [label_in(text)]
    return CIRCUIT_NAME.findall(text)
