"""A sweep table: for each grid point a quantile of the error, with its interval."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from parallel_tomo.files.sweeps.table import ShotSet, SweepPoint, SweepRow, read_rows
from parallel_tomo.files.writing import checked_path
from parallel_tomo.ground.limits import one_of, open_fraction
from parallel_tomo.ground.notes import InputError
from parallel_tomo.plots.style import COLOURS, GUIDE, PathLike, check_plot_path, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SweepAxis = Literal["queries", "dim"]

CONFIDENCE = 0.95
_LEGEND_ROWS = 20
_MOST_TICKS = 14
_LOOKS = [
    {"marker": marker, "linestyle": line}
    for marker, line in zip(("o", "s", "^", "D", "v") * 4, ("-", "--", ":", "-.") * 5, strict=True)
]
"""All twenty pairs, in an order in which neighbours differ in both."""


@dataclass(frozen=True)
class Point:
    dim: int
    probe: str
    r: int | None
    engine: str
    queries: int
    shots: int
    error: float
    low: float
    high: float
    experiment: str = ""
    """In words, if each of the `shots` rows is a whole experiment."""

    @property
    def protocol(self) -> str:
        probe = f"{self.probe} r={self.r}" if self.r else self.probe
        return ", ".join(filter(None, [probe, self.engine, self.experiment]))


def _experiment_in_words(task: SweepPoint) -> str:
    if (asked := task.experiment) is None:
        return ""
    words = [f"{asked.shots:,} shots in {asked.frames} frames"]
    if asked.noise is not None:
        words.append(f"noise {asked.noise}")
    if asked.readout_error:
        words.append(f"readout {asked.readout_error:g}")
    return ", ".join(words)


def error_quantile(errors: Any, probability: float) -> tuple[float, float, float]:
    """The sample's quantile, and the order statistics that hold the true one 95% of the time."""
    from scipy.stats import quantile_test

    low, high = quantile_test(np.asarray(errors), p=probability).confidence_interval(CONFIDENCE)
    # With too few shots, one end is only the bound that every diamond distance obeys.
    ends = float(np.nan_to_num(low, nan=0)), float(np.nan_to_num(high, nan=2))
    return float(np.quantile(errors, probability, method="inverted_cdf")), *ends


def summarise(rows: Iterable[SweepRow], quantile: float) -> list[Point]:
    """Seeds and layouts share one law, so they are pooled. A repeated row counts once."""
    quantile = open_fraction("quantile", quantile)
    seen: defaultdict[SweepPoint, ShotSet] = defaultdict(ShotSet)
    errors: defaultdict[tuple[int, str, int | None, str, int, str], array[float]]
    errors = defaultdict(lambda: array("d"))
    for task, shot, error, *_ in rows:
        if shot not in (shots := seen[task]):
            shots.add(shot)
            key = task.dim, task.probe, task.r, task.engine, task.queries
            errors[*key, _experiment_in_words(task)].append(error)
    points = [
        Point(*key[:-1], len(each), *error_quantile(each, quantile), key[-1])
        for key, each in errors.items()
    ]
    return sorted(
        points, key=lambda p: (p.dim, p.probe, p.r or 0, p.engine, p.experiment, p.queries)
    )


def draw_intervals(axes: "Axes", places: Sequence[float], triples: Any, **look: Any) -> None:
    """A line through (value, low, high) triples, with error bars."""
    values, lows, highs = np.transpose(triples)
    bars = np.maximum([values - lows, highs - values], 0)
    axes.errorbar(places, values, bars, capsize=2, elinewidth=1, **look)


def plot_sweep(
    table: PathLike,
    out: PathLike | None = None,
    *,
    quantile: float = 2 / 3,
    against: SweepAxis | None = None,
) -> "Figure":
    """Draw a sweep table: for each grid point, the error ε that a share of single shots meet.

    Args:
        table: The CSV file of `run_sweep`.
        out: A .png, .pdf or .svg file to write as well.
        quantile: The share. The default is Theorem 1's, 1 − η = 2/3.
        against: "queries" draws ε against n. "dim" draws n·ε/d² against d, at each dimension's
            largest n. By default it is "queries", unless only the dimension varies.

    Returns:
        The matplotlib figure, with 95% intervals.

    Raises:
        InputError: If the file is no sweep table or has no rows, or if matplotlib is missing.
    """
    return draw_points(out, table_points(table, out, quantile), quantile=quantile, against=against)


def table_points(table: PathLike, out: PathLike | None, quantile: float) -> list[Point]:
    """The points of a table, once it is clear that a picture of them can go to `out`."""
    path = None if out is None else check_plot_path(out)
    points = summarise(read_rows(checked_path(table)), quantile)
    if not points:
        raise InputError(f"{table}: the table has no rows yet")
    if path and path.exists() and path.samefile(table):
        raise InputError(f"cannot draw {path}: it is the table itself")
    return points


def draw_points(
    path: PathLike | None, points: list[Point], *, quantile: float, against: str | None
) -> "Figure":
    """The error against "queries", or n·ε/d² at each dimension's largest n against "dim"."""
    if against is None:
        sizes = {(point.dim, point.queries) for point in points}
        against = "dim" if 1 < len(sizes) == len({dim for dim, _ in sizes}) else "queries"
    one_of("against", against, get_args(SweepAxis))
    lines: defaultdict[tuple[str, str], dict[int, Point]] = defaultdict(dict)
    for point in points:
        if against == "queries":
            lines[f"d={point.dim}, ", point.protocol][point.queries] = point
        else:
            lines["", point.protocol][point.dim] = point
    dims, protocols = (list(dict.fromkeys(names)) for names in zip(*lines, strict=True))
    # Colour tells the protocols apart if there are several, and else the dimensions.
    coloured = protocols if len(protocols) > 1 else dims
    looks = dict(zip(dims, cycle(_LOOKS)))
    columns = 1 + len(lines) // _LEGEND_ROWS
    kinds = sorted({"experiments" if point.experiment else "single shots" for point in points})
    legend_width = 4.6 if "experiments" in kinds else 2.4
    with drawing(path, size=(6 + legend_width * min(columns, 6), 4.8)) as figure:
        axes = figure.subplots()
        colours = dict(zip(coloured, _distinct_colours(len(coloured)), strict=True))
        for (dim, protocol), line in lines.items():
            triples = [
                np.array([p.error, p.low, p.high]) * (p.queries / p.dim**2 if not dim else 1)
                for p in line.values()
            ]
            colour = colours[protocol if protocol in colours else dim]
            draw_intervals(
                axes, list(line), triples, color=colour, label=dim + protocol, **looks[dim]
            )
        axes.set(xscale="log", yscale="log")
        axes.set_title(
            f"ε: the error that {quantile:.1%} of {' or '.join(kinds)} meet (95% intervals)"
        )
        if against == "queries":
            axes.set(xlabel="queries n", ylabel="diamond error ε")
            _draw_slope(axes, points)
        else:
            axes.set(xlabel="dimension d", ylabel="n·ε/d², at the largest n")
            ticks = _spaced(sorted({point.dim for point in points}))
            axes.set_xticks(ticks, labels=map(str, ticks))
        if columns <= 6:
            figure.legend(loc="outside right center", ncols=columns)
    return figure


def _spaced(values: list[int]) -> list[int]:
    """Those of the rising values whose labels have room on a logarithmic axis."""
    least_ratio, kept = (values[-1] / values[0]) ** (1 / _MOST_TICKS), values[:1]
    for value in values[1:]:
        if value >= least_ratio * kept[-1]:
            kept.append(value)
    return kept


def _distinct_colours(count: int) -> Sequence[str]:
    from matplotlib import colormaps, colors

    if count <= len(COLOURS):
        return COLOURS[:count]
    return [colors.to_hex(colour) for colour in colormaps["turbo"](np.linspace(0, 1, count))]


def _draw_slope(axes: "Axes", points: list[Point]) -> None:
    lowest = min(points, key=lambda point: point.error)
    ends = np.array([min(point.queries for point in points), lowest.queries])
    if ends[0] < ends[1]:
        heights = 0.7 * min(point.error * point.queries for point in points) / ends
        axes.plot(ends, heights, color=GUIDE, linestyle="--", linewidth=1, label="slope −1")
