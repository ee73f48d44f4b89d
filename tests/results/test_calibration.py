import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qiskit.circuit.library import CZGate
from qiskit.quantum_info import Operator, Pauli, pauli_basis
from scipy.linalg import expm

import parallel_tomo as pt
from parallel_tomo.inference.terms import terms_of
from parallel_tomo.results.calibration import Calibration
from tests.helpers import random_gate

CZ = np.diag([1, 1, 1, -1])


def turn(angles):
    """exp(−i/2 Σ θ_P P), from Qiskit's own matrices."""
    return expm(-0.5j * sum(angle * Pauli(term).to_matrix() for term, angle in angles.items()))


def random_covariance(size, rng):
    root = rng.standard_normal((size, size))
    return root @ root.T / size


@pytest.mark.parametrize("qubits", [1, 2, 3])
def test_the_angles_are_those_of_qiskits_labels(qubits):
    labels, rng = pauli_basis(qubits).to_labels()[1:], np.random.default_rng(qubits)
    planted = dict(zip(labels, rng.normal(0, 1.2 / 2**qubits, len(labels)), strict=True))
    target = random_gate(2**qubits, 1)
    for phase in (1, -1, np.exp(2j)):
        found = Calibration(phase * turn(planted) @ target, target, None)
        assert found.labels == labels
        assert found.angles == pytest.approx(planted, abs=1e-12)


def test_a_qutrit_has_gell_manns_eight_matrices():
    terms = terms_of(3)
    assert " ".join(terms.labels) == "X(0,1) Y(0,1) Z(1) X(0,2) Y(0,2) X(1,2) Y(1,2) Z(2)"
    matrices = terms.matrices()
    assert np.allclose(matrices[4], [[0, 0, -1j], [0, 0, 0], [1j, 0, 0]])
    assert np.allclose(matrices[7], np.diag([1, 1, -2]) / 3**0.5)
    assert np.allclose(np.einsum("pab,qba->pq", matrices, matrices), 2 * np.eye(8))


@pytest.mark.parametrize("dim", [2, 3, 4, 6, 8])
def test_a_covariance_is_carried_through_a_large_error(dim):
    """Against differences of the angles themselves."""
    estimate, target, size = random_gate(dim, 2), random_gate(dim, 3), dim**2 - 1

    def angles(step):
        return np.array(list(Calibration(expm(step) @ estimate, target, None).angles.values()))

    steps = -0.5j * 1e-6 * terms_of(dim).matrices()
    jacobian = np.transpose([angles(step) - angles(-step) for step in steps]) / 2e-6
    assert np.abs(jacobian - np.eye(size)).max() > 0.3
    for given in (random_covariance(size, np.random.default_rng(dim)), 0.7):
        found, expected = Calibration(estimate, target, given), jacobian.dot(given) @ jacobian.T
        assert found.covariance == pytest.approx(expected, abs=1e-6)
        assert np.square(list(found.errors.values())) == pytest.approx(np.diagonal(expected))


@pytest.mark.parametrize("target", ["id", "x", "h", "rx(-pi/2)", "u(1,2,3)"])
@pytest.mark.parametrize("size", [0, 0.3])
def test_over_rotation_and_tilt_cover_as_often_as_they_say(target, size):
    rng, target = np.random.default_rng(0), pt.load_gate(target)
    gate = turn({"X": size, "Y": -size, "Z": size / 2}) @ target
    truth, covariance = Calibration(gate, target, None).rotation, 1e-4 * random_covariance(3, rng)
    scores = []
    for error in rng.multivariate_normal(np.zeros(3), covariance, 200):
        estimate = turn(dict(zip("XYZ", error, strict=True))) @ gate
        found = Calibration(estimate, target, covariance).rotation
        scores.append([(found.over_rotation - truth.over_rotation) / found.over_rotation_error])
        if truth.target_axis:
            scores[-1].append((found.tilt - truth.tilt) / found.tilt_error)
    assert np.mean(np.abs(scores) < 1.96, axis=0).min() > 0.9
    assert np.mean(np.abs(scores) < 1.96 / 2, axis=0).max() < 0.8


@pytest.mark.parametrize(
    ("gate", "target", "over", "tilt", "axis"),
    [
        ("rx(pi/2+0.02)", "sx", 0.02, 0, (1, 0, 0)),
        ("rx(-pi/2-0.02)", "sxdg", 0.02, 0, (-1, 0, 0)),
        ("rx(pi+0.02)", "x", 0.02, 0, (1, 0, 0)),
        ("rx(pi-0.02)", "rx(-pi)", -0.02, 0, (1, 0, 0)),
        ("r(pi+0.1,0.03)", "x", 0.1, 0.03, (1, 0, 0)),
        ("r(0.5,pi/2-0.2)", "ry(0.6)", -0.1, 0.2, (0, 1, 0)),
        ("rz(-0.02)", "id", 0.02, None, None),
        ("id", "id", 0, None, None),
        ("id", "rz(0.1)", -0.1, None, (0, 0, 1)),
    ],
)
def test_a_qubits_error_is_an_over_rotation_and_a_tilt(gate, target, over, tilt, axis):
    found = Calibration(1j * pt.load_gate(gate), pt.load_gate(target), 1e-6)
    rotation = found.rotation
    assert (rotation.over_rotation, rotation.tilt) == pytest.approx((over, tilt), abs=1e-12)
    assert rotation.target_axis == pytest.approx(axis)
    assert "over-rotation" in str(found) and ("axis tilt" in str(found)) == (tilt is not None)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.fixture(scope="module")
def detuned():
    gate = turn({"IZ": 0.05, "ZZ": -0.1}) @ CZ
    return pt.estimate(gate, pt.sine_probe(4, 2000), shots=200, engine="analytic", seed=1)


def test_a_target_is_taken_in_any_form(detuned, tmp_path):
    (tmp_path / "cz.json").write_text(json.dumps(CZ.tolist()))
    forms = ["cz", CZ, CZ.tolist(), CZGate(), Operator(CZ), CZGate().definition]
    for target in [*forms, tmp_path / "cz.json"]:
        found = detuned.calibration(target)
        assert found.significant == ["ZZ", "IZ"]
        assert abs(found.angles["IZ"] - 0.05) < 3 * found.errors["IZ"] < 0.005
    assert detuned.calibration().significant == []
    with pytest.raises(pt.InputError, match="dimension 2, and the estimate 4"):
        detuned.calibration("h")


def test_the_report_puts_the_significant_terms_first(detuned):
    lines = str(detuned.calibration("cz")).splitlines()[1:]
    assert [line.split()[0] for line in lines[:2]] == ["ZZ", "IZ"]
    assert [line.endswith("  significant") for line in lines] == [True, True, False, False]
    assert lines[-1].split()[:2] == ["12", "more"]
    assert str(detuned).endswith(str(detuned.calibration()))
    assert detuned.to_dict()["calibration"] == detuned.calibration().to_dict()


def test_a_large_gate_has_a_short_report_and_no_huge_matrix(monkeypatch):
    monkeypatch.setattr("parallel_tomo.ground.memory.memory_budget", lambda: 2**30)
    found = Calibration(random_gate(128, 1), random_gate(128, 2), 1e-8)
    assert len(found.errors) == 16383 and len(str(found).splitlines()) == 17
    assert found.to_dict()["covariance"] is None
    with pytest.raises(pt.InputError, match="16,383 angles needs"):
        _ = found.covariance


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
@pytest.mark.parametrize(
    ("probe", "options", "reason"),
    [
        (pt.sine_probe(2, 99), {"shots": 1, "engine": "analytic"}, "one shot"),
        (pt.plan(2, 0.3, eta=0.01), {"engine": "analytic"}, "promise"),
        (pt.fidelity_probe(2, 1), {"shots": 500, "frames": 1}, "ambiguous"),
    ],
)
def test_missing_standard_errors_are_explained(probe, options, reason):
    result = pt.estimate("u(1,2,3)", probe, seed=1, **options)
    found = result.calibration()
    assert (found.errors, found.covariance, found.significant) == (None, None, [])
    assert reason in found.note and f"no standard errors ({found.note})" in str(result)
    assert found.rotation.tilt_error is None


@pytest.mark.parametrize(
    ("probe", "shots", "method"),
    [
        (pt.sine_probe(2, 10**6), 4, "mean"),
        (pt.sine_probe(3, 10**6), 200, "mean"),
        (pt.sine_probe(2, 9), 20, "likelihood"),
    ],
    ids=str,
)
def test_noiseless_shots_scatter_by_their_standard_errors(probe, shots, method):
    gate, scores = random_gate(probe.dim, 5), []
    for seed in range(25):
        result = pt.estimate(gate, probe, shots=shots, engine="analytic", seed=seed)
        found = result.calibration()
        scores += [found.angles[term] / found.errors[term] for term in found.labels]
    assert result.method == method
    assert 0.75 < np.sqrt(np.mean(np.square(scores))) < 1.25


def test_decoded_counts_need_a_target_and_speak_of_the_unitary_part_alone():
    folder = Path(__file__).parents[2] / "circuits" / "qubit_n1"
    result = pt.decode(folder, folder / "counts.json")
    assert result.to_dict()["calibration"] is None
    with pytest.raises(pt.InputError, match="no target"):
        result.calibration()
    compared = pt.decode(folder, folder / "counts.json", target=result.unitary)
    assert "the estimate and its fidelity are the gate's unitary part alone" in str(compared)
    assert compared.calibration().errors == result.calibration(result.unitary).errors


def test_the_picture_puts_the_significant_terms_first(detuned):
    axes = replace(detuned, target=CZ, outcomes=detuned.outcomes[:0]).plot().axes[-1]
    assert [label.get_text() for label in axes.get_xticklabels()[:2]] == ["ZZ", "IZ"]
    assert axes.containers[0].lines[0].get_ydata() == pytest.approx([-0.1, 0.05], abs=0.005)
