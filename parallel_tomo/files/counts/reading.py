"""Measurement counts, from files and from the result objects of Qiskit."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from parallel_tomo.files.counts.outcomes import Tally, in_circuit_order, role_of, tally, width_error
from parallel_tomo.files.counts.table import read_records, read_table
from parallel_tomo.files.literals import LITERAL_START, MAX_LITERAL_DEPTH, Pairs, parse_literals
from parallel_tomo.files.text import MAX_COUNTS_BYTES, decode, naming, quoted, read_bytes
from parallel_tomo.limits import one_of
from parallel_tomo.reporting import InputError

BIT_ORDERS = ("qiskit", "reversed")

# Where result dumps keep their counts, in order of preference.
_WRAPPERS = ("counts", "measurementcounts", "memory", "samples", "results", "result", "data")
_WIDTHS = ("memoryslots", "numbits")
_LISTS = (list, tuple, np.ndarray)


def read_counts(
    source: Any, *, width: int, circuits: int, bit_order: str = "qiskit"
) -> list[dict[int, int]]:
    """For each circuit, how often each outcome occurred; bit i of an outcome is classical bit i.

    `source` is a path, or counts in any of Python's and Qiskit's usual forms. With `bit_order`
    "qiskit" the last character of a bitstring is classical bit 0, and with "reversed" the first.
    """
    one_of("bit_order", bit_order, BIT_ORDERS)
    if isinstance(source, str | os.PathLike):
        with naming(os.fsdecode(source)[:200]):
            tallies = parse_counts(read_bytes(source, MAX_COUNTS_BYTES), width, circuits)
    else:
        tallies = _checked(_Walk(width, circuits).tallies(source), circuits)
    return tallies if bit_order == "qiskit" else bits_reversed(tallies, width)


def bits_reversed(tallies: list[Tally], width: int) -> list[Tally]:
    return [
        {int(f"{outcome:0{width}b}"[::-1], 2): count for outcome, count in each.items()}
        for each in tallies
    ]


def parse_counts(content: bytes, width: int, circuits: int) -> list[Tally]:
    text = decode(content)
    # A bracket in a table's title does not make it JSON.
    starts = (found.start() for found in LITERAL_START.finditer(text[:10_000]))
    if not any(re.match(r"\{|\[(?![\d\s:-]+\] *\w)", text[k : k + 40]) for k in starts):
        return _checked(read_table(text, width, circuits), circuits)
    documents = parse_literals(text)
    numbered = all(re.search(r"\d", label) for label, _ in documents)
    values = in_circuit_order(documents) if numbered else [value for _, value in documents]
    walk = _Walk(width, circuits)
    return _checked(walk.tallies(values[0] if len(values) == 1 else values), circuits)


def _checked(tallies: list[Tally], circuits: int) -> list[Tally]:
    if not any(tallies):
        raise InputError("the counts are empty")
    if len(tallies) != circuits:
        raise InputError(
            f"wrong number of circuits: there are counts for {len(tallies)}, not for {circuits}. "
            "Give a list with one entry for each circuit, or a table with a circuit column"
        )
    if not all(tallies):
        raise InputError(f"the counts of circuit {tallies.index({})} (from 0) are empty")
    return tallies


def _items(value: Any) -> list[tuple[Any, Any]] | None:
    if isinstance(value, Pairs):
        return value.pairs
    # Sampler data and pandas series have items too.
    return list(value.items()) if isinstance(value, Mapping) or hasattr(value, "items") else None


def _is_scalar(value: Any) -> bool:
    return value is None or isinstance(value, str | bytes | int | float) or np.isscalar(value)


class _Walk:
    """Finds the counts in nested results. Each method gives one tally for each circuit."""

    def __init__(self, width: int, circuits: int) -> None:
        self.width, self.circuits = width, circuits

    def tallies(self, value: Any, depth: int = 0) -> list[Tally]:
        if depth > MAX_LITERAL_DEPTH:
            raise InputError(f"counts are limited to {MAX_LITERAL_DEPTH} levels of nesting")
        if hasattr(value, "num_bits") and hasattr(value, "array"):
            return self._bit_array(value)
        if hasattr(value, "join_data"):
            return self._register(value.data, depth)
        if hasattr(value, "results") and hasattr(value, "to_dict"):
            value = value.to_dict()
        elif hasattr(value, "int_outcomes") and len({len(key) for key in value}) > 1:
            # Counts made from hexadecimal keys, with no width given, are not padded.
            value = value.int_outcomes()
        elif hasattr(value, "to_csv") and hasattr(value, "columns"):
            return read_table(value.to_csv(), self.width, self.circuits)
        if (items := _items(value)) is not None:
            return self._mapping(items, depth)
        if _is_scalar(value) or not hasattr(value, "__len__") or not hasattr(value, "__getitem__"):
            advice = "; pass its result()" if hasattr(value, "result") else ""
            raise InputError(f"expected counts, found {quoted(value)}{advice}")
        if isinstance(value, np.ndarray):
            return self.tallies(value.tolist(), depth + 1)
        return self._sequence(value if isinstance(value, list) else list(value), depth)

    def _bit_array(self, bits: Any) -> list[Tally]:
        if bits.num_bits != self.width:
            raise width_error("the register", bits.num_bits, self.width)
        mask = 2**self.width - 1
        tallies = []
        for index in np.ndindex(bits.shape):
            packed = np.ascontiguousarray(bits.array[index])
            counts: Counter[int] = Counter()
            for shot, count in Counter(packed.view(f"V{packed.shape[1]}").ravel().tolist()).items():
                counts[int.from_bytes(shot) & mask] += count
            tallies.append(dict(counts))
        return tallies

    def _register(self, data: Any, depth: int) -> list[Tally]:
        if len(data) != 1:
            raise InputError(
                f"the result has {len(data)} classical registers, and an exported circuit has one"
            )
        return self.tallies(next(iter(data.values())), depth + 1)

    def _mapping(self, items: list[tuple[Any, Any]], depth: int) -> list[Tally]:
        if all(_is_scalar(value) for _, value in items):
            return [tally(items, self.width)]
        fields = {re.sub(r"[\W_]", "", str(key).lower()): value for key, value in items}
        if len(fields) < len(items):
            raise InputError("an object has the same key twice")
        self._check_header(fields)
        for name in _WRAPPERS:
            if not _is_scalar(fields.get(name)):
                return self.tallies(fields[name], depth + 1)
        if "type" in fields and "value" in fields:
            raise InputError("this is an encoded Runtime result; decode it and save get_counts()")
        if any(hasattr(value, "num_bits") for _, value in items):
            return self._register(dict(items), depth)
        if "outcome" in map(role_of, fields) and all(isinstance(v, _LISTS) for _, v in items):
            if len({len(column) for _, column in items}) > 1:
                raise InputError("the columns differ in length")
            return self._records(list(fields), list(zip(*fields.values(), strict=True)))
        return self._each(in_circuit_order(items), depth)

    def _check_header(self, fields: dict[str, Any]) -> None:
        """Hexadecimal outcomes do not show their width, but a dump states it."""
        if fields.get("success") is False:
            raise InputError(f"the job did not succeed: {quoted(fields.get('status'))}")
        header = [(str(key).replace("_", ""), v) for key, v in _items(fields.get("header")) or []]
        for name, stated in [*fields.items(), *header]:
            if name in _WIDTHS and isinstance(stated, int) and stated != self.width:
                raise width_error("the result", quoted(stated), self.width)

    def _sequence(self, values: list[Any], depth: int) -> list[Tally]:
        if not values or _is_scalar(values[0]):
            try:
                shots = Counter(values)
            except TypeError:
                raise InputError("a list mixes outcomes with lists or objects") from None
            return [tally(shots.items(), self.width)]
        if all(isinstance(row, list | tuple) for row in values):
            if all(
                len(row) == 2 and isinstance(row[0], str) != isinstance(row[1], str)
                for row in values
            ):
                return [tally(values, self.width)]
            if all(len(row) == self.width and all(bit in (0, 1) for bit in row) for row in values):
                return [tally(Counter(map(tuple, values)).items(), self.width)]
        elif all(isinstance(row, Mapping | Pairs) for row in values):
            return self._objects([_items(row) or [] for row in values], values, depth)
        return self._each(values, depth)

    def _objects(
        self, objects: list[list[tuple[Any, Any]]], values: list[Any], depth: int
    ) -> list[Tally]:
        """A list of objects: rows of a table, or circuits that may state their numbers."""
        header = [key for key, _ in objects[0]]
        roles = [role_of(key) for key in header[:20]]
        if "outcome" not in roles and "circuit" not in roles:
            return self._each(values, depth)
        fields = [dict(items) for items in objects]
        if "outcome" in roles and all(_is_scalar(value) for _, value in objects[0]):
            return self._records(header, [[row.get(key) for key in header] for row in fields])
        if "circuit" in roles:
            labels = [row.get(header[roles.index("circuit")]) for row in fields]
            values = in_circuit_order(list(zip(labels, values, strict=True)))
        return self._each(values, depth)

    def _records(self, header: list[Any], rows: Sequence[Sequence[Any]]) -> list[Tally]:
        distinct = Counter(tuple(map(str, row)) for row in rows)
        return read_records(header, list(distinct.items()), self.width, self.circuits)

    def _each(self, values: list[Any], depth: int) -> list[Tally]:
        found = []
        for index, value in enumerate(values):
            if len(values) == 1:
                return self.tallies(value, depth + 1)
            with naming(f"entry {index}"):
                found += self.tallies(value, depth + 1)
        return found
