import numpy as np
import pytest
from scipy.stats import ks_2samp

import parallel_tomo as pt
from parallel_tomo.group.diagrams import irrep_dim
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.povm.from_state import draw_from_state
from tests.helpers import (
    fidelity_score,
    generators,
    ideal_state,
    irrep_matrix,
    isotropy_score,
    random_gate,
)


@pytest.mark.parametrize(
    "probe, wrong",
    [
        (pt.sine_probe(2, 9), pt.sine_probe(2, 9, r=2)),
        (pt.fidelity_probe(3, 4), pt.fidelity_probe(3, 3)),
        (pt.fidelity_probe(4, 3), pt.fidelity_probe(4, 2)),
    ],
    ids=str,
)
def test_outcomes_have_the_exact_fidelity_and_no_direction(probe, wrong):
    gate = random_gate(probe.dim, 4)
    outcomes = draw_from_state(ideal_state(probe, gate), 500, np.random.default_rng(5))
    assert fidelity_score(outcomes, gate, probe.mean_fidelity()) < 3.5
    assert isotropy_score(outcomes, gate) < 3.5
    assert fidelity_score(outcomes, gate, wrong.mean_fidelity()) > 5
    assert isotropy_score(outcomes, gate.T) > 5


@pytest.mark.parametrize("support", [[(3, 0), (2, 1)], [(2, 0, 0), (1, 1, 0)]])
def test_any_state_is_measured_as_rejection_from_the_haar_measure_would(support):
    rng, dim = np.random.default_rng(6), len(support[0])
    blocks = {
        rows: rng.normal(size=(irrep_dim(rows), irrep_dim(rows), 2)).view(complex)[..., 0]
        for rows in support
    }

    def density(unitaries, state):
        eigenvalues, vectors = np.linalg.eig(unitaries)
        logarithms = (vectors * np.angle(eigenvalues)[:, None]) @ np.linalg.inv(vectors)
        total = 0
        for rows, block in state.items():
            energies, basis = np.linalg.eigh(np.tensordot(logarithms, generators(rows)))
            overlaps = np.einsum("sak,ab,sbk->sk", basis.conj(), block, basis)
            total += np.sqrt(len(block)) * (overlaps * np.exp(-1j * energies)).sum(axis=1)
        return np.abs(total) ** 2

    gate = random_gate(dim, 1)
    plain = sum(np.sqrt(len(b)) * np.vdot(irrep_matrix(r, gate), b) for r, b in blocks.items())
    assert density(gate[None], blocks)[0] == pytest.approx(abs(plain) ** 2)

    proposed = density(haar_unitaries(dim, 20_000, rng), blocks)
    kept = proposed[rng.random(len(proposed)) * proposed.max() < proposed]
    outcomes = draw_from_state(blocks, 600, rng)
    assert ks_2samp(density(outcomes, blocks), kept).pvalue > 0.01
    assert ks_2samp(density(outcomes.mT, blocks), kept).pvalue < 1e-6
