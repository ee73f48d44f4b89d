"""Counts somewhere inside lists, dicts and result objects."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from parallel_tomo.files.counts.fields import (
    CircuitCounts,
    Expected,
    FieldView,
    Items,
    items_of,
    registers_error,
    unfinished_job_error,
)
from parallel_tomo.files.counts.outcomes import (
    OutcomeCounts,
    are_decimal,
    in_circuit_order,
    role_of,
    tally,
    width_error,
)
from parallel_tomo.files.counts.shots import (
    bit_matrix,
    in_bit_order,
    tally_bit_arrays,
    tally_probabilities,
    tally_rows,
)
from parallel_tomo.files.counts.table import read_records, read_table
from parallel_tomo.files.counts.vendors.table import VENDORS
from parallel_tomo.files.literals import MAX_LITERAL_DEPTH, Pairs
from parallel_tomo.files.readers import reader_for
from parallel_tomo.files.text import naming, quoted
from parallel_tomo.ground.notes import InputError

# Where result dumps keep their counts, in order of preference.
_WRAPPERS = (
    "counts",
    "measurementcounts",
    "countsbatch",
    "memory",
    "samples",
    "results",
    "result",
    "data",
)
_WIDTHS = ("memoryslots", "numbits")
_LISTS = (list, tuple, np.ndarray)
_MOST_HEADINGS = 20
"""An object with more keys than this is no row of a table, but a circuit's counts."""


def read_nested(value: object, expected: Expected) -> list[CircuitCounts]:
    return _Search(expected).find(value, 0)


def unlabelled(tallies: Iterable[OutcomeCounts]) -> list[CircuitCounts]:
    """Counts from a source that says nothing of its bit order."""
    return [CircuitCounts(each) for each in tallies]


def _is_scalar(value: object) -> bool:
    return value is None or isinstance(value, str | bytes | int | float) or np.isscalar(value)


def _is_flat(items: Items) -> bool:
    return all(_is_scalar(value) for _, value in items)


class _Search:
    """Each method gives the counts of the circuits that it finds."""

    def __init__(self, expected: Expected) -> None:
        self.expected, self.width = expected, expected.width
        self.has_decimal_keys = False

    def find(self, value: Any, depth: int) -> list[CircuitCounts]:
        if depth > MAX_LITERAL_DEPTH:
            raise InputError(f"counts are limited to {MAX_LITERAL_DEPTH} levels of nesting")
        if hasattr(value, "num_bits") and hasattr(value, "array"):
            return unlabelled(tally_bit_arrays(value.array, value.num_bits, self.width))
        if hasattr(value, "join_data"):
            return self._register(list(value.data.values()), depth)
        if hasattr(value, "to_csv") and hasattr(value, "columns"):
            return unlabelled(read_table(value.to_csv(), self.width, self.expected.circuits))
        if hasattr(value, "results") and hasattr(value, "to_dict"):
            value = value.to_dict()
        elif hasattr(value, "int_outcomes") and len({len(key) for key in value}) > 1:
            # Counts made from hexadecimal keys, with no width given, are not padded.
            value = value.int_outcomes()
        items = items_of(value)
        is_flat = items is not None and _is_flat(items)
        # Of flat objects, only a job that has no results yet can be a vendor's.
        if is_flat and "status" not in dict(items or []):
            return self._flat(items or [])
        record = FieldView(value)
        if vendor := reader_for(record, VENDORS):
            return vendor.read(record, self.expected)
        if items is not None:
            return self._flat(items) if is_flat else self._mapping(items, depth)
        if _is_scalar(value) or not hasattr(value, "__len__") or not hasattr(value, "__getitem__"):
            advice = "; pass its result()" if hasattr(value, "result") else ""
            raise InputError(f"expected counts, found {quoted(value)}{advice}")
        if isinstance(value, np.ndarray) and value.ndim < 3:
            is_bits = value.shape[1:] == (self.width,) and np.isin(value, (0, 1)).all()
            if is_bits:
                return unlabelled([tally_rows(bit_matrix(value))])
            return self.find(value.tolist(), depth + 1)
        return self._sequence(value if isinstance(value, list) else list(value), depth)

    def _register(self, registers: list[object], depth: int) -> list[CircuitCounts]:
        if len(registers) != 1:
            raise registers_error(len(registers))
        return self.find(registers[0], depth + 1)

    def _flat(self, items: Items) -> list[CircuitCounts]:
        counts = tally(self._with_decimals_read(items), self.width)
        if items and all(isinstance(key, tuple) for key, _ in items):
            # Such keys come from pytket and Cirq, which put bit 0 first.
            return [CircuitCounts(in_bit_order(counts, range(self.width), self.width), "reversed")]
        return unlabelled([counts])

    def _with_decimals_read(self, items: Items) -> Items:
        """JSON has turned the keys of Qiskit's `get_int_counts()` into strings."""
        keys = [key for key, _ in items]
        if not (self.has_decimal_keys or are_decimal(keys, self.width)):
            return items
        return [(hex(int(str(key))), count) for key, count in items]

    def _mapping(self, items: Items, depth: int) -> list[CircuitCounts]:
        fields = {re.sub(r"[\W_]", "", str(key).lower()): value for key, value in items}
        if len(fields) < len(items):
            raise InputError("an object has the same key twice")
        self._check_header(fields)
        for name in _WRAPPERS:
            if not _is_scalar(fields.get(name)):
                return self.find(fields[name], depth + 1)
        if shares := items_of(fields.get("probabilities")):
            pairs = self._with_decimals_read(shares)
            return unlabelled([tally_probabilities(pairs, fields.get("shots"), self.width)])
        if fields.get("type") == "Result":
            return self.find(fields.get("value"), depth + 1)
        if any(hasattr(value, "num_bits") for _, value in items):
            return self._register(list(fields.values()), depth)
        columns = [column for _, column in items if isinstance(column, _LISTS)]
        if "outcome" in map(role_of, fields) and len(columns) == len(items):
            if len(set(map(len, columns))) > 1:
                raise InputError("the columns differ in length")
            return self._records(list(fields), list(zip(*columns, strict=True)))
        return self._each(in_circuit_order(items), depth)

    def _check_header(self, fields: dict[str, object]) -> None:
        """Hexadecimal outcomes do not show their width, but a dump states it."""
        if fields.get("success") is False:
            raise unfinished_job_error(fields.get("status"))
        header = [(str(key).replace("_", ""), v) for key, v in items_of(fields.get("header")) or []]
        for name, stated in [*fields.items(), *header]:
            if name in _WIDTHS and isinstance(stated, int) and stated != self.width:
                raise width_error("the result", quoted(stated), self.width)

    def _sequence(self, values: list[Any], depth: int) -> list[CircuitCounts]:
        if not values or _is_scalar(values[0]):
            try:
                shots = Counter(values)
            except TypeError:
                raise InputError("a list mixes outcomes with lists or objects") from None
            return unlabelled([tally(shots.items(), self.width)])
        if all(isinstance(row, list | tuple) for row in values):
            if all(
                len(row) == 2 and isinstance(row[0], str) != isinstance(row[1], str)
                for row in values
            ):
                return unlabelled([tally(values, self.width)])
            if all(len(row) == self.width and all(bit in (0, 1) for bit in row) for row in values):
                return unlabelled([tally_rows(bit_matrix(values))])
        elif all(isinstance(row, Mapping | Pairs) for row in values):
            return self._objects(values, depth)
        return self._each(values, depth)

    def _objects(self, values: list[object], depth: int) -> list[CircuitCounts]:
        """A list of objects: rows of a table, or circuits that may state their numbers."""
        first = items_of(values[0]) or []
        header = [key for key, _ in first]
        # "circuits" is how many a job has, and no circuit's number.
        roles = [role_of(key) if key != "circuits" else None for key in header[:_MOST_HEADINGS]]
        if "outcome" not in roles and "circuit" not in roles:
            return self._each(values, depth)
        rows = [dict(items_of(value) or []) for value in values]
        if "outcome" in roles and _is_flat(first):
            return self._records(header, [[row.get(key) for key in header] for row in rows])
        if "circuit" in roles and _is_scalar(first[roles.index("circuit")][1]):
            labels = [row.get(header[roles.index("circuit")]) for row in rows]
            values = in_circuit_order(list(zip(labels, values, strict=True)))
        return self._each(values, depth)

    def _records(
        self, header: Sequence[object], rows: Sequence[Sequence[object]]
    ) -> list[CircuitCounts]:
        distinct = list(Counter(tuple(map(str, row)) for row in rows).items())
        headings = list(map(str, header))
        return unlabelled(read_records(headings, distinct, self.width, self.expected.circuits))

    def _each(self, values: list[object], depth: int) -> list[CircuitCounts]:
        if len(values) == 1:
            return self.find(values[0], depth + 1)
        # One circuit's keys may all be 0, 1 or 10, and another's show that they are decimal.
        keys = (key for value in values for key, _ in items_of(value) or [(None, None)])
        outer = self.has_decimal_keys
        self.has_decimal_keys = are_decimal(keys, self.width)
        found = []
        for index, value in enumerate(values):
            with naming(f"entry {index}"):
                found += self.find(value, depth + 1)
        self.has_decimal_keys = outer
        return found
