"""Gates in binary files: NumPy's .npz, and Qiskit's QPY."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.files.npy import read_npy
from parallel_tomo.files.text import MAX_GATE_BYTES
from parallel_tomo.gates.matrix import check_shape
from parallel_tomo.ground.notes import InputError, note

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

QPY_SECONDS = 10
QPY_MEMORY = 2**30
_QPY_WALL_SECONDS = 60

# Places in the header of a zip archive's first member.
_ZIP_NAME_LENGTH = slice(26, 28)
_ZIP_NAME_START = 30


def is_npz(content: bytes) -> bool:
    """Whether this is a zip archive whose first member is named as NumPy names an array."""
    name_length = int.from_bytes(content[_ZIP_NAME_LENGTH], "little")
    name = content[_ZIP_NAME_START : _ZIP_NAME_START + name_length]
    return content.startswith(b"PK\x03\x04") and name.endswith(b".npy")


def read_npz(content: bytes) -> np.ndarray:
    """The archive's only array."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            # The other methods unpack without a bound on memory.
            is_bounded = members[0].compress_type <= zipfile.ZIP_DEFLATED
            first = archive.open(members[0]).read(MAX_GATE_BYTES) if is_bounded else b""
    except Exception:  # zipfile has no one error for a damaged archive.
        raise InputError("the zip archive is damaged or encrypted") from None
    if len(members) > 1:
        raise InputError(f"the .npz file holds {len(members)} arrays; save the gate alone")
    if not is_bounded:
        raise InputError("the zip archive is not packed as NumPy packs one; unpack it first")
    return read_npy(first, check_shape)


def is_qpy(content: bytes) -> bool:
    """After its name comes a version, in bytes that a title such as "QISKIT gate" lacks."""
    return content.startswith(b"QISKIT") and not content[6:8].decode("latin-1").isprintable()


def read_qpy(content: bytes) -> "QuantumCircuit":
    """Load in a process of its own, as a damaged file can hang or abort Qiskit's loader.

    That process sends back the cleaned circuit, which is known to be within the limits.
    """
    from qiskit import qpy

    # -P keeps the working directory, which may hold anything, off the module path.
    start = (
        f"import sys; sys.path.append(sys.argv[1]); import {__package__}.qpy_worker as w; w.main()"
    )
    command = [sys.executable, "-P", "-c", start, str(Path(__file__).parents[3])]
    try:
        worker = subprocess.run(
            command, input=content, capture_output=True, timeout=_QPY_WALL_SECONDS
        )
        status, output = worker.returncode, worker.stdout
    except subprocess.TimeoutExpired:
        status, output = 1, b""
    messages, _, cleaned = output.partition(b"\x00")
    if status or not output:
        raise InputError(
            f"the QPY file is damaged, or is past the limit of {QPY_SECONDS} s and 1 GiB to load"
        )
    if not cleaned:
        raise InputError(messages.decode())
    for message in messages.decode().splitlines():
        note(message)
    return qpy.load(io.BytesIO(cleaned))[0]
