"""An exported folder's manifest: all that decoding needs, and nothing about the gate but d."""

import hashlib
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from parallel_tomo.files.text import naming, quoted, read_bytes
from parallel_tomo.group.euler import Axis
from parallel_tomo.group.unitaries import dagger
from parallel_tomo.limits import checked_dim, one_of, whole_number
from parallel_tomo.povm.finite import Dial, FinitePovm
from parallel_tomo.probes.listed import custom_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 256 * 2**20
MAX_BITS = 100_000


@dataclass(frozen=True, eq=False)
class Manifest:
    circuits: tuple[str, ...]
    probe: Probe
    povm: FinitePovm
    frames: np.ndarray
    """One for each circuit."""


def manifest_text(manifest: Manifest, description: dict[str, Any]) -> str:
    """`description` holds facts for people, which decoding does not read."""
    probe, povm = manifest.probe, manifest.povm
    amplitudes = [[list(rows), value] for rows, value in probe.amplitudes().items()]
    record = {
        "format_version": FORMAT_VERSION,
        "circuits": manifest.circuits,
        **description,
        "dim": probe.dim,
        "queries": probe.queries,
        "probe": probe.family,
        "amplitudes": amplitudes,
        "num_bits": povm.num_bits,
        "dials": [
            {
                **dial.axis._asdict(),
                "bits": dial.bits,
                "angles": dial.angles,
                "weights": dial.weights,
            }
            for dial in povm.dials
        ],
        "checksum": _checksum(amplitudes, povm),
        "frames": np.stack([manifest.frames.real, manifest.frames.imag], axis=-1).tolist(),
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_manifest(folder: str | os.PathLike[str]) -> Manifest:
    """`folder` may also be the manifest itself."""
    path = Path(folder) if os.path.isfile(folder) else Path(folder, MANIFEST)
    if not path.exists():
        cause = f"has no {MANIFEST}" if os.path.isdir(folder) else "does not exist"
        raise InputError(f"{os.fspath(folder)} {cause}; give the folder of a finished export")
    with naming(str(path)):
        content = read_bytes(path, MAX_MANIFEST_BYTES)
        try:
            record = json.loads(content)
        except (ValueError, RecursionError):
            raise InputError("the manifest is damaged: it is not valid JSON") from None
        _check_version(record)
        with naming("the manifest is damaged"):
            try:
                return _parsed(record)
            except KeyError as error:
                raise InputError(f"{error} is missing") from None
            except (TypeError, OverflowError):
                raise InputError("a field holds the wrong kind of value") from None


def _check_version(record: Any) -> None:
    version = record.get("format_version") if isinstance(record, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("this is no manifest, or a damaged one: it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"the manifest has format version {quoted(version)}, from a newer parallel-tomo, and "
            f"this one reads up to version {FORMAT_VERSION}. Upgrade it"
        )


def _parsed(record: dict[str, Any]) -> Manifest:
    dim = checked_dim(record["dim"])
    num_bits = whole_number("num_bits", record["num_bits"], least=1, most=MAX_BITS)
    povm = FinitePovm(dim, num_bits, tuple(_dial(each, dim, num_bits) for each in record["dials"]))
    probe = custom_probe(dim, {tuple(rows): value for rows, value in record["amplitudes"]})
    if record["checksum"] != _checksum(record["amplitudes"], povm):
        raise InputError("the probe and the measurement do not match their checksum")
    if record["queries"] != probe.queries:
        raise InputError(
            f"queries is {quoted(record['queries'])}, and the probe has {probe.queries}"
        )
    names = record["circuits"]
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError("circuits must be a list of file names")
    frames = _frames(record["frames"], len(names), dim)
    return Manifest(tuple(names), replace(probe, family=str(record["probe"])), povm, frames)


def _dial(record: dict[str, Any], dim: int, num_bits: int) -> Dial:
    kind: Any = one_of("a dial's kind", record["kind"], ("phase", "rotation"))
    level = whole_number("a dial's level", record["level"], least=1, most=dim)
    bits = (whole_number("a bit", bit, least=0, most=num_bits - 1) for bit in record["bits"])
    angles, weights = (tuple(map(float, record[key])) for key in ("angles", "weights"))
    return Dial(Axis(kind, level), tuple(bits), angles, weights)


def _frames(listed: Any, count: int, dim: int) -> np.ndarray:
    wrong = f"frames must hold one {dim} × {dim} unitary for each of the {count:,} circuits"
    try:
        pairs = np.array(listed, dtype=float)
    except ValueError:
        raise InputError(wrong) from None
    if pairs.shape != (count, dim, dim, 2) or not (np.abs(pairs) < 2).all():
        raise InputError(wrong)
    frames = pairs.view(complex)[..., 0]
    if np.abs(dagger(frames) @ frames - np.eye(dim)).max() > 1e-8:
        raise InputError("a frame is not unitary")
    return frames


def _checksum(amplitudes: list[Any], povm: FinitePovm) -> str:
    """Of values and not of text, so a tool may reformat the file.

    Frames are left out: unitarity checks them, and a user may drop a circuit that never ran.
    """

    def shown(numbers: Any) -> list[str]:
        return [f"{number + 0.0:.17e}" for number in numbers]

    probe = [[rows, shown([value])] for rows, value in amplitudes]
    dials = [
        [*each.axis, each.bits, shown(each.angles), shown(each.weights)] for each in povm.dials
    ]
    return hashlib.sha256(json.dumps([povm.dim, povm.num_bits, probe, dials]).encode()).hexdigest()
