"""Measurement counts, from files and from the result objects of any toolkit."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from parallel_tomo.files.counts.fields import BIT_CHANGE
from parallel_tomo.files.counts.lines import check_skipped_text
from parallel_tomo.files.counts.nested import read_nested
from parallel_tomo.files.counts.outcomes import numeral_base, tally
from parallel_tomo.files.counts.runs import (
    NUMBERED_CIRCUIT,
    Label,
    Run,
    by_circuit,
    in_turn,
    label_in,
    labelled,
    numbers_in,
)
from parallel_tomo.files.counts.table import read_table
from parallel_tomo.files.counts.vendors import Expected
from parallel_tomo.files.literals import LITERAL_START, Pairs, parse_literals
from parallel_tomo.files.npy import NPY_MAGIC, read_npy
from parallel_tomo.files.readers import Reader, UserFile, reader_for, refusing
from parallel_tomo.files.text import (
    LONGEST_PATH_SHOWN,
    MAX_COUNTS_BYTES,
    naming,
    natural_order,
    quoted,
    read_bytes,
)
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import track

BIT_ORDERS: tuple[BitOrder, ...] = get_args(BitOrder)

_PLAIN_LAYOUT = '. The plain layout is JSON with an object for each circuit: [{"0101": 12, …}, …]'
_SNIFFED_CHARACTERS = 10_000
# A bracket in a table's title, as in "[2024-01-05 12:00] run 3", does not make it JSON.
_TITLE_IN_BRACKETS = re.compile(r"\[[\d\s:-]{1,38}\] *[\w:]")
_TITLE = re.compile(r"(?m)^[#/%A-Za-z][^{\n]*$")
_CUDAQ = re.compile(r"\{(?: [01]++:\d++)++ \}")
_TELLING_OUTCOMES = 4
"""With this many distinct outcomes, two runs hardly have the same counts by chance."""


@dataclass(frozen=True)
class FoundCounts:
    tallies: list[dict[int, int]]
    """For each circuit, how often each outcome occurred. Bit k of an outcome is classical bit k."""
    bit_order: BitOrder
    """The order in which the source was read."""
    maker: str | None
    """The vendor that the source names, in which case `bit_order` is certain."""
    is_named: bool
    """Whether every run carried its circuit's name, so that none can be another circuit's."""


def find_counts(
    source: object, *, width: int, circuits: Sequence[str], bit_order: BitOrder | None = None
) -> FoundCounts:
    """Read the counts of an export's circuits.

    Args:
        source: A path, a list of paths, or counts as Python and the toolkits hold them.
        width: The number of bits that each circuit measures.
        circuits: The names of the circuits' files, as the manifest lists them.
        bit_order: With "qiskit" the last character of a bitstring is classical bit 0, and with
            "reversed" the first. None takes the order that is usual for the source. A result
            that names its maker is always read in its maker's order.

    Raises:
        InputError: If the counts are damaged or ambiguous, or do not fit the export.
    """
    if bit_order is not None:
        one_of("bit_order", bit_order, BIT_ORDERS)
    expected = Expected(width, len(circuits))
    if paths := _paths_in(source):
        runs = _read_files(paths, expected)
    else:
        with naming(advice=_PLAIN_LAYOUT):
            runs = read_nested(source, expected)
    runs = _in_bit_order(runs, bit_order)
    with naming(paths[0][:LONGEST_PATH_SHOWN] if len(paths) == 1 else ""):
        matched = by_circuit(runs, circuits)
    base = numeral_base(runs, width)

    def tallied(run: Run) -> Counter[int | None]:
        with naming(run.file, _PLAIN_LAYOUT):
            return tally(run, width, base)

    pools = [list(map(tallied, pool)) for pool in matched]
    doubtful = next((run for run in runs if run.shots and not run.maker), runs[0])
    is_named = all(isinstance(run.label, str) for run in runs)
    return FoundCounts(_pooled(pools), doubtful.bit_order, doubtful.maker, is_named)


def _in_bit_order(runs: list[Run], asked: BitOrder | None) -> list[Run]:
    if overruled := next((r for r in runs if r.maker and asked not in (None, r.bit_order)), None):
        note(
            f"this is a result of {overruled.maker}, which fixes its bit order; "
            f"the bit order '{asked}' is not applied to it"
        )
    if asked is None and any(not run.maker and run.bit_order == "reversed" for run in runs):
        note(
            "outcomes given as tuples, in words or under a register's name are read with bit 0 "
            "first, as most toolkits give them; for the other order, pass --bit-order qiskit"
        )
    return [run if run.maker or not asked else replace(run, bit_order=asked) for run in runs]


def _pooled(pools: list[list[Counter[int | None]]]) -> list[dict[int, int]]:
    totals: list[Counter[int | None]] = [Counter() for _ in pools]
    for total, pool in zip(totals, pools, strict=True):
        telling = [frozenset(run.items()) for run in pool if len(run) >= _TELLING_OUTCOMES]
        if len(set(telling)) < len(telling):
            note(
                "two runs of one circuit have the very same counts. "
                "If one job was saved twice, the error bar is too small"
            )
        for run in pool:
            total.update(run)
    if lost := sum(total[None] for total in totals):
        shots = sum(total.total() for total in totals)
        if lost == shots:
            raise InputError(f"a qubit was lost in each of the {shots:,} shots")
        note(f"{lost:,} of {shots:,} shots lost a qubit, and were dropped; {shots - lost:,} remain")
    return [{bits: n for bits, n in total.items() if bits is not None} for total in totals]


def _paths_in(source: object) -> list[str]:
    """Empty if the source holds the counts itself. A list of bitstrings is not one of paths."""
    paths: Sequence[Any] = source if isinstance(source, list | tuple) and source else [source]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        return []
    if paths is source and isinstance(first := paths[0], str):
        is_file = first.strip("01") and os.path.isfile(first)
        if not (is_file or re.search(r"[/\\]|\.[A-Za-z]", first)):
            return []
    return list(map(os.fsdecode, paths))


def _read_files(paths: list[str], expected: Expected) -> list[Run]:
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("the same file of counts is given twice")
    files = track(paths, "Reading the counts", len(paths))
    found = {path: _read_file(path, expected, len(paths)) for path in files}
    labels = dict(zip(paths, _file_labels(paths, expected.circuits), strict=True))
    # A shell lists job10 before job2, and numbered files may be given in any order.
    if paths == sorted(paths) or None not in labels.values():
        given, paths = paths, sorted(paths, key=natural_order)
        if paths != given and any(run.label is None for runs in found.values() for run in runs):
            note("the files of counts are taken in the order of the numbers in their names")
    runs: list[Run] = []
    for path in paths:
        own = in_turn(found[path], expected.circuits)
        runs += [labelled(own[0], labels[path])] if len(own) == 1 else own
    return runs


def _file_labels(paths: list[str], circuits: int) -> Sequence[Label]:
    """A name that says "circuit" or "frame"; else the one number that runs over the circuits."""
    if len(paths) > 1 and all(NUMBERED_CIRCUIT.search(os.path.basename(path)) for path in paths):
        return [label_in(os.path.basename(path)) for path in paths]
    numbers = list(map(numbers_in, paths))
    columns = {*zip(*numbers, strict=False), *zip(*map(reversed, numbers), strict=False)}
    distinct = min(len(paths), circuits)
    fitting = [each for each in columns if len(set(each)) == distinct > 1 and max(each) <= circuits]
    return fitting[0] if len(fitting) == 1 else [None] * len(paths)


def _read_file(path: str, expected: Expected, files: int) -> list[Run]:
    shown = path[:LONGEST_PATH_SHOWN]
    with naming(shown):
        file = UserFile(read_bytes(path, MAX_COUNTS_BYTES))
    is_text = not file.content.startswith(NPY_MAGIC)
    with naming(shown, _PLAIN_LAYOUT):
        if reader := reader_for(file, READERS):
            runs = reader.read(file, replace(expected))
        else:
            # No file can hold more circuits than the others leave.
            runs = read_table(file.text, expected.width, max(expected.circuits - files + 1, 1))
    titles = _TITLE.findall(file.text[:_SNIFFED_CHARACTERS]) if is_text else []
    if title := next((each for each in titles if BIT_CHANGE.search(each.lower())), None):
        note(f"{quoted(title)} is not applied; for bit 0 first, pass --bit-order reversed")
    return [replace(run, file=shown) for run in runs]


def _read_array(file: UserFile, expected: Expected) -> list[Run]:
    def check_shape(shape: tuple[int, ...]) -> None:
        if len(shape) not in (2, 3) or shape[-1] != expected.width or 0 in shape:
            raise InputError(f"an array of shape {shape} is not rows of {expected.width} bits")
        if len(shape) == 3 and shape[0] > expected.circuits:
            raise InputError(f"the array is for {shape[0]:,} circuits, not {expected.circuits:,}")

    return read_nested(read_npy(file.content, check_shape), expected)


def _has_literals(file: UserFile) -> bool:
    starts = LITERAL_START.finditer(file.text, 0, _SNIFFED_CHARACTERS)
    return any(not _TITLE_IN_BRACKETS.match(file.text, found.start()) for found in starts)


def _read_literals(file: UserFile, expected: Expected) -> list[Run]:
    # CUDA-Q prints { 1100:51 0110:49 }, with bit 0 first.
    text, printed = _CUDAQ.subn(lambda run: re.sub(r"(\d+):(\d+)", r'"\1":\2,', run[0]), file.text)
    documents = parse_literals(text)
    for document in documents:
        check_skipped_text(document.skipped, expected.width)
    values: object = [document.value for document in documents]
    if all(re.search(r"\d", document.label) for document in documents):
        values = Pairs([(document.label, document.value) for document in documents])
    runs = read_nested(documents[0].value if len(documents) == 1 else values, expected)
    # Headings and remarks identify the runs if there is one for each.
    if len(runs) > 1 and all(run.label is None for run in runs):
        headings = [label_in(found[0]) for found in NUMBERED_CIRCUIT.finditer(text)]
        runs = list(map(labelled, runs, headings)) if len(headings) == len(runs) else runs
    return [replace(run, bit_order="reversed", maker="CUDA-Q") for run in runs] if printed else runs


READERS: list[Reader[Expected, list[Run]]] = [
    Reader(lambda file: file.content.startswith(NPY_MAGIC), _read_array),
    refusing("a circuit", r"\A\s*+OPENQASM \d", "run it, and give the counts"),
    refusing(
        "the printout of a sampler's result, without its shots",
        r"BitArray\(<shape",
        "save it with json.dump(list(result), file, cls=RuntimeEncoder)",
    ),
    refusing(
        "the printout of Cirq's result",
        r"(?m)^\w+_\d+=[01]+$|cirq\.ResultDict\(",
        "save the result with cirq.to_json",
    ),
    Reader(_has_literals, _read_literals),
]
"""A file that none of these recognises is read as a table, which has no signature."""
