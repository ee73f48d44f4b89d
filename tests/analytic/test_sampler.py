import numpy as np
import pytest
from scipy.stats import binomtest, kstest

import parallel_tomo as pt
from parallel_tomo.analytic.alternant import listed_frequencies
from parallel_tomo.analytic.arc import arc_quadrature
from parallel_tomo.analytic.listed_sampler import DiagramSampler, _cofactors
from parallel_tomo.analytic.sampler import draw_deviations, draw_eigenangles
from parallel_tomo.group.unitaries import angle_spread, distance_from_angles
from parallel_tomo.probes.sine import staircase_queries

SIGNED = pt.custom_probe(3, {(7, 0, 0): 1, (5, 2, 0): -2, (4, 2, 1): 2, (3, 3, 1): -1, (6, 1): 3})


def draw(probe, count, seed=0):
    return draw_eigenangles(probe, count, np.random.default_rng(seed))


def fidelity_score(angles, probe):
    fidelities = np.abs(np.exp(1j * angles).mean(axis=1)) ** 2
    return abs(fidelities.mean() - probe.mean_fidelity()) / fidelities.std() * len(angles) ** 0.5


def law_pvalue(angles, probe):
    """Kolmogorov–Smirnov, with the atom at 2 spread evenly over the probability that it holds."""
    law, errors = pt.error_law(probe), distance_from_angles(angles)
    ranks, at_two = law.cdf(errors), errors == 2
    if at_two.any():
        ranks[at_two] = np.random.default_rng(0).uniform(law.cdf(2 - 1e-12), 1, at_two.sum())
    return kstest(ranks, "uniform").pvalue


def arc_pvalue(angles, probe, arc):
    inside = int((angle_spread(angles) <= arc).sum())
    return binomtest(inside, len(angles), arc_quadrature(probe)[0](arc)).pvalue


@pytest.mark.parametrize(
    "probe",
    [
        pt.sine_probe(2, 5),
        pt.yrc_probe(2, 30),
        pt.sine_probe(3, 17),
        pt.sine_probe(3, 42, r=2),
        pt.sine_probe(4, 35),
        pt.slepian_probe(2, 56),
        pt.slepian_probe(3, 30),
        pt.slepian_probe(4, 20),
        pt.prolate_probe(2, 56),
        pt.prolate_probe(3, 30),
        pt.prolate_probe(3, 30, length=23),
        pt.prolate_probe(4, 8),
        pt.prolate_probe(4, 35),
        pt.fidelity_probe(2, 7),
        pt.fidelity_probe(3, 2),
        pt.fidelity_probe(4, 9),
        SIGNED,
    ],
    ids=str,
)
def test_samples_agree_with_quadrature_and_exact_fidelity(probe):
    angles = draw(probe, 6000)
    assert fidelity_score(angles, probe) < 3.5
    assert law_pvalue(angles, probe) > 1e-3


@pytest.mark.parametrize("dim, queries", [(2, 20), (3, 42), (4, 62), (5, 110), (6, 170)])
def test_the_same_checks_reject_a_wrong_r(dim, queries):
    right, wrong = (pt.sine_probe(dim, queries, r) for r in (1, 2))
    angles = draw(right, 3000)
    assert fidelity_score(angles, right) < 3.5 and fidelity_score(angles, wrong) > 6
    if dim <= 3:
        assert law_pvalue(angles, right) > 1e-3 and law_pvalue(angles, wrong) < 1e-9
    arc = 0.3 * dim  # within the bulk of the law
    assert arc_pvalue(angles, right, arc) > 1e-3 and arc_pvalue(angles, wrong, arc) < 1e-6


@pytest.mark.parametrize(
    "probe",
    [
        pt.yrc_probe(5, 102),
        pt.sine_probe(6, 303, r=2),
        pt.slepian_probe(5, 60),
        pt.slepian_probe(6, 90),
        pt.prolate_probe(5, 60),
        pt.prolate_probe(8, 2),
        pt.fidelity_probe(5, 8),
        pt.fidelity_probe(6, 6),
        pt.fidelity_probe(8, 3),
    ],
    ids=str,
)
def test_samples_agree_with_exact_fidelity_above_four(probe):
    assert fidelity_score(draw(probe, 2000), probe) < 3.5


@pytest.mark.parametrize(
    "family, dim, queries, scaled_arc, count",
    [
        (pt.fidelity_probe, 2, 10**4, 1.5, 1000),
        (pt.sine_probe, 2, 10**12, 1.5, 5000),
        (pt.sine_probe, 7, 10**9 + 3, 10, 2000),
        (pt.slepian_probe, 3, 10**9, 2, 5000),
        (pt.slepian_probe, 8, 10**12, 3.3, 2000),
        (pt.slepian_probe, 16, 10**5, 3.3, 150),
        (pt.prolate_probe, 2, 10**12, 1.4, 5000),
        (pt.prolate_probe, 3, 10**9, 2, 3000),
        (pt.prolate_probe, 8, 10**12, 2.7, 500),
        (pt.prolate_probe, 16, 10**5, 2.9, 100),
    ],
)
def test_samples_agree_with_quadrature_at_large_n(family, dim, queries, scaled_arc, count):
    probe, arc = family(dim, queries), scaled_arc * dim**2 / queries
    angles = draw(probe, count)
    assert arc_pvalue(angles, probe, arc) > 1e-3
    assert arc_pvalue(angles, probe, 1.2 * arc) > 1e-3
    assert arc_pvalue(angles / 1.2, probe, arc) < 1e-4


def test_far_tail_is_sampled():
    probe = pt.slepian_probe(2, 10**6)
    angles = draw(probe, 200_000)
    assert arc_pvalue(angles, probe, 2 * probe.wave.spectrum.near) > 1e-3
    assert arc_pvalue(angles, probe, 20 * probe.wave.spectrum.near) > 1e-3


def test_sum_over_diagrams_keeps_the_signs():
    angles = DiagramSampler(*listed_frequencies(SIGNED)).draw(6000, np.random.default_rng(0))
    unsigned = pt.custom_probe(3, {key: abs(a) for key, a in SIGNED.amplitudes().items()})
    assert law_pvalue(angles, SIGNED) > 1e-3 and law_pvalue(angles, unsigned) < 1e-9


@pytest.mark.parametrize("dim, count", [(2, 500), (5, 200), (16, 20), (64, 1)])
@pytest.mark.parametrize("r, length", [(1, 1000), (3, 10**5)])
def test_proposition_2_holds(dim, count, r, length):
    probe = pt.sine_probe(dim, staircase_queries(dim, length, r) + dim // 2, r)
    bound = 64 * np.pi**2 / 3 * (dim - 1) ** (1 / r) * r**2 / probe.window_length**2
    assert bound / 1000 < np.mean(distance_from_angles(draw(probe, count)) ** 2) < bound < 0.1


def test_deviations_favour_no_basis():
    probe = pt.sine_probe(3, 30)
    deviations = draw_deviations(probe, 8000, np.random.default_rng(0))
    vectors = deviations.reshape(-1, 9)
    identity, fidelity = np.eye(3).ravel() / 3**0.5, probe.mean_fidelity()
    along = np.outer(identity, identity)
    depolarised = fidelity * along + (1 - fidelity) * (np.eye(9) - along) / 8
    assert np.abs(vectors.T @ vectors.conj() / (3 * 8000) - depolarised).max() < 0.005


@pytest.mark.parametrize("probe", [pt.slepian_probe(5, 500), pt.prolate_probe(5, 500)], ids=str)
def test_a_seed_repeats_its_draws(probe):
    assert (draw(probe, 7) == draw(probe, 7)).all()
    assert not np.intersect1d(draw(probe, 7)[:, :-1], draw(probe, 7, seed=1)).size


def test_probes_too_large_to_list_are_refused():
    with pytest.raises(ValueError, match="limit for listing"):
        draw(pt.fidelity_probe(8, 2000), 1)
    with pytest.raises(ValueError, match="limit for sampling"):
        draw(pt.custom_probe(2, {(10**9,): 1}), 1)


@pytest.mark.parametrize("size", [2, 3, 5, 7, 9])
def test_cofactors_complete_a_determinant(size):
    square = np.random.default_rng(size).normal(size=(4, size, size, 2)).view(complex)[..., 0]
    found = (_cofactors(square[..., :-1]) * square[..., -1]).sum(axis=1)
    assert found == pytest.approx(np.linalg.det(square))
