import numpy as np
import pytest
from scipy.signal.windows import dpss
from scipy.special import jv

import parallel_tomo as pt
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.numerics.sequences import resolving_degree, slepian_sequences
from parallel_tomo.numerics.slater_sums import sum_cumulants
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.numerics.waves import SLEPIAN_STRAY, STAIRCASE_STRAY

SHAPES = [(3, 3, 1.2), (10, 3, 1.4), (41, 7, 3.5), (150, 31, 15.6), (600, 31, 17), (5001, 7, 6)]


@pytest.mark.parametrize("length, count, bandwidth", SHAPES)
def test_sequences_are_scipys(length, count, bandwidth):
    sequences = slepian_sequences(length, bandwidth, range(count))
    values, expected = sequences.values(), dpss(length, bandwidth, count).T
    assert values * np.sign(np.diag(values.T @ expected)) == pytest.approx(expected, abs=1e-10)
    early, late = sequences.shifted_pair()
    assert early.values() == pytest.approx(values[:-1], abs=1e-12)
    assert late.values() == pytest.approx(values[1:], abs=1e-12)


@pytest.mark.parametrize("length, count, bandwidth", SHAPES)
def test_spectrum_is_the_plain_fourier_sum(length, count, bandwidth):
    sequences = slepian_sequences(length, bandwidth, range(count))
    spectrum, rng = Spectrum(sequences), np.random.default_rng(0)
    angles = np.r_[0, np.pi, rng.uniform(-7, 7, 50), rng.uniform(-2, 2, 100) * spectrum.near]
    plain = np.exp(1j * np.outer(angles, np.arange(length) - (length - 1) / 2)) @ sequences.values()
    found = spectrum(angles) * 1j ** (np.arange(count) % 2)
    assert np.abs(found - plain).max() < 1e-11 * spectrum.peak


@pytest.mark.parametrize(
    "family, dim, queries, options",
    [
        (pt.sine_probe, 2, 5, {}),
        (pt.sine_probe, 3, 1000, {"r": 2}),
        (pt.sine_probe, 8, 10**9, {}),
        (pt.sine_probe, 4, 10**6, {"r": 40}),
        (pt.slepian_probe, 2, 10**12, {}),
        (pt.slepian_probe, 4, 400, {"bandwidth": 0.1}),
        (pt.slepian_probe, 4, 10**6, {"bandwidth": 6}),
        (pt.slepian_probe, 32, 10**9, {}),
    ],
)
def test_envelope_lies_above_the_intensity(family, dim, queries, options):
    spectrum, rng = family(dim, queries, **options).wave.spectrum, np.random.default_rng(1)
    edges, heights, tail = spectrum.envelope
    cells = rng.integers(len(heights), size=5000)
    near = (cells + rng.random(5000)) * edges[1]
    assert (np.sum(spectrum(near) ** 2, axis=1) <= heights[cells]).all()
    far = spectrum.near * (np.pi / spectrum.near) ** rng.random(5000) ** 3
    assert (np.sum(spectrum(far) ** 2, axis=1) * np.sin(far / 2) ** 2 <= tail).all()


@pytest.mark.parametrize("guess", [1, 500, 776, 777, 10**6])
@pytest.mark.parametrize("shape", [float, np.sign, lambda x: x**3])
def test_first_passing_finds_the_edge(guess, shape):
    assert first_passing(lambda n: shape(776.5 - n), guess, least=1, most=10**4) == 777
    assert first_passing(lambda n: shape(776.5 - n), guess, least=1, most=776) is None
    assert first_passing(lambda n: shape(776.5 - n), guess, least=800, most=900) == 800


@pytest.mark.parametrize("phase", [0.01, 1, 48, 10**3, 10**5])
def test_resolving_degree_leaves_out_only_rounding(phase):
    assert 2 * abs(jv(resolving_degree(phase) + 1, phase)) < 1e-17


@pytest.mark.parametrize("dim", [7, 32, 128])
def test_slepian_sums_stay_within_their_stray(dim):
    length = 10**6
    for bandwidth in (0.1, dim / 2 - 0.5, dim / 2 + 8):
        rates, cumulants = sum_cumulants(slepian_sequences(length, bandwidth, range(dim - 1)))
        assert np.exp((cumulants - rates * SLEPIAN_STRAY * length).min()) < 1e-15


def test_staircase_sums_stay_within_their_stray():
    weights = pt.sine_probe(2, 2001).window() ** 2
    positions = (np.arange(len(weights)) + 0.5) / len(weights) - 0.5
    assert 8 * np.sqrt(weights @ positions**2) < STAIRCASE_STRAY
