"""A run is one batch of shots of one circuit. Runs are matched and pooled by their labels."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from parallel_tomo.files.text import DAMAGED_CELL, quoted
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.notes import InputError, note

CIRCUIT_NAME = re.compile(r"(?<![A-Za-z])circuit_[0-9]{3,}")
"""How an export names its circuits and their files."""
NUMBERED_CIRCUIT = re.compile(
    r"(?i)(?:circuit-(?=0\d)|frame-|(?:circuit|frame)[_ ]?#?)([0-9]{1,18})(?![0-9a-z])"
)
"""Not "circuit-41", which is what Qiskit calls any circuit."""

Label = str | int | None
"""A circuit's name, or its number, which may count from 0 or from 1."""


@dataclass(frozen=True)
class Run:
    shots: list[tuple[str, int]]
    """Each outcome as the source spells it, and its count."""
    bit_order: BitOrder = "qiskit"
    maker: str | None = None
    """If one is named, `bit_order` is certain."""
    bit_map: tuple[Sequence[int], int] | None = None
    """Which bit of an outcome each classical bit is, and how many bits an outcome has."""
    label: Label = None
    numbers: Mapping[str, int | None] = field(default_factory=dict)
    """The fields that stood beside its shots, as whole numbers. One may count the circuits."""
    failure: str = ""
    """The status of a run that gave no shots."""
    file: str = ""
    is_tabled: bool = False
    """Whether its outcomes stood in cells, which a spreadsheet may have taken for numbers."""


def numbers_in(text: str) -> list[int]:
    return [int(digits) for digits in re.findall("[0-9]{1,18}", text)]


def are_places(numbers: Sequence[int], size: int) -> bool:
    """Whether they are distinct places in a list of this size, counted from 0 or from 1."""
    fits = any(set(numbers) <= set(range(first, first + size)) for first in (0, 1))
    return fits and len(set(numbers)) == len(numbers)


def label_in(text: object) -> Label:
    """From 2, "frame 2" or "run/circuit_002.qasm"."""
    plain = re.sub(r"\.qasm\d|(?<=\d)[.,]0+(?:[eE]\+0+)?$", "", str(text).strip())
    if name := CIRCUIT_NAME.search(plain):
        return name[0]
    if re.fullmatch(r"\d(?:\.\d+)?[eE]\+\d\d", plain):
        return round(float(plain))
    digits = NUMBERED_CIRCUIT.findall(plain) or numbers_in(plain)
    return int(digits[-1]) if digits and not re.fullmatch(DAMAGED_CELL, plain) else None


def labelled(run: Run, label: Label) -> Run:
    """A name outranks a number, and otherwise the label that stands nearest to the shots holds."""
    outranks = isinstance(label, str) and not isinstance(run.label, str)
    return replace(run, label=label) if run.label is None or outranks else run


def joined(parts: Iterable[tuple[object, list[Run]]]) -> list[Run]:
    """The runs of parts that stand under keys or headings, each of which must identify its part."""
    batches: list[tuple[int, list[Run]]] = []
    parts = list(parts)
    for heading, runs in parts:
        # A lone key such as "c0" or "ibm_q5" numbers nothing.
        is_number = len(parts) > 1 or re.match(r"\d+$|(?i:.*(circuit|frame))", str(heading))
        label = label_in(heading) if is_number else None
        if label is None and len(parts) > 1 and not all(isinstance(r.label, str) for r in runs):
            raise InputError(f"{quoted(heading)} is neither an outcome nor a circuit's number")
        if isinstance(label, str) or len(runs) == 1:
            runs = [labelled(run, label) for run in runs]
        batches.append((label if isinstance(label, int) else 0, runs))
    return [run for _, runs in sorted(batches, key=lambda batch: batch[0]) for run in runs]


def in_turn(runs: list[Run], circuits: int) -> list[Run]:
    """As many runs as there are circuits are one round: in order, unless a field numbers them."""
    if len(runs) != circuits:
        return runs
    return list(map(labelled, runs, _order_by_field(runs) or range(circuits)))


def _order_by_field(runs: list[Run]) -> list[int] | None:
    """Each run's circuit, if none has a label and some field counts them out of order."""
    # Of two results, almost any field may read 2 and then 1.
    if len(runs) <= 2 or any(run.label is not None for run in runs):
        return None
    for name in runs[0].numbers:
        column = [number for run in runs if (number := run.numbers.get(name)) is not None]
        lacking = len(runs) - len(column)
        if lacking > 1 or column == sorted(column) or not are_places(column, len(runs)):
            continue
        if lacking:
            raise InputError(f"{quoted(name)} numbers the circuits, and one result lacks it")
        note(f"the field {quoted(name)} is taken for the number of each result's circuit")
        first = min(column)
        return [number - first for number in column]
    return None


def by_circuit(runs: list[Run], files: Sequence[str]) -> list[list[Run]]:
    """The runs that gave shots, for each of the manifest's files."""
    names = [name[0] if (name := CIRCUIT_NAME.search(file)) else file for file in files]
    runs = in_turn(runs, len(names))
    failed, runs = [run for run in runs if not run.shots], [run for run in runs if run.shots]
    if not runs:
        raise InputError(f"the counts are empty{_failure(failed)}")
    runs = in_turn(runs, len(names))
    if any(run.label is None for run in runs):
        raise InputError(
            f"wrong number of circuits: there are counts for {len(runs):,}, not for {len(names):,}"
            f"{_failure(failed)}. Give one result for each circuit, in order, or name its circuit "
            'in each, as in {"name": "circuit_000", "counts": …}'
        )
    places = _numbering(runs, names)
    places.update((name, place) for place, name in enumerate(names))
    pools: list[list[Run]] = [[] for _ in names]
    for run in runs:
        if run.label not in places:
            raise InputError(f"there are counts for {run.label}, which the manifest does not list")
        pools[places[run.label]].append(run)
    if missing := [place for place, pool in enumerate(pools) if not pool]:
        cause = _failure([run for run in failed if places.get(run.label) == missing[0]] or failed)
        others = f", nor for {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(
            f"there are no counts for {names[missing[0]]} (circuit {missing[0]}, from 0){others}"
            f'{cause}. Run it, or remove it from "circuits" and "frames" in the manifest'
        )
    if len(runs) > len(names):
        note(f"{len(runs):,} runs of {len(names):,} circuits were pooled, circuit by circuit")
    return pools


def _numbering(runs: list[Run], names: list[str]) -> dict[Label, int]:
    """Numbers count from 0 or from 1, or are those in the names, of which some were removed."""
    numbers = {run.label for run in runs if isinstance(run.label, int)}
    if len(runs) == len(names) == 1:
        return dict.fromkeys(numbers, 0)
    own = [label_in(name.replace("_", " ")) for name in names]
    for numbering in (range(len(names)), own, range(1, len(names) + 1)):
        if numbers <= set(numbering):
            return {number: place for place, number in enumerate(numbering)}
    raise InputError(
        f"the {len(names):,} circuits must be numbered 0, 1, … or 1, 2, …, "
        f"and these are {quoted(sorted(numbers))}"
    )


def _failure(runs: list[Run]) -> str:
    return next((f"; the job did not succeed: {run.failure}" for run in runs if run.failure), "")
