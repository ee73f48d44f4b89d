"""Writing one file: refused early if it cannot be done, and never left half written."""

import os
import tempfile
from pathlib import Path

from parallel_tomo.ground.notes import InputError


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


def replace_file(path: Path, content: bytes) -> None:
    """An interrupted write leaves the old file as it was."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is written to, not replaced
            path.write_bytes(content)
            return
        home = path.resolve()
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=home.parent) as scratch:
            draft = Path(scratch, "draft")
            draft.write_bytes(content)
            draft.replace(home)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
