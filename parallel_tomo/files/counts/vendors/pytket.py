"""pytket's `BackendResult` and its `to_dict()`, whose rows of bytes start with the first bit."""

from collections import Counter

from parallel_tomo.files.counts.fields import Expected, FieldView, registers_error
from parallel_tomo.files.counts.outcomes import OutcomeCounts, tally, width_error
from parallel_tomo.files.counts.shots import in_bit_order, places_of
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError


def recognises(record: FieldView) -> bool:
    is_saved = all(isinstance(record.get(name), list) for name in ("qubits", "bits"))
    return is_saved or record.get("get_bitlist") is not None


def read(record: FieldView, expected: Expected) -> list[OutcomeCounts]:
    width = expected.width
    units = record.get("get_bitlist")() if record.fields is None else None
    bits = record.get("bits") if units is None else [unit.to_list() for unit in units]
    if len(registers := {name for name, _ in bits}) != 1:
        raise registers_error(len(registers))
    places = places_of([index[0] for _, index in bits], width)
    if units is not None:
        pairs = list(record.get("get_counts")(units).items())
    elif (shots := record.get("shots")) is not None:
        pairs = list(Counter(_bitstrings(FieldView(shots), width)).items())
    elif (counts := record.get("counts")) is not None:
        pairs = [
            (bitstring, entry.get("count"))
            for entry in map(FieldView, counts)
            for bitstring in _bitstrings(FieldView(entry.get("outcome")), width)
        ]
    else:
        raise InputError("this pytket result holds no shots and no counts")
    return [in_bit_order(tally(pairs, width), places, width)]


def _bitstrings(outcomes: FieldView, width: int) -> list[str]:
    if outcomes.get("width") != width:
        raise width_error("an outcome", quoted(outcomes.get("width")), width)
    return [
        "".join(f"{byte:08b}" for byte in bytes(list(row)))[:width] for row in outcomes.get("array")
    ]
