import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from scipy.stats import binom

import parallel_tomo as pt
from benchmarks.noisy_laws import noisy_laws
from benchmarks.trajectories import exact_chances
from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.characters import character_sum
from parallel_tomo.inference.covariant import CovariantModel
from parallel_tomo.inference.fitting import conclude
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.misfit import measure_misfit
from parallel_tomo.inference.peaks import climb
from parallel_tomo.inference.search import Search
from parallel_tomo.planning.rates import ONE_QUBIT_SHARE

PROBE = pt.fidelity_probe(2, 3)


@pytest.fixture(scope="module")
def laws():
    return noisy_laws(PROBE, "compact", 0.01, 1, 30, np.random.default_rng(0))


def climbed_from(gate, readings):
    """The likelihood and its peak, without the search, which is not under test here."""
    law = character_sum(PROBE)
    model = CovariantModel.finite(law, readings.outcomes, readings.weights, readings.num_outcomes)
    likelihood = Likelihood(model, readings.counts.astype(float), readings.frames)
    return likelihood, climb(likelihood, gate[None], np.full((1, 2), 0.1))[0]


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_the_bar_covers_a_noisy_circuits_bias_with_few_frames(laws, frames):
    rng, runs, ratios = np.random.default_rng(frames), 25, []
    for _ in range(runs):
        gate, readings = laws.draw(frames, 10**6, rng)
        likelihood, peak = climbed_from(gate, readings)
        fit = conclude(likelihood, Search([peak], is_settled=True), 0.95, rng)
        ratios.append(diamond_distances(gate, fit.unitary) / fit.radius)
    fewest = binom.ppf(0.003, runs, 0.95)
    assert np.sum(np.less(ratios, 1 / 3)) < fewest <= np.sum(np.less(ratios, 1))


def test_the_scatter_grows_with_the_shots_only_through_misfit(laws):
    rng = np.random.default_rng(4)
    few, many, more = (
        measure_misfit(*climbed_from(*laws.draw(30, shots, rng))).scatter
        for shots in (100, 10**7, 10**9)
    )
    assert few < 1.3
    assert more / many == pytest.approx(100, rel=0.1)


def test_the_exact_chances_are_those_of_aers_density_matrix():
    circuit = pt.protocol_circuit([[0.6, 0.8j], [-0.8, 0.6j]], PROBE, seed=0).decompose("U")
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
    noise.add_all_qubit_quantum_error(depolarizing_error(0.01 * ONE_QUBIT_SHARE, 1), "u")
    chances = exact_chances(circuit, 0.01)
    circuit.remove_final_measurements()
    circuit.save_probabilities()
    result = AerSimulator(method="density_matrix", noise_model=noise).run(circuit).result()
    assert chances == pytest.approx(result.data()["probabilities"], abs=1e-10)
