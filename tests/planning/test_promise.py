import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

import parallel_tomo as pt
from parallel_tomo.planning.noiseless import theorem_plan


def by_hand(probe, epsilon, eta, copies=1):
    return pt.Plan(probe, copies, epsilon, eta, "by hand")


def test_a_claim_is_not_a_promise():
    plan = pt.Plan(pt.sine_probe(2, 5), 1, 0.001, 0.01, "x")
    assert (plan.promise, plan.has_promise) == ("none", False)
    assert replace(plan, method="calibrated", failure_probability=0.001).promise == "none"


@pytest.mark.parametrize(
    "arguments, promise",
    [
        ((2, 0.1), "exact"),
        ((3, 0.5, 0.05), "exact"),
        ((5, 0.5), "exact"),
        ((2, 0.3, 0.01), "proved"),
    ],
)
def test_a_changed_plan_keeps_only_what_still_holds(arguments, promise):
    plan = pt.plan(*arguments, method="theorem" if promise == "proved" else "calibrated")
    assert plan.has_promise and plan.promise == replace(plan).promise == promise
    assert replace(plan, epsilon=1.5 * plan.epsilon).promise == promise
    assert not replace(plan, epsilon=plan.epsilon / 20).has_promise
    assert not replace(plan, probe=pt.fidelity_probe(plan.probe.dim, 2)).has_promise


def test_the_edges_are_the_reference_query_counts():
    promises = [by_hand(pt.sine_probe(2, n), 0.1, 1 / 3).promise for n in (61, 62, 504, 505)]
    assert promises == ["none", "exact", "exact", "proved"]
    assert by_hand(pt.yrc_probe(2, 5000), 0.1, 1 / 3).promise == "exact"
    assert by_hand(pt.sine_probe(2, 505), 0.1, 0.3).promise == "exact"


@pytest.mark.parametrize("copies", [1, 2, 5, 6])
def test_copies_need_a_majority_within_a_third_of_epsilon(copies):
    arc = 1.2  # one query of a qubit has a closed form
    success = (arc - math.sin(2 * arc) / 2) / math.pi
    probe, epsilon = pt.fidelity_probe(2, 1), 2 * math.sin(arc / 2)
    if copies > 1:
        probe, epsilon = pt.sine_probe(2, 62), 0.3
        success = pt.error_law(probe).cdf(0.1)
    failure = binom.cdf(copies // 2, copies, success)
    assert by_hand(probe, epsilon, 1.01 * failure, copies).has_promise
    assert not by_hand(probe, epsilon, 0.99 * failure, copies).has_promise


def test_an_easy_claim_holds_where_its_own_quadrature_is_too_large():
    assert by_hand(pt.slepian_probe(4, 10**9), 0.5, 0.1).promise == "exact"


def test_a_found_promise_is_never_worked_out_again(monkeypatch):
    found, checked = pt.plan(2, 0.5), by_hand(pt.sine_probe(2, 62), 0.1, 1 / 3)
    assert checked.has_promise
    monkeypatch.setattr("parallel_tomo.planning.plan.find_promise", None)
    for plan in (found, checked, pt.plan(2, 0.5, method="theorem")):
        restored = pickle.loads(pickle.dumps(plan))
        assert restored == plan and restored.has_promise


@pytest.mark.parametrize(
    "change",
    [
        *({"probe": probe} for probe in ("sine", None, pt.fidelity_probe(8, 2000))),
        {"probe": pt.fidelity_probe(8, 2), "epsilon": 1.9},
        {"probe": pt.custom_probe(3, {(10**6,): 1}), "eta": 1e-6},
        *({"copies": copies} for copies in (0, -1, 1.5, True, "1", 10**400)),
        *({"epsilon": e} for e in (0, 5e-324, math.nan, math.inf, -(10**400), 1j, np.ones(2))),
        *({"eta": eta} for eta in (0, 1e-300, 1, math.nan, None, "0.5")),
    ],
    ids=lambda change: next(iter(change)),
)
def test_odd_fields_give_no_promise_and_no_error(change):
    assert replace(by_hand(pt.sine_probe(2, 62), 0.1, 1 / 3), **change).promise == "none"


def test_the_theorem_past_the_limit_is_none_inside_and_a_refusal_outside():
    assert theorem_plan(2, 1e-11, 1 / 3) is None
    with pytest.raises(pt.InputError, match="the limit"):
        pt.plan(2, 1e-11, method="theorem")
