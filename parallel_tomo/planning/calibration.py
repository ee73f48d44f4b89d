"""For each family of probes, the search for the fewest queries that meet (ε, η).

No sample is drawn: every probe is judged by its exact chance of failure.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from math import comb, log, pi, sqrt

from parallel_tomo.analytic.arc import arc_of, arc_quadrature
from parallel_tomo.group.diagrams import count_diagrams
from parallel_tomo.limits import MAX_LISTED_DIAGRAMS, MAX_QUERIES
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.probes.concentrated import MAX_QUTRIT_QUERIES, bandwidth_per_arc
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import (
    MAX_R,
    sine_probe,
    smallest_queries,
    staircase_queries,
    yrc_probe,
)
from parallel_tomo.probes.slater import SlaterProbe
from parallel_tomo.probes.slepian import (
    SlepianProbe,
    default_bandwidth,
    queries_for_length,
    slepian_probe,
)
from parallel_tomo.reporting import Advance

TOLERANCE = 1e-4
"""The quadrature's error, as a fraction of η. It is counted as failure."""
_SCANNED_GAP = 16


@dataclass(frozen=True)
class Goal:
    dim: int
    epsilon: float
    eta: float
    advance: Advance = field(default=lambda steps: None, repr=False)
    _failures: dict[str, float] = field(default_factory=dict, repr=False)

    @property
    def arc(self) -> float:
        return max(arc_of(self.epsilon), 1e-30)

    @property
    def bandwidth(self) -> float:
        """Roughly the Slepian bandwidth that η calls for; only a place to start."""
        extra = (0.16 + 0.03 * log(self.dim)) * log((1 / self.eta - 1) / 2)
        return max(default_bandwidth(self.dim) + extra, 0.1 * self.dim)

    @property
    def rough_queries(self) -> int:
        """Roughly what the best probe needs; only a place to start."""
        rows = self.dim + 2.5 if self.dim > 3 else 2 * self.dim - 3
        return int(2 * pi * self.bandwidth * rows / self.arc)

    def failure(self, probe: Probe) -> float:
        """Pr(error > ε), rounded up by all that the computation neglects."""
        key = repr(probe)  # the probe itself would keep its amplitudes in memory
        if key not in self._failures:
            tolerance = TOLERANCE * min(self.eta, 1 - self.eta)
            chance = 1 - arc_quadrature(probe, tolerance)[0](self.arc) + tolerance
            dropped = probe.dropped_weight if isinstance(probe, SlaterProbe) else 0
            self._failures[key] = (sqrt(max(chance, 0)) + sqrt(dropped)) ** 2 / (1 - dropped)
            self.advance(1)
        return self._failures[key]

    def score(self, probe: Probe) -> float:
        """The log odds of failure above those of η: nearly linear in n, and ≤ 0 on success."""
        failure = min(max(self.failure(probe), 1e-300), 1 - 1e-16)
        return log(failure / (1 - failure)) - log(self.eta / (1 - self.eta))


def _search(
    goal: Goal, build: Callable[[int], Probe], guess: int, least: int, most: int
) -> Probe | None:
    found = first_passing(lambda at: goal.score(build(at)), guess, least=least, most=most)
    return None if found is None else build(found)


def _search_lengths(
    goal: Goal,
    build: Callable[[int], Probe],
    queries_at: Callable[[int], int],
    guess: int,
    least: int,
    most_queries: int,
) -> Probe | None:
    """Search a family that improves in steps, when its window gains a point at `queries_at`."""

    def at_length(length: int) -> Probe:
        return build(min(queries_at(length), most_queries))

    longest = max(least, 2 * most_queries // (goal.dim - 1) + goal.dim)
    length = first_passing(lambda at: goal.score(at_length(at)), guess, least=least, most=longest)
    if length is None:
        return None
    # Between steps the law drifts a little, and not always for the better.
    last = at_length(length).queries
    first = min(queries_at(max(length - 1, least)), last)
    if last - first <= _SCANNED_GAP:
        return next(each for each in map(build, count(first)) if goal.score(each) <= 0)
    return _search(goal, build, last - 1, first, last - 1) or build(last)


def staircase_search(goal: Goal, r: int, most: int = MAX_QUERIES) -> Probe | None:
    """The sine probe with this r, or the YRC probe for r = 0, with at most `most` queries."""
    dim, shortest = goal.dim, max(r, 1) + 1

    def build(queries: int) -> Probe:
        return sine_probe(dim, queries, r) if r else yrc_probe(dim, queries)

    if most < smallest_queries(dim, r):
        return None
    guess = min(2 * pi * shortest / goal.arc, 2 * most / (3 * dim - 2) / (dim - 1) + 2 + r)
    return _search_lengths(
        goal, build, lambda length: staircase_queries(dim, length, r), int(guess), shortest, most
    )


def sine_search(goal: Goal, most: int = MAX_QUERIES) -> Probe | None:
    """The cost falls and then rises with r, so walk each way from a likely r while it falls."""
    likely = max(1, round(log(goal.dim / goal.eta) / 4))
    best = staircase_search(goal, likely, most)
    for direction in (range(likely - 1, 0, -1), range(likely + 1, MAX_R + 1)):
        for r in direction:
            better = staircase_search(goal, r, best.queries - 1 if best else most)
            if better is None:
                break
            best = better
    return best


def listable_queries(dim: int, diagrams: int = MAX_LISTED_DIAGRAMS) -> int:
    """The largest n with at most this many Young diagrams."""
    too_many = first_passing(
        lambda n: diagrams + 0.5 - count_diagrams(dim, n, diagrams), 32, least=1, most=2 * diagrams
    )
    assert too_many is not None  # two rows alone give more
    return too_many - 1


def fidelity_search(goal: Goal, most: int) -> Probe | None:
    if goal.rough_queries > 1.5 * (most + comb(goal.dim, 2)):
        return None
    return _search(goal, lambda n: fidelity_probe(goal.dim, n), goal.rough_queries, 1, most)


def _concentrated_search(goal: Goal, most: int) -> Probe | None:
    if goal.rough_queries > 1.6 * most:
        return None

    def build(queries: int) -> Probe:
        bandwidth = goal.arc * bandwidth_per_arc(goal.dim, queries)
        return slepian_probe(goal.dim, queries, bandwidth=float(f"{bandwidth:.6g}"))

    return _search(goal, build, goal.rough_queries, 1, most)


def _determinant_search(goal: Goal, bandwidth: float, guess: int) -> Probe | None:
    dim = goal.dim
    shortest = MAX_QUTRIT_QUERIES // 2 + 2 if dim == 3 else dim - 1
    return _search_lengths(
        goal,
        lambda queries: slepian_probe(dim, queries, bandwidth=bandwidth),
        lambda length: queries_for_length(dim, length, bandwidth),
        min(guess, 2 * MAX_QUERIES // (dim + 2)),
        shortest,
        MAX_QUERIES,
    )


def _tuned_bandwidth(goal: Goal, start: SlepianProbe) -> float:
    """The bandwidth that saves most queries, to first order about a probe that just passes."""
    from scipy.optimize import minimize_scalar

    def at(length: int, bandwidth: float) -> SlepianProbe:
        queries = queries_for_length(goal.dim, length, bandwidth)
        return SlepianProbe("slepian", goal.dim, queries, bandwidth, length)

    length, longer = start.length, start.length + 1 + start.length // (10 * goal.dim)
    gain = goal.score(at(length, start.bandwidth)) - goal.score(at(longer, start.bandwidth))

    def cost(bandwidth: float) -> float:
        probe = at(length, bandwidth)
        return gain * log(probe.queries) + goal.score(probe) * log(longer / length)

    # The band must be a little wider than the arc, since the top row's angle can wander.
    least = length * goal.arc / (4 * pi)
    best = minimize_scalar(cost, bounds=(least, least + 1), options={"xatol": 0.02})
    return round(float(best.x), 3)


def slepian_search(goal: Goal) -> Probe | None:
    if goal.dim == 2:
        return _concentrated_search(goal, MAX_QUERIES)
    if goal.dim == 3 and (small := _concentrated_search(goal, MAX_QUTRIT_QUERIES)):
        return small
    guess = int(4 * pi * max(goal.bandwidth - 0.25, 0.2) / goal.arc)
    best = _determinant_search(goal, round(goal.bandwidth, 3), guess)
    for _ in range(4):
        if not isinstance(best, SlepianProbe):
            break
        bandwidth = _tuned_bandwidth(goal, best)
        tuned = _determinant_search(goal, bandwidth, best.length)
        if tuned is None or tuned.queries >= best.queries:
            break
        has_settled, best = abs(bandwidth - best.bandwidth) < 0.1, tuned
        if has_settled:
            break
    return best
