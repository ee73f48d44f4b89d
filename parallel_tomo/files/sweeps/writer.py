"""Appending to a sweep table, under a lock that ends with the process however that ends."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from parallel_tomo.files.sweeps.table import HEADERS, ShotSet, SweepPoint, scan_rows
from parallel_tomo.files.text import naming
from parallel_tomo.files.writing import lock, writing_to
from parallel_tomo.ground.notes import InputError, note


@dataclass(frozen=True)
class TableWriter:
    held: defaultdict[SweepPoint, ShotSet]
    """The shots that the table had when it was opened."""
    version: int
    _stream: BinaryIO

    def append(self, rows: bytes) -> None:
        with writing_to(self._stream.name):
            self._stream.write(rows)
            self._stream.flush()


@contextmanager
def open_table(path: str | os.PathLike[str], least_version: int = 1) -> Iterator[TableWriter]:
    """Create or resume a table. Nothing is written until the whole file has been found sound."""
    name = os.fspath(path)
    if os.path.exists(name) and not os.path.isfile(name):
        raise InputError(f"{name}: a sweep table must be an ordinary file")
    with writing_to(name):
        stream = open(name, "a+b")  # noqa: SIM115
    with stream:
        held: defaultdict[SweepPoint, ShotSet] = defaultdict(ShotSet)
        with naming(name):
            try:
                lock(stream, "another sweep is writing to this file, and has locked it")
            except OSError as error:
                raise InputError(f"cannot be locked ({error.strerror}); use another disk") from None
            stream.seek(0)
            version = _scan(stream, held) or least_version
            if version < least_version:
                raise InputError(
                    "this table is of version 1, which has no columns for noise or for fits of "
                    "many shots; sweep those into a new file"
                )
        end = stream.tell()
        if stream.read(1):
            note(f"{name}: dropped a half-written last row")
            stream.truncate(end)
        stream.seek(max(end - 1, 0))
        table = TableWriter(held, version, stream)
        if stream.read(1) != b"\n":
            table.append(b"\n" if end else HEADERS[version] + b"\n")
        yield table


def _scan(stream: BinaryIO, held: defaultdict[SweepPoint, ShotSet]) -> int | None:
    """Note each row's shot in `held`. Returns the table's version, or None if it is empty."""
    rows = scan_rows(stream, to_append=True)
    try:
        while True:
            row = next(rows)
            held[row.task].add(row.shot)
    except StopIteration as end:
        return end.value
