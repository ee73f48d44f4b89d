import numpy as np
import pytest
from scipy.stats import binomtest

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import dagger, diamond_distances, haar_unitaries
from parallel_tomo.inference.counts import combine_counts
from parallel_tomo.inference.tangent import turned
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.listed import custom_probe
from parallel_tomo.probes.sine import sine_probe
from tests.helpers import euler_povm

FIVE = sine_probe(2, 5)


def device_counts(probe, frames, shots, rng, *, by_weight=0, uniform=0, distortion=0):
    """A random gate, and the arguments that describe its counts."""
    gate, *turns = haar_unitaries(probe.dim, frames + 1, rng)
    grid, weights = euler_povm(probe).outcomes()
    outcomes = np.array(turns)[:, None] @ grid
    density = outcome_density(probe, dagger(gate) @ outcomes)
    chances = weights * ((1 - by_weight - uniform) * density + by_weight) + uniform / len(grid)
    chances *= rng.lognormal(0, distortion, chances.shape)
    return gate, {
        "probe": probe,
        "outcomes": np.concatenate(outcomes),
        "counts": rng.multinomial(shots, chances / chances.sum(axis=1, keepdims=True)).ravel(),
        "weights": np.tile(weights, frames),
        "num_outcomes": len(grid),
        "frames": np.repeat(np.arange(frames), len(grid)),
        "rng": rng,
    }


def fit(probe, frames, shots, seed, *, confidence=0.99, **noise):
    gate, data = device_counts(probe, frames, shots, np.random.default_rng(seed), **noise)
    result = combine_counts(**data, confidence=confidence)
    return diamond_distances(gate, result.unitary), result


@pytest.mark.parametrize("seed", range(3))
def test_three_frames_of_700_shots_give_the_gate(seed):
    error, result = fit(FIVE, 3, 700, seed)
    assert error < result.radius < 0.05
    assert result.noise_floor < 0.01
    assert not result.ambiguous


@pytest.mark.parametrize("probe", [fidelity_probe(2, 3), FIVE, sine_probe(2, 31)], ids=str)
def test_one_frame_converges(probe):
    error, result = fit(probe, 1, 10**6, 0)
    assert error < result.radius < 0.004


def test_a_qutrit_is_found_under_noise():
    error, result = fit(fidelity_probe(3, 1), 3, 10**5, 0, uniform=0.2)
    assert error < result.radius < 0.04


@pytest.mark.parametrize(("by_weight", "uniform"), [(0.3, 0), (0, 0.3), (0.4, 0.4)])
def test_the_noise_floor_is_recovered(by_weight, uniform):
    error, result = fit(FIVE, 3, 10**6, 1, by_weight=by_weight, uniform=uniform)
    assert result.noise_floor == pytest.approx(by_weight + uniform, abs=0.003)
    assert error < result.radius < 0.005


def test_the_bar_covers_as_often_as_it_says():
    fits = [fit(fidelity_probe(2, 3), 3, 700, seed, confidence=0.6) for seed in range(25)]
    ratios = np.array([error / result.radius for error, result in fits])
    chances = [binomtest(int(np.sum(ratios <= by)), 25, 0.6).pvalue for by in (0.5, 1, 2)]
    assert max(chances[0], chances[2]) < 0.003 < chances[1]


def test_misfit_keeps_the_bar_from_shrinking_below_the_bias():
    gate, data = device_counts(FIVE, 3, 10**8, np.random.default_rng(2), distortion=0.1)
    aware, unaware = combine_counts(**data), combine_counts(**{**data, "frames": None})
    error = diamond_distances(gate, aware.unitary)
    assert unaware.radius < error < aware.radius < 3 * error


def test_counts_where_the_model_has_none_do_not_break_the_fit():
    gate, data = device_counts(fidelity_probe(2, 3), 3, 10**12, np.random.default_rng(7))
    data["counts"] += 1
    result = combine_counts(**data, confidence=0.999)
    assert diamond_distances(gate, result.unitary) < result.radius < 1e-3


def test_blurred_outcomes_of_the_continuous_povm_widen_the_bar():
    rng = np.random.default_rng(3)
    sharp = draw_deviations(FIVE, 400, rng)
    blurred = turned(sharp, 0.4 * rng.standard_normal((400, 3)))
    clean, noisy = (combine_counts(FIVE, each, np.ones(400), rng=rng) for each in (sharp, blurred))
    assert clean.radius == pytest.approx(0.97 / 20, rel=0.2)
    assert noisy.radius > max(2 * clean.radius, diamond_distances(np.eye(2), noisy.unitary))


@pytest.mark.parametrize("seed", range(3))
def test_one_query_in_one_frame_is_reported_as_ambiguous(seed):
    # That is a Bell measurement, which loses the signs of the gate's Pauli coefficients.
    error, result = fit(fidelity_probe(2, 1), 1, 10**5, seed)
    assert result.ambiguous
    assert error <= result.radius


def test_pure_noise_claims_nothing():
    _, result = fit(FIVE, 3, 700, 4, uniform=1)
    assert (result.ambiguous, result.radius) == (True, 2)
    assert result.noise_floor > 0.9
    assert 0 <= result.log_likelihood < 10


def test_misread_counts_fit_far_worse():
    _, data = device_counts(FIVE, 3, 700, np.random.default_rng(5))
    misread = {**data, "counts": data["rng"].permutation(data["counts"])}
    assert combine_counts(**data).log_likelihood > 5 * combine_counts(**misread).log_likelihood


def test_leakage_is_left_out():
    _, data = device_counts(FIVE, 1, 700, np.random.default_rng(6))
    extra = {"outcomes": np.eye(2), "counts": 10**6, "weights": 0, "frames": 0}
    leaky = {**data, **{key: np.concatenate([data[key], [extra[key]]]) for key in extra}}
    first, second = (
        combine_counts(**{**each, "rng": np.random.default_rng(0)}) for each in (data, leaky)
    )
    assert np.array_equal(first.unitary, second.unitary)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"counts": [1]}, "one number for each"),
        ({"counts": [3, -1]}, "not negative"),
        ({"counts": [0, 0]}, "empty"),
        ({"weights": [0, 0]}, "leakage"),
        ({"probe": sine_probe(2, 10**9)}, "no usable likelihood"),
    ],
)
def test_refuses_bad_input(change, cause):
    data = {"probe": FIVE, "outcomes": [np.eye(2)] * 2, "counts": [1, 2], **change}
    with pytest.raises(ValueError, match=cause):
        combine_counts(**data, rng=np.random.default_rng(0))


@pytest.mark.parametrize(
    "counts", [[334, 239, 1, 126], [237, 339, 115, 9], [42, 620, 35, 3], [20, 671, 3, 6]]
)
def test_a_bell_measurement_in_one_frame_is_always_ambiguous(counts):
    """The counts fix the sizes of four Pauli coefficients, and any signs fit equally well."""
    probe = fidelity_probe(2, 1)
    grid, weights = euler_povm(probe).outcomes()
    sizes = np.sqrt(np.array(counts) / sum(counts))
    flipped = sizes * np.where(sizes == sizes.max(), -1, 1)
    farthest = 2 * np.sqrt(1 - (sizes @ flipped) ** 2)
    for seed in range(2):
        rng = np.random.default_rng(seed)
        result = combine_counts(probe, grid, counts, weights=weights, num_outcomes=4, rng=rng)
        assert result.ambiguous
        assert result.radius >= farthest


@pytest.mark.parametrize(("signal", "noise"), [(1, 0), (3, 0), (20, 20), (100, 800)])
def test_two_thousand_queries_are_decoded_whatever_the_weights(signal, noise):
    """Noise falls on outcomes whose weights are so small that 1/(K·w) would overflow."""
    probe, size, rng = sine_probe(2, 2000), 2001**4, np.random.default_rng(signal)
    gate, *others = haar_unitaries(2, 1 + noise, rng)
    outcomes = [*gate @ draw_deviations(probe, signal, rng), *others]
    weights = np.r_[rng.lognormal(4, 1, signal) / size, np.geomspace(1e-12, 1e-323, noise)]
    data = {"weights": weights, "num_outcomes": size, "frames": np.arange(len(weights)) % 10}
    result = combine_counts(
        probe, outcomes, np.ones(len(weights)), **data, confidence=0.99, rng=rng
    )
    assert diamond_distances(gate, result.unitary) < min(result.radius, 0.01 / signal**0.5)
    assert result.noise_floor == pytest.approx(noise / (signal + noise), abs=0.03)
    # One shot cannot be told from noise.
    assert result.ambiguous == (signal == 1)
    assert result.radius == 2 if signal == 1 else result.radius < 0.02 / signal**0.5


def test_counts_of_a_probe_with_mixed_signs_give_the_gate():
    error, result = fit(custom_probe(2, {(9, 0): 1, (8, 1): -1}), 3, 300, 0, uniform=0.2)
    assert error < result.radius < 0.05
