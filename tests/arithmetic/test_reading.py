"""The reading's law, against the Fourier transform of its window."""

import numpy as np
import pytest
from scipy.stats import chisquare

import parallel_tomo as pt
from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.planning.reading_promise import probe_rms_bound
from parallel_tomo.planning.with_reading import default_reading


def fourier_law(reading, angle):
    size = 2**reading.phase_bits
    wave = reading.window() * np.exp(1j * angle * np.arange(reading.powers))
    return np.abs(np.fft.fft(wave, size)) ** 2 / size


@pytest.mark.parametrize("powers", [2, 6, 8, 100])
@pytest.mark.parametrize("angle", [0, np.pi / 7, 1.234, np.pi])
def test_chances_and_the_bound_on_their_spread(powers, angle):
    reading = pt.Reading(powers)
    law = fourier_law(reading, angle)
    misses = np.angle(np.exp(1j * (angle - 2 * np.pi * np.arange(len(law)) / len(law))))
    assert np.allclose(reading.chances(misses), law, rtol=0, atol=1e-13)
    assert 4 * np.sqrt(law @ (2 - 2 * np.cos(misses))) <= reading.rms_error_bound(1)


def test_draws_follow_the_law_and_not_a_shifted_one():
    reading, count = pt.Reading(6), 50_000
    drawn = reading._draw_phases(np.full(count, 1.0), np.random.default_rng(1))
    seen = np.bincount(drawn.astype(int) % 8, minlength=8)
    assert chisquare(seen, count * fourier_law(reading, 1.0)).pvalue > 0.01
    assert chisquare(seen, count * fourier_law(reading, 1.02)).pvalue < 1e-6


def test_the_stated_error_is_exceeded_no_more_often_than_stated():
    reading, rng = pt.Reading(64), np.random.default_rng(5)
    gates = haar_unitaries(4, 4000, rng)
    errors = diamond_distances(gates, reading.draw(gates, rng))
    assert 0.28 < np.mean(errors > reading.error(4, 1 / 3)) < 1 / 3
    assert np.sqrt(np.mean(errors**2)) < reading.rms_error_bound(4)
    assert reading.error(4, 1e-7) == 2


@pytest.mark.parametrize("probe", [pt.sine_probe(4, 400), pt.prolate_probe(3, 200)], ids=str)
def test_the_default_reading_adds_little(probe):
    rng = np.random.default_rng(2)
    gates = haar_unitaries(probe.dim, 1000, rng)
    outcomes = gates @ draw_deviations(probe, 1000, rng)
    own = diamond_distances(gates, outcomes)
    read = diamond_distances(gates, default_reading(probe).draw(outcomes, rng))
    assert 1.02 < np.median(read) / np.median(own) < 1.15
    assert np.sqrt(np.mean(own**2)) < probe_rms_bound(probe)


@pytest.mark.parametrize("arguments", [(0,), (7,), (2.5,), (8, 0), (8, "fine")])
def test_a_reading_is_checked(arguments):
    with pytest.raises(pt.InputError):
        pt.Reading(*arguments)
