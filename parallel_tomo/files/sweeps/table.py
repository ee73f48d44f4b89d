"""The sweep table: a CSV file with one row for each shot.

The format's version is the last column, so a row that a kill cut short is never taken for whole.
"""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, fields
from functools import lru_cache
from itertools import count
from typing import BinaryIO, NamedTuple

from parallel_tomo.files.text import MAX_COUNTS_BYTES, as_text, naming, plain, quoted, read_bytes
from parallel_tomo.limits import checked_dim, checked_queries
from parallel_tomo.reporting import InputError

FORMAT_VERSION = 1
_LONGEST_LINE = 2**12
_SEPARATORS = ",;\t"
_MAX_TITLE_LINES = 10
_UTF16_SIGN = 4
"""Within this many bytes, UTF-16 has a zero byte, even after its byte-order mark."""
_LARGEST_DISTANCE = 2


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

    def cells(self) -> str:
        return ",".join("" if value is None else str(value) for value in astuple(self))


class SweepRow(NamedTuple):
    task: SweepPoint
    shot: int
    diamond_error: float
    infidelity: float
    seconds: float


# The former names, until their users have moved.
Task = SweepPoint
Row = SweepRow

COLUMNS = (*(field.name for field in fields(SweepPoint)), *SweepRow._fields[1:], "format_version")
HEADER = ",".join(COLUMNS).encode()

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
    task: SweepPoint, shots: Iterable[tuple[int, float, float]], seconds: float
) -> bytes:
    """Rows for (shot, diamond error, infidelity). Six digits hide differences in rounding."""
    head, tail = task.cells(), f"{seconds:.3g},{FORMAT_VERSION}\n"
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


_OWN_HEADING = _Heading(",", COLUMNS)


def scan_rows(stream: BinaryIO, *, to_append: bool) -> Iterator[SweepRow]:
    """Yield the whole rows. A half-written last line is left unread in a stream that can seek.

    `to_append` refuses a table whose layout a sweep's rows would not fit.
    """
    heading, has_rows = None, False
    for number in count(1):
        line = stream.readline(_LONGEST_LINE)
        # Spreadsheets add a byte-order mark, quotes and empty rows; `cat` repeats the header.
        text = line.decode("utf-8", "replace").strip("\ufeff\r\n")
        if (found := _heading_in(text)) is not None:
            heading = found
            if to_append and heading != _OWN_HEADING:
                raise InputError(f"{_CHANGED}, so no rows can be added; sweep into a new file")
        elif heading is None:
            if number == 1 and HEADER.startswith(line):
                break
            if to_append or not line or number > _MAX_TITLE_LINES or not _is_title(text):
                raise InputError(_CHANGED if COLUMNS[-1] in text else _NO_TABLE)
        elif not line or (heading == _OWN_HEADING and _is_cut_short(line)):
            break
        elif any(cells := _cells(text, heading.separator)):
            with naming(f"line {number:,} of the sweep table"):
                row = _parse_row(_own_cells(cells, heading))
            has_rows = True
            yield row
    if heading not in (None, _OWN_HEADING) and not has_rows:
        raise InputError(_CHANGED)
    if stream.seekable():
        stream.seek(-len(line), os.SEEK_CUR)


def _cells(text: str, separator: str) -> list[str]:
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    lines = csv.reader([text.replace("\r", " ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(lines)]


def _is_title(text: str) -> bool:
    """A header or a row, however damaged, still fills half the columns."""
    return 2 * len(re.findall(f"[^{_SEPARATORS}]+", text)) < len(COLUMNS)


def _heading_in(text: str) -> _Heading | None:
    for separator in _SEPARATORS if COLUMNS[-1] in text.lower() else "":
        names = tuple(name.lower() for name in _cells(text, separator))
        if all(names.count(column) == 1 for column in COLUMNS):
            return _Heading(separator, names)
    return None


def _own_cells(cells: list[str], heading: _Heading) -> list[str]:
    """A row's cells as a sweep writes them."""
    if len(cells) != len(heading.names):
        raise InputError(
            f"it has {len(cells)} cells, not {len(heading.names)}; mend or delete the line"
        )
    if heading == _OWN_HEADING:
        return cells
    named = dict(zip(heading.names, cells, strict=True))
    # Where commas do not separate cells, they mark decimals.
    decimal_mark = "." if heading.separator == "," else ","
    return [named[column].replace(decimal_mark, ".") for column in COLUMNS]


def _is_cut_short(line: bytes) -> bool:
    if line.endswith(b"\n") or len(line) == _LONGEST_LINE:
        return False
    is_row_start = re.fullmatch(rb"(\d+(,[\w.+-]*)*)?", line) is not None
    return is_row_start and line.removesuffix(b",").count(b",") < len(COLUMNS) - 1


def _parse_row(cells: list[str]) -> SweepRow:
    *task, shot, error, infidelity, seconds, version = cells
    if _whole("format_version", version) != FORMAT_VERSION:
        raise InputError(
            f"its format_version is {version}, and this parallel-tomo reads {FORMAT_VERSION}"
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
    dim, queries, probe, r, engine, layout, measurement, seed = cells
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
