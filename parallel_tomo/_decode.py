"""`decode`: an exported folder and its counts → the gate."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from parallel_tomo.files.counts.reading import BIT_ORDERS, FoundCounts, find_counts
from parallel_tomo.files.exports.manifest import Manifest, read_manifest
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.limits import open_fraction
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.unitaries import diamond_distances, generator
from parallel_tomo.inference.estimator import infer, note_doubts, promised_fit
from parallel_tomo.inference.fit import DEFAULT_CONFIDENCE, Fit
from parallel_tomo.inference.readings import Readings
from parallel_tomo.inputs.gates import GateSource, checked_gate
from parallel_tomo.inputs.probes import plan_with_promise
from parallel_tomo.planning.plan import Plan
from parallel_tomo.povm.finite import check_not_all_zeros
from parallel_tomo.results.result import Origin, Result, make_result
from parallel_tomo.schemes.registry import scheme_of

_DECISIVE_SIGMAS = 4
_DECISIVE_NATS = 8.0
"""The same odds as four standard deviations: 4²/2."""
_FAR_IN_RADII = 2.0
"""Twice a 95% radius is over five standard deviations, which chance does not explain."""
_MISCALIBRATED = 0.3
"""A choice. An estimate this near its target is that gate with an error, and no mix-up."""
_NOTICEABLE_NOISE = 0.02
_CONTRADICTION = 0.02
"""The share of the log-likelihood that is lost by making two halves of the circuits agree. Models
of IBM's devices lose at most 0.003, and exchanging two circuits of twelve loses 0.04 or more."""


def decode(
    folder: str | os.PathLike[str],
    counts: object,
    *,
    bit_order: BitOrder | None = None,
    confidence: float | None = None,
    target: GateSource | None = None,
) -> Result:
    """Turn the counts of an exported folder's circuits into an estimate with an error bar.

    It maximises the likelihood Π (w_k·p(V_f·g_k|U))^count over U, with a floor for noise; for
    the cat probe, that of its own law, with lost contrast and flipped bits. If the
    export follows a plan and each circuit ran once, the estimate is the paper's own instead, and
    the error bar is the plan's promise, which holds without noise. The arithmetic layout's bits
    spell each outcome, and its shots are combined by their mean.

    Args:
        folder: The folder that `export` wrote. Only its manifest is read.
        counts: A file, or one file for each circuit; a list with each circuit's counts or
            bitstrings; or a toolkit's result object. Results that carry their circuits' names or
            numbers may come in any order, and several runs of one circuit are pooled.
        bit_order: "qiskit" if a bitstring ends with classical bit 0, or "reversed" if it starts
            with it. A result that names its toolkit has that toolkit's order; by default any other
            has Qiskit's.
        confidence: The chance that the error bar holds the gate: by default 0.95, or the plan's.
        target: The gate that was intended. It is compared with the estimate, and takes no part
            in the fit.

    Returns:
        The estimate, its error bar, the leakage, and the distinct outcomes with their counts.

    Raises:
        InputError: If the manifest is missing, damaged or of a newer version, if the counts do
            not fit its circuits, or if every shot is leakage or all zeros.
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder must be the path of an export, not {type(folder).__name__}")
    manifest = read_manifest(folder)
    usual_level = manifest.confidence or DEFAULT_CONFIDENCE
    level = open_fraction("confidence", usual_level if confidence is None else confidence)
    probe, povm, frames = manifest.probe, manifest.povm, manifest.frames
    intended = None if target is None else checked_gate(target, probe).unitary
    found = find_counts(
        counts, width=povm.num_bits, circuits=manifest.circuits, bit_order=bit_order
    )
    check_not_all_zeros(found.tallies)

    scheme = scheme_of(probe)
    readings = scheme.readings(povm, frames, found.tallies)
    mirrored = scheme.readings(povm, frames, _bits_reversed(found.tallies, povm.num_bits))
    remedy = _other_order_remedy(found)
    hint = f"the counts fit far better in the other bit order; {remedy}"
    if mirrored.kept and not readings.kept:
        raise InputError(f"every shot is leakage, and {hint}")

    promise = _promise(manifest, readings) if confidence is None else None
    fit = _fit(manifest, readings, level, promise)
    rival = cache(partial(_fit, manifest, mirrored, level, promise))
    if _fits_far_better(mirrored, rival, readings, fit):
        note(hint)
    elif promise is None and not found.is_named and _circuits_disagree(manifest, found, fit):
        note(
            "the circuits contradict each other, and their results carry no names. A wrong order "
            "of the circuits, or of the bits, is a likely cause: give the results in the "
            "manifest's order or with their circuits' names, such as circuit_000"
        )
    elif intended is not None and _misses(fit, intended):
        cause = "The device may not run that gate, or the counts may be another export's"
        if diamond_distances(intended, fit.unitary) < _MISCALIBRATED:
            cause = "It is near the estimate, and the calibration shows which terms differ"
        elif mirrored.kept and not rival().ambiguous and not _misses(rival(), intended):
            cause = f"In the other bit order it is not; {remedy}"
        note(f"the target is far outside the error bar. {cause}")
    note_doubts(readings, fit)
    origin = Origin("counts", None, manifest.layout, "circuit", povm.num_bits, len(frames))
    origin = replace(origin, query_qubits=manifest.query_qubits or None, twirled=manifest.twirled)
    return make_result(fit, readings, probe, origin, promise, target=intended)


def _bits_reversed(tallies: list[dict[int, int]], width: int) -> list[dict[int, int]]:
    return [
        {int(f"{outcome:0{width}b}"[::-1], 2): count for outcome, count in each.items()}
        for each in tallies
    ]


def _other_order_remedy(found: FoundCounts) -> str:
    if found.maker is not None:
        return f"a result of {found.maker} fixes the order, so see that no bits were renumbered"
    return f"try --bit-order {next(order for order in BIT_ORDERS if order != found.bit_order)}"


def _promise(manifest: Manifest, readings: Readings) -> Plan | None:
    """The export's plan, if these are its copies: one shot of each circuit, and no leakage."""
    if manifest.plan is None:
        return None
    if readings.leaked or not readings.shots == len(manifest.frames) == manifest.plan.copies:
        note(
            "the plan's promise is for one noiseless shot of each of its circuits; "
            "this error bar is fitted to the counts"
        )
        return None
    return plan_with_promise(manifest.plan, readings.shots)


def _fit(manifest: Manifest, readings: Readings, confidence: float, promise: Plan | None) -> Fit:
    if promise is not None:
        return promised_fit(promise, readings.outcomes)
    # The fit's search is random, and the same counts should always give the same answer.
    return infer(manifest.probe, readings, confidence, generator(0))


def _fits_far_better(other: Readings, rival: Callable[[], Fit], given: Readings, fit: Fit) -> bool:
    """Leakage tells two readings of the same shots apart at once; failing that, a fit does."""
    surplus = other.kept - given.kept
    variance = min(other.kept + given.kept, other.leaked + given.leaked)
    if surplus**2 > _DECISIVE_SIGMAS**2 * variance or not other.kept:
        return surplus > 0
    return rival().log_likelihood > fit.log_likelihood + _DECISIVE_NATS


def _circuits_disagree(manifest: Manifest, found: FoundCounts, fit: Fit) -> bool:
    """Noise lowers the fit of any circuits alike. A wrong order lets each half fit better alone."""
    if len(manifest.frames) < 2 or not (fit.ambiguous or fit.noise_floor > _NOTICEABLE_NOISE):
        return False
    scheme, middle, apart = scheme_of(manifest.probe), len(manifest.frames) // 2, 0.0
    for half in (slice(middle), slice(middle, None)):
        readings = scheme.readings(manifest.povm, manifest.frames[half], found.tallies[half])
        if readings.kept:
            apart += _fit(manifest, readings, fit.confidence, None).log_likelihood
    # A second gate gains about half a nat for each of its angles by chance.
    by_chance = _DECISIVE_NATS + manifest.probe.dim**2
    return apart - fit.log_likelihood > max(by_chance, _CONTRADICTION * apart)


def _misses(fit: Fit, target: np.ndarray) -> bool:
    return bool(diamond_distances(target, fit.unitary) > _FAR_IN_RADII * fit.radius)
