import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.analytic import sector_sampler
from parallel_tomo.analytic.alternant import listed_frequencies
from parallel_tomo.analytic.slater_sampler import draw_proposals
from parallel_tomo.numerics.spectrum import wrapped
from tests.analytic.test_sampler import arc_pvalue, draw, fidelity_score


def plain_wave(probe, angles):
    """|A|² × w, from the listed diagrams."""
    frequencies, amplitudes = listed_frequencies(probe)
    waves = np.exp(1j * angles[:, None, :, None] * frequencies[:, None, :])
    return np.abs(np.linalg.det(waves) @ amplitudes) ** 2 * probe.wave.weight


def proposals(probe, count):
    return wrapped(draw_proposals(probe.wave, count, np.random.default_rng(0)))


@pytest.mark.parametrize("dim, queries", [(3, 40), (5, 30)])
def test_shares_are_in_the_ratio_of_the_listed_waves(dim, queries):
    probe = pt.prolate_probe(dim, queries)
    other = pt.prolate_probe(dim, queries + 1, **probe.options)
    angles, shares = proposals(probe, 20), []
    for each in (probe, other):
        low, high = sector_sampler.share_bounds(each.wave, angles, each.wave.turns)
        assert low == pytest.approx(high)
        shares.append(low)
    expected = plain_wave(probe, angles) / plain_wave(other, angles)
    assert shares[0] / shares[1] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("dim, length", [(3, 200), (4, 100), (6, 14), (10, 12 * 2), (10, 13)])
def test_windows_decide_as_the_whole_circle_does(dim, length):
    probe = pt.prolate_probe(dim, dim * (length - dim) // 2, length=length)
    sampler, angles = sector_sampler.SectorSampler(probe.wave, print), proposals(probe, 200)
    shares, _ = sector_sampler.share_bounds(probe.wave, angles, probe.wave.turns)
    assert shares.max() < sampler.envelope
    assert shares.mean() == pytest.approx(probe.wave.weight, rel=0.1)
    assert sampler._accepts(angles, shares * (1 - 1e-6)).all()
    assert not sampler._accepts(angles, shares * (1 + 1e-6)).any()


@pytest.mark.parametrize("dim, queries", [(3, 60), (6, 300)])
def test_the_checks_reject_another_sector_of_the_same_determinant(dim, queries):
    right = pt.prolate_probe(dim, queries)
    wrong = pt.prolate_probe(dim, queries * 4 // 5, **right.options)
    angles, arc = draw(right, 1500), 2.2 * dim**2 / queries
    assert arc_pvalue(angles, right, arc) > 1e-3 and arc_pvalue(angles, wrong, arc) < 1e-6


def test_an_exceeded_envelope_is_said_and_biases_nothing(monkeypatch):
    probe = pt.prolate_probe(3, 60)
    monkeypatch.setattr(sector_sampler, "usual_envelope", lambda wave: wave.weight / 5)
    with pytest.warns(pt.TomographyWarning, match="exceeded the sampler's envelope"):
        angles = draw(probe, 5000)
    assert arc_pvalue(angles, probe, 0.3) > 1e-3 and fidelity_score(angles, probe) < 3.5
    # Under that envelope nearly every proposal would have passed.
    assert arc_pvalue(proposals(probe, 5000), probe, 0.3) < 1e-6
