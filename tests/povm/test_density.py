import numpy as np
import pytest

from parallel_tomo.group.diagrams import irrep_dim
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.listed import custom_probe
from parallel_tomo.probes.sine import sine_probe

PROBES = [
    sine_probe(2, 5),
    sine_probe(2, 40),
    sine_probe(3, 16),
    sine_probe(4, 33),
    fidelity_probe(4, 3),
    fidelity_probe(7, 4),
    custom_probe(3, {(4,): 1, (2, 1, 1): -2}),
    custom_probe(2, {(1, 1): 1}),
]


def weyl_density(probe, eigenvalues):
    steps = np.arange(probe.dim)[::-1]
    total = sum(
        amplitude * np.linalg.det(eigenvalues[..., None] ** (steps + diagram))
        for diagram, amplitude in probe.amplitudes().items()
    )
    return np.abs(total / np.linalg.det(eigenvalues[..., None] ** steps)) ** 2


@pytest.mark.parametrize("probe", PROBES, ids=str)
def test_agrees_with_weyls_formula(probe):
    deviations = haar_unitaries(probe.dim, 6, np.random.default_rng(0))
    deviations = deviations.reshape(2, 3, probe.dim, probe.dim)
    expected = weyl_density(probe, np.linalg.eigvals(deviations))
    assert outcome_density(probe, deviations) == pytest.approx(expected, rel=1e-10, abs=1e-11)


@pytest.mark.parametrize("probe", PROBES, ids=str)
def test_equal_eigenvalues_give_the_dimensions(probe):
    peak = sum(a * irrep_dim(diagram) for diagram, a in probe.amplitudes().items()) ** 2
    near = np.diag(np.exp(1j * (0.7 + 1e-9 * np.arange(probe.dim))))
    assert outcome_density(probe, [np.eye(probe.dim), near]) == pytest.approx(peak, rel=1e-11)


def test_partly_equal_eigenvalues_follow_the_traces():
    rng = np.random.default_rng(1)
    basis = haar_unitaries(4, 1, rng)[0]
    deviation = basis @ np.diag([1j, -1, 1j, 1j]) @ dagger(basis)
    first, second = np.trace(deviation), np.trace(deviation @ deviation)
    expected = abs(0.6 * (first**2 + second) / 2 + 0.8 * (first**2 - second) / 2) ** 2
    probe = custom_probe(4, {(2,): 3, (1, 1): 4})
    assert outcome_density(probe, deviation) == pytest.approx(expected, rel=1e-12)


def test_is_normalised_and_has_the_mean_fidelity():
    probe, grid = sine_probe(3, 16), np.exp(2j * np.pi * np.arange(24) / 24)
    x, y = np.meshgrid(grid, grid)
    haar = np.abs((x - y) * (x - 1) * (y - 1)) ** 2 / 6
    eigenvalues = np.stack([x, y, np.ones_like(x)], axis=-1)
    law = haar * outcome_density(probe, eigenvalues[..., None] * np.eye(3))
    assert law.mean() == pytest.approx(1, abs=1e-12)
    assert np.mean(law * np.abs(x + y + 1) ** 2) / 9 == pytest.approx(probe.mean_fidelity())


def test_refuses_the_wrong_dimension():
    with pytest.raises(ValueError, match="2×2"):
        outcome_density(sine_probe(2, 5), np.eye(3))
