"""Does a probe, run some number of times, solve Definition 1's problem for (ε, η)?"""

from math import sqrt
from numbers import Integral, Real
from typing import Literal

from parallel_tomo.analytic.arc import affordable_probability, arc_of
from parallel_tomo.ground.limits import MAX_SHOTS
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.guarantee import guaranteed_arc, rounding
from parallel_tomo.planning.theorem import THEOREM_FAILURE, epsilon_per_copy, theorem_queries
from parallel_tomo.probes.probe import CovariantProbe, Probe
from parallel_tomo.probes.sine import SineProbe
from parallel_tomo.probes.slater import SlaterProbe

Promise = Literal["proved", "exact", "sampled", "none"]

RELATIVE_TOLERANCE = 1e-4
"""The error allowed to a quadrature, as a fraction of η. It is counted as failure."""
MIN_CALIBRATED_ETA = 1e-8
"""Here the tolerance is 10⁻¹², about the rounding error of a quadrature."""
_FIRST_ARC, _ARC_GROWTH = 16, 4
"""A check starts at an arc of 16 d²/n, a few times a good probe's error. Only speed depends on
these."""


def quadrature_tolerance(eta: float) -> float:
    return RELATIVE_TOLERANCE * max(min(eta, 1 - eta), MIN_CALIBRATED_ETA)


def failure_bound(probe: Probe, success: float, tolerance: float) -> float:
    """Pr(error > ε) from a quadrature of the chance of success, rounded up by all it neglects.

    The quadrature includes a part of the wave, of weight δ, that is not in the probe. Amplitudes
    obey the triangle inequality, so the probe fails with probability at most (√p + √δ)²/(1 − δ).
    """
    dropped = probe.dropped_weight if isinstance(probe, SlaterProbe) else 0
    return (sqrt(max(1 - success + tolerance, 0)) + sqrt(dropped)) ** 2 / (1 - dropped)


def majority_failure(copies: int, failure: float) -> float:
    """The chance that no more than half of the copies are good, if each fails with this chance."""
    from scipy.special import betainc

    if copies == 1:
        return failure
    return float(betainc(copies - copies // 2, copies // 2 + 1, min(failure, 1)))


def _follows_from_theorem(probe: Probe, copies: int, epsilon: float, eta: float) -> bool:
    return (
        isinstance(probe, SineProbe)
        and probe.r >= 1
        and probe.queries >= theorem_queries(probe.dim, epsilon_per_copy(epsilon, copies), probe.r)
        and majority_failure(copies, THEOREM_FAILURE) <= eta
    )


def confirmed_failure(probe: Probe, arc: float, eta: float) -> float | None:
    """The exact law's chance of failure, rounded up, if that is at most a guarantee's η."""
    tolerance = max(RELATIVE_TOLERANCE * min(eta, 1 - eta), rounding(probe.dim))
    success = affordable_probability(probe, arc, tolerance)
    if success is None:
        return None
    failure = max(1 - success, 0) + tolerance + rounding(probe.dim)
    return failure if failure <= eta else None


def _follows_from_guarantee(probe: Probe, copies: int, epsilon: float, eta: float) -> bool:
    arc = guaranteed_arc(probe, arc_of(epsilon), eta) if copies == 1 else None
    return arc is not None and confirmed_failure(probe, arc, eta) is not None


def _follows_from_law(probe: Probe, copies: int, epsilon: float, eta: float) -> bool:
    """Short arcs are tried first: they cost less, and success on one implies it on any longer."""
    allowed_arc, tolerance = arc_of(epsilon_per_copy(epsilon, copies)), quadrature_tolerance(eta)
    arc = min(_FIRST_ARC * probe.dim**2 / probe.queries, allowed_arc)
    while (success := affordable_probability(probe, arc, tolerance)) is not None:
        failure = max(failure_bound(probe, success, tolerance), MIN_CALIBRATED_ETA)
        if majority_failure(copies, failure) <= eta:
            return True
        if arc == allowed_arc:
            break
        arc = min(_ARC_GROWTH * arc, allowed_arc)
    return False


def _is_within(value: object, low: float, high: float) -> bool:
    """Whether `value` is a real number strictly between the two."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    # The first comparisons spare float() a number that is too large for it.
    return bool(value < high) and not value <= low and low < float(value)


def find_promise(probe: Probe, copies: int, epsilon: float, eta: float) -> Promise:
    """What shows that the error is at most `epsilon` but for a chance `eta`, if anything does.

    The arguments come from a plan that anyone may have built, so nonsense gives "none".
    """
    if not (
        isinstance(probe, CovariantProbe)
        and isinstance(copies, Integral)
        and _is_within(copies, 0, MAX_SHOTS + 1)
        and _is_within(epsilon, 0, 2)
        and _is_within(eta, 0, 1)
    ):
        return "none"
    claim = probe, int(copies), float(epsilon), float(eta)
    try:
        if _follows_from_theorem(*claim) or _follows_from_guarantee(*claim):
            return "proved"
        return "exact" if _follows_from_law(*claim) else "none"
    except InputError:  # the probe's law cannot be computed
        return "none"
