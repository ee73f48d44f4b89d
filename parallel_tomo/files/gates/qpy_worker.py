"""The process that loads a QPY file from standard input, within limits on time and memory.

It writes its notes, a zero byte and the cleaned circuit; or else only the reason for a refusal.
"""

import io
import math
import sys
import textwrap
import time
import warnings
from contextlib import suppress
from pathlib import Path

from qiskit import qpy

from parallel_tomo.files.gates.binary import QPY_MEMORY, QPY_SECONDS
from parallel_tomo.gates.matrix import as_circuit
from parallel_tomo.ground.notes import InputError, TomographyWarning

_LONGEST_MESSAGE = 300
_SIGNATURE = slice(10)
"""Every dump starts with "QISKIT", the format's version, and the three numbers of Qiskit's."""


def main() -> None:
    content = sys.stdin.buffer.read()
    _limit_resources()
    try:
        answer = _cleaned(content)
    except ValueError as error:
        answer = (
            textwrap.shorten(str(error), _LONGEST_MESSAGE)
            .replace("\x00", "")
            .encode(errors="replace")
        )
    sys.stdout.buffer.write(answer)


def _limit_resources() -> None:
    # Where a limit cannot be set, the parent's timeout remains.
    with suppress(ImportError, OSError, ValueError):
        import resource

        seconds = math.ceil(time.process_time()) + QPY_SECONDS
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + QPY_MEMORY,) * 2)


def _cleaned(content: bytes) -> bytes:
    try:
        circuits = qpy.load(io.BytesIO(content))
    except Exception as error:
        raise InputError(f"the QPY file cannot be loaded: {error or 'it is too large'}") from None
    if len(circuits) != 1:
        raise InputError(f"the QPY file holds {len(circuits)} circuits; save the gate alone")
    if (dumps := content.count(content[_SIGNATURE])) > 1:  # Qiskit loads only the first
        raise InputError(f"the QPY file was written to {dumps} times; save the gate alone")
    with warnings.catch_warnings(record=True, action="always") as caught:
        circuit = as_circuit(circuits[0])
    notes = [str(each.message) for each in caught if each.category is TomographyWarning]
    cleaned = io.BytesIO()
    qpy.dump(circuit, cleaned)
    return "\n".join(notes).encode() + b"\x00" + cleaned.getvalue()
