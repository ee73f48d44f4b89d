"""What no general rule can tell: how a vendor packs its shots, and how it maps their bits."""

import base64
import json
import math
import re
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from parallel_tomo.files.counts.fields import Record, items_of
from parallel_tomo.files.counts.outcomes import width_error
from parallel_tomo.files.counts.rows import places_of, places_of_keys
from parallel_tomo.files.counts.spelling import NUMERAL
from parallel_tomo.files.npy import read_npy
from parallel_tomo.files.text import MAX_COUNTS_BYTES, quoted
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.memory import format_bytes
from parallel_tomo.ground.notes import InputError

MAX_QUBITS = 100_000

_MEASUREMENT = re.compile(r"(?m)^ *+\w++\[(\d{1,9})\] *+= *+measure ++(?:\w++\[|\$)(\d{1,9})")
_IONQ_SHARES = ("data.histogram", "histogram", "probabilities", "results.probabilities")
_IONQ_MAP = ("data.registers.meas_mapped", "registers.meas_mapped", "meas_mapped")


@dataclass
class Expected:
    """The export whose counts are being read."""

    width: int
    circuits: int
    unpackable_bytes: int = MAX_COUNTS_BYTES
    """What is left of the size limit, which all compressed payloads share."""


@dataclass(frozen=True)
class Unpacked:
    contents: object
    """The shots as plain values."""
    bit_map: tuple[Sequence[int], int] | None = None


@dataclass(frozen=True)
class Vendor:
    name: str
    bit_order: BitOrder | None
    """None if it is what the spelling shows."""
    recognises: Callable[[Record], object]
    unpack: Callable[[Record, Expected], Unpacked]


def decoded_array(value: Any, expected: Expected) -> Any:
    """IBM's `RuntimeEncoder` writes an array as zipped .npy. Any other value is returned."""
    if (record := Record(value)).items is None or record.get("__type__") != "ndarray":
        return value
    if not isinstance(payload := record.get("__value__"), str):
        return payload
    return read_npy(_inflated(payload, expected), lambda shape: None)


def _inflated(payload: str, expected: Expected) -> bytes:
    """From base64 of a zlib or a gzip stream."""
    stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
    try:
        content = stream.decompress(base64.b64decode(payload), expected.unpackable_bytes + 1)
    except (ValueError, zlib.error):
        raise InputError(f"the compressed field {quoted(payload)} is damaged") from None
    expected.unpackable_bytes -= len(content)
    if expected.unpackable_bytes < 0:
        raise InputError(f"unpacked, the shots pass the limit of {format_bytes(MAX_COUNTS_BYTES)}")
    if not stream.eof:
        raise InputError(f"the compressed field {quoted(payload)} is cut short")
    return content


def _ibm(record: Record, expected: Expected) -> Unpacked:
    if record.get("__value__.fields.evs") is not None:
        raise InputError("this is an estimator's result; run the circuits with a sampler")
    return Unpacked(record.get("__value__"))


def _braket(record: Record, expected: Expected) -> Unpacked:
    """A device may list its qubits in any order, so the program decides, if the result has it."""
    shots = record.get("measurements")
    if shots is None or not len(shots):
        shots = record.get("measurement_counts", "measurement_probabilities")
    if shots is None:
        raise InputError("this Braket result holds no measurements; run the task with shots")
    qubits, width = list(record.get("measured_qubits") or range(expected.width)), expected.width
    source = record.inherited(
        "additional_metadata.action.source", "source.source", "program.source"
    )
    measured = {int(bit): int(qubit) for bit, qubit in _MEASUREMENT.findall(source or "")}
    if sorted(measured) == list(range(width)) and set(measured.values()) <= set(qubits):
        return Unpacked(shots, ([qubits.index(measured[bit]) for bit in range(width)], len(qubits)))
    if len(qubits) != width:
        raise width_error("the result", len(qubits), width)
    return Unpacked(shots)


def _is_ionq(record: Record) -> bool:
    """Bit k of a decimal key is qubit k. Keys past 2^qubits are another tool's bitstrings."""
    if record.get("results_url", "metadata.qiskit_header", "data.histogram", *_IONQ_MAP):
        return True
    qubits, shares = record.get("qubits", "stats.qubits"), items_of(record.get(*_IONQ_SHARES))
    keys = [str(key) for key, _ in shares or [("", None)]]
    return isinstance(qubits, int) and all(
        NUMERAL.fullmatch(key) and int(key).bit_length() <= qubits for key in keys
    )


def _ionq(record: Record, expected: Expected) -> Unpacked:
    shares: Any = {k: p for k, p in items_of(record.get(*_IONQ_SHARES)) or () if k != "url"}
    if not shares:
        raise InputError('this IonQ job only points to its results; add them as "histogram"')
    if "registers" not in shares:
        shares = {hex(int(key)): share for key, share in shares.items()}
    # Qiskit's provider says which qubit each classical bit measured, in a packed header.
    packed = record.get("metadata.qiskit_header")
    header = json.loads(_inflated(packed, expected)) if isinstance(packed, str) else packed or {}
    (header,) = header if isinstance(header, list) else [header]
    qubits = record.get("qubits", "stats.qubits") or Record(header).get("n_qubits")
    qubits = qubits or expected.width
    measured = record.get(*_IONQ_MAP) or Record(header).get("meas_mapped") or range(qubits)
    if len(measured) != expected.width:
        raise width_error("the result", len(measured), expected.width)
    if not all(type(k) is type(qubits) is int and 0 <= k < qubits <= MAX_QUBITS for k in measured):
        raise InputError(f"the measured qubits {quoted(measured)} are not among the job's")
    return Unpacked({"name": Record(header).get("name"), "histogram": shares}, (measured, qubits))


def _is_pytket(record: Record) -> object:
    is_saved = all(isinstance(record.get(name), list) for name in ("qubits", "bits"))
    return is_saved or record.get("get_bitlist")


def _pytket(record: Record, expected: Expected) -> Unpacked:
    """`BackendResult` and its `to_dict()`, whose rows of bytes start with the first bit."""
    units = record.get("get_bitlist")() if record.items is None else None
    bits = record.get("bits") if units is None else [unit.to_list() for unit in units]
    if len(registers := {name for name, _ in bits}) != 1:
        raise InputError(f"the result has {len(registers)} classical registers, and not one")
    bit_map = places_of([index[0] for _, index in bits], expected.width), len(bits)
    if units is not None:
        return Unpacked(record.get("get_counts")(units), bit_map)
    entries = record.get("counts") or [{"outcome": record.get("shots"), "count": 1}]
    counts: Counter[str] = Counter()
    for entry in map(Record, entries):
        for row in entry.get("outcome.array"):
            packed = "".join(f"{byte:08b}" for byte in bytes(list(row)))
            counts[packed[: entry.get("outcome.width")]] += entry.get("count")
    return Unpacked(counts, bit_map)


def _iqm(record: Record, expected: Expected) -> Unpacked:
    places = places_of_keys(record.get("measurement_keys"), expected.width)
    return Unpacked(record.get("counts"), (places, expected.width))


def _cirq(record: Record, expected: Expected) -> Unpacked:
    """A key's shape is (shots, times measured, qubits); older versions lack the middle axis."""
    if record.items is None:
        return Unpacked(record.get("measurements"))
    if not (keys := items_of(record.get("records", "measurements"))):
        raise InputError(f"expected measurements, found Cirq's {quoted(record.get('cirq_type'))}")
    columns = {}
    for name, key in ((name, Record(each)) for name, each in keys):
        shots, *times, qubits = map(int, key.get("shape"))
        if math.prod(times) != 1 or not key.get("binary"):
            raise InputError(f"the key {quoted(name)} is measured twice, or does not hold bits")
        packed = np.frombuffer(bytes.fromhex(key.get("packed_digits")), np.uint8)
        if len(packed) != math.ceil(shots * qubits / 8):
            raise InputError("the packed measurements are damaged or cut short")
        columns[name] = np.unpackbits(packed, count=shots * qubits).reshape(shots, qubits)
    return Unpacked(columns)


def _has(*names: str) -> Callable[[Record], bool]:
    return lambda record: record.get(*names) is not None


def _is_braket(record: Record) -> bool:
    is_task = "gate_model_task_result" in str(record.get("braket_schema_header.name"))
    return is_task or record.get("measured_qubits") is not None


def _is_cirq(record: Record) -> bool:
    return record.get("records" if record.items is None else "cirq_type") is not None


VENDORS = [
    # An encoded `Result` wraps a plain dump, whose order the user may still choose.
    Vendor("IBM Runtime", None, lambda r: r.get("__type__") not in (None, "Result"), _ibm),
    Vendor("Braket", "reversed", _is_braket, _braket),
    Vendor("IonQ", None, _is_ionq, _ionq),
    Vendor("IonQ", "reversed", _has("output_all"), lambda r, _: Unpacked(r.get("output_all"))),
    Vendor("pytket", "reversed", _is_pytket, _pytket),
    Vendor("IQM", "reversed", _has("measurement_keys"), _iqm),
    Vendor("Cirq", "reversed", _is_cirq, _cirq),
]
