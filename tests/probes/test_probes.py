import math

import pytest

import parallel_tomo as pt
from parallel_tomo.group.diagrams import count_diagrams, diagrams, is_diagram

# dim, queries, r, N, base diagram, mean fidelity: computed apart from this package.
SINE_REFERENCE = [
    (2, 5, 1, 2, (4, 1), 0.75),
    (2, 8, 2, 3, (6, 2), 0.722222222222),
    (2, 9, 1, 4, (6, 3), 0.890165042945),
    (2, 63, 1, 31, (33, 30), 0.997517414544),
    (2, 505, 1, 252, (254, 251), 0.999961300422),
    (3, 16, 1, 2, (9, 5, 2), 0.611111111111),
    (3, 17, 1, 2, (10, 5, 2), 0.611111111111),
    (3, 72, 1, 10, (33, 21, 18), 0.961276396664),
    (4, 33, 1, 2, (14, 10, 6, 3), 0.53125),
]
BEST_FIDELITY = {
    2: [0.5, 0.654508497, 0.75, 0.811744901, 0.853553391, 0.883022222],
    3: [0.222222222, 0.333333333, 0.431042805, 0.513114888, 0.580967491, 0.636894534],
    4: [0.125, 0.1875, 0.25, 0.310547488, 0.367461578, 0.419925888],
}


def pieri_fidelity(probe):
    return pt.custom_probe(probe.dim, probe.amplitudes()).mean_fidelity()


@pytest.mark.parametrize("dim, queries, r, length, base, fidelity", SINE_REFERENCE)
def test_sine_probe_matches_reference(dim, queries, r, length, base, fidelity):
    probe = pt.sine_probe(dim, queries, r)
    assert (probe.window_length, probe.base_diagram) == (length, base)
    assert probe.mean_fidelity() == pytest.approx(fidelity, abs=1e-11)
    assert pieri_fidelity(probe) == pytest.approx(fidelity, abs=1e-11)


def test_sine_amplitudes_match_reference():
    low, high = 0.270598050073, 0.653281482438
    expected = {
        (2, 5, 1): {(4, 1): 0.707106781187, (5, 0): 0.707106781187},
        (2, 8, 2): {(6, 2): 0.235702260396, (7, 1): 0.942809041582, (8, 0): 0.235702260396},
        (2, 9, 1): {(6, 3): low, (7, 2): high, (8, 1): high, (9, 0): low},
        (3, 16, 1): dict.fromkeys([(9, 5, 2), (9, 6, 1), (10, 5, 1), (10, 6, 0)], 0.5),
        (3, 17, 1): dict.fromkeys([(10, 5, 2), (10, 6, 1), (11, 5, 1), (11, 6, 0)], 0.5),
    }
    for arguments, amplitudes in expected.items():
        assert pt.sine_probe(*arguments).amplitudes() == pytest.approx(amplitudes, abs=1e-11)


@pytest.mark.parametrize("dim, first", [(2, 14), (3, 46), (4, 96), (5, 160)])
def test_staircases_are_normalised_diagrams_at_every_n(dim, first):
    for queries in range(first, first + 3 * dim):
        sines = [pt.sine_probe(dim, queries, r) for r in (1, 2, 3)]
        for probe in [*sines, pt.yrc_probe(dim, queries)]:
            amplitudes = probe.amplitudes()
            assert all(is_diagram(key) and sum(key) == queries for key in amplitudes)
            assert math.hypot(*amplitudes.values()) == pytest.approx(1)
            assert probe.mean_fidelity() == pytest.approx(pieri_fidelity(probe), abs=1e-12)


@pytest.mark.parametrize("dim", BEST_FIDELITY)
def test_fidelity_probe_matches_reference(dim):
    for queries, fidelity in enumerate(BEST_FIDELITY[dim], start=1):
        probe = pt.fidelity_probe(dim, queries)
        assert probe.mean_fidelity() == pytest.approx(fidelity, abs=1e-9)
        assert pieri_fidelity(probe) == pytest.approx(fidelity, abs=1e-9)


def test_fidelity_probe_matches_published_values():
    assert pt.fidelity_probe(7, 6).mean_fidelity() == pytest.approx(7 / 49)
    assert pieri_fidelity(pt.fidelity_probe(2, 2)) == pytest.approx(math.cos(math.pi / 5) ** 2)
    infidelity = 1 - pt.fidelity_probe(3, 100).mean_fidelity()
    assert 106**2 * infidelity == pytest.approx(61.285, abs=1e-3)


def test_large_probe_knows_its_fidelity_but_refuses_to_list():
    probe = pt.sine_probe(32, 10**9, r=2)
    assert 1 - 1e-9 < probe.mean_fidelity() < 1
    for large in (probe, pt.fidelity_probe(8, 10**6)):
        with pytest.raises(ValueError, match="limit for listing"):
            large.amplitudes()


def test_counting_diagrams_agrees_with_listing_them():
    for dim in (2, 3, 5):
        for boxes in range(1, 14):
            assert count_diagrams(dim, boxes, 10**6) == len(set(diagrams(dim, boxes)))


@pytest.mark.parametrize("dim, least", [(2, 5), (3, 16), (4, 33)])
def test_too_few_queries_names_the_way_out(dim, least):
    with pytest.raises(ValueError, match=f"at least {least} queries.*fidelity probe"):
        pt.sine_probe(dim, least - 1)


@pytest.mark.parametrize(
    "amplitudes, cause",
    [
        ({}, "at least 1"),
        ({(1, 2): 1}, "must not grow"),
        ({(1, 1, 1): 1}, "at most 2"),
        ({(2,): 1, (2, 1): 1}, "same number of boxes"),
        ({(2,): 1, (2, 0): 1}, "twice"),
        ({(2,): 1j}, "real"),
        ({(2,): math.nan}, "finite"),
        ({(2,): 0}, "zero"),
    ],
)
def test_bad_amplitudes_are_refused(amplitudes, cause):
    with pytest.raises(ValueError, match=cause):
        pt.custom_probe(2, amplitudes)
