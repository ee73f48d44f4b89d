"""Measurement counts, from files and from the result objects of any toolkit."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from parallel_tomo.files.counts.fields import BIT_ORDERS, CircuitCounts, Expected
from parallel_tomo.files.counts.lines import check_skipped_text
from parallel_tomo.files.counts.nested import read_nested, unlabelled
from parallel_tomo.files.counts.outcomes import OutcomeCounts, in_circuit_order
from parallel_tomo.files.counts.shots import bit_matrix, tally_rows
from parallel_tomo.files.counts.table import read_table
from parallel_tomo.files.literals import LITERAL_START, parse_literals
from parallel_tomo.files.npy import NPY_MAGIC, read_npy
from parallel_tomo.files.readers import Reader, UserFile, reader_for, refusing
from parallel_tomo.files.text import LONGEST_PATH_SHOWN, MAX_COUNTS_BYTES, naming, read_bytes
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError, note

__all__ = ["BIT_ORDERS", "FoundCounts", "bits_reversed", "find_counts", "read_counts"]

FilePath = str | os.PathLike[str]

_SNIFFED_CHARACTERS = 10_000
# A bracket in a table's title, as in "[2024-01-05 12:00] run 3", does not make it JSON.
_TITLE_IN_BRACKETS = re.compile(r"\[[\d\s:-]{1,38}\] *[\w:]")


@dataclass(frozen=True)
class FoundCounts:
    tallies: list[OutcomeCounts]
    """For each circuit, how often each outcome occurred. Bit k of an outcome is classical bit k."""
    bit_order: BitOrder
    """The order in which the source was read."""
    maker: str | None
    """The vendor that the source names, in which case `bit_order` is certain."""


def find_counts(
    source: object, *, width: int, circuits: int, bit_order: BitOrder | None = None
) -> FoundCounts:
    """Read the counts of an export's circuits.

    Args:
        source: A path, a list of paths, or counts as Python and the toolkits hold them.
        width: The number of bits that each circuit measures.
        circuits: The number of circuits.
        bit_order: With "qiskit" the last character of a bitstring is classical bit 0, and with
            "reversed" the first. None takes the order that is usual for the source. A result
            that names its maker is always read in its maker's order.

    Raises:
        InputError: If the counts are damaged or ambiguous, or do not fit the export.
    """
    if bit_order is not None:
        one_of("bit_order", bit_order, BIT_ORDERS)
    expected = Expected(width, circuits)
    paths = _paths_in(source)
    if paths is None:
        with naming():
            found = _checked(read_nested(source, expected), circuits)
    elif len(paths) == 1:
        with naming(_shown(paths[0])):
            found = _checked(_read_file(read_bytes(paths[0], MAX_COUNTS_BYTES), expected), circuits)
    else:
        found = _checked(_read_files(_in_order(paths), expected), circuits)
    return _in_one_order(found, width, bit_order)


def read_counts(
    source: object, *, width: int, circuits: int, bit_order: BitOrder | None = None
) -> list[OutcomeCounts]:
    """The tallies of `find_counts`."""
    return find_counts(source, width=width, circuits=circuits, bit_order=bit_order).tallies


def parse_counts(content: bytes, width: int, circuits: int) -> list[OutcomeCounts]:
    """The tallies in a file's content."""
    with naming():
        return [
            each.counts
            for each in _checked(_read_file(content, Expected(width, circuits)), circuits)
        ]


def bits_reversed(tallies: list[OutcomeCounts], width: int) -> list[OutcomeCounts]:
    return [
        {int(f"{outcome:0{width}b}"[::-1], 2): count for outcome, count in each.items()}
        for each in tallies
    ]


def _read_file(content: bytes, expected: Expected) -> list[CircuitCounts]:
    file = UserFile(content)
    if reader := reader_for(file, READERS):
        return reader.read(file, expected)
    return unlabelled(read_table(file.text, expected.width, expected.circuits))


def _read_array(file: UserFile, expected: Expected) -> list[CircuitCounts]:
    def check_shape(shape: tuple[int, ...]) -> None:
        if len(shape) not in (2, 3) or shape[-1] != expected.width or 0 in shape:
            raise InputError(f"an array of shape {shape} is not rows of {expected.width} bits")
        if len(shape) == 3 and shape[0] > expected.circuits:
            raise InputError(f"the array is for {shape[0]:,} circuits, not {expected.circuits:,}")

    array = read_npy(file.content, check_shape)
    return unlabelled(tally_rows(bit_matrix(rows)) for rows in array.reshape(-1, *array.shape[-2:]))


def _has_literals(file: UserFile) -> bool:
    starts = LITERAL_START.finditer(file.text, 0, _SNIFFED_CHARACTERS)
    return any(not _TITLE_IN_BRACKETS.match(file.text, found.start()) for found in starts)


def _read_literals(file: UserFile, expected: Expected) -> list[CircuitCounts]:
    documents = parse_literals(file.text)
    for document in documents:
        check_skipped_text(document.skipped, expected.width)
    values = [document.value for document in documents]
    if all(re.search(r"\d", document.label) for document in documents):
        values = in_circuit_order([(document.label, document.value) for document in documents])
    return read_nested(values[0] if len(values) == 1 else values, expected)


READERS: list[Reader[UserFile, Expected, list[CircuitCounts]]] = [
    Reader(lambda file: file.content.startswith(NPY_MAGIC), _read_array),
    refusing("a circuit", r"\A\s*+OPENQASM \d", "run it, and give the counts"),
    refusing(
        "the printout of a sampler's result, without its shots",
        r"BitArray\(<shape",
        "save the result with json.dump(result, file, cls=RuntimeEncoder)",
    ),
    refusing(
        "the printout of Cirq's result",
        r"(?m)^\w+_\d+=[01]+$|cirq\.ResultDict\(",
        "save the result with cirq.to_json",
    ),
    Reader(_has_literals, _read_literals),
]
"""A file that none of these recognises is read as a table, which has no signature."""


def _paths_in(source: object) -> Sequence[FilePath] | None:
    """None if the source holds the counts itself. A list of bitstrings is not one of paths."""
    if isinstance(source, str | os.PathLike):
        return [source]
    if not isinstance(source, list | tuple) or not source:
        return None
    first = source[0]
    is_path = isinstance(first, os.PathLike) or (
        isinstance(first, str)
        and (re.search(r"[/\\]|\.[A-Za-z]", first) or (first.strip("01") and os.path.isfile(first)))
    )
    return source if is_path and all(isinstance(p, str | os.PathLike) for p in source) else None


def _in_order(paths: Sequence[FilePath]) -> Sequence[FilePath]:
    """A shell lists counts_10 before counts_2, so names that number the circuits are sorted."""
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("the same file of counts is given twice")
    parts = [re.split("([0-9]{1,18})", str(Path(path))) for path in paths]
    varying = [column for column in zip(*parts, strict=False) if len(set(column)) > 1]
    if len(set(map(len, parts))) > 1 or len(varying) != 1 or not all(map(str.isdigit, varying[0])):
        return paths
    numbers = list(map(int, varying[0]))
    if numbers == sorted(numbers) or min(numbers) > 1 or max(numbers) > len(numbers):
        return paths
    note("the files of counts are taken in the order of the numbers in their names")
    return in_circuit_order(list(zip(numbers, paths, strict=True)))


def _read_files(paths: Sequence[FilePath], expected: Expected) -> list[CircuitCounts]:
    # No file can hold more circuits than the others leave.
    each = replace(expected, circuits=max(expected.circuits - len(paths) + 1, 1))
    found = []
    for path in paths:
        with naming(_shown(path)):
            found += _read_file(read_bytes(path, MAX_COUNTS_BYTES), replace(each))
    return found


def _shown(path: FilePath) -> str:
    return os.fsdecode(path)[:LONGEST_PATH_SHOWN]


def _checked(found: list[CircuitCounts], circuits: int) -> list[CircuitCounts]:
    tallies = [each.counts for each in found]
    if not any(tallies):
        raise InputError("the counts are empty")
    if len(tallies) != circuits:
        raise InputError(
            f"wrong number of circuits: there are counts for {len(tallies)}, not for {circuits}. "
            "Give a file or a list's entry for each circuit, or a table with a circuit column"
        )
    if not all(tallies):
        raise InputError(f"the counts of circuit {tallies.index({})} (from 0) are empty")
    return found


def _in_one_order(found: list[CircuitCounts], width: int, asked: BitOrder | None) -> FoundCounts:
    if overruled := next((e for e in found if e.maker and asked not in (None, e.bit_order)), None):
        note(
            f"this is a result of {overruled.maker}, which fixes its bit order; "
            f"the bit order '{asked}' is not applied to it"
        )
    if asked is None and any(not each.maker and each.bit_order == "reversed" for each in found):
        note(
            "outcomes given as tuples are read with bit 0 first, as pytket and Cirq give them; "
            "for the other order, pass --bit-order qiskit"
        )
    tallies = [
        each.counts
        if each.maker or asked in (None, each.bit_order)
        else bits_reversed([each.counts], width)[0]
        for each in found
    ]
    unnamed = next((each for each in found if not each.maker), None)
    if unnamed is None:
        return FoundCounts(tallies, found[0].bit_order, found[0].maker)
    return FoundCounts(tallies, asked or unnamed.bit_order, None)
