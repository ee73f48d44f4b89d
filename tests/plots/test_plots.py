import json
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure

import parallel_tomo as pt
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.files.sweeps.table import HEADER, SweepPoint, format_rows
from parallel_tomo.plots import style
from parallel_tomo.plots.style import check_plot_path
from parallel_tomo.plots.sweep import Point, draw_points, error_quantile
from parallel_tomo.results.picture import plot_estimate
from tests.helpers import random_gate


@pytest.fixture
def figures(monkeypatch):
    """The figures that were saved."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *a, **k: saved.append(self) or save(self, *a, **k)
    )
    return saved


def test_the_estimate_is_aligned_and_its_errors_follow_the_law(tmp_path, figures):
    gate, probe = random_gate(2, 1), pt.sine_probe(2, 9)
    outcomes = analytic_outcomes(gate, probe, 2000, np.random.default_rng(1))
    path = tmp_path / "estimate.png"
    plot_estimate(
        path, estimate=1j * gate, target=gate, probe=probe, outcomes=outcomes, title="$a^$.qasm"
    )
    assert path.read_bytes().startswith(b"\x89PNG")
    estimate, target, _, errors = figures[0].axes
    assert [text.get_text() for text in estimate.texts] == [t.get_text() for t in target.texts]
    law, shots = errors.lines
    seen = np.interp(law.get_xdata(), *shots.get_data())
    assert np.abs(seen - law.get_ydata()).max() < 0.04
    assert np.abs(seen - pt.error_law(pt.sine_probe(2, 13)).cdf(law.get_xdata())).max() > 0.1


def test_the_difference_is_drawn_in_units_that_show_it():
    estimate = 1j * np.diag(np.exp([3e-5j, -3e-5j]))
    difference = plot_estimate(None, estimate=estimate, target=np.eye(2)).axes[2]
    assert difference.get_title() == "Difference Û − U, in units of 1e-05"
    imaginary_parts = [text.get_text().split()[1] for text in difference.texts]
    assert imaginary_parts == ["+3.000i", "+0.000i", "+0.000i", "−3.000i"]


def test_the_title_names_the_noise():
    result = pt.estimate("h", pt.cat_probe(3), shots=120, noise=0.02, engine="analytic", seed=1)
    assert result.noise in result.plot().get_suptitle()


@pytest.mark.parametrize("powers", [2, 9])
def test_no_two_probes_share_a_colour(powers):
    points = [
        Point(dim, "sine", r, "analytic", queries, 30, 0.1, 0.09, 0.11)
        for dim, r, queries in product((2, 3), range(1, powers + 1), (100, 200))
    ]
    [axes] = draw_points(None, points, quantile=2 / 3, against="queries").axes
    drawn = [(each.get_label(), each.lines[0]) for each in axes.containers]
    assert len({line.get_color() for _, line in drawn}) == powers
    assert len({(label.split(", ")[1], line.get_color()) for label, line in drawn}) == powers
    assert len({(line.get_color(), line.get_marker()) for _, line in drawn}) == 2 * powers


def test_weights_count_and_no_target_is_needed(tmp_path, figures):
    outcomes = np.array([np.diag([1, np.exp(1j * angle)]) for angle in (1.0, 0.2)])
    plot_estimate(tmp_path / "a.svg", estimate=np.eye(2), outcomes=outcomes, weights=[1, 3])
    errors = figures[0].axes[-1]
    assert "estimate" in errors.get_xlabel()
    expected = [[0, 0], [2 * np.sin(0.1), 0.75], [2 * np.sin(0.5), 1], [2, 1]]
    np.testing.assert_allclose(errors.lines[0].get_xydata(), expected)


def test_bad_paths_and_a_missing_matplotlib_are_refused(tmp_path, monkeypatch):
    (tmp_path / "folder.png").mkdir()
    for name, cause in [("a.txt", "must end in"), ("folder.png", "a folder"), ("x/a.pdf", "exist")]:
        with pytest.raises(ValueError, match=cause):
            check_plot_path(tmp_path / name)
    monkeypatch.setattr(style, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=r"parallel-tomo\[plot\]"):
        check_plot_path(tmp_path / "a.png")


def test_the_interval_covers_the_true_quantile():
    samples = np.random.default_rng(2).random((300, 60))
    _, lows, highs = np.transpose([error_quantile(sample, 2 / 3) for sample in samples])
    assert np.mean((lows <= 2 / 3) & (highs >= 2 / 3)) > 0.93
    assert np.mean((lows <= 0.45) & (highs >= 0.45)) < 0.2
    assert error_quantile([0.5], 2 / 3) == (0.5, 0, 2)


@pytest.mark.parametrize(
    ("grid", "line"),
    [([(2, 10), (2, 20)], [[10, 0.2], [20, 0.1]]), ([(2, 10), (4, 20)], [[2, 0.5], [4, 0.125]])],
)
def test_plot_draws_the_quantiles_of_a_table(grid, line, cli, tmp_path, figures):
    table = tmp_path / "table.csv"
    rows = b"".join(
        format_rows(
            SweepPoint(dim, queries, "yrc", None, "analytic", None, None, 0),
            [(shot, (shot + 1) / 10 / queries, 0) for shot in range(30)],
            0,
        )
        for dim, queries in grid
    )
    table.write_bytes(HEADER + b"\n" + rows + rows + rows[:12])
    status, output, _ = cli("plot", table, "--json")
    assert status == 0 and (tmp_path / "table.png").exists()
    assert [point["shots"] for point in json.loads(output)["points"]] == [30, 30]
    np.testing.assert_allclose(figures[0].axes[0].lines[0].get_xydata().astype(float), line)


def test_plot_refuses_what_it_cannot_draw(cli, tmp_path):
    table = tmp_path / "table.csv"
    assert "cannot be read" in cli("plot", table)[2]
    table.write_bytes(HEADER + b"\n")
    assert "no rows" in cli("plot", table)[2]
    assert "quantile" in cli("plot", table, "--quantile", 1)[2]
    assert not table.with_suffix(".png").exists()


@pytest.mark.parametrize(
    "sizes",
    [
        [(2, n) for n in (200, 400, 800, 1600)],
        [(2, n) for n in (30_000, 90_000)],
        [(2, n) for n in (110_000, 160_000)],
        [(dim, 5000) for dim in range(2, 41)],
    ],
)
def test_ticks_are_legible(sizes):
    from itertools import pairwise

    from parallel_tomo.plots.sweep import Point, draw_points

    points = [Point(d, "sine", 1, "analytic", n, 9, 9 / n, 8 / n, 10 / n) for d, n in sizes]
    figure = draw_points(None, points, quantile=2 / 3, against=None)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    low, high = axes.get_xlim()
    labels = [each for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
    assert len({each.get_text() for each in labels}) == len(labels) > 1
    boxes = [each.get_window_extent() for each in labels]
    assert all(left.x1 + 3 < right.x0 for left, right in pairwise(boxes))
