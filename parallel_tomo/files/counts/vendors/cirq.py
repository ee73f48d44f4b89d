"""Cirq's `Result`, its `measurements`, and `cirq.to_json`: an array of shots for each key."""

import math
import re

import numpy as np

from parallel_tomo.files.counts.fields import Expected, FieldView
from parallel_tomo.files.counts.outcomes import OutcomeCounts, role_of
from parallel_tomo.files.counts.shots import has_rows_by_key, tally_keyed
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError


def recognises(record: FieldView) -> bool:
    if record.fields is None:
        return record.get("records") is not None
    # A dict of rows for each circuit has the same shape as `measurements`, but wider rows.
    is_bare = (
        len(record.fields) > 1
        and has_rows_by_key(record)
        and all(
            len(rows[0]) == 1 and role_of(re.sub(r"\d", "", str(key))) not in ("circuit", "index")
            for key, rows in record.fields.items()
        )
    )
    return is_bare or record.get("cirq_type") is not None


def read(record: FieldView, expected: Expected) -> list[OutcomeCounts]:
    if (kind := record.get("cirq_type")) is None:
        columns = record.get("measurements") if record.fields is None else record.fields
    elif packed := FieldView(record.get("records", "measurements")).fields:
        columns = {key: _unpacked(FieldView(each)) for key, each in packed.items()}
    else:
        raise InputError(f"expected a result with measurements, found Cirq's {quoted(kind)}")
    return [tally_keyed(columns, expected.width)]


def _unpacked(key: FieldView) -> np.ndarray:
    """The shape is (shots, times measured, qubits); older versions lack the middle axis."""
    if not key.get("binary"):
        raise InputError("the measurements are not bits")
    shots, *times, qubits = map(int, key.get("shape"))
    if math.prod(times) != 1:
        raise InputError("a key is measured more than once, and an exported circuit does so once")
    digits = key.get("packed_digits")
    if not re.fullmatch("[0-9a-fA-F]*", digits) or len(digits) != 2 * math.ceil(shots * qubits / 8):
        raise InputError("the packed measurements are damaged or cut short")
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8), count=shots * qubits)
    return bits.reshape(shots, qubits)
