"""The one way to write a file: refused early if it cannot be done, and never left half written."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from parallel_tomo.ground.notes import InputError

_LOCKED_BYTE = 2**40


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file is given by its path, not by {type(path).__name__}")
    return Path(path)


def check_writable(path: str | os.PathLike[str], verb: str) -> Path:
    path = checked_path(path)
    if os.path.isdir(path):
        raise InputError(f"cannot {verb} {path}: it is a folder")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot {verb} {path}: the folder {path.parent} does not exist")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"cannot {verb} {path}: no permission to write there")
    return path


@contextmanager
def writing_to(path: str | os.PathLike[str]) -> Iterator[None]:
    """The system's own message, as for a full disk, names no file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def replace_file(path: Path, content: bytes) -> None:
    """An interrupted write leaves the old file as it was."""
    with writing_to(path):
        if path.exists() and not path.is_file():  # a pipe or a device is written to, not replaced
            path.write_bytes(content)
            return
        home = path.resolve()
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=home.parent) as scratch:
            draft = Path(scratch, "draft")
            draft.write_bytes(content)
            if home.exists():
                shutil.copymode(home, draft)
            draft.replace(home)


def lock(stream: BinaryIO, refusal: str) -> None:
    """Be the file's one writer until it is closed, or the process ends in any way."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # These locks stop readers too, so take a byte that no file reaches.
            stream.seek(_LOCKED_BYTE)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(refusal) from None
