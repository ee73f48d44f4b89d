"""Plans for the arithmetic layout: a probe, and the coarsest reading that keeps its promise."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import ceil, log, pi, sqrt

import numpy as np

from parallel_tomo.analytic.sampler import draw_eigenangles
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import progress
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.planning.plan import ErrorBudget, Plan, with_known_promise
from parallel_tomo.planning.promise import Promise
from parallel_tomo.planning.reading_promise import (
    PROBE_SHARE,
    JointSample,
    goal_per_copy,
    probe_rms_bound,
    samples_for,
)
from parallel_tomo.povm.phase_reading import MAX_POWERS, SAMPLING_RISK, Reading
from parallel_tomo.probes.probe import Probe

ProbePlanner = Callable[[float, float], Plan]
"""From ε and η to a plan for the probe alone."""

_ROUNDING_SHARE = 0.02
"""The rounding over √η, so it takes 4% of η. Halving it would add about 7% to the gates."""
_POWERS_RATIO = 1.015
"""From one number of powers that a search tries to the next."""
_SEARCH_STEPS = 10
"""About how many readings a search tries. They share the sampling's risk."""
_ADDED_INFIDELITY = 1 / 8
"""A default reading adds this share of the probe's own infidelity, and so 6% to its error."""
_TYPICAL_DRAWS = 201


def default_reading(probe: Probe) -> Reading:
    """One that adds little to the probe's own error. A reading's infidelity is about d(π/M)².

    The probe's is the median of seeded draws, since rare misses can make up most of its mean.
    """
    angles = draw_eigenangles(probe, _TYPICAL_DRAWS, np.random.default_rng(0))
    gaps = angles[:, :, None] - angles[:, None, :]
    infidelity = np.median(np.mean(2 * np.sin(gaps / 2) ** 2, axis=(1, 2)))
    return Reading(2 * ceil(pi / 2 * sqrt(probe.dim / (_ADDED_INFIDELITY * infidelity))))


def plan_with_reading(
    dim: int, epsilon: float, eta: float, planner: ProbePlanner, *, method: str, is_sine: bool
) -> Plan:
    """By the argument of `reading_promise` that suits the method and asks for least."""
    if method == "theorem" and is_sine:
        return _by_mean_squares(planner(epsilon, eta))
    sampled = _by_sampling(dim, epsilon, eta, planner) if method == "calibrated" else None
    return sampled or _by_shares(dim, epsilon, eta, planner)


def _coarsest(eta: float) -> Reading:
    """With the rounding for this η. Near η = 1, it is the chance of success that must be spared."""
    return Reading(2, _ROUNDING_SHARE * sqrt(eta) * min(1, 1.5 * (1 - eta)))


def _within_rms(dim: int, rms: float, coarsest: Reading) -> Reading:
    def excess(half: int) -> float:
        return replace(coarsest, powers=2 * half).rms_error_bound(dim) - rms

    half = None
    if rms > 0:
        half = first_passing(excess, ceil(2 * pi * dim / rms), least=1, most=MAX_POWERS // 2)
    if half is None:
        raise InputError("no reading is fine enough; ask for a larger epsilon or eta")
    return replace(coarsest, powers=2 * half)


def _finished(plan: Plan, reading: Reading, probe_error: float, promise: Promise) -> Plan:
    chance = goal_per_copy(plan.epsilon, plan.eta, plan.copies)[1]
    errors = ErrorBudget(probe_error, reading.error(plan.probe.dim, chance), reading.rounding)
    return with_known_promise(replace(plan, reading=reading, errors=errors), promise)


def _by_mean_squares(plan: Plan) -> Plan:
    """Theorem 1's own size. Its bound on the probe is loose, and the reading has the rest."""
    epsilon, eta = goal_per_copy(plan.epsilon, plan.eta, plan.copies)
    coarsest, own = _coarsest(eta), probe_rms_bound(plan.probe)
    allowed = epsilon * sqrt(coarsest.chance_before_rounding(eta))
    reading = _within_rms(plan.probe.dim, allowed - own, coarsest)
    return _finished(plan, reading, own / sqrt(eta), "proved")


def _by_shares(dim: int, epsilon: float, eta: float, planner: ProbePlanner) -> Plan:
    coarsest = _coarsest(eta)
    half = coarsest.chance_before_rounding(eta) / 2
    alone = planner(PROBE_SHARE * epsilon, half)
    reading = _within_rms(dim, (1 - PROBE_SHARE) * epsilon * sqrt(half), coarsest)
    plan = replace(alone, epsilon=epsilon, eta=eta, failure_probability=None)
    return _finished(plan, reading, alone.epsilon, alone.promise)


def _by_sampling(dim: int, epsilon: float, eta: float, planner: ProbePlanner) -> Plan | None:
    """None if η is too small to sample, or the samples fail even with a perfect reading."""
    if (count := samples_for(dim, eta)) is None:
        return None
    # A far tail hardly thins between the probe's ε and the plan's, so a small η is shared too.
    alone = planner(PROBE_SHARE * epsilon, eta * min(1, 0.5 + 1.5 * eta))
    sample, coarsest = JointSample(alone.probe, count), _coarsest(eta)
    allowed, risk = coarsest.chance_before_rounding(eta), SAMPLING_RISK / _SEARCH_STEPS
    if sample.failure_limit(None, epsilon, risk) >= allowed:
        return None

    def reading_at(rank: int) -> Reading:
        return replace(coarsest, powers=2 * ceil(_POWERS_RATIO**rank))

    with progress("Trying readings", _SEARCH_STEPS) as advance:

        @cache
        def failure(reading: Reading) -> float:
            advance(1)
            return sample.failure_limit(reading, epsilon, risk)

        # A fit to what the search finds. No promise rests on it.
        guess = (4 + 4 * log(dim)) * sqrt(dim) / epsilon * max(1, (3 * eta) ** -0.25) / 1.2
        rank = first_passing(
            lambda rank: log(failure(reading_at(rank)) / allowed),
            round(log(guess, _POWERS_RATIO)),
            least=0,
            most=int(log(MAX_POWERS / 2, _POWERS_RATIO)),
        )
    if rank is None:
        return None
    reading = reading_at(rank)
    total = (sqrt(failure(reading)) + reading.rounding) ** 2
    plan = replace(alone, epsilon=epsilon, eta=eta, failure_probability=total)
    return _finished(plan, reading, alone.epsilon, "sampled")
