"""A CZ on named qubits of a fake backend, with coherent errors on every two-qubit gate."""

import numpy as np
import pytest
from scipy.stats import binom

import parallel_tomo as pt
from benchmarks.calibration import CZ, PLANTED, Device, calibrate, scores
from parallel_tomo.inference.estimator import infer

RUNS = 200


@pytest.fixture(scope="module")
def device():
    pytest.importorskip("qiskit_ibm_runtime")
    return Device.mapped("fake_torino", (8, 7), 240)


def test_each_terms_interval_covers_as_often_as_it_says(device):
    rng = np.random.default_rng(0)
    runs = [calibrate(device.readings(12, 120_000, rng)) for _ in range(RUNS)]

    def held(truth, sigmas=1.96):
        return np.sum(np.abs(scores(runs, truth)) < sigmas, axis=0)

    fewest = binom.ppf(0.01 / 15, RUNS, 0.95)
    assert held(PLANTED, sigmas=1).max() < fewest <= held(PLANTED).min()
    assert held({term: -angle for term, angle in PLANTED.items()}).min() == 0
    assert held({term[::-1]: angle for term, angle in PLANTED.items()}).min() == 0


def test_the_whole_fit_finds_the_same_angles_and_errors(device):
    readings = device.readings(70, 140_000, np.random.default_rng(1))
    fit = infer(device.manifest.probe, readings, 0.95, np.random.default_rng(1))
    found, climbed = pt.Calibration(fit.unitary, CZ, fit.covariance), calibrate(readings)
    assert set(found.significant) == set(PLANTED)
    assert found.angles == pytest.approx(climbed.angles, abs=5e-4)
    assert found.errors == pytest.approx(climbed.errors, rel=0.05)
