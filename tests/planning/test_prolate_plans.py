import json
import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.signal.windows import dpss

import parallel_tomo as pt
from benchmarks.limit import best_success
from parallel_tomo.analytic.arc import arc_of
from parallel_tomo.files.probes import probe_from_record, probe_record
from parallel_tomo.planning import noiseless
from parallel_tomo.planning.guarantee import outside_arc, rounding
from tests.planning.test_planner import assert_samples_confirm


def toeplitz_failure(probe, epsilon):
    """An exact law with no quadrature: ∫ exp(ikα) over the arc is written out, for each angle."""
    dim, arc, listed = probe.dim, arc_of(epsilon), probe.amplitudes()
    frequencies, amplitudes = np.array(list(listed)) + np.arange(dim)[::-1], list(listed.values())
    places = np.arange(frequencies.max() + 1)
    series = np.zeros((len(places),) * (dim - 1))
    for order in permutations(range(dim)):
        sign = np.linalg.det(np.eye(dim)[list(order)])
        series[tuple(frequencies[:, order[1:]].T)] = sign * np.array(amplitudes)
    # The first angle is pinned at the arc's end, and its frequency is what the others leave.
    wave = series * np.exp(0.5j * arc * sum(np.ix_(*[places] * (dim - 1))))
    kernel = arc / (2 * np.pi) * np.sinc(np.subtract.outer(places, places) * arc / (2 * np.pi))
    kept = wave
    for _ in range(dim - 1):
        kept = np.tensordot(kept, kernel, (0, 0))
    return 1 - np.vdot(wave, kept).real / math.factorial(dim - 1)


def guaranteed(dim, epsilon, eta=1 / 3):
    return pt.plan(dim, epsilon, eta, probe="prolate", method="theorem")


@pytest.mark.parametrize(
    "dim, most, samples",
    [
        (2, 56, 20_000),
        (3, 174, 3000),
        (4, 356, 2000),
        (5, 602, 1000),
        (8, 1715, 400),
        (16, 7430, 80),
    ],
)
def test_plans_meet_the_limit_and_fresh_samples_confirm_them(dim, most, samples):
    plan = pt.plan(dim, 0.1, probe="prolate")
    assert plan.queries <= most and plan.promise == "exact"
    assert_samples_confirm(plan, samples)
    assert pt.prolate_probe(dim, plan.queries, **plan.probe.options) == plan.probe


def test_best_takes_the_prolate_probe_only_where_it_needs_fewer_queries():
    found = [pt.plan(dim, 0.1) for dim in (2, 3, 4, 12)]
    assert [plan.probe.family for plan in found] == ["slepian", "slepian", "prolate", "prolate"]
    assert found[2].queries == 354 and found[3].queries < pt.plan(12, 0.1, probe="slepian").queries
    assert pt.plan(3, 0.01).probe.family == "prolate"  # past the Slepian probe's eigenproblem


@pytest.mark.parametrize("dim, epsilon", [(2, 0.1), (3, 0.2), (4, 0.8)])
@pytest.mark.parametrize("eta", [1 / 3, 1e-3, 1e-7])
def test_an_independent_law_confirms_plans(dim, epsilon, eta):
    for plan in (pt.plan(dim, epsilon, eta, probe="prolate"), guaranteed(dim, epsilon, eta)):
        failure = toeplitz_failure(plan.probe, epsilon)
        assert failure <= plan.failure_probability <= eta
        assert plan.failure_probability < failure + 2e-4 * eta + 1e-12


@pytest.mark.parametrize(
    "eta, sizes",
    [
        (1 / 3, [115, 270, 488, 770, 1992, 7984, 31904, 127328]),
        (0.01, [217, 432, 714, 1060, 2488, 9096, 34336, 132672]),
    ],
)
def test_guaranteed_sizes_match_reference(eta, sizes):
    plans = [guaranteed(dim, 0.1, eta) for dim in (2, 3, 4, 5, 8, 16, 32, 64)]
    assert [plan.queries for plan in plans] == sizes
    assert {(plan.copies, plan.method, plan.promise) for plan in plans} == {
        (1, "theorem", "proved")
    }


def test_the_guarantee_holds_at_random_goals():
    rng = np.random.default_rng(22)
    for _ in range(60):
        dim, epsilon = int(rng.choice([2, 3, 4, 5, 7, 12])), 10 ** rng.uniform(-1.3, -0.001)
        eta = 10 ** rng.uniform(-10, 0) if rng.random() < 0.7 else rng.uniform(0.3, 0.9999)
        plan = guaranteed(dim, epsilon, eta)
        probe = plan.probe
        assert plan.queries == dim * (probe.length - dim) // 2 and plan.failure_probability <= eta
        leaks = [
            1
            - dpss(length, length * arc_of(epsilon) / (4 * np.pi), dim, return_ratios=True)[
                1
            ].prod()
            for length in (probe.length, probe.length - 1)
        ]
        assert leaks[0] <= eta < leaks[1] + 2 * rounding(dim) or probe.length == dim + 1
        if dim <= 4 and probe.length ** (dim - 1) < 3e5:
            assert toeplitz_failure(probe, epsilon) <= eta


def test_the_failure_of_all_sizes_is_within_the_bound_and_symmetric():
    dim, length, epsilon = 3, 14, 0.95
    bandwidth = length * arc_of(epsilon) / (4 * np.pi)
    probes = [pt.prolate_probe(dim, n, length=length, bandwidth=bandwidth) for n in range(1, 33)]
    failures = np.array([toeplitz_failure(probe, epsilon) for probe in probes])
    assert failures == pytest.approx(failures[::-1])
    weights = np.array([probe.wave.weight if probe.wave else 0 for probe in probes])
    bound = 1 - dpss(length, bandwidth, dim, return_ratios=True)[1].prod()
    assert weights.sum() == pytest.approx(1, abs=1e-3) and weights @ failures < bound
    assert outside_arc(probes[0].sequences, arc_of(epsilon)) == pytest.approx(bound, abs=1e-13)


def test_a_middle_size_that_fails_is_passed_over(monkeypatch):
    real = noiseless.confirmed_failure
    monkeypatch.setattr(
        noiseless, "confirmed_failure", lambda p, *goal: real(p, *goal) if p.queries < 487 else None
    )
    plan = guaranteed(4, 0.1)
    assert (plan.queries, plan.promise) == (486, "exact")


@pytest.mark.parametrize("dim, epsilon, eta", [(2, 0.3, 1 / 3), (5, 1e-9, 1e-11)])
def test_a_changed_plan_keeps_only_what_still_holds(dim, epsilon, eta):
    plan = guaranteed(dim, epsilon, eta)
    read = probe_from_record(json.loads(json.dumps(probe_record(plan.probe))))
    assert replace(plan, probe=read).promise == replace(plan, epsilon=0.9).promise == "proved"
    assert replace(plan, epsilon=epsilon / 3).promise == replace(plan, eta=1e-14).promise == "none"
    fewer = pt.prolate_probe(dim, plan.queries // 2, **plan.probe.options) if dim == 2 else None
    assert replace(plan, probe=fewer).promise != "proved"
    assert replace(plan, copies=3).promise != "proved"


def test_the_law_alone_is_not_called_a_proof():
    assert replace(guaranteed(4, 0.1), eta=0.1).promise == "exact"
    assert replace(pt.plan(4, 0.1), epsilon=0.2).promise == "exact"


def test_an_export_keeps_the_promise_and_an_edited_one_loses_it(tmp_path):
    plan = guaranteed(2, 0.95, 0.6)
    exported = pt.export(np.eye(2), plan, tmp_path / "run", seed=0)
    path = exported.folder / "manifest.json"
    manifest = json.loads(path.read_text())
    counts = [{"0" * manifest["num_bits"]: 1}]
    assert pt.decode(exported.folder, counts).promise == "proved"
    manifest["plan"]["epsilon"] = 0.1
    path.write_text(json.dumps(manifest))
    with pytest.warns(pt.TomographyWarning) as notes:
        assert pt.decode(exported.folder, counts).promise is None
    assert any("promises nothing" in str(each.message) for each in notes)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ((4, 0.1, 1e-13), "below what rounding can certify"),
        ((4, 0.1, 1e-300), "below what rounding can certify"),
        ((4, 1e-11, 0.1), "more than 1,000,000,000,000 queries"),
        ((4, 5e-324, 0.1), "more than 1,000,000,000,000 queries"),
    ],
)
def test_a_guarantee_out_of_reach_is_refused(arguments, cause):
    with pytest.raises(pt.InputError, match=cause):
        guaranteed(*arguments)


@pytest.mark.parametrize("dim, epsilon", [(2, 0.1), (3, 0.4), (4, 0.9)])
def test_no_probe_at_all_saves_two_queries(dim, epsilon):
    plan = pt.plan(dim, epsilon, probe="prolate")
    assert 1 - best_success(dim, plan.queries, epsilon, 1e-4) <= plan.failure_probability
    assert 1 - best_success(dim, plan.queries - 2, epsilon, 1e-4) > plan.eta


def test_the_limit_is_the_slepian_probes_success_for_a_qutrit():
    plan = pt.plan(3, 0.5, probe="slepian")
    assert best_success(3, plan.queries, 0.5) == pytest.approx(pt.error_law(plan.probe).cdf(0.5))
