"""Theorem 1's plan, with the repetition that reaches any η."""

from math import ceil, comb, pi

from parallel_tomo.limits import MAX_QUERIES, checked_dim, open_fraction, whole_number
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.sine import MAX_R, sine_probe, staircase_queries
from parallel_tomo.reporting import InputError


def theorem_queries(dim: int, epsilon: float, r: int) -> int:
    """Theorem 1's n: error at most `epsilon` with probability at least 2/3."""
    window_length = 8 * pi * r * (dim - 1) ** (1 / (2 * r)) / epsilon
    return staircase_queries(dim, ceil(min(window_length, 1e30)), r)


def majority_copies(eta: float) -> int:
    """The fewest runs, each good with probability 2/3, of which most are good but for `eta`."""
    if eta >= 1 / 3:
        return 1
    # With m runs the chance is a sum whose growth from m to m + 2 is one binomial term.
    copies, failures = 1, 1
    numerator, denominator = eta.as_integer_ratio()
    while failures * denominator > numerator * 3**copies:
        half = copies // 2
        failures = 9 * failures - comb(copies, half) * 2 ** (half + 1)
        copies += 2
    return copies


def theorem_plan(dim: int, epsilon: float, eta: float, r: int | None = None) -> Plan:
    """The proved plan, at the best r unless one is given.

    Below η = 1/3 it repeats the protocol. Choosing among the copies triples the radius, so
    each copy aims at ε/3.
    """
    dim = checked_dim(dim)
    epsilon, eta = open_fraction("epsilon", epsilon), open_fraction("eta", eta)
    copies = majority_copies(eta)
    target = epsilon if copies == 1 else max(epsilon / 3, 1e-300)
    choices = range(1, MAX_R + 1) if r is None else [whole_number("r", r, least=1, most=MAX_R)]
    queries, best_r = min((theorem_queries(dim, target, each), each) for each in choices)
    if queries > MAX_QUERIES:
        raise InputError(
            f"epsilon={epsilon:g} at d={dim} needs more than {MAX_QUERIES:,} queries, the limit"
        )
    return Plan(sine_probe(dim, queries, best_r), copies, epsilon, eta, "theorem")
