"""Appending to a sweep table, under a lock that ends with the process however that ends."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from parallel_tomo.files.sweeps.table import HEADERS, ShotSet, SweepPoint, scan_rows
from parallel_tomo.files.text import naming
from parallel_tomo.ground.notes import InputError, note

_LOCKED_BYTE = 2**40


@dataclass(frozen=True)
class TableWriter:
    held: defaultdict[SweepPoint, ShotSet]
    """The shots that the table had when it was opened."""
    version: int
    _stream: BinaryIO

    def append(self, rows: bytes) -> None:
        self._stream.write(rows)
        self._stream.flush()


@contextmanager
def open_table(path: str | os.PathLike[str], least_version: int = 1) -> Iterator[TableWriter]:
    """Create or resume a table. Nothing is written until the whole file has been found sound."""
    name = os.fspath(path)
    if os.path.exists(name) and not os.path.isfile(name):
        raise InputError(f"{name}: a sweep table must be an ordinary file")
    with _opened(name) as stream:
        held: defaultdict[SweepPoint, ShotSet] = defaultdict(ShotSet)
        with naming(name):
            _lock(stream)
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


def _opened(name: str) -> BinaryIO:
    try:
        return open(name, "a+b")
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror}") from None


def _lock(stream: BinaryIO) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            # These locks stop readers too, so take a byte that no table reaches.
            stream.seek(_LOCKED_BYTE)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError("another sweep is writing to this file, and has locked it") from None
    except OSError as error:
        raise InputError(f"cannot be locked ({error.strerror}); use another file system") from None
