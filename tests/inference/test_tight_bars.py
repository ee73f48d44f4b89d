"""Counts that fix no gate get no tight bar, and counts that do fix one keep theirs."""

import numpy as np
import pytest

import parallel_tomo as pt
from benchmarks.noisy_laws import noisy_laws
from parallel_tomo.files.exports.manifest import read_manifest
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.inference.estimator import infer

pytestmark = pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")


def noisy_cat(frames, seed):
    noise = {"noise": 0.02, "readout_error": 0.03, "engine": "analytic"}
    return pt.estimate("h", pt.cat_probe(30), shots=3000, frames=frames, seed=seed, **noise)


@pytest.mark.parametrize("seed", [0, 15])
def test_a_lead_that_unseen_misfit_could_give_excludes_no_rival(seed):
    result = noisy_cat(3, seed)
    assert result.ambiguous and result.diamond_error <= result.radius


def test_more_frames_exclude_those_rivals():
    result = noisy_cat(12, 1)
    assert not result.ambiguous and result.diamond_error < result.radius < 0.1


@pytest.mark.parametrize(
    ("probe", "frames"),
    [(pt.fidelity_probe(2, 1), 1), (pt.cat_probe(1), 1), (pt.cat_probe(5), 10)],
    ids=str,
)
def test_counts_of_one_bitstring_fix_no_gate_and_are_named(probe, frames, tmp_path):
    pt.export("h", probe, tmp_path, frames=frames, seed=1)
    ones = "1" * read_manifest(tmp_path).povm.num_bits
    with pytest.warns(pt.TomographyWarning, match="one bitstring in all its shots"):
        result = pt.decode(tmp_path, [{ones: 1000}] * frames)
    assert (result.ambiguous, result.radius, result.covariance) == (True, 2, None)


@pytest.mark.parametrize("probe", [pt.fidelity_probe(2, 1), pt.fidelity_probe(2, 3)], ids=str)
def test_clean_counts_of_very_many_shots_are_not_ambiguous(probe):
    rng = np.random.default_rng(0)
    laws = noisy_laws(probe, "auto", 0, 1, 10, rng)
    for frames in (3, 5, 10) * 2:
        gate, readings = laws.draw(frames, 10**11 // frames, rng)
        fit = infer(probe, readings, 0.95, rng)
        assert not fit.ambiguous
        assert diamond_distances(gate, fit.unitary) < 1.5 * fit.radius < 5e-5


def test_a_rare_reading_does_not_blow_up_a_clean_bar():
    """Such a reading alone fixes the noise floor, which on its bound absorbs nothing."""
    probe, rng = pt.fidelity_probe(2, 1), np.random.default_rng(0)
    laws = noisy_laws(probe, "auto", 0, 1, 60, rng)
    radii = [infer(probe, laws.draw(3, 20_000, rng)[1], 0.95, rng).radius for _ in range(15)]
    assert max(radii) < 4 * min(radii)


def test_a_search_among_many_high_peaks_does_not_stop_early():
    gate = haar_unitaries(2, 1, np.random.default_rng(1058))[0]
    noise = {"noise": 0.05, "readout_error": 0.05, "engine": "analytic"}
    result = pt.estimate(gate, pt.cat_probe(6), shots=3000, frames=2, seed=59, **noise)
    assert result.diamond_error <= result.radius
