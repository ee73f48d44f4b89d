"""One estimate: Û, the target, their difference, the outcomes' errors, and the calibration."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.analytic.error_law import ErrorLaw, error_law
from parallel_tomo.group.unitaries import diamond_distances, fix_phase
from parallel_tomo.plots.style import COLOURS, GUIDE, PathLike, drawing
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.calibration import Calibration
from parallel_tomo.results.report import UNITARY_PART, rotation_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PHASE_COLOURS = "hsv"
_LARGEST_LABELLED = 4
_MOST_TERMS = 15
_SIGMAS = 1.96
"""Of a 95% interval."""
_TITLE_LETTERS_PER_INCH = 10
_ROUNDING = 1e-12
"""A smaller difference is drawn as none."""


def plot_estimate(
    path: PathLike | None,
    *,
    estimate: np.ndarray,
    target: np.ndarray | None = None,
    probe: Probe | None = None,
    outcomes: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    calibration: Calibration | None = None,
    title: str = "",
) -> "Figure":
    """Draw what is given: the estimate, the target, and (shots, d, d) outcomes with their counts.

    Without a target, the outcomes' errors are measured from the estimate. A calibration is drawn
    if it has standard errors.
    """
    if target is None:
        shown = {"Estimate Û": fix_phase(estimate)}
    else:
        target = fix_phase(target)
        estimate = aligned(estimate, target)
        error = diamond_distances(target, estimate)
        shown = {f"Estimate Û, diamond error {error:.3g}": estimate, "Target U": target}
    largest = max(np.abs(matrix).max() for matrix in shown.values())
    # A lone outcome is the estimate itself, so only a target can show its error.
    has_outcomes = outcomes is not None and len(outcomes) > (target is None)
    has_terms = calibration is not None and calibration.errors is not None
    rows, columns = (1, 1 + has_outcomes) if target is None else (2, 2)
    has_row_of_terms = has_terms and has_outcomes  # or else they take the outcomes' place
    heights, width = [3.7] * rows + [2.6] * has_row_of_terms, max(4.6 * columns, 6.5)
    with drawing(path, size=(width, sum(heights) + 0.6)) as figure:
        # Matplotlib's own wrapping would read a $ in a backend's name as mathematics.
        letters = int(_TITLE_LETTERS_PER_INCH * width)
        figure.suptitle("\n".join(textwrap.fill(line, letters) for line in title.split("\n")))
        grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        panels = (figure.add_subplot(grid[place]) for place in range(rows * columns))
        for name, matrix in shown.items():
            _draw_matrix(axes := next(panels), matrix, name, largest)
        _draw_phase_key(axes)
        if target is not None:
            _draw_difference(next(panels), estimate - target)
        if outcomes is not None and has_outcomes:
            axes = next(panels)
            errors = diamond_distances(estimate if target is None else target, outcomes)
            _draw_errors(axes, errors, np.ones(len(errors)) if weights is None else weights, probe)
            axes.set_xlabel(
                f"diamond distance from the {'estimate' if target is None else 'target'}"
            )
        if calibration is not None and has_terms:
            axes = figure.add_subplot(grid[-1, :]) if has_row_of_terms else next(panels)
            _draw_terms(axes, calibration)
    return figure


def aligned(estimate: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The estimate with the global phase that brings it nearest to the target."""
    return estimate * np.exp(1j * np.angle(np.vdot(estimate, target)))


def _draw_matrix(axes: "Axes", matrix: np.ndarray, name: str, largest: float) -> None:
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator

    colours = colormaps[_PHASE_COLOURS](np.angle(matrix) / (2 * np.pi) + 0.5)
    colours[..., 3] = 0.7 * np.abs(matrix) / largest
    axes.imshow(colours, interpolation="nearest")
    axes.set(title=name, xlabel="column", ylabel="row")
    axes.grid(False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True))
    if len(matrix) <= _LARGEST_LABELLED:
        for (row, column), entry in np.ndenumerate(matrix):
            label = f"{entry.real:z.3f}\n{entry.imag:+z.3f}i".replace("-", "−")
            axes.text(column, row, label, ha="center", va="center", size=13 - len(matrix))


def _draw_difference(axes: "Axes", difference: np.ndarray) -> None:
    """In units of a power of ten, so that the digits show however small it is."""
    largest = max(np.abs(difference).max(), _ROUNDING)
    unit = 10 ** np.floor(np.log10(largest))
    name = f"Difference Û − U, in units of {unit:g}"
    _draw_matrix(axes, difference / unit, name, largest / unit)


def _draw_terms(axes: "Axes", calibration: Calibration) -> None:
    assert calibration.errors is not None
    terms = calibration.ranked()[:_MOST_TERMS]
    angles = np.array([calibration.angles[term] for term in terms])
    reaches = _SIGMAS * np.array([calibration.errors[term] for term in terms])
    is_significant = np.isin(terms, calibration.significant)
    axes.axhline(0, color=GUIDE, lw=0.8)
    for name, which, colour in [
        ("significant", is_significant, COLOURS[1]),
        ("not significant", ~is_significant, COLOURS[0]),
    ]:
        if which.any():
            points = np.flatnonzero(which), angles[which], reaches[which]
            axes.errorbar(*points, fmt="o", capsize=3, color=colour, label=name)
    axes.set_xticks(range(len(terms)), terms, rotation=45 if len(terms[0]) > 4 else 0)
    left_out = len(calibration.labels) - len(terms)
    axes.set(
        title=f"Error against the target, with 95% intervals:\n{UNITARY_PART}",
        xlim=(-0.5, len(terms) - 0.5),
        xlabel=f"the clearest of {len(calibration.labels):,} terms" if left_out else "term",
        ylabel="angle (rad)",
    )
    if calibration.rotation:
        axes.set_xlabel(rotation_in_words(calibration.to_dict()["rotation"]))
    axes.legend(loc="best")


def _draw_phase_key(beside: "Axes") -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    key = beside.figure.colorbar(
        ScalarMappable(Normalize(-np.pi, np.pi), _PHASE_COLOURS),
        cax=beside.inset_axes((1.05, 0, 0.05, 1)),
        label="phase (paler is smaller)",
        alpha=0.7,
    )
    key.set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])


def _draw_errors(
    axes: "Axes", errors: np.ndarray, weights: np.ndarray, probe: Probe | None
) -> None:
    order = np.argsort(errors)
    errors, shares = errors[order], np.cumsum(np.asarray(weights)[order]) / np.sum(weights)
    # The tail is long, so the axis stops a little past most of the errors.
    most = errors[np.searchsorted(shares, 0.95)]
    law = error_law(probe) if probe is not None else None
    edge = min(1.4 * max(most, law.quantile(2 / 3) if law else 1e-12), 2.0)
    if law:
        _draw_law(axes, law, edge)
    shots = round(float(np.sum(weights)))
    axes.step(
        [0, *errors, 2],
        [0, *shares, 1],
        where="post",
        color=COLOURS[0],
        label=f"{shots:,} shot{'s' * (shots != 1)}",
    )
    axes.set(xlim=(0, 1.01 * edge), ylim=(0, 1.02), title="Errors of single shots")
    axes.set_ylabel("fraction within that distance")
    axes.legend(loc="best")


def _draw_law(axes: "Axes", law: ErrorLaw, edge: float) -> None:
    distances = np.linspace(0, edge, 200, endpoint=False)
    if law.method == "quadrature":
        axes.plot(distances, law.cdf(distances), color=COLOURS[1], label="exact law,\nno noise")
    else:
        label = "sampled law,\nno noise"
        bounds = law.cdf_interval(distances)
        axes.fill_between(distances, *bounds, color=COLOURS[1], alpha=0.4, lw=0, label=label)
