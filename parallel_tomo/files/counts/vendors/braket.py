"""Braket's results.json, and its SDK's result, whose columns follow `measuredQubits`."""

import re

from parallel_tomo.files.counts.fields import Expected, FieldView, items_of
from parallel_tomo.files.counts.outcomes import OutcomeCounts, tally, width_error
from parallel_tomo.files.counts.shots import (
    bit_matrix,
    in_bit_order,
    tally_probabilities,
    tally_rows,
)
from parallel_tomo.ground.notes import InputError

_MEASUREMENT = re.compile(r"(?m)^ *+\w++\[(\d{1,9})\] *+= *+measure ++(?:\w++\[|\$)(\d{1,9})")


def recognises(record: FieldView) -> bool:
    is_result = "task_result" in str(record.get("braketSchemaHeader.name"))
    return is_result or record.get("measuredQubits", "measured_qubits") is not None


def read(record: FieldView, expected: Expected) -> list[OutcomeCounts]:
    listed = record.get("measuredQubits", "measured_qubits")
    qubits = list(range(expected.width) if listed is None else listed)
    places = _places(record, qubits, expected.width)
    return [in_bit_order(_as_written(record, len(qubits)), places, len(qubits))]


def _places(record: FieldView, qubits: list[int], width: int) -> list[int]:
    """A device may list its qubits in any order, so the program decides, if the result has it."""
    source = record.get("additionalMetadata.action.source", "additional_metadata.action.source")
    measured = {int(bit): int(qubit) for bit, qubit in _MEASUREMENT.findall(source or "")}
    if sorted(measured) == list(range(width)) and set(measured.values()) <= set(qubits):
        return [qubits.index(measured[bit]) for bit in range(width)]
    if len(qubits) != width:
        raise width_error("the result", len(qubits), width)
    return list(range(width))


def _as_written(record: FieldView, columns: int) -> OutcomeCounts:
    if (shots := record.get("measurements")) is not None and len(shots):
        rows = bit_matrix(shots)
        if rows.shape[1] != columns:
            raise width_error("a shot", rows.shape[1], columns)
        return tally_rows(rows)
    if counts := items_of(record.get("measurementCounts", "measurement_counts")):
        return tally(counts, columns)
    if shares := items_of(record.get("measurementProbabilities", "measurement_probabilities")):
        total = record.get(
            "taskMetadata.numSuccessfulShots", "taskMetadata.shots", "task_metadata.shots"
        )
        return tally_probabilities(shares, total, columns)
    raise InputError("this Braket result holds no measurements; run the task with shots")
