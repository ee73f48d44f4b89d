"""The way into this folder: readings → a fit."""

import numpy as np

from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.inference.boosting import boost
from parallel_tomo.inference.characters import character_sum, missing_sum_reason
from parallel_tomo.inference.combine import combine, combine_approximate
from parallel_tomo.inference.counts import combine_counts
from parallel_tomo.inference.fit import Fit
from parallel_tomo.inference.fitting import fit_likelihood
from parallel_tomo.inference.readings import Readings
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe

_MOSTLY_NOISE = 0.9  # of the shots; the noise then costs tenfold in shots at the least


def can_fit(probe: Probe) -> str | None:
    """Check a probe before any shot is paid for.

    Args:
        probe: The probe whose circuits are to be run.

    Returns:
        The reason why its counts could never be decoded, or None if they can be.
    """
    return missing_sum_reason(probe) if character_sum(probe) is None else None


def infer(probe: Probe, readings: Readings, confidence: float, rng: np.random.Generator) -> Fit:
    """The gate that explains the readings best, and its error bar.

    Args:
        probe: The probe that gave the readings.
        readings: Independent noiseless outcomes, or counts.
        confidence: The share of experiments in which the error bar is to hold the gate.
        rng: For the search and the error bar.

    Returns:
        The fit.

    Raises:
        InputError: If all the counts are leakage, or `can_fit` gives a reason against the probe.
    """
    if readings.likelihood is not None:
        return fit_likelihood(readings.likelihood, confidence, rng)
    if readings.reading_error is not None:
        return combine_approximate(
            probe, readings.outcomes, readings.reading_error, confidence, rng
        )
    if readings.are_independent:
        return combine(probe, readings.outcomes, confidence=confidence, rng=rng)
    if not readings.kept:
        raise InputError(
            f"all {readings.shots:,} shots are leakage: the circuit gives none of their bitstrings "
            "without noise, so they say nothing about the gate"
        )
    return combine_counts(
        probe,
        readings.outcomes,
        readings.counts,
        weights=readings.weights,
        num_outcomes=readings.num_outcomes,
        frames=readings.frames,
        confidence=confidence,
        rng=rng,
    )


def promised_fit(plan: Plan, outcomes: np.ndarray) -> Fit:
    """The paper's own estimator (Definition 6), with the plan's promise as its error bar.

    Args:
        plan: A plan that has a promise.
        outcomes: One noiseless outcome for each of the plan's copies.

    Returns:
        The outcome itself, or the one that `boost` keeps.
    """
    if len(outcomes) == 1:
        return Fit(outcomes[0], plan.epsilon, 1 - plan.eta, "single shot")
    return Fit(boost(outcomes, plan.epsilon / 3), plan.epsilon, 1 - plan.eta, "majority")


def note_doubts(readings: Readings, fit: Fit) -> None:
    """Tell the user if the readings are mostly noise, or leave the gate in doubt."""
    if (1 - readings.leakage) * (1 - fit.noise_floor) < 1 - _MOSTLY_NOISE:
        note(
            f"the counts are mostly noise: {readings.leakage:.0%} of the shots leaked, and "
            f"{fit.noise_floor:.0%} of the rest say nothing about the gate"
        )
    if fit.ambiguous:
        note(f"the estimate is ambiguous: {_describe_ambiguity(readings)}")


def _describe_ambiguity(readings: Readings) -> str:
    rival = "a distant gate fits the {} about as well, and the error bar reaches it"
    if readings.are_independent:
        return f"{rival.format('outcomes')}. More shots, or another probe, tell them apart"
    if readings.kept == 1:
        return (
            "one shot cannot be told from noise, so the error bar claims nothing. Take more shots, "
            "or a plan, whose promise holds for one shot without noise"
        )
    seen = readings.likelihood or readings
    assert seen.frames is not None
    if len(np.unique(seen.frames)) == len(seen.counts) < readings.kept:
        return (
            "each circuit gave one bitstring in all its shots, which fixes no gate. The device's "
            "readout may be stuck"
        )
    return f"{rival.format('counts')}. More frames or more shots tell them apart"
