import numpy as np
import pytest
from scipy.stats import binomtest

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.inference.combine import combine
from parallel_tomo.inference.mean import robust_mean
from parallel_tomo.inference.radius import covering_radius, sample_count
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.sine import sine_probe


def experiments(probe, shots, runs, confidence):
    """The errors and radii of independent runs on random gates, and the method."""
    rng = np.random.default_rng(0)
    gates = haar_unitaries(probe.dim, runs, rng)
    deviations = draw_deviations(probe, runs * shots, rng).reshape(runs, shots, *gates[0].shape)
    results = [
        combine(probe, outcomes, confidence=confidence, rng=rng)
        for outcomes in gates[:, None] @ deviations
    ]
    errors = diamond_distances(gates, np.array([result.unitary for result in results]))
    return errors, np.array([result.radius for result in results]), results[0].method


def covers(errors, radii, confidence):
    return binomtest(int(np.sum(errors <= radii)), len(errors), confidence).pvalue > 0.003


def test_a_thousand_shots_come_near_the_cramer_rao_limit():
    errors, radii, method = experiments(sine_probe(2, 5), 1000, 40, 0.95)
    assert method == "likelihood"
    assert 0.5 < np.sqrt(1000 * np.mean(errors**2)) < 0.75
    assert covers(errors, radii, 0.95)
    # At the limit of 0.60 the error is Maxwellian, and its 95% point is 1.614 times that.
    assert np.median(radii) * 1000**0.5 == pytest.approx(0.60 * 1.614, rel=0.05)


@pytest.mark.parametrize(
    ("probe", "shots", "runs", "method", "detectable"),
    [
        (sine_probe(2, 5), 1, 150, "single shot", 1.4),
        (sine_probe(2, 5), 2, 60, "mean", 1.6),
        (sine_probe(2, 9), 6, 50, "likelihood", 1.6),
        (sine_probe(2, 127), 5000, 40, "likelihood", 1.6),
        (sine_probe(3, 16), 2000, 30, "likelihood", 1.35),
        (sine_probe(4, 10**9), 100, 60, "mean", 1.25),
    ],
    ids=str,
)
def test_the_bar_covers_as_often_as_it_says(probe, shots, runs, method, detectable):
    errors, radii, used = experiments(probe, shots, runs, 0.6)
    assert used == method
    assert covers(errors, radii, 0.6)
    assert not covers(errors, radii * detectable, 0.6)
    assert not covers(errors, radii / detectable, 0.6)


def test_the_simulated_bar_is_the_errors_quantile_at_a_larger_dimension():
    probe, rng = sine_probe(8, 10**9), np.random.default_rng(1)
    runs = draw_deviations(probe, 5 * 150, rng).reshape(150, 5, 8, 8)
    quantile = np.quantile(diamond_distances(np.eye(8), robust_mean(runs)), 0.8)
    radius = combine(probe, runs[0], confidence=0.8, rng=rng).radius
    assert radius == pytest.approx(quantile, rel=0.06)


def test_one_query_at_two_qubits_says_nothing_at_first_and_then_converges():
    probe = fidelity_probe(4, 1)
    assert experiments(probe, 3, 1, 0.95)[1] == 2
    errors, radii, _ = experiments(probe, 5000, 1, 0.99)
    assert errors < radii < 0.2


@pytest.mark.parametrize("probe", [sine_probe(2, 5), sine_probe(5, 10**6)], ids=str)
def test_the_estimate_turns_with_the_outcomes_and_ignores_their_phases(probe):
    rng = np.random.default_rng(2)
    outcomes, turn = draw_deviations(probe, 40, rng), haar_unitaries(probe.dim, 1, rng)[0]
    phases = np.exp(2j * np.pi * rng.random((40, 1, 1)))
    plain, moved = (combine(probe, each, rng=rng) for each in (outcomes, phases * turn @ outcomes))
    assert diamond_distances(turn @ plain.unitary, moved.unitary) < 1e-3 * plain.radius


def test_the_mean_ignores_wild_outcomes_even_the_first():
    rng = np.random.default_rng(3)
    good = draw_deviations(sine_probe(3, 10**9), 40, rng)
    mean = robust_mean(np.concatenate([haar_unitaries(3, 4, rng), good]))
    assert diamond_distances(np.eye(3), mean) < np.median(diamond_distances(np.eye(3), good)) / 2


@pytest.mark.parametrize("confidence", [0.1, 2 / 3, 0.95, 0.99])
def test_the_radius_is_the_order_statistic_that_covers_exactly(confidence):
    count = sample_count(25, confidence)
    chances = np.arange(count, 0, -1) / (count + 1)
    assert confidence - 1e-12 <= covering_radius(chances, confidence) < confidence + 1 / count


def test_a_confidence_beyond_the_samples_still_widens_the_radius():
    errors = np.linspace(0, 0.01, 999)
    assert covering_radius(errors, 1 - 1e-6) == pytest.approx(0.1)
    assert covering_radius(errors, 1 - 1e-15) == 2


@pytest.mark.parametrize(
    ("outcomes", "confidence", "cause"),
    [
        (np.zeros((0, 2, 2)), 0.95, "no outcomes"),
        (np.eye(2), 0.95, "shape"),
        ([np.eye(3)], 0.95, "shape"),
        ([np.eye(2) * np.nan], 0.95, "finite"),
        ([np.eye(2)], 1, "confidence"),
    ],
)
def test_refuses_bad_input(outcomes, confidence, cause):
    with pytest.raises(ValueError, match=cause):
        combine(sine_probe(2, 5), outcomes, confidence=confidence, rng=np.random.default_rng(0))
