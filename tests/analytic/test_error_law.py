from itertools import permutations

import numpy as np
import pytest
from scipy.integrate import simpson

import parallel_tomo as pt
from parallel_tomo.analytic.arc import arc_quadrature
from parallel_tomo.group.unitaries import distance_from_angles

# dim, queries, r, mean squared error to four digits: computed apart from this package.
SQUARED_ERRORS = [
    (2, 5, 1, 1.0),
    (2, 8, 2, 1.111),
    (2, 63, 1, 0.00993),
    (2, 505, 1, 0.0001548),
    (3, 16, 1, 1.97),
    (3, 17, 1, 1.968),
    (4, 33, 1, 2.638),
]


@pytest.mark.parametrize("dim, queries, r, expected", SQUARED_ERRORS)
def test_second_moment_matches_reference(dim, queries, r, expected):
    law = pt.error_law(pt.sine_probe(dim, queries, r))
    assert (law.method, law.confidence) == ("quadrature", 1)
    assert law.moment(2) == pytest.approx(expected, rel=4e-4)


def test_one_query_of_a_qubit_has_a_closed_form():
    law, arcs = pt.error_law(pt.fidelity_probe(2, 1)), np.linspace(0.1, 3, 7)
    errors = 2 * np.sin(arcs / 2)
    assert law.cdf(errors) == pytest.approx((arcs - np.sin(2 * arcs) / 2) / np.pi, abs=1e-12)
    assert law.density(errors) == pytest.approx(2 * np.sin(arcs) ** 2 / np.pi / np.cos(arcs / 2))
    assert law.quantile(law.cdf(0.7)) == pytest.approx(0.7)
    assert law.cdf([[-1, 0], [2, np.inf]]).tolist() == [[0, 0], [1, 1]]


def test_qutrit_law_matches_a_torus_grid():
    probe, size = pt.slepian_probe(3, 12), 512
    series = np.zeros((size, size))
    for diagram, amplitude in probe.amplitudes().items():
        for order in permutations(range(3)):
            first, second, _ = np.add(diagram, (2, 1, 0))[list(order)]
            series[first, second] = amplitude * np.linalg.det(np.eye(3)[list(order)])
    weights = np.abs(np.fft.fft2(series)) ** 2 / 6 / size**2
    grid = np.arange(size) * 2 * np.pi / size
    errors = distance_from_angles(np.stack(np.meshgrid(grid, grid, [0]), axis=-1)[:, :, 0])
    law = pt.error_law(probe)
    assert law.moment(1) == pytest.approx(np.sum(weights * errors), rel=1e-5)
    points = np.linspace(0.5, 1.5, 201)
    assert simpson(law.density(points), x=points) == pytest.approx(law.cdf(1.5) - law.cdf(0.5))
    assert 1 - law.cdf(2 - 1e-12) == pytest.approx(weights[errors > 2 - 1e-12].sum(), rel=0.05)
    assert law.quantile(0.999) == 2


@pytest.mark.parametrize("probe", [pt.slepian_probe(2, 10**8), pt.sine_probe(2, 10**5)], ids=str)
def test_far_tail_gives_the_exact_second_moment(probe):
    law, exact = pt.error_law(probe), 4 * (1 - probe.mean_fidelity())
    low, high = law.moment_interval(2)
    assert low < exact < high
    assert law.moment(2) == pytest.approx(exact, rel=0.01)
    arc = 1000 / probe.queries
    low, high = law.cdf_interval(2 * np.sin(arc / 2))
    assert low < arc_quadrature(probe)[0](arc) < high < low + 1e-3


@pytest.mark.parametrize(
    "probe",
    [
        pt.sine_probe(3, 74),
        pt.sine_probe(4, 102, r=2),
        pt.yrc_probe(5, 102),
        pt.slepian_probe(2, 41),
        pt.slepian_probe(4, 60),
        pt.slepian_probe(5, 25),
        pt.prolate_probe(2, 41),
        pt.prolate_probe(3, 400),
        pt.prolate_probe(3, 60, length=43, bandwidth=0.1),
        pt.prolate_probe(4, 60),
        pt.prolate_probe(4, 60, bandwidth=6),
        pt.prolate_probe(5, 25),
    ],
    ids=str,
)
def test_determinants_integrate_as_the_listed_amplitudes_do(probe):
    listed = pt.custom_probe(probe.dim, probe.amplitudes())
    for arc in (0.3, 1.0, 2.0) if probe.dim < 5 else (1.0,):
        assert arc_quadrature(probe)[0](arc) == pytest.approx(
            arc_quadrature(listed)[0](arc), abs=1e-11
        )


@pytest.mark.parametrize(
    "probe", [pt.sine_probe(18, 50_001), pt.slepian_probe(20, 13_000)], ids=str
)
def test_shortcuts_stay_within_their_tolerance(probe):
    rough, fine = (arc_quadrature(probe, tolerance)[0](0.1) for tolerance in (2e-3, 1e-12))
    assert 0.2 < fine < 0.8 and rough == pytest.approx(fine, abs=1e-6)


def test_quadrature_works_where_no_grid_fits():
    small, large = (pt.error_law(pt.slepian_probe(4, n)).quantile(0.3) * n for n in (10**5, 10**11))
    assert large == pytest.approx(small, rel=1e-3)


def test_sampled_intervals_cover_the_exact_law():
    probe = pt.sine_probe(3, 30)
    exact, covered = pt.error_law(probe), np.zeros(3)
    truths = exact.cdf(1.0), exact.quantile(0.6), exact.moment(2)
    for seed in range(60):
        law = pt.error_law(probe, samples=300, seed=seed, confidence=0.8)
        intervals = law.cdf_interval(1.0), law.quantile_interval(0.6), law.moment_interval(2)
        covered += [low <= x <= high for x, (low, high) in zip(truths, intervals, strict=True)]
    assert ((covered >= 41) & (covered <= 57)).all()
    histogram = pt.error_law(probe, samples=20_000).density([0.8, 1.0, 1.2])
    assert histogram == pytest.approx(exact.density([0.8, 1.0, 1.2]), rel=0.25)


def test_law_above_four_says_that_it_is_sampled():
    law = pt.error_law(pt.sine_probe(5, 1000), samples=200)
    assert (law.method, law.confidence) == ("sampled", 0.95)
    low, high = law.quantile_interval(0.5)
    assert low < law.quantile(0.5) < high
    assert law.quantile_interval(0.999)[1] == 2


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda probe: pt.error_law("sine"), "must be a Probe"),
        (lambda probe: pt.error_law(probe, samples=1), "at least 2"),
        (lambda probe: pt.error_law(probe, confidence=1), "confidence"),
        (lambda probe: pt.error_law(probe).quantile(1.5), "probability"),
        (lambda probe: pt.error_law(probe).cdf(np.nan), "real numbers"),
        (lambda probe: pt.error_law(probe).moment(0), "order"),
        (lambda probe: pt.error_law(pt.custom_probe(2, {(10**9,): 1})), "limit"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(pt.sine_probe(2, 5))


def test_a_long_list_of_diagrams_takes_few_samples_by_default(monkeypatch):
    asked = []

    def draw(probe, count, rng):
        asked.append(count)
        return np.zeros((count, probe.dim))

    monkeypatch.setattr("parallel_tomo.analytic.error_law.draw_eigenangles", draw)
    sine = pt.sine_probe(5, 400)
    for probe in (sine, pt.fidelity_probe(5, 20), pt.custom_probe(5, sine.amplitudes())):
        pt.error_law(probe)
    assert asked[:2] == [20_000, 20_000] and 200 < asked[2] < 500


def test_the_prolate_tail_is_bounded_where_no_list_fits():
    probe = pt.prolate_probe(4, 10**9)
    arc = 500 / probe.length
    low, high = pt.error_law(probe).cdf_interval(2 * np.sin(arc / 2))
    assert low < arc_quadrature(probe, 1e-8)[0](arc) < high < low + 1e-3
