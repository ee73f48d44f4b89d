"""`decode`: an exported folder and its counts → the gate."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from parallel_tomo.files.counts.reading import BIT_ORDERS, bits_reversed, read_counts
from parallel_tomo.files.exports.manifest import Manifest, read_manifest
from parallel_tomo.gates.matrix import GateLike, as_unitary
from parallel_tomo.group.unitaries import (
    diamond_distances,
    entanglement_fidelities,
    fix_phase,
    generator,
)
from parallel_tomo.inference.estimator import infer, note_doubts
from parallel_tomo.inference.fit import Fit
from parallel_tomo.inference.readings import Readings
from parallel_tomo.limits import open_fraction
from parallel_tomo.probes.probe import Probe, check_gate_fits
from parallel_tomo.reporting import InputError, note

_DECISIVE_SIGMAS = 4
_DECISIVE_NATS = 10


@dataclass(frozen=True, eq=False)
class Decoded:
    """The gate that fits the counts best."""

    unitary: np.ndarray
    radius: float
    """With probability `confidence`, the gate is within this diamond distance of `unitary`."""
    confidence: float
    shots: int
    """All of them, leakage included."""
    frames: int
    leakage: float
    """The share of the shots whose bitstring is no outcome."""
    noise_floor: float
    """The fitted share of the other shots that say nothing about the gate."""
    ambiguous: bool
    """Whether a distant gate fits about as well. The radius then reaches that gate too."""
    diamond_error: float | None
    fidelity: float | None
    """|Tr U†Û|²/d². Both compare the estimate with the target, and are None without one."""
    probe: Probe
    outcomes: np.ndarray = field(repr=False)
    """(k, d, d): the distinct outcomes Û that were seen, `counts` times each."""
    counts: np.ndarray = field(repr=False)


def decode(
    folder: str | os.PathLike[str],
    counts: Any,
    *,
    bit_order: str = "qiskit",
    confidence: float = 0.95,
    target: GateLike | None = None,
) -> Decoded:
    """Fit a gate and a noise floor to the counts of an exported folder's circuits.

    `counts` is a file, a list of counts or of bitstrings for each circuit, or a Qiskit result.
    With `bit_order` "qiskit" a bitstring ends with classical bit 0; with "reversed" it starts
    with it. `target` is only compared with the estimate, and takes no part in the fit.
    """
    confidence = open_fraction("confidence", confidence)
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder must be the path of an export, not {type(folder).__name__}")
    manifest = read_manifest(folder)
    intended = None if target is None else as_unitary(target)
    if intended is not None:
        check_gate_fits(manifest.probe, len(intended))
    width = manifest.povm.num_bits
    tallies = read_counts(counts, width=width, circuits=len(manifest.frames), bit_order=bit_order)

    readings = Readings.from_counts(manifest.povm, manifest.frames, tallies)
    mirrored = Readings.from_counts(manifest.povm, manifest.frames, bits_reversed(tallies, width))
    other_order = next(order for order in BIT_ORDERS if order != bit_order)
    hint = f"the counts fit far better in the other bit order; try --bit-order {other_order}"
    if mirrored.kept and not readings.kept:
        raise InputError(f"every shot is leakage, and {hint}")
    fit = _fit(manifest, readings, confidence)
    if _fits_far_better(manifest, mirrored, readings, fit):
        note(hint)
    note_doubts(readings, fit)

    best = fix_phase(fit.unitary)
    return Decoded(
        unitary=best,
        radius=fit.radius,
        confidence=confidence,
        shots=readings.shots,
        frames=len(manifest.frames),
        leakage=readings.leakage,
        noise_floor=fit.noise_floor,
        ambiguous=fit.ambiguous,
        diamond_error=None if intended is None else float(diamond_distances(intended, best)),
        fidelity=None if intended is None else float(entanglement_fidelities(intended, best)),
        probe=manifest.probe,
        outcomes=readings.outcomes,
        counts=readings.counts,
    )


def _fit(manifest: Manifest, readings: Readings, confidence: float) -> Fit:
    # The fit's search is random, and the same counts should always give the same answer.
    return infer(manifest.probe, readings, confidence, generator(0))


def _fits_far_better(manifest: Manifest, other: Readings, given: Readings, fit: Fit) -> bool:
    """Leakage tells two readings of the same shots apart at once; failing that, a fit does."""
    surplus = other.kept - given.kept
    variance = min(other.kept + given.kept, other.leaked + given.leaked)
    if surplus**2 > _DECISIVE_SIGMAS**2 * variance or not other.kept:
        return surplus > 0
    rival = _fit(manifest, other, fit.confidence)
    return rival.log_likelihood > 1.5 * fit.log_likelihood + _DECISIVE_NATS
