"""The sweep table: a CSV file with one row for each shot, or for each experiment of many shots.

Version 2 adds the columns of an `Experiment`. A table takes the lowest version that holds its rows.
The format's version is the last column, so a row that a kill cut short is never taken for whole.
"""

import csv
import io
import os
import re
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from itertools import count
from typing import BinaryIO, NamedTuple

from parallel_tomo.files.text import MAX_COUNTS_BYTES, as_text, naming, plain, quoted, read_bytes
from parallel_tomo.ground.limits import checked_dim, checked_queries
from parallel_tomo.ground.notes import InputError

_LONGEST_LINE = 2**12
_SEPARATORS = ",;\t"
_MAX_TITLE_LINES = 10
_UTF16_SIGN = 4
"""Within this many bytes, UTF-16 has a zero byte, even after its byte-order mark."""
_LARGEST_DISTANCE = 2


class Experiment(NamedTuple):
    """Many shots that are fitted together, to give one row."""

    noise: float | str | None
    """A depolarising rate, or a backend's name."""
    readout_error: float
    shots: int
    frames: int | None


@dataclass(frozen=True)
class SweepPoint:
    """All that a grid point's rows depend on. What does not apply is None."""

    dim: int
    queries: int
    probe: str
    r: int | None
    engine: str
    layout: str | None
    measurement: str | None
    seed: int
    experiment: Experiment | None = None

    @property
    def version(self) -> int:
        """The first version of the table that holds such rows."""
        return 1 if self.experiment is None else 2

    def cells(self, version: int | None = None) -> str:
        values = [getattr(self, name) for name in _POINT_COLUMNS]
        if (version or self.version) > 1:
            values += self.experiment or [None] * len(_EXPERIMENT_COLUMNS)
        return ",".join("" if value is None else str(value) for value in values)


class SweepRow(NamedTuple):
    task: SweepPoint
    shot: int
    diamond_error: float
    infidelity: float
    seconds: float


_POINT_COLUMNS = tuple(field.name for field in fields(SweepPoint))[:-1]
_EXPERIMENT_COLUMNS = ("noise", "readout_error", "fitted_shots", "frames")
_ROW_COLUMNS = (*SweepRow._fields[1:], "format_version")
COLUMNS = {
    1: (*_POINT_COLUMNS, *_ROW_COLUMNS),
    2: (*_POINT_COLUMNS, *_EXPERIMENT_COLUMNS, *_ROW_COLUMNS),
}
HEADERS = {version: ",".join(names).encode() for version, names in COLUMNS.items()}
HEADER = HEADERS[1]

_NO_TABLE = f"this is not a sweep table, whose first line is {HEADER.decode()}"
_CHANGED = "the table's columns or separators were changed, or a later version wrote it"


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


def format_rows(
    task: SweepPoint, shots: Iterable[tuple[int, float, float]], seconds: float, version: int = 1
) -> bytes:
    """Rows for (shot, diamond error, infidelity). Six digits hide differences in rounding."""
    head, tail = task.cells(version), f"{seconds:.3g},{version}\n"
    rows = (f"{head},{shot},{error:.6g},{loss:.6g},{tail}" for shot, error, loss in shots)
    return "".join(rows).encode()


def read_rows(path: str | os.PathLike[str]) -> Iterator[SweepRow]:
    """The whole rows of a table, which a sweep may still be writing.

    Another program may have saved it since, with more columns or another separator.
    """
    with naming(os.fspath(path)):
        try:
            with open(path, "rb") as stream:
                start = stream.peek()
                # A sweep writes neither UTF-16 nor the line ends of old Macs.
                if b"\x00" in start[:_UTF16_SIGN] or re.search(rb"\r[^\r\n]", start):
                    text = as_text(read_bytes(path, MAX_COUNTS_BYTES))
                    yield from scan_rows(io.BytesIO(text.encode()), to_append=False)
                else:
                    yield from scan_rows(stream, to_append=False)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


class _Heading(NamedTuple):
    """How the rows under a header line are laid out."""

    separator: str
    names: tuple[str, ...]
    version: int

    @property
    def is_own(self) -> bool:
        return (self.separator, self.names) == (",", COLUMNS[self.version])


def scan_rows(stream: BinaryIO, *, to_append: bool) -> Generator[SweepRow, None, int | None]:
    """Yield the whole rows, and return the version of the last header, if there is one.

    A half-written last line is left unread in a stream that can seek.
    `to_append` refuses a table whose layout a sweep's rows would not fit.
    """
    heading, has_rows = None, False
    for number in count(1):
        line = stream.readline(_LONGEST_LINE)
        # Spreadsheets add a byte-order mark, quotes and empty rows; `cat` repeats the header.
        text = line.decode("utf-8", "replace").strip("\ufeff\r\n")
        if (found := _heading_in(text)) is not None:
            heading = found
            if to_append and not heading.is_own:
                raise InputError(f"{_CHANGED}, so no rows can be added; sweep into a new file")
        elif heading is None:
            if number == 1 and any(header.startswith(line) for header in HEADERS.values()):
                break
            if to_append or not line or number > _MAX_TITLE_LINES or not _is_title(text):
                raise InputError(_CHANGED if _ROW_COLUMNS[-1] in text else _NO_TABLE)
        elif not line or (heading.is_own and _is_cut_short(line, len(heading.names))):
            break
        elif any(cells := _cells(text, heading.separator)):
            with naming(f"line {number:,} of the sweep table"):
                row = _parse_row(_own_cells(cells, heading), heading.version)
            has_rows = True
            yield row
    if heading and not heading.is_own and not has_rows:
        raise InputError(_CHANGED)
    if stream.seekable():
        stream.seek(-len(line), os.SEEK_CUR)
    return heading.version if heading else None


def _cells(text: str, separator: str) -> list[str]:
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    lines = csv.reader([text.replace("\r", " ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(lines)]


def _is_title(text: str) -> bool:
    """A header or a row, however damaged, still fills half the columns."""
    return 2 * len(re.findall(f"[^{_SEPARATORS}]+", text)) < len(COLUMNS[1])


def _heading_in(text: str) -> _Heading | None:
    for separator in _SEPARATORS if _ROW_COLUMNS[-1] in text.lower() else "":
        names = tuple(name.lower() for name in _cells(text, separator))
        for version in reversed(COLUMNS):
            if all(names.count(column) == 1 for column in COLUMNS[version]):
                return _Heading(separator, names, version)
    return None


def _own_cells(cells: list[str], heading: _Heading) -> list[str]:
    """A row's cells as a sweep writes them."""
    if len(cells) != len(heading.names):
        raise InputError(
            f"it has {len(cells)} cells, not {len(heading.names)}; mend or delete the line"
        )
    if heading.is_own:
        return cells
    named = dict(zip(heading.names, cells, strict=True))
    # Where commas do not separate cells, they mark decimals.
    decimal_mark = "." if heading.separator == "," else ","
    return [named[column].replace(decimal_mark, ".") for column in COLUMNS[heading.version]]


def _is_cut_short(line: bytes, columns: int) -> bool:
    if line.endswith(b"\n") or len(line) == _LONGEST_LINE:
        return False
    is_row_start = re.fullmatch(rb"(\d+(,[\w.+-]*)*)?", line) is not None
    return is_row_start and line.removesuffix(b",").count(b",") < columns - 1


def _parse_row(cells: list[str], expected_version: int) -> SweepRow:
    *task, shot, error, infidelity, seconds, version = cells
    if _whole("format_version", version) != expected_version:
        raise InputError(
            f"its format_version is {version}, and its header is of version {expected_version}"
        )
    return SweepRow(
        _parse_point(*task),
        _whole("shot", shot),
        _real("diamond_error", error, _LARGEST_DISTANCE),
        _real("infidelity", infidelity, 1),
        _real("seconds", seconds, float("inf")),
    )


@lru_cache(maxsize=256)
def _parse_point(*cells: str) -> SweepPoint:
    dim, queries, probe, r, engine, layout, measurement, seed, *experiment = cells
    probe, engine = plain(probe).lower(), plain(engine).lower()
    if not all(name.isalpha() for name in (probe, engine)):
        raise InputError(f"{quoted(probe)} and {quoted(engine)} are not a probe and an engine")
    return SweepPoint(
        checked_dim(_whole("dim", dim)),
        checked_queries(_whole("queries", queries)),
        probe,
        _whole("r", r) if r else None,
        engine,
        layout or None,
        measurement or None,
        _whole("seed", seed),
        _parse_experiment(*experiment) if any(experiment) else None,
    )


def _parse_experiment(noise: str, readout_error: str, shots: str, frames: str) -> Experiment:
    is_name = noise[:1].isalpha() and noise.isidentifier() and noise.lower() not in ("nan", "inf")
    return Experiment(
        noise if is_name else _real("noise", noise, 1) if noise else None,
        _real("readout_error", readout_error, 1),
        _whole("fitted_shots", shots),
        _whole("frames", frames),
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
