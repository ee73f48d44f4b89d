import pytest
from scipy.stats import binom

from parallel_tomo.planning.noiseless import theorem_plan
from parallel_tomo.planning.theorem import majority_copies


@pytest.mark.parametrize(
    "dim, r, queries",
    [(2, 1, 505), (3, 1, 2494), (4, 1, 6543), (16, 2, 341685), (32, 2, 1729986)],
)
def test_theorem_plan_matches_reference(dim, r, queries):
    plan = theorem_plan(dim, 0.1, 1 / 3, r)
    assert (plan.queries, plan.copies) == (queries, 1)


def test_best_r_is_chosen():
    assert theorem_plan(16, 0.1, 1 / 3).queries == 336045
    assert theorem_plan(32, 0.1, 1 / 3).probe.r == 2


@pytest.mark.parametrize("eta", [0.3, 0.05, 0.01, 1e-6])
def test_repetition_is_the_least_that_reaches_eta_and_pays_for_the_tripled_radius(eta):
    copies = majority_copies(eta)
    assert binom.cdf(copies // 2, copies, 2 / 3) <= eta
    assert all(binom.cdf(fewer // 2, fewer, 2 / 3) > eta for fewer in range(1, copies))
    plan = theorem_plan(2, 0.3, eta)
    assert plan.queries == copies * 505


def test_copies_for_the_smallest_eta_match_the_binomial_tail():
    copies = majority_copies(1e-300)
    assert binom.cdf(copies // 2, copies, 2 / 3) <= 1e-300
    assert binom.cdf(copies // 2 - 1, copies - 2, 2 / 3) > 1e-300
