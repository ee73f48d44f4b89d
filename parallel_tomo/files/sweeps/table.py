"""The sweep table: a CSV file with one row for each shot.

The format's version is the last column, so a row that a kill cut short is never taken for whole.
"""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, fields
from functools import lru_cache
from itertools import count
from typing import BinaryIO, NamedTuple

from parallel_tomo.files.text import naming, quoted
from parallel_tomo.limits import checked_dim, checked_queries
from parallel_tomo.reporting import InputError

FORMAT_VERSION = 1
_LONGEST_LINE = 2**12


@dataclass(frozen=True)
class Task:
    """All that a grid point's rows depend on. What does not apply is None."""

    dim: int
    queries: int
    probe: str
    r: int | None
    engine: str
    layout: str | None
    measurement: str | None
    seed: int

    def cells(self) -> str:
        return ",".join("" if value is None else str(value) for value in astuple(self))


class Row(NamedTuple):
    task: Task
    shot: int
    diamond_error: float
    infidelity: float
    seconds: float


COLUMNS = (*(field.name for field in fields(Task)), *Row._fields[1:], "format_version")
HEADER = ",".join(COLUMNS).encode()


class ShotSet:
    """Shot numbers, which take no room while they arrive roughly in order."""

    def __init__(self) -> None:
        self.first_missing = 0
        self._later: set[int] = set()

    def add(self, shot: int) -> None:
        if shot >= self.first_missing:
            self._later.add(shot)
        while self.first_missing in self._later:
            self._later.remove(self.first_missing)
            self.first_missing += 1

    def __contains__(self, shot: int) -> bool:
        return shot < self.first_missing or shot in self._later

    def count_below(self, limit: int) -> int:
        return min(self.first_missing, limit) + sum(shot < limit for shot in self._later)


def format_rows(task: Task, shots: Iterable[tuple[int, float, float]], seconds: float) -> bytes:
    """Rows for (shot, diamond error, infidelity). Six digits hide differences in rounding."""
    head, tail = task.cells(), f"{seconds:.3g},{FORMAT_VERSION}\n"
    rows = (f"{head},{shot},{error:.6g},{loss:.6g},{tail}" for shot, error, loss in shots)
    return "".join(rows).encode()


def read_rows(path: str | os.PathLike[str]) -> Iterator[Row]:
    """The whole rows of a table, which a sweep may still be writing."""
    with naming(os.fspath(path)):
        try:
            with open(path, "rb") as stream:
                yield from scan_rows(stream)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


def scan_rows(stream: BinaryIO) -> Iterator[Row]:
    """Yield the whole rows. A half-written last line is left unread in a stream that can seek."""
    has_header = False
    for number in count(1):
        line = stream.readline(_LONGEST_LINE)
        # Spreadsheets add a byte-order mark, quotes and empty rows; `cat` repeats the header.
        text = line.decode("utf-8", "replace").strip("\ufeff\r\n")
        cells = next(csv.reader([text.replace("\r", " ")])) if '"' in text else text.split(",")
        if tuple(cells) == COLUMNS:
            has_header = True
        elif not line.endswith(b"\n") and _is_cut_short(line, has_header):
            if stream.seekable():
                stream.seek(-len(line), os.SEEK_CUR)
            return
        elif not has_header:
            raise InputError(_wrong_header(cells))
        elif any(cell.strip() for cell in cells):
            try:
                row = _parse_row(cells)
            except ValueError as error:
                raise InputError(f"line {number:,} of the sweep table: {error}") from None
            yield row


def _is_cut_short(line: bytes, has_header: bool) -> bool:
    if len(line) == _LONGEST_LINE:
        return False
    if not has_header:
        return HEADER.startswith(line)
    is_row_start = re.fullmatch(rb"(\d+(,[\w.+-]*)*)?", line) is not None
    return is_row_start and line.removesuffix(b",").count(b",") < len(COLUMNS) - 1


def _wrong_header(cells: list[str]) -> str:
    if cells[-1] == COLUMNS[-1]:
        return "the table's columns were changed, or a later version of parallel-tomo wrote it"
    return f"this is not a sweep table, whose first line is {HEADER.decode()}"


def _parse_row(cells: list[str]) -> Row:
    if len(cells) != len(COLUMNS):
        raise InputError(f"it has {len(cells)} cells, not {len(COLUMNS)}; mend or delete the line")
    *task, shot, error, infidelity, seconds, version = cells
    if _whole("format_version", version) != FORMAT_VERSION:
        raise InputError(
            f"its format_version is {version}, and this parallel-tomo reads {FORMAT_VERSION}"
        )
    return Row(
        _parse_task(*task),
        _whole("shot", shot),
        _real("diamond_error", error, 2),
        _real("infidelity", infidelity, 1),
        _real("seconds", seconds, float("inf")),
    )


@lru_cache(maxsize=256)
def _parse_task(*cells: str) -> Task:
    dim, queries, probe, r, engine, layout, measurement, seed = cells
    if not all(name.isalpha() for name in (probe, engine)):
        raise InputError(f"{quoted(probe)} and {quoted(engine)} are not a probe and an engine")
    return Task(
        checked_dim(_whole("dim", dim)),
        checked_queries(_whole("queries", queries)),
        probe,
        _whole("r", r) if r else None,
        engine,
        layout or None,
        measurement or None,
        _whole("seed", seed),
    )


def _whole(name: str, cell: str) -> int:
    digits = cell.removesuffix(".0")  # pandas turns a column with gaps into floats
    if not digits.isdecimal():
        raise InputError(f"{name} must be a whole number, not {quoted(cell)}")
    return int(digits)


def _real(name: str, cell: str, most: float) -> float:
    try:
        if 0 <= (value := float(cell)) <= most:
            return value
    except ValueError:
        pass
    raise InputError(f"{name} must be a number from 0 to {most:g}, not {quoted(cell)}")
