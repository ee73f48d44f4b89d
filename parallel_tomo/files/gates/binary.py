"""Gates in binary files: NumPy's .npy and .npz, and Qiskit's QPY."""

import io
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.files.text import MAX_GATE_BYTES
from parallel_tomo.gates.matrix import check_shape
from parallel_tomo.reporting import InputError, note

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

QPY_SECONDS = 10
QPY_MEMORY = 2**30


def read_npy(content: bytes) -> np.ndarray:
    """The header is checked first, since NumPy allocates whatever it claims."""
    stream = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = np.lib.format.read_magic(stream) == (1, 0)
            read_header = getattr(np.lib.format, f"read_array_header_{2 - first_version}_0")
            shape, by_columns, dtype = read_header(stream)
    except Exception:  # NumPy lets its tokenizer's and parser's own errors through.
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "biufc":
        raise InputError("the .npy file does not hold numbers; pickled objects are never loaded")
    check_shape(shape)
    entries = stream.read()
    if len(entries) != shape[0] ** 2 * dtype.itemsize:
        raise InputError("the .npy file is cut short, or holds more than one array")
    return np.frombuffer(entries, dtype).reshape(shape, order="F" if by_columns else "C")


def read_npz(content: bytes) -> np.ndarray | None:
    """The archive's only array; None for a zip archive that is not NumPy's."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            if not names or not all(name.endswith(".npy") for name in names):
                return None
            if archive.getinfo(names[0]).compress_type > zipfile.ZIP_DEFLATED:
                return None
            with archive.open(names[0]) as member:
                first = member.read(MAX_GATE_BYTES)
    except Exception:  # zipfile has no one error for a damaged archive.
        raise InputError("the zip archive is damaged") from None
    if len(names) > 1:
        raise InputError(f"the .npz file holds {len(names)} arrays; save the gate alone")
    return read_npy(first)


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
            command, input=content, capture_output=True, timeout=6 * QPY_SECONDS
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
