import math
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
from scipy.signal.windows import dpss

import parallel_tomo as pt
from parallel_tomo.analytic.arc import arc_quadrature
from parallel_tomo.group.diagrams import diagrams, is_diagram
from parallel_tomo.schemes.registry import named_probe


def plain_amplitudes(probe):
    """The definition, term by term, and the weight of the terms that are no diagram."""
    dim, sums, dropped = probe.dim, defaultdict(float), 0.0
    sequences = dpss(probe.length, probe.bandwidth, dim - 1).T
    for lower in combinations(range(probe.length), dim - 1):
        top = probe.queries + dim * (dim - 1) // 2 - sum(lower)
        term = np.linalg.det(sequences[list(lower)])
        if top < 0:
            dropped += term**2
        elif top not in lower:
            rows = [value - index for index, value in enumerate(sorted([*lower, top]))]
            sums[tuple(rows[::-1])] += term * (-1) ** sum(value > top for value in lower)
    return sums, dropped


@pytest.mark.parametrize("dim, queries", [(4, 30), (4, 101), (5, 60), (6, 50)])
def test_amplitudes_follow_the_definition(dim, queries):
    probe = pt.slepian_probe(dim, queries)
    plain, dropped = plain_amplitudes(probe)
    norm, listed = math.hypot(*plain.values()), probe.amplitudes()
    assert abs(sum(plain[key] * value for key, value in listed.items())) == pytest.approx(norm)
    assert probe.wave_norm == pytest.approx(norm**2 + dropped, abs=1e-11)
    assert dropped / probe.wave_norm <= probe.dropped_weight < 2e-10


@pytest.mark.parametrize("dim", [2, 3, 4, 5, 8])
def test_every_small_size_is_a_state_with_the_listed_fidelity(dim):
    for queries in [*range(1, 8), 13, 22, 35]:
        probe = named_probe("slepian", dim, queries)
        amplitudes = probe.amplitudes()
        assert all(is_diagram(key) and sum(key) == queries for key in amplitudes)
        assert math.hypot(*amplitudes.values()) == pytest.approx(1)
        assert probe.num_diagrams == len(amplitudes)
        by_pieri = pt.custom_probe(dim, amplitudes).mean_fidelity()
        assert probe.mean_fidelity() == pytest.approx(by_pieri, abs=1e-10)


def test_qutrit_determinant_has_the_listed_fidelity():
    probe = pt.slepian_probe(3, 1001)
    assert probe.mean_fidelity() == pytest.approx(pt.Probe.mean_fidelity(probe), abs=1e-9)


@pytest.mark.parametrize("dim, queries, arc_per_bandwidth", [(2, 9, 2 / 11), (3, 9, 6 / 12)])
def test_small_dimensions_get_the_best_of_all_probes(dim, queries, arc_per_bandwidth):
    probe, support = pt.slepian_probe(dim, queries), list(diagrams(dim, queries))
    arc = math.pi * arc_per_bandwidth * probe.bandwidth

    def chance(*keys):
        return arc_quadrature(pt.custom_probe(dim, dict.fromkeys(keys, 1)))[0](arc)

    # The chance is a quadratic form in the amplitudes; recover it by polarisation.
    alone = np.array([chance(key) for key in support])
    form = np.array([[chance(a, b) for b in support] for a in support])
    form += np.diag(alone) - (alone + alone[:, None]) / 2
    assert arc_quadrature(probe)[0](arc) == pytest.approx(np.linalg.eigvalsh(form)[-1], abs=1e-10)


@pytest.mark.parametrize("dim, scaled_arc", [(2, 1.43), (3, 2.0), (4, 2.6), (8, 3.35)])
def test_default_bandwidth_beats_its_neighbours(dim, scaled_arc):
    queries, usual = 10**6, pt.slepian_probe(dim, 10**6).bandwidth
    narrow, default, wide = (
        arc_quadrature(pt.slepian_probe(dim, queries, bandwidth=usual + step))[0](
            scaled_arc * dim**2 / queries
        )
        for step in (-0.2, 0, 0.2)
    )
    assert default == pytest.approx(2 / 3, abs=0.03)
    assert default > max(narrow, wide)


def test_large_probe_is_never_listed():
    probe = pt.slepian_probe(16, 10**9)
    assert not probe.is_listable and 0 < probe.dropped_weight < 2e-10
    # The tail of the error falls as 1/ε², so the infidelity falls as 1/n.
    smaller = pt.slepian_probe(16, 10**6)
    assert 1000 * (1 - probe.mean_fidelity()) == pytest.approx(
        1 - smaller.mean_fidelity(), rel=0.01
    )
    with pytest.raises(ValueError, match="limit for listing"):
        probe.amplitudes()


@pytest.mark.parametrize("bandwidth", [0, -1, 11, math.nan, "2", True])
def test_bad_bandwidth_is_refused(bandwidth):
    with pytest.raises(ValueError, match="bandwidth must be"):
        pt.slepian_probe(4, 100, bandwidth=bandwidth)
