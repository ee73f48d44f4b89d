"""For each family of probes, the search for the fewest queries that meet (ε, η).

No sample is drawn: every probe is judged by its exact chance of failure. Guesses say where a search
starts, and when one is too hopeless to start. Every probe that is returned has passed the test.
"""

from collections.abc import Callable
from itertools import count
from math import comb, log, pi

from parallel_tomo.ground.limits import MAX_LISTED_DIAGRAMS, MAX_QUERIES
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.diagrams import count_diagrams
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.planning.goal import Goal
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import (
    MAX_R,
    sine_probe,
    smallest_queries,
    staircase_queries,
    yrc_probe,
)
from parallel_tomo.probes.slepian import (
    MAX_QUTRIT_QUERIES,
    SlepianProbe,
    bandwidth_per_arc,
    queries_for_length,
    slepian_probe,
)

_SCANNED_GAP = 16
"""Steps this close are scanned n by n, and wider ones are bisected. A choice, for speed."""
_FIDELITY_MARGIN, _OPTIMUM_MARGIN = 1.5, 1.6
"""A search is not started if its guess is this many times its limit. Margins, chosen not proved."""
_MAX_TUNINGS = 4
"""How often the Slepian bandwidth is tuned at most. A choice, for speed."""
_SETTLED_CHANGE, _BANDWIDTH_PRECISION = 0.1, 0.02
"""Tuning ends at a change below the first, and finds each bandwidth to the second. Choices."""

SINE_SEARCHES, SLEPIAN_SEARCHES = 3, 1 + _MAX_TUNINGS
"""How many searches each reports to `Goal.progress`. The other families report one."""

FIDELITY_DIAGRAMS = {2: 500_000, 3: 100_000, 4: 500_000, 5: 100_000}
"""The largest fidelity probe that a plan may try, in each dimension. Limits chosen for time."""

Build = Callable[[int], Probe]


def _first_passing_index(goal: Goal, build: Build, guess: int, least: int, most: int) -> int | None:
    return first_passing(
        lambda index: goal.excess_log_odds(build(index)),
        guess,
        least=least,
        most=most,
        on_step=goal.progress.narrow,
    )


def _search_queries(goal: Goal, build: Build, guess: int, least: int, most: int) -> Probe | None:
    """Search a family that improves with every query."""
    queries = _first_passing_index(goal, build, guess, least, most)
    return None if queries is None else build(queries)


def _search_lengths(
    goal: Goal,
    build: Build,
    queries_at: Callable[[int], int],
    guess: int,
    least: int,
    most_queries: int,
) -> Probe | None:
    """Search a family that improves in steps, when its window gains a point at `queries_at`."""

    def at_length(length: int) -> Probe:
        return build(min(queries_at(length), most_queries))

    # Each of d − 1 rows takes half the window's length on average.
    longest = max(least, 2 * most_queries // (goal.dim - 1) + goal.dim)
    length = _first_passing_index(goal, at_length, guess, least, longest)
    if length is None:
        return None
    # Between steps the law drifts a little, and not always for the better.
    last = at_length(length).queries
    first = min(queries_at(max(length - 1, least)), last)
    if last - first <= _SCANNED_GAP:
        return next(each for each in map(build, count(first)) if goal.excess_log_odds(each) <= 0)
    return _search_queries(goal, build, last - 1, first, last - 1) or build(last)


def _search_staircase(goal: Goal, r: int, most: int) -> Probe | None:
    dim, shortest = goal.dim, max(r, 1) + 1

    def build(queries: int) -> Probe:
        return sine_probe(dim, queries, r) if r else yrc_probe(dim, queries)

    if most < smallest_queries(dim, r):
        return None
    # The main lobe of the window's spectrum is 2π(r + 2)/N wide, which should be about the arc.
    fitting = 2 * pi * shortest / goal.arc
    past_the_limit = 2 * most / (3 * dim - 2) / (dim - 1) + 2 + r
    guess = int(min(fitting, past_the_limit))
    return _search_lengths(
        goal, build, lambda length: staircase_queries(dim, length, r), guess, shortest, most
    )


def staircase_search(goal: Goal, r: int, most: int = MAX_QUERIES) -> Probe | None:
    """The sine probe with this r, or the YRC probe for r = 0, with at most `most` queries."""
    found = _search_staircase(goal, r, most)
    goal.progress.finish()
    return found


def yrc_search(goal: Goal, most: int) -> Probe | None:
    return staircase_search(goal, 0, most)


def sine_search(goal: Goal, most: int = MAX_QUERIES) -> Probe | None:
    """The cost falls and then rises with r, so walk each way from a likely r while it falls."""
    # A bound of the form r (d/η)^{1/2r} is least at r = ½ log(d/η). The guess is half of that.
    likely = max(1, round(log(goal.dim / goal.eta) / 4))
    best = staircase_search(goal, likely, most)
    for direction in (range(likely - 1, 0, -1), range(likely + 1, MAX_R + 1)):
        for r in direction:
            better = _search_staircase(goal, r, best.queries - 1 if best else most)
            if better is None:
                break
            best = better
        goal.progress.finish()
    return best


def listable_queries(dim: int, diagrams: int = MAX_LISTED_DIAGRAMS) -> int:
    """The largest n with at most this many Young diagrams."""
    too_many = first_passing(
        lambda n: diagrams + 0.5 - count_diagrams(dim, n, diagrams),
        guess=32,
        least=1,
        most=2 * diagrams,
    )
    assert too_many is not None  # two rows alone give more
    return too_many - 1


def fidelity_limit(dim: int) -> int:
    if dim not in FIDELITY_DIAGRAMS:
        raise InputError(
            f"plans for the fidelity probe are limited to dim ≤ {max(FIDELITY_DIAGRAMS)}, "
            "since its diagrams must be listed"
        )
    return listable_queries(dim, FIDELITY_DIAGRAMS[dim])


def fidelity_search(goal: Goal, most: int) -> Probe | None:
    """The fidelity probe, with at most `most` queries."""
    guess, found = goal.queries_guess, None
    if guess <= _FIDELITY_MARGIN * (most + comb(goal.dim, 2)):
        found = _search_queries(goal, lambda n: fidelity_probe(goal.dim, n), guess, 1, most)
    goal.progress.finish()
    return found


def _search_optimum(goal: Goal, most: int) -> Probe | None:
    """For d ≤ 3, where the bandwidth that matches the goal's arc gives the best of all probes."""
    if goal.queries_guess > _OPTIMUM_MARGIN * most:
        return None

    def build(queries: int) -> Probe:
        bandwidth = goal.arc * bandwidth_per_arc(goal.dim, queries)
        return slepian_probe(goal.dim, queries, bandwidth=float(f"{bandwidth:.6g}"))

    return _search_queries(goal, build, goal.queries_guess, 1, most)


def _search_determinant(goal: Goal, bandwidth: float, length_guess: int) -> Probe | None:
    """The determinant of Slepian sequences with this bandwidth."""
    dim = goal.dim
    # At d = 3 the determinant has n = 2L − 4, and is used only past the eigenproblem's limit.
    shortest = MAX_QUTRIT_QUERIES // 2 + 2 if dim == 3 else dim - 1
    return _search_lengths(
        goal,
        lambda queries: slepian_probe(dim, queries, bandwidth=bandwidth),
        lambda length: queries_for_length(dim, length, bandwidth),
        min(length_guess, 2 * MAX_QUERIES // (dim + 2)),
        shortest,
        MAX_QUERIES,
    )


def _tune_bandwidth(goal: Goal, start: SlepianProbe) -> float:
    """The bandwidth that saves most queries, to first order about a probe that just passes.

    If lengthening L to L′ lowers the log odds by g, a probe with excess log odds s passes at

        log n + (s/g) log(L′/L).

    That, times g, is minimised at fixed L.
    """
    from scipy.optimize import minimize_scalar

    def at(length: int, bandwidth: float) -> SlepianProbe:
        queries = queries_for_length(goal.dim, length, bandwidth)
        return SlepianProbe("slepian", goal.dim, queries, bandwidth, length)

    # The law's edge sharpens with d, so the step of the finite difference shrinks with it.
    length, longer = start.length, start.length + 1 + start.length // (10 * goal.dim)
    excess = goal.excess_log_odds
    gain = excess(at(length, start.bandwidth)) - excess(at(longer, start.bandwidth))

    def cost(bandwidth: float) -> float:
        probe = at(length, bandwidth)
        goal.progress.narrow(MAX_QUERIES)  # a sign of life: the next search has settled nothing
        return gain * log(probe.queries) + excess(probe) * log(longer / length)

    # The band must be a little wider than the arc, since the top row's angle can wander.
    least = length * goal.arc / (4 * pi)
    best = minimize_scalar(cost, bounds=(least, least + 1), options={"xatol": _BANDWIDTH_PRECISION})
    return round(float(best.x), 3)


def _first_slepian_probe(goal: Goal) -> Probe | None:
    if goal.dim == 2:
        return _search_optimum(goal, MAX_QUERIES)
    if goal.dim == 3 and (optimum := _search_optimum(goal, MAX_QUTRIT_QUERIES)):
        return optimum
    # A starting guess: the arc is worth a quarter less than the bandwidth, and never under 0.2.
    length_guess = int(4 * pi * max(goal.bandwidth_guess - 0.25, 0.2) / goal.arc)
    return _search_determinant(goal, round(goal.bandwidth_guess, 3), length_guess)


def slepian_search(goal: Goal) -> Probe | None:
    """The Slepian probe. For a determinant, the bandwidth and n are improved in turn."""
    best, tunings = _first_slepian_probe(goal), 0
    while isinstance(best, SlepianProbe) and tunings < _MAX_TUNINGS:
        goal.progress.finish()
        tunings += 1
        bandwidth = _tune_bandwidth(goal, best)
        tuned = _search_determinant(goal, bandwidth, best.length)
        if tuned is None or tuned.queries >= best.queries:
            break
        has_settled, best = abs(bandwidth - best.bandwidth) < _SETTLED_CHANGE, tuned
        if has_settled:
            break
    goal.progress.finish(SLEPIAN_SEARCHES - tunings)
    return best
