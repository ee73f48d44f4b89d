import numpy as np
import pytest
from qiskit.quantum_info import Choi, Operator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from scipy.linalg import expm
from scipy.stats import beta, kstest

from benchmarks.baselines import sequential
from benchmarks.baselines.process_tomography import (
    process_tomography,
    tomography_runs,
    unitary_from_choi,
)
from benchmarks.baselines.trials import BASELINES, SEQUENTIAL, trial_errors
from benchmarks.study_slopes import slope_interval
from parallel_tomo.group.unitaries import diamond_distances, entanglement_fidelities
from tests.helpers import random_gate


def test_a_choi_matrix_gives_back_its_gate():
    gate = random_gate(4, 1)
    mixed = 0.8 * Choi(Operator(gate)).data + 0.2 * np.eye(16) / 4
    assert diamond_distances(gate, unitary_from_choi(mixed)) < 1e-12


def test_process_tomography_finds_the_gate_and_is_seeded():
    gate = random_gate(4, 2)
    few, many = tomography_runs(gate, [1440, 72_000], np.random.default_rng(1))
    assert diamond_distances(gate, many) < 0.1 < diamond_distances(gate, few)
    assert np.array_equal(few, process_tomography(gate, 1440, np.random.default_rng(1)))


def test_noise_reaches_the_gate_in_process_tomography():
    gate, noise = random_gate(4, 2), NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(1, 2), ["cx"])
    estimate = process_tomography(gate, 14_400, np.random.default_rng(1), noise_model=noise)
    assert diamond_distances(gate, estimate) > 1


def test_process_tomography_refuses_what_it_cannot_run():
    with pytest.raises(ValueError, match="power of two"):
        process_tomography(np.eye(3), 1000, np.random.default_rng(1))
    with pytest.raises(ValueError, match="needs 144 queries"):
        process_tomography(np.eye(4), 100, np.random.default_rng(1))


@pytest.mark.parametrize("dim", [2, 5])
def test_the_schedule_doubles_from_one_and_keeps_to_the_budget(dim):
    for budget in (50, 333, 10**4, 10**6):
        powers, shots = np.transpose(sequential.schedule(dim, budget, sequential.tuned(dim)))
        assert powers[0] == 1 and np.all(powers[1:] <= 2 * powers[:-1])
        assert 0.8 * budget < powers @ shots <= budget


def test_measurements_follow_borns_rule_in_a_random_basis():
    gate = random_gate(3, 3)
    inputs, seen = sequential.measure(gate, 3000, np.random.default_rng(3))
    overlaps = np.abs(np.einsum("si,ij,sj->s", seen.conj(), gate, inputs)) ** 2
    assert kstest(overlaps, beta(2, 2).cdf).pvalue > 0.01
    assert kstest(overlaps, beta(1, 2).cdf).pvalue < 1e-9


def test_a_stage_comes_close_to_the_cramer_rao_limit():
    dim, count, rng, losses = 8, 16 * 64, np.random.default_rng(4), []
    for seed in range(20):
        gate = sequential.small_power(random_gate(dim, seed), 0.4)
        estimate = sequential.fit(sequential.measure(gate, count, rng), np.eye(dim))
        losses.append(1 - entanglement_fidelities(gate, estimate))
    limit = (dim + 1) * (dim**2 - 1) / (2 * dim * count)
    assert 0.9 < np.mean(losses) / limit < 1.3


def test_the_root_ignores_the_global_phase():
    basis = random_gate(3, 5)
    generator = 1j * basis @ np.diag([-1.2, 0.3, 1.4]) @ basis.conj().T
    for phase in (0, 2, np.pi):
        root = sequential.small_power(np.exp(1j * phase) * expm(generator), 1 / 5)
        assert diamond_distances(root, expm(generator / 5)) < 1e-12


def test_the_bootstrap_has_slope_minus_one():
    budgets = [800, 25_000]
    _, low, high = slope_interval(budgets, trial_errors(BASELINES[SEQUENTIAL], 4, budgets, 25))
    assert -1.2 < low < high < -0.8
