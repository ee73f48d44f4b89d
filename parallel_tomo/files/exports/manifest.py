"""An exported folder's manifest: all that decoding needs, and nothing about the gate but d.

Version 2 added measurements. Version 3 added the qubits of the queries, whether the circuits are
twirled, the confidence that a plan asks for, and readings by phase estimation. With those, the
probe may be too large to list, and is given by its settings.
"""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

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
from parallel_tomo.ground.limits import MAX_SHOTS, checked_dim, one_of, open_fraction, whole_number
from parallel_tomo.ground.memory import format_bytes
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.plan import Plan
from parallel_tomo.povm.euler import EulerPovm
from parallel_tomo.povm.finite import ApproximateReadout, Readout, full_digits
from parallel_tomo.povm.phase_reading import PhaseReadout
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import readouts, scheme_of

FORMAT_VERSION = 3
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 256 * 2**20
MAX_BITS = 100_000


@dataclass(frozen=True, eq=False)
class Manifest:
    circuits: tuple[str, ...]
    probe: Probe
    povm: Readout
    frames: np.ndarray
    """One for each circuit."""
    layout: str | None = None
    plan: Plan | None = None
    """The plan that the export follows, if one shot of each circuit carries a promise."""
    query_qubits: list[int] | None = None
    twirled: bool | None = None
    confidence: float | None = None
    """Of a fitted error bar, if the export follows a plan."""


def manifest_text(manifest: Manifest, description: Record) -> str:
    """`description` holds facts for people, which decoding does not read."""
    probe, povm = manifest.probe, manifest.povm
    settings = probe_record(probe) if isinstance(povm, ApproximateReadout) else None
    amplitudes = [] if settings else scheme_of(probe).manifest_amplitudes(probe)
    text = record_text(
        {
            "format_version": FORMAT_VERSION,
            "circuits": manifest.circuits,
            **description,
            "layout": manifest.layout,
            "dim": probe.dim,
            "queries": probe.queries,
            "probe": probe.family,
            "query_qubits": manifest.query_qubits,
            "twirled": manifest.twirled,
            "confidence": manifest.confidence,
            **({} if manifest.plan is None else {"plan": _plan_record(manifest.plan)}),
            "amplitudes": amplitudes,
            **({} if settings is None else {"probe_settings": settings}),
            "measurement": povm.kind,
            "num_bits": povm.num_bits,
            **povm.manifest_entry(),
            "checksum": _checksum(amplitudes, povm, settings),
            "frames": matrix_pairs(manifest.frames),
        }
    )
    if len(text) > MAX_MANIFEST_BYTES or povm.num_bits > MAX_BITS:
        raise InputError(
            f"the manifest would pass the limit of {format_bytes(MAX_MANIFEST_BYTES)} or "
            f"{MAX_BITS:,} bits, and could not be decoded; use fewer frames or fewer queries"
        )
    return text


def read_manifest(folder: str | os.PathLike[str]) -> Manifest:
    """`folder` may also be the manifest itself."""
    path = Path(folder) if os.path.isfile(folder) else Path(folder, MANIFEST)
    if not os.path.exists(path):
        cause = f"has no {MANIFEST}" if os.path.isdir(folder) else "does not exist"
        raise InputError(f"{os.fspath(folder)} {cause}; give the folder of a finished export")
    return read_record(
        path, _parse, noun="manifest", newest_version=FORMAT_VERSION, most_bytes=MAX_MANIFEST_BYTES
    )


def _parse(record: Record) -> Manifest:
    dim = checked_dim(record["dim"])
    num_bits = whole_number("num_bits", record["num_bits"], least=1, most=MAX_BITS)
    kind = one_of("measurement", record.get("measurement", EulerPovm.kind), list(readouts()))
    scheme, readout_type = readouts()[kind]
    povm = readout_type.from_manifest_entry(dim, num_bits, record)
    settings = record["probe_settings"] if isinstance(povm, ApproximateReadout) else None
    if record["checksum"] != _checksum(record["amplitudes"], povm, settings):
        raise InputError("the probe and the measurement do not match their checksum")
    probe = scheme.manifest_probe(record, povm) if settings is None else probe_from_record(settings)
    if probe.dim != dim:
        raise InputError(f"dim is {dim}, and the probe has {probe.dim}")
    if record["queries"] != probe.queries:
        raise InputError(
            f"queries is {quoted(record['queries'])}, and the probe has {probe.queries}"
        )
    names = record["circuits"]
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError("circuits must be a list of file names")
    shape = len(names), *scheme.frames.shape, dim, dim
    frames = unitaries_from_pairs(record["frames"], shape, "frames")
    layout = record.get("layout") if isinstance(record.get("layout"), str) else None
    plan = _plan_from_record(record["plan"], probe, povm) if "plan" in record else None
    return Manifest(tuple(names), probe, povm, frames, layout, plan, *_run_settings(record))


def _run_settings(record: Record) -> tuple[list[int] | None, bool | None, float | None]:
    """The fields of version 3."""
    qubits, twirled, level = map(record.get, ("query_qubits", "twirled", "confidence"))
    if qubits is not None:
        qubits = [whole_number("a qubit", each, least=0, most=2**31) for each in qubits]
    if not isinstance(twirled, bool | None):
        raise InputError(f"twirled cannot be {quoted(twirled)}")
    return qubits, twirled, None if level is None else open_fraction("confidence", level)


def _plan_record(plan: Plan) -> Record:
    return {
        "probe": probe_record(plan.probe),
        "copies": plan.copies,
        "epsilon": plan.epsilon,
        "eta": plan.eta,
        "method": plan.method,
        "failure_probability": plan.failure_probability,
    }


def _plan_from_record(record: Record, exported: Probe, povm: Readout) -> Plan:
    """Whether its promise holds is for `Plan.has_promise` to find, and is not taken on trust."""
    probe, failure = probe_from_record(record["probe"]), record["failure_probability"]
    if not _is_same_state(probe, exported):
        raise InputError("its plan is for another probe")
    return Plan(
        probe,
        whole_number("copies", record["copies"], least=1, most=MAX_SHOTS),
        open_fraction("epsilon", record["epsilon"]),
        open_fraction("eta", record["eta"]),
        record["method"],
        None if failure is None else float(failure),
        reading=povm.reading if isinstance(povm, PhaseReadout) else None,
    )


def _is_same_state(planned: Probe, exported: Probe) -> bool:
    if probe_record(planned) == probe_record(exported):
        return True
    is_alike = (planned.dim, planned.queries) == (exported.dim, exported.queries)
    listed = planned.amplitudes() if is_alike else {}
    overlap = sum(value * listed.get(rows, 0) for rows, value in exported.amplitudes().items())
    return bool(np.isclose(abs(overlap), 1, rtol=0, atol=1e-9))


def _checksum(
    amplitudes: list[tuple[list[int], float]], povm: Readout, settings: Record | None
) -> str:
    """Of values and not of text, so a tool may reformat the file.

    Frames are left out: unitarity checks them, and a user may drop a circuit that never ran.
    """
    probe = [[rows, full_digits([value])] for rows, value in amplitudes]
    values = [povm.dim, povm.num_bits, probe, povm.checksummed()]
    if settings is not None:  # as floats, since a tool may write 2.0 as 2
        values.append(json.loads(json.dumps(settings, sort_keys=True), parse_int=float))
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()
