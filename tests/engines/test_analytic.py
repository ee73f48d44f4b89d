import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.group.unitaries import (
    dagger,
    diamond_distances,
    entanglement_fidelities,
    haar_unitaries,
)


def test_outcomes_gather_round_the_gate_and_not_its_transpose():
    rng, probe = np.random.default_rng(0), pt.sine_probe(3, 44)
    gate = haar_unitaries(3, 1, rng)[0]
    outcomes = analytic_outcomes(gate, probe, 3000, rng)
    assert np.abs(dagger(outcomes) @ outcomes - np.eye(3)).max() < 1e-12
    fidelities = entanglement_fidelities(gate, outcomes)
    assert abs(fidelities.mean() - probe.mean_fidelity()) < 3.5 * fidelities.std() / 3000**0.5
    assert entanglement_fidelities(gate.T, outcomes).mean() < 0.7 * probe.mean_fidelity()


def test_a_billion_queries_of_five_qubits():
    rng = np.random.default_rng(0)
    gate = haar_unitaries(32, 1, rng)[0]
    outcomes = analytic_outcomes(gate, pt.slepian_probe(32, 10**9), 5, rng)
    assert np.median(diamond_distances(gate, outcomes)) * 10**9 / 32**2 == pytest.approx(
        3.2, abs=0.2
    )


@pytest.mark.parametrize(
    "gate_dim, probe_dim, shots, cause",
    [(2, 3, 1, "dimension 2"), (2, 2, 0, "at least 1"), (256, 256, 10**7, "memory")],
)
def test_limits_are_checked_first(gate_dim, probe_dim, shots, cause):
    with pytest.raises(ValueError, match=cause):
        analytic_outcomes(np.eye(gate_dim), pt.sine_probe(probe_dim, 10**9), shots, None)
