import numpy as np
import pytest

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.inference.characters import character_sum
from parallel_tomo.inference.covariant import CovariantModel
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import anneal
from parallel_tomo.inference.tangent import angles_between, turned
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.listed import custom_probe
from parallel_tomo.probes.sine import sine_probe


@pytest.mark.parametrize(
    "probe",
    [
        fidelity_probe(2, 1),
        fidelity_probe(2, 6),
        sine_probe(2, 127),
        sine_probe(3, 60),
        sine_probe(4, 33),
        fidelity_probe(4, 1),
        fidelity_probe(5, 4),
        fidelity_probe(6, 3),
        custom_probe(3, {(4,): 1, (2, 1, 1): -2}),
        custom_probe(4, {(40, 20, 10): 1, (39, 21, 10): -1}),
    ],
    ids=str,
)
def test_the_fast_density_agrees_with_the_exact_one(probe):
    rng = np.random.default_rng(0)
    gates = haar_unitaries(probe.dim, 2, rng)
    outcomes = np.concatenate([gates[0] @ draw_deviations(probe, 20, rng), gates, -gates])
    law = character_sum(probe)
    exact = outcome_density(probe, dagger(gates)[:, None] @ outcomes)
    fast = law.densities(law.features(gates), law.features(outcomes))
    assert np.abs(fast**0.5 - exact**0.5).max() < 2e-5 * exact.max() ** 0.5


@pytest.mark.parametrize(
    "probe", [sine_probe(2, 10**9), sine_probe(8, 300), custom_probe(2, {(1, 1): 1})], ids=str
)
def test_probes_out_of_reach_have_no_fast_density(probe):
    assert character_sum(probe) is None


def test_angles_are_orthonormal_and_can_be_read_back():
    rng = np.random.default_rng(1)
    gate, angles = haar_unitaries(3, 1, rng)[0], 1e-5 * rng.standard_normal(8)
    moved = turned(gate, angles)
    assert np.linalg.norm(moved - gate) == pytest.approx(np.linalg.norm(angles))
    assert angles_between(gate, 1j * moved) == pytest.approx(angles, abs=1e-9)
    assert turned(moved, -angles) == pytest.approx(gate, abs=1e-14)


def test_the_fit_is_a_maximum_of_the_exact_likelihood():
    probe, rng = sine_probe(3, 16), np.random.default_rng(2)
    outcomes = draw_deviations(probe, 60, rng)
    model = CovariantModel.continuous(character_sum(probe), outcomes, is_noisy=False)
    (peak,) = anneal(Likelihood(model, np.ones(60)), np.eye(3)[None], np.zeros((1, 0)))

    def exact(gate):
        return np.log(outcome_density(probe, dagger(gate) @ outcomes)).sum()

    assert peak.height == pytest.approx(exact(peak.unitary))
    others = [np.eye(3), *turned(peak.unitary, 0.02 * rng.standard_normal((30, 8)))]
    assert max(map(exact, others)) < peak.height
