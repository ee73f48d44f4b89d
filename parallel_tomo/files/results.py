"""A saved result: one JSON object with every field, the outcomes included."""

import os
from math import inf
from types import NoneType
from typing import Any

import numpy as np

from parallel_tomo.files.json_records import (
    Record,
    matrix_pairs,
    read_record,
    record_text,
    unitaries_from_pairs,
)
from parallel_tomo.files.probes import probe_from_record, probe_record
from parallel_tomo.files.text import quoted
from parallel_tomo.files.writing import check_writable, checked_path, replace_file
from parallel_tomo.ground.limits import open_fraction
from parallel_tomo.ground.memory import format_bytes
from parallel_tomo.ground.notes import InputError
from parallel_tomo.schemes.registry import scheme_of

FORMAT = "parallel-tomo result"
FORMAT_VERSION = 2
_ADDED_IN_VERSION_2 = dict.fromkeys(["ran", "query_qubits", "twirled", "covariance"])
MAX_RESULT_BYTES = 2**29
_BYTES_PER_ENTRY = 56
"""Two numbers of up to 24 characters each, with their brackets and commas."""

_NUMBER = (int, float)
_PLAIN_FIELDS: dict[str, tuple[type, ...]] = {
    "radius": _NUMBER,
    "confidence": _NUMBER,
    "diamond_error": (*_NUMBER, NoneType),
    "fidelity": (*_NUMBER, NoneType),
    "promise": (str, NoneType),
    "shots": (int,),
    "seed": (int, list, NoneType),
    "engine": (str,),
    "ran": (str, NoneType),
    "query_qubits": (list, NoneType),
    "twirled": (bool, NoneType),
    "layout": (str, NoneType),
    "measurement": (str, NoneType),
    "qubits": (int, NoneType),
    "method": (str,),
    "noise": (str, NoneType),
    "frames": (int, NoneType),
    "leakage": _NUMBER,
    "noise_floor": _NUMBER,
    "ambiguous": (bool,),
}


def write_result(path: str | os.PathLike[str], fields: Record) -> None:
    """`fields` also holds the calibration, which is for other programs and is not read back."""
    covariance = fields["covariance"]
    size = _BYTES_PER_ENTRY * (
        fields["outcomes"].size + len(fields["counts"]) + np.size(covariance)
    )
    if size > MAX_RESULT_BYTES:
        raise InputError(
            f"these outcomes would take about {format_bytes(size)} as JSON, and the limit is "
            f"{format_bytes(MAX_RESULT_BYTES)}; keep to_dict(), and the outcomes with numpy.save"
        )
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: fields[name] for name in _PLAIN_FIELDS},
        "probe": probe_record(fields["probe"]),
        "unitary": matrix_pairs(fields["unitary"]),
        "target": None if fields["target"] is None else matrix_pairs(fields["target"]),
        "calibration": fields["calibration"],
        "covariance": np.asarray(covariance).tolist(),
        "counts": fields["counts"].tolist(),
        "outcomes": matrix_pairs(fields["outcomes"]),
    }
    replace_file(check_writable(path, "save"), record_text(record).encode())


def read_result(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of a `Result`."""
    return read_record(
        checked_path(path),
        _parse,
        noun="saved result",
        newest_version=FORMAT_VERSION,
        most_bytes=MAX_RESULT_BYTES,
        identify=_other_kind,
    )


def _other_kind(record: Record) -> str | None:
    if record.get("format") == FORMAT:
        return None
    if "circuits" in record:
        return "it looks like an export's manifest, which `decode` reads"
    if "unitary" in record and "outcomes" not in record:
        return "it lacks the outcomes, as the output of --json does; write one with Result.save"
    return f"its 'format' is not {FORMAT!r}, which Result.save writes"


def _parse(record: Record) -> dict[str, Any]:
    if record["format_version"] == 1:
        record = {**record, **_ADDED_IN_VERSION_2}
    fields = {name: record[name] for name in _PLAIN_FIELDS}
    for name, value in fields.items():
        is_wrong_number = type(value) in _NUMBER and not 0 <= value < inf
        if type(value) not in _PLAIN_FIELDS[name] or is_wrong_number:
            raise InputError(f"{name} cannot be {quoted(value)}")
        if isinstance(value, list) and any(type(each) is not int for each in value):
            raise InputError(f"{name} must hold whole numbers")
    open_fraction("confidence", fields["confidence"])
    if (fields["diamond_error"] is None) != (fields["fidelity"] is None):
        raise InputError("it has only one of diamond_error and fidelity")
    probe, counts, target = probe_from_record(record["probe"]), record["counts"], record["target"]
    if not all(type(count) is int and count > 0 for count in counts):
        raise InputError("counts must be positive whole numbers")
    shape = (probe.dim, probe.dim)
    if scheme_of(probe).has_outcomes:
        outcomes = unitaries_from_pairs(record["outcomes"], (len(counts), *shape), "outcomes")
    elif counts or record["outcomes"]:
        raise InputError(f"the {probe.family} probe has no outcomes")
    else:
        outcomes = np.zeros((0, *shape), dtype=complex)
    return {
        **fields,
        "probe": probe,
        "unitary": unitaries_from_pairs(record["unitary"], shape, "unitary"),
        "target": None if target is None else unitaries_from_pairs(target, shape, "target"),
        "counts": np.array(counts, dtype=np.int64),
        "outcomes": outcomes,
        "covariance": _covariance(record["covariance"], probe.dim**2 - 1),
    }


def _covariance(listed: object, size: int) -> np.ndarray | float | None:
    if listed is None:
        return None
    values = np.array(listed)
    if values.dtype.kind in "if" and values.shape in ((), (size, size)):
        matrix = np.atleast_2d(values)
        is_symmetric = np.isfinite(matrix).all() and np.array_equal(matrix, matrix.T)
        if is_symmetric and np.linalg.eigvalsh(matrix)[0] > 0:
            return values.astype(float) if values.ndim else float(values)
    raise InputError(f"covariance must be a positive number, or a {size} × {size} positive matrix")
