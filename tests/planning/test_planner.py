import math

import pytest

import parallel_tomo as pt
from parallel_tomo.analytic.arc import arc_of, arc_quadrature
from parallel_tomo.probes.sine import smallest_queries
from parallel_tomo.schemes.registry import named_probe


def failure(probe, epsilon):
    return 1 - arc_quadrature(probe)[0](arc_of(epsilon))


def assert_samples_confirm(plan, samples):
    law = pt.error_law(plan.probe, samples=samples, seed=1, confidence=0.999)
    low, high = law.cdf_interval(plan.epsilon)
    assert 1 - high < plan.failure_probability < 1 - low
    assert plan.failure_probability <= plan.eta


@pytest.mark.parametrize(
    "dim, most, samples", [(2, 56, 20_000), (3, 175, 5000), (4, 450, 5000), (8, 2200, 1500)]
)
def test_slepian_plans_are_cheap_and_confirmed_by_fresh_samples(dim, most, samples):
    plan = pt.plan(dim, 0.1, probe="slepian")
    assert plan.queries <= most
    assert (plan.copies, plan.method, plan.promise) == (1, "calibrated", "exact")
    assert_samples_confirm(plan, samples)
    assert pt.slepian_probe(dim, plan.queries, **plan.probe.options) == plan.probe
    assert failure(pt.slepian_probe(dim, plan.queries - 1, **plan.probe.options), 0.1) > 1 / 3


@pytest.mark.parametrize("dim, most", [(16, 8800), (32, 34_500)])
def test_large_slepian_plans_are_cheap(dim, most):
    plan = pt.plan(dim, 0.1, probe="slepian")
    assert math.pi * dim**2 / 0.1 < plan.queries <= most


@pytest.mark.parametrize("dim, eta", [(2, 0.01), (4, 0.05), (5, 0.01)])
def test_small_eta_takes_one_better_probe(dim, eta):
    plan = pt.plan(dim, 0.1, eta)
    assert plan.copies == 1 and plan.queries < 2 * pt.plan(dim, 0.1).queries
    assert_samples_confirm(plan, 5000)
    assert failure(pt.slepian_probe(dim, plan.queries), 0.1) > 2 * eta  # the untuned probe


def test_sine_plans_match_reference():
    assert [pt.plan(dim, 0.1, probe="sine").queries for dim in (2, 3)] == [62, 303]


@pytest.mark.parametrize(
    "family, dim, epsilon, eta, powers",
    [
        ("sine", 2, 0.5, 0.001, [1, 2, 3, 4]),
        ("sine", 3, 0.8, 0.01, [1, 2, 3]),
        ("yrc", 3, 0.6, 0.2, [None]),
        ("fidelity", 3, 0.6, 0.2, [None]),
    ],
)
def test_search_finds_what_trying_every_n_finds(family, dim, epsilon, eta, powers):
    plan = pt.plan(dim, epsilon, eta, probe=family)
    assert plan.probe.family == family and failure(plan.probe, epsilon) <= eta
    for r in powers:
        least = 1 if family == "fidelity" else smallest_queries(dim, r or 0)
        for queries in range(least, plan.queries):
            assert failure(named_probe(family, dim, queries, r), epsilon) > eta


def test_best_is_no_worse_than_any_family():
    families = ("sine", "yrc", "fidelity", "slepian", "prolate")
    each = [pt.plan(4, 0.9, 0.05, probe=family).queries for family in families]
    assert pt.plan(4, 0.9, 0.05).queries == min(each)


def test_r_selects_the_sine_probe():
    assert pt.plan(2, 0.1, r=3).probe.options == {"r": 3}
    proved = pt.plan(32, 0.1, method="theorem", r=2)
    assert (proved.queries, proved.promise, proved.failure_probability) == (1729986, "proved", None)


def test_tiny_eta_resolves_crowded_eigenvalues():
    plan = pt.plan(3, 0.9, 1e-8)
    assert 1e-10 < failure(plan.probe, 0.9) < 1e-8


def test_cost_grows_as_one_over_epsilon():
    fine, coarse = pt.plan(2, 1e-9, 1e-6), pt.plan(2, 1e-4, 1e-6)
    assert fine.queries == pytest.approx(1e5 * coarse.queries, rel=1e-4)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"dim": 1}, "at least 2"),
        ({"dim": 200}, "dim ≤ 128"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": math.nan}, "epsilon"),
        ({"epsilon": 5e-324}, "more than 1,000,000,000,000 queries"),
        ({"epsilon": 3e-11}, "more than 1,000,000,000,000 queries"),
        ({"epsilon": 5e-11, "probe": "sine"}, "more than 1,000,000,000,000 queries"),
        ({"eta": 1}, "eta"),
        ({"eta": 1e-12}, "1e-08"),
        ({"probe": "cosine"}, "one of"),
        ({"method": "guess"}, "one of"),
        ({"r": 0}, "at least 1"),
        ({"probe": "yrc", "r": 1}, "r belongs"),
        ({"probe": "slepian", "method": "theorem"}, "Theorem 1"),
        ({"probe": "fidelity", "dim": 8}, "dim ≤ 5"),
        ({"probe": "fidelity", "epsilon": 0.001}, "limit for planning"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pt.plan(**{"dim": 4, "epsilon": 0.1, **arguments})
