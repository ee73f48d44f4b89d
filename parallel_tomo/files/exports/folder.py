"""Writing an exported folder, so that it is complete exactly when it has a manifest."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from parallel_tomo.files.exports.manifest import MANIFEST
from parallel_tomo.files.writing import lock, writing_to
from parallel_tomo.ground.notes import InputError

_UNFINISHED = ".unfinished-export-"
_CIRCUIT = re.compile(r"circuit_[0-9]{3,}\.(qasm|qpy)")


def circuit_names(count: int, suffix: str) -> tuple[str, ...]:
    digits = max(len(str(count - 1)), 3)
    return tuple(f"circuit_{number:0{digits}}.{suffix}" for number in range(count))


def checked_folder(out: object, *, overwrite: bool) -> Path:
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise InputError(f"out must be the path of a folder, not {out!r}")
    folder = Path(out)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot export to {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot export to {folder}: no permission to write there")
    held = os.listdir(folder) if folder.exists() else []
    if not overwrite and any(not name.startswith(_UNFINISHED) for name in held):
        raise InputError(
            f"{folder} exists and is not empty. Choose another folder, or ask to overwrite it "
            "(--overwrite); counts from its old circuits cannot be decoded afterwards"
        )
    return folder


@contextmanager
def staged(folder: Path, *, overwrite: bool) -> Iterator[Path]:
    """A scratch folder whose files replace the export in `folder` if the block ends well.

    Files that are not an export's, such as counts, stay where they are.
    """
    with writing_to(folder), ExitStack() as cleanup:
        if not folder.exists():
            folder.mkdir(parents=True, exist_ok=True)
            cleanup.callback(_quietly, folder.rmdir)  # succeeds only if nothing was written
        claim = folder / f"{_UNFINISHED}lock"
        stream = cleanup.enter_context(claim.open("ab"))
        with suppress(OSError):  # Not every file system has locks.
            lock(stream, f"another export is writing to {folder}; choose another folder")
        cleanup.callback(_quietly, claim.unlink)
        # Another export may have finished since the first check, or been killed.
        checked_folder(folder, overwrite=overwrite)
        for abandoned in folder.glob(f"{_UNFINISHED}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        stage = Path(tempfile.mkdtemp(prefix=_UNFINISHED, dir=folder))
        cleanup.callback(shutil.rmtree, stage, ignore_errors=True)
        yield stage
        (folder / MANIFEST).unlink(missing_ok=True)
        for path in list(folder.iterdir()):
            if _CIRCUIT.fullmatch(path.name):
                path.unlink()
        for name in sorted(os.listdir(stage), key=lambda name: name == MANIFEST):
            (stage / name).replace(folder / name)


def _quietly(remove: Callable[[], None]) -> None:
    with suppress(OSError):
        remove()
