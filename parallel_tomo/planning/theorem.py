"""Theorem 1's query count, with the repetition that reaches any η.

Proposition 2 bounds the mean squared error of A(r, d, n, U) by (64π²/3) (d−1)^{1/r} r²/N². By
Markov's inequality the error then exceeds ε with probability at most 1/3, once

    N ≥ N* = ⌈8π r (d−1)^{1/2r} / ε⌉.
"""

from math import ceil, pi, ulp
from typing import NamedTuple

from parallel_tomo.ground.limits import MAX_QUERIES
from parallel_tomo.probes.sine import MAX_R, staircase_queries

THEOREM_FAILURE = 1 / 3
"""The η of Theorem 1."""


class TheoremSetting(NamedTuple):
    """Run A(r, d, n, U) `copies` times, with n = `queries_per_copy`."""

    r: int
    queries_per_copy: int
    copies: int


def theorem_queries(dim: int, epsilon: float, r: int) -> int:
    """Theorem 1's n for one run, or some number above `MAX_QUERIES` if it is above that."""
    window_length = 8 * pi * r * (dim - 1) ** (1 / (2 * r)) / epsilon
    return staircase_queries(dim, ceil(min(window_length, MAX_QUERIES)), r)


def majority_copies(eta: float) -> int:
    """The fewest runs, each good with probability 2/3, of which most are good but for `eta`.

    For m = 2h + 1 runs write the chance of a bad majority as B_m / 3^m. Two more runs change the
    majority only if it hung on one run, which gives B_{m+2} = 9 B_m − C(m, h) 2^{h+1}.
    """
    if eta >= THEOREM_FAILURE:
        return 1
    # Both sides of B_m ≤ η 3^m are kept as whole numbers, times η's denominator.
    numerator, denominator = eta.as_integer_ratio()
    copies, bad_weight, hung_weight, allowed = 1, denominator, 2 * denominator, 3 * numerator
    while bad_weight > allowed:
        bad_weight, allowed = 9 * bad_weight - hung_weight, 9 * allowed
        copies += 2
        hung_weight = hung_weight * 4 * copies // (copies // 2 + 1)
    return copies


def epsilon_per_copy(epsilon: float, copies: int) -> float:
    """The error that each copy must meet. Choosing among several triples the radius."""
    return epsilon if copies == 1 else max(epsilon / 3, ulp(0))


def theorem_setting(
    dim: int, epsilon: float, eta: float, r: int | None = None
) -> TheoremSetting | None:
    """What Theorem 1 asks for, at the best r unless one is given. The arguments must be valid.

    None means that one copy would need more than `MAX_QUERIES`.
    """
    copies = majority_copies(eta)
    target = epsilon_per_copy(epsilon, copies)
    choices = range(1, MAX_R + 1) if r is None else [r]
    queries, best_r = min((theorem_queries(dim, target, each), each) for each in choices)
    return TheoremSetting(best_r, queries, copies) if queries <= MAX_QUERIES else None
