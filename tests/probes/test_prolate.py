from itertools import combinations

import numpy as np
import pytest
from scipy.signal.windows import dpss

import parallel_tomo as pt
from tests.helpers import fidelity_score, isotropy_score, random_gate


def plain_amplitudes(probe):
    """The determinants of SciPy's sequences, over every set of frequencies with the right sum."""
    dim = probe.dim
    sequences = dpss(probe.length, probe.bandwidth, dim, norm=2)
    found = {
        tuple(np.subtract(chosen, range(dim))[::-1].tolist()): np.linalg.det(sequences[:, chosen])
        for chosen in combinations(range(probe.length), dim)
        if sum(chosen) == probe.queries + dim * (dim - 1) // 2
    }
    norm = np.copysign(np.linalg.norm(list(found.values())), sum(found.values()))
    return {diagram: value / norm for diagram, value in found.items()}


@pytest.mark.parametrize(
    "probe",
    [
        pt.prolate_probe(2, 1),
        pt.prolate_probe(2, 56),
        pt.prolate_probe(2, 451, bandwidth=0.3),
        pt.prolate_probe(2, 9, length=8),  # above the middle size
        pt.prolate_probe(2, 12, length=8),  # one diagram
        pt.prolate_probe(3, 40, length=20, bandwidth=3),
        pt.prolate_probe(4, 30),
        pt.prolate_probe(4, 6, length=20),  # far below the middle
        pt.prolate_probe(9, 14, length=13, bandwidth=4),  # fewer holes than rows
    ],
    ids=str,
)
def test_amplitudes_are_determinants_of_one_sign(probe):
    assert probe.amplitudes() == pytest.approx(plain_amplitudes(probe), abs=1e-11)
    assert probe.num_diagrams == len(probe.amplitudes())
    listed = pt.custom_probe(probe.dim, probe.amplitudes())
    assert probe.mean_fidelity() == pytest.approx(listed.mean_fidelity(), abs=1e-12)


@pytest.mark.parametrize("dim", [2, 3, 4, 7, 33, 256])
def test_one_query_has_the_only_fidelity_that_it_can(dim):
    assert pt.prolate_probe(dim, 1).mean_fidelity() == pytest.approx(2 / dim**2)


@pytest.mark.parametrize("dim", [2, 3, 5, 16])
def test_every_small_n_has_a_fidelity_between_a_guess_and_the_best(dim):
    for queries in range(1, 26, 1 if dim < 16 else 6):
        best = pt.fidelity_probe(dim, queries).mean_fidelity()
        assert 1.5 / dim**2 < pt.prolate_probe(dim, queries).mean_fidelity() <= best + 1e-12


@pytest.mark.parametrize("dim", [2, 4, 12])
def test_infidelity_falls_as_one_over_n_where_nothing_can_be_listed(dim):
    small, large = (pt.prolate_probe(dim, queries) for queries in (10**7, 10**9))
    assert not small.is_listable and not pt.prolate_probe(dim, 10**12).is_listable
    ratio = (1 - small.mean_fidelity()) / (1 - large.mean_fidelity())
    assert ratio == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize("dim, queries, engine", [(2, 6, "gates"), (2, 9, "aer"), (3, 4, "aer")])
def test_circuits_on_aer_agree_with_the_exact_law(dim, queries, engine):
    probe, gate = pt.prolate_probe(dim, queries), random_gate(dim, 3)
    if engine == "gates":  # its shots share frames, so only the fit can be held against the gate
        result = pt.estimate(gate, probe, shots=2000, seed=1, engine="gates")
        assert result.diamond_error < result.radius < 0.06
        return
    options = {"engine": "aer", "layout": "streamed", "measurement": "state"}
    outcomes = pt.estimate(gate, probe, shots=1500, seed=1, **options).outcomes
    assert fidelity_score(outcomes, gate, probe.mean_fidelity()) < 3.5
    assert isotropy_score(outcomes, gate) < 4.5
    wrong = pt.prolate_probe(dim, queries, length=dim - (-queries // dim))
    assert fidelity_score(outcomes, gate, wrong.mean_fidelity()) > 6
    errors = np.array([pt.diamond_distance(gate, outcome) for outcome in outcomes])
    assert np.mean(errors <= pt.error_law(probe).quantile(0.5)) == pytest.approx(0.5, abs=0.045)


def test_a_saved_result_names_the_whole_probe(tmp_path):
    probe = pt.prolate_probe(4, 500, length=290, bandwidth=2.3)
    pt.estimate(random_gate(4, 0), probe, shots=1, seed=0).save(tmp_path / "result.json")
    assert pt.load_result(tmp_path / "result.json").probe == probe
    assert probe.options == {"length": 290, "bandwidth": 2.3}


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"length": 28}, "too short for 100 queries.* 29"),
        ({"length": 2}, "too short"),
        ({"length": 60.0}, "whole number"),
        ({"length": 10**13}, "limited"),
        *(({"bandwidth": each}, "bandwidth") for each in (0, 15, np.nan, "2", True)),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.prolate_probe(4, 100, **options)


@pytest.mark.parametrize(
    "dim, queries, length, cause",
    [(2, 3, 10**9, "long"), (4, 5, 1000, "long"), (4, 5, 10**9, "long"), (8, 7000, 1000, "short")],
)
def test_a_sector_that_rounding_would_swamp_is_refused(dim, queries, length, cause):
    probe = pt.prolate_probe(dim, queries, length=length)
    for work in (probe.mean_fidelity, lambda: pt.error_law(probe, samples=2)):
        with pytest.raises(pt.InputError, match=f"too {cause}"):
            work()
    assert pt.Plan(probe, 1, 0.5, 0.5, "by hand").promise == "none"
