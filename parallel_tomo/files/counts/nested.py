"""Runs somewhere inside lists, dicts and result objects."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from parallel_tomo.files.counts.fields import Record, check_nothing_skipped, describes, items_of
from parallel_tomo.files.counts.outcomes import width_error
from parallel_tomo.files.counts.rows import (
    FLIPS,
    is_bits,
    own_run,
    run_of_bytes,
    run_of_registers,
    run_of_rows,
)
from parallel_tomo.files.counts.runs import (
    NUMBERED_CIRCUIT,
    Run,
    in_turn,
    joined,
    label_in,
    labelled,
)
from parallel_tomo.files.counts.spelling import HEXADECIMAL, role_of, run_of
from parallel_tomo.files.counts.table import Table, read_table
from parallel_tomo.files.counts.vendors import MAX_QUBITS, VENDORS, Expected, Vendor, decoded_array
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError

_SHARES = ("probabilities", "measurement_probabilities", "histogram", "quasi_dists")
# Where results keep their shots, in order of preference.
_WRAPPERS = (
    *("counts", "measurement_counts", "counts_batch", "memory", "samples", "measurements"),
    *("results", "result", "pub_results", "program_results", "executable_results"),
    *("data", "fields", "__value__", *_SHARES),
)
_SHOTS = ("shots", "metadata.shots", "task_metadata.num_successful_shots", "task_metadata.shots")
_UNFINISHED = re.compile("(?i)fail|error|cancel|abort|running|queued|submitted|pending")
_LISTS = (list, tuple, np.ndarray)
_MOST_HEADINGS = 20
"""An object with more keys than this is no row of a table, but a circuit's counts."""


def read_nested(value: object, expected: Expected) -> list[Run]:
    return _Search(expected).find(value, None)


def _is_scalar(value: object) -> bool:
    return value.ndim == 0 if isinstance(value, np.ndarray) else value is None or np.isscalar(value)


class _Search:
    """Each method gives the runs that it finds."""

    def __init__(self, expected: Expected) -> None:
        self.expected, self.width, self.circuits = expected, expected.width, expected.circuits

    def find(self, value: Any, outer: Record | None) -> list[Run]:
        if hasattr(value, "to_csv") and hasattr(value, "columns"):
            return read_table(value.to_csv(), self.width, self.circuits)
        if hasattr(value, "results") and hasattr(value, "to_dict"):
            value = value.to_dict()
        elif hasattr(value, "int_outcomes") and len({len(key) for key in value}) > 1:
            # Counts made from hexadecimal keys, with no width given, are not padded.
            value = value.int_outcomes()
        elif isinstance(value, np.ndarray) and value.ndim < 2:
            value = value.tolist()
        items = items_of(value)
        # Of flat objects, only a job that has no results is not counts.
        is_flat = items is not None and all(_is_scalar(item) for _, item in items)
        if is_flat and not {"status", "success"} & {key for key, _ in items or ()}:
            return [_run_of_pairs(items or [], outer)]
        if isinstance(value, _LISTS):
            return self._sequence(value, Record(None, outer))
        record = Record(value, outer)
        runs = self._record(record)
        if len(runs) == 1:
            runs = [replace(runs[0], numbers={**record.numbers(), **runs[0].numbers})]
        return list(map(labelled, runs, record.labels(len(runs))))

    def _record(self, record: Record) -> list[Run]:
        # A job that failed in part still holds the other circuits' results.
        if (failure := _failure(record)) and not record.get("results"):
            return [Run([], failure=failure)]
        if record.get("num_bits") is not None and record.get("array") is not None:
            check_nothing_skipped(record.entries())
            return self._bit_array(record)
        if vendor := next((vendor for vendor in VENDORS if vendor.recognises(record)), None):
            return self._vendor(record, vendor)
        for name in _WRAPPERS:
            if not _is_scalar(contents := record.get(name)) and not callable(contents):
                check_nothing_skipped(_beside(contents, record))
                return [self._in_registers(run, record) for run in self.find(contents, record)]
        if record.items is not None:
            return self._mapping(record)
        value = record.value
        if _is_scalar(value) or not hasattr(value, "__len__") or not hasattr(value, "__getitem__"):
            advice = "; pass its result()" if hasattr(value, "result") else ""
            raise InputError(f"expected counts, found {quoted(value)}{advice}")
        return self._sequence(list(value), record)

    def _bit_array(self, record: Record) -> list[Run]:
        """Qiskit's `BitArray`, whose leading axes run over circuits."""
        packed, bits = decoded_array(record.get("array"), self.expected), record.get("num_bits")
        is_packed = isinstance(packed, np.ndarray) and packed.dtype == "uint8" and packed.ndim > 1
        if not (is_packed and isinstance(bits, int) and packed.shape[-1] == -(-bits // 8) > 0):
            raise InputError(f"the array does not hold shots of {quoted(bits)} bits, as bytes")
        if math.prod(packed.shape[:-2]) > self.circuits:
            raise InputError(f"an array of shape {packed.shape} is for too many circuits")
        return [run_of_bytes(packed[index], bits) for index in np.ndindex(packed.shape[:-2])]

    def _vendor(self, record: Record, vendor: Vendor) -> list[Run]:
        try:
            unpacked = vendor.unpack(record, self.expected)
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            raise InputError(
                f"a field of this {vendor.name} result is missing, or holds the wrong kind of value"
            ) from None
        # A vendor's own map of the bits is in `unpacked`.
        check_nothing_skipped(_beside(unpacked.contents, record), depth=1)
        return [
            replace(
                run,
                maker=vendor.name,
                bit_order=vendor.bit_order or run.bit_order,
                bit_map=unpacked.bit_map or run.bit_map,
            )
            for run in self.find(unpacked.contents, record)
        ]

    def _in_registers(self, run: Run, record: Record) -> Run:
        """Hexadecimal outcomes show neither their width nor their registers, but a dump does."""
        stated = record.get("memory_slots", "num_bits", "header.memory_slots")
        if not isinstance(stated, int) or stated == self.width:
            return run
        registers = record.get("header.creg_sizes")
        sizes = (
            [each[-1] for each in registers if _is_row(each)] if isinstance(registers, list) else []
        )
        is_split = self.width in sizes and all(isinstance(size, int) for size in sizes)
        if not is_split or not sum(sizes) == stated <= MAX_QUBITS:
            raise width_error("the result", quoted(stated), self.width)
        spans = list(pairwise(accumulate(reversed(sizes), initial=0)))

        def spaced(key: str) -> str:
            return " ".join(f"{int(key, 16):0{stated}b}"[start:end] for start, end in spans)

        shots = [(spaced(key) if HEXADECIMAL.fullmatch(key) else key, n) for key, n in run.shots]
        return replace(run, shots=shots)

    def _mapping(self, record: Record) -> list[Run]:
        """The columns of a table, registers, or circuits under their labels."""
        items = [(str(key), decoded_array(item, self.expected)) for key, item in record.items or ()]
        columns = [item for _, item in items if _is_row(item)]
        if "outcome" in (role_of(key) for key, _ in items) and len(columns) == len(items):
            if len(set(map(len, columns))) > 1:
                raise InputError("the columns differ in length")
            return self._records([key for key, _ in items], zip(*columns, strict=True))
        contents = {key for key, item in items if not (_is_scalar(item) or describes(key))}
        parts = [(key, item) for key, item in items if key in contents or label_in(key) is not None]
        if not (parts := parts or [(key, item) for key, item in items if not _is_scalar(item)]):
            raise InputError(f"expected counts, found {quoted(record.value)}")
        searched = dict(parts)
        check_nothing_skipped(item for item in items if item[0] not in searched)
        are_registers = all(map(is_bits, searched.values())) and not _are_circuits(*parts[0])
        applied = (FLIPS,) if are_registers else ()
        check_nothing_skipped((key, True) for key in searched if not key.startswith(applied))
        if are_registers:
            return [run_of_registers(searched, self.width)]
        if all(Record(item).get("array", "__value__.array") is not None for _, item in parts):
            found = [self.find(item, record) for _, item in parts]
            return [own_run(list(each), self.width) for each in zip(*found, strict=True)]
        table = self._table([item for _, item in parts])
        return table or joined((key, self._round(item, record)) for key, item in parts)

    def _sequence(self, values: Any, record: Record) -> list[Run]:
        """Shots, pairs of an outcome and its count, rows of a table, or one entry for each run."""
        if not len(values) or _is_scalar(values[0]):
            # Azure's first format lists each outcome and then its probability.
            if len(values) % 2 == 0 and [type(each) for each in values[:2]] == [str, float]:
                return [_run_of_pairs(zip(values[::2], values[1::2], strict=True), record)]
            try:
                return [run_of(Counter(values).items())]
            except TypeError:
                raise InputError("a list mixes outcomes with lists or objects") from None
        if all(map(_is_pair, values)):
            return [_run_of_pairs(values, record)]
        if all(_is_row(row) and len(row) == 2 and items_of(row[1]) for row in values):
            return joined((key, self._round(item, record)) for key, item in values)
        is_named = record.inherited("measurements") is not None
        if _is_row(first := values[0]) and (is_bits(first) or isinstance(first[0], Integral)):
            # More short lists than there are circuits can only be shots, even if not of bits.
            are_many = len(values) > self.circuits and (is_bits(first) or len(first) <= self.width)
            if is_named or are_many or (is_bits(first) and len(first) == self.width):
                return [run_of_rows(values, is_named=is_named)]
        return self._table(values) or [run for each in values for run in self._round(each, record)]

    def _round(self, value: object, outer: Record) -> list[Run]:
        runs = self.find(value, outer)
        return in_turn(runs, self.circuits) if len(runs) > 1 else runs

    def _table(self, values: Sequence[object]) -> list[Run]:
        """The runs in objects that are each a row of a table; none if they are not."""
        first = items_of(values[0]) or []
        cells = {role_of(key): cell for key, cell in first[:_MOST_HEADINGS]}
        is_counted_row = _is_row(cells.get("outcome")) and _is_scalar(cells.get("count", []))
        is_counted_row = is_counted_row and is_bits(cells["outcome"])
        if "outcome" not in cells or not (is_counted_row or all(map(_is_scalar, cells.values()))):
            return []
        check_nothing_skipped(first)
        header, rows = [key for key, _ in first], (dict(items_of(value) or []) for value in values)
        return self._records(header, ([row.get(key) for key in header] for row in rows))

    def _records(self, header: Sequence[object], rows: Iterable[Sequence[object]]) -> list[Run]:
        distinct = list(Counter(tuple(map(str, row)) for row in rows).items())
        return Table(list(map(str, header)), distinct, self.width, self.circuits).runs()


def _beside(contents: object, record: Record) -> list[tuple[object, object]]:
    """The fields that the search of `contents` will not come to."""
    return [(key, item) for key, item in record.entries() if item is not contents]


def _failure(record: Record) -> str:
    status = record.get("status", "failure_metadata.failure_reason")
    has_failed = record.get("success") is False or record.get("failure_metadata") is not None
    is_unfinished = isinstance(status, str) and _UNFINISHED.match(status)
    return quoted(status) if has_failed or is_unfinished else ""


def _is_row(value: Any) -> bool:
    is_filled = isinstance(value, _LISTS) and not _is_scalar(value) and len(value) > 0
    return is_filled and _is_scalar(value[0])


def _is_pair(row: Any) -> bool:
    """An outcome and its count, which a row of two bits is not."""
    is_two = isinstance(row, list | tuple) and len(row) == 2
    return is_two and isinstance(row[0], str | list | tuple) and isinstance(row[1], Real)


def _are_circuits(key: str, rows: Any) -> bool:
    """Rows for each circuit have the shape of rows for each register, under other keys."""
    role = "circuit" if NUMBERED_CIRCUIT.search(key) else role_of(re.sub(r"\d", "", key))
    return role == "circuit" or (role == "index" and not _is_row(rows) and len(rows[0]) > 1)


def _run_of_pairs(pairs: Any, outer: Record | None) -> Run:
    """The number of shots is looked for only where probabilities may stand."""
    if outer is None or outer.get("counts") is not None or outer.inherited(*_SHARES) is None:
        return run_of(pairs)
    shots = outer.inherited(*_SHOTS)
    is_unstated = not isinstance(shots, str | Real) and outer.get("probabilities") is not None
    return run_of(pairs, 0 if is_unstated else shots)
