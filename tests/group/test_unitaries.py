import numpy as np
import pytest

from parallel_tomo.group.unitaries import diamond_distances, fix_phase, haar_unitaries


def test_distance_convention():
    assert diamond_distances(np.eye(2), np.array([[0, 1], [1, 0]])) == pytest.approx(2)
    for theta in (1e-9, 0.3, 3.0):
        rz = np.diag(np.exp([-0.5j * theta, 0.5j * theta]))
        for phase in (1, -1, 1j):
            distance = diamond_distances(np.eye(2), phase * rz)
            assert distance == pytest.approx(2 * np.sin(theta / 2), rel=1e-6, abs=0)


def test_distance_is_the_convex_hull_formula():
    """2√(1−h²), with h the distance from 0 to the hull of the eigenvalues."""
    rng = np.random.default_rng(1)
    directions = np.exp(1j * np.linspace(0, 2 * np.pi, 100_000))
    for basis in haar_unitaries(4, 20, rng):
        eigenvalues = np.exp(1j * (rng.uniform(0, 7) + rng.normal(size=4)))
        height = max(0, np.outer(directions, eigenvalues).real.min(axis=1).max())
        distance = diamond_distances(np.eye(4), (basis * eigenvalues) @ basis.conj().T)
        assert distance == pytest.approx(2 * np.sqrt(1 - height**2), abs=1e-3)


def test_haar_moments():
    traces = np.trace(haar_unitaries(3, 20_000, np.random.default_rng(2)), axis1=1, axis2=2)
    assert abs(traces.mean()) < 0.03
    assert np.mean(np.abs(traces) ** 4) == pytest.approx(2, abs=0.12)


def test_fixed_phase_ignores_the_global_phase():
    unitary = haar_unitaries(3, 1, np.random.default_rng(3))[0]
    assert np.allclose(fix_phase(unitary), fix_phase(np.exp(0.3j) * unitary))
    assert diamond_distances(unitary, fix_phase(unitary)) < 1e-12
