"""Probes whose outcomes do not gather round the gate: mixed signs, gaps and single rows."""

import numpy as np
import pytest
from scipy.stats import binom

import parallel_tomo as pt
from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.diagrams import diagrams
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.inference.combine import combine
from parallel_tomo.inference.estimator import can_fit
from parallel_tomo.inference.mean import is_mean_consistent, robust_mean

ALTERNATING = pt.custom_probe(2, {(5, 0): 1, (4, 1): -1})


def experiment(probe, shots, rng, confidence=0.95):
    gate = haar_unitaries(probe.dim, 1, rng)[0]
    fit = combine(probe, gate @ draw_deviations(probe, shots, rng), confidence=confidence, rng=rng)
    return diamond_distances(gate, fit.unitary), fit


def test_mixed_signs_give_the_gate():
    gate = np.array([[1, 1], [1, -1]]) / 2**0.5
    result = pt.estimate(gate, ALTERNATING, shots=400, seed=1)
    assert pt.diamond_distance(gate, result.unitary) < result.radius < 0.06
    assert not result.ambiguous


def test_a_single_long_row_is_covered_and_sharp():
    probe, rng = pt.custom_probe(2, {(30, 0): 1}), np.random.default_rng(0)
    runs = [experiment(probe, 100, rng) for _ in range(12)]
    assert sum(error <= fit.radius for error, fit in runs) >= 10
    # The Cramér–Rao limit on the rms error is 0.0097, and the mean's error is about 0.2.
    assert np.median([fit.radius for _, fit in runs]) < 0.02


def random_probe(dim, rng):
    support = list(diagrams(dim, rng.integers(2, 25 if dim == 2 else 6)))
    chosen = rng.choice(len(support), min(rng.integers(1, 4), len(support)), replace=False)
    sizes = rng.uniform(0.3, 1, len(chosen)) * rng.choice([-1, 1], len(chosen))
    return pt.custom_probe(dim, {support[at]: size for at, size in zip(chosen, sizes, strict=True)})


@pytest.mark.parametrize(("dim", "runs", "shots"), [(2, 60, (3, 150)), (3, 20, (40, 150))])
def test_random_probes_are_covered_as_often_as_they_say(dim, runs, shots):
    rng = np.random.default_rng(dim)
    numbers = np.geomspace(*shots, runs).astype(int)
    results = [experiment(random_probe(dim, rng), number, rng) for number in numbers]
    ratios = np.array([error / fit.radius for error, fit in results])
    assert np.sum(ratios <= 1) >= binom.ppf(0.003, runs, 0.95)
    assert ratios.max() < 2
    # Most bars claim something, and those are tight: at half the width they would fail.
    clear = ratios[[not fit.ambiguous for _, fit in results]]
    assert len(clear) > runs / 2
    assert np.sum(clear <= 0.5) < binom.ppf(0.003, len(clear), 0.95)


def test_a_speckle_of_chance_peaks_is_not_taken_for_the_gate():
    probe, rng = pt.custom_probe(2, {(400, 0): 1}), np.random.default_rng(1)
    error, fit = experiment(probe, 30, rng, confidence=0.99)
    assert fit.method == "mean"
    assert error < fit.radius < 2


@pytest.mark.parametrize(
    ("probe", "shots"),
    [
        (ALTERNATING, 1),
        (ALTERNATING, 3),
        (pt.custom_probe(2, {(2, 2): 1}), 1000),
        (pt.custom_probe(2, {(2, 0): 1e-4, (1, 1): 1}), 3000),
        (pt.custom_probe(3, {(1, 1, 1): 1}), 1),
        (pt.custom_probe(2, {(20_000, 0): 1, (19_999, 1): -1}), 100),
    ],
    ids=str,
)
def test_outcomes_that_cannot_fix_the_gate_claim_nothing(probe, shots):
    _, fit = experiment(probe, shots, np.random.default_rng(2))
    assert (fit.radius, fit.ambiguous) == (2, True)


def test_an_ambiguous_estimate_gets_a_note():
    with pytest.warns(pt.TomographyWarning) as notes:
        result = pt.estimate(np.eye(2), ALTERNATING, shots=5, seed=1, engine="analytic")
    assert result.ambiguous
    assert any("ambiguous" in str(each.message) for each in notes)


@pytest.mark.parametrize(
    ("amplitudes", "is_consistent"),
    [
        ({(9, 0): 1}, True),
        ({(9, 0): -1, (6, 3): -1}, True),
        ({(9, 0): 1, (8, 1): 1, (7, 2): 1, (6, 3): -0.1}, True),
        ({(9, 0): 1, (8, 1): -1}, False),
        ({(9, 0): 1, (8, 1): -1, (7, 2): 1}, False),
    ],
    ids=str,
)
def test_the_mean_is_trusted_only_where_it_converges(amplitudes, is_consistent):
    probe = pt.custom_probe(2, amplitudes)
    mean = robust_mean(draw_deviations(probe, 10_000, np.random.default_rng(3)))
    assert is_mean_consistent(probe) == is_consistent == (diamond_distances(np.eye(2), mean) < 0.1)


@pytest.mark.parametrize(
    ("probe", "cause"),
    [
        (pt.custom_probe(11, {(1, 1, 1): 1}), "hours"),
        (pt.custom_probe(2, {(2, 2): 1}), "full columns"),
        (pt.sine_probe(2, 10**9), "4,095 queries"),
    ],
    ids=str,
)
def test_can_fit_names_the_obstacle(probe, cause):
    assert cause in can_fit(probe)


def test_can_fit_accepts_large_qubit_probes_and_those_past_the_fast_sums():
    assert can_fit(pt.fidelity_probe(2, 2000)) is None
    assert can_fit(pt.custom_probe(4, {(40, 20, 10): 1})) is None
