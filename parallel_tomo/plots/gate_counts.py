"""Gate counts against n, with the exponent of each line's growth. A Toffoli gate is 6 CX."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.plots.style import COLOURS, GUIDE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Counts = Mapping[int, GateCount]
"""One line: the count at each n."""


class PowerLaw(NamedTuple):
    """CX ≈ factor · n^exponent, for n from `first` to `last`."""

    exponent: float
    factor: float
    first: int
    last: int

    def __str__(self) -> str:
        return f"CX ∝ n^{self.exponent:.2f} for n = {self.first:,} to {self.last:,}"


def fit_power_law(counts: Counts) -> PowerLaw | None:
    """Least squares of log CX on log n. None without two exact counts; bounds take no part.

    Lower powers bend a line at small n, so only the upper half of the range of log n is fitted.
    """
    exact = sorted(queries for queries, count in counts.items() if count.cx and not count.is_bound)
    if len(exact) < 2:
        return None
    upper = [each for each in exact if each**2 >= exact[0] * exact[-1] or each == exact[-2]]
    slope, intercept = np.polyfit(
        np.log(upper), np.log([counts[each].lowered_cx for each in upper]), 1
    )
    return PowerLaw(float(slope), float(np.exp(intercept)), upper[0], upper[-1])


def draw_gate_counts(axes: "Axes", lines: Mapping[str, Counts]) -> None:
    """Exact counts are dots, with their fit through them. Bounds are hollow triangles."""
    for (label, counts), colour in zip(lines.items(), cycle(COLOURS)):
        exact, bounds = (
            sorted(
                (n, count.lowered_cx) for n, count in counts.items() if count.is_bound == is_bound
            )
            for is_bound in (False, True)
        )
        law = fit_power_law(counts)
        named = f"{label}: {law}" if law else label
        if exact:
            axes.plot(*zip(*exact, strict=True), "o", color=colour, label=named)
        if bounds:
            unnamed = None if exact else named
            axes.plot(*zip(*bounds, strict=True), "v", color=colour, mfc="none", label=unnamed)
        if law:
            ends = np.array([law.first, law.last])
            axes.plot(ends, law.factor * ends**law.exponent, color=colour, linewidth=1)
    if any(count.is_bound for counts in lines.values() for count in counts.values()):
        axes.plot([], [], "v", color=GUIDE, mfc="none", label="upper bound, not fitted")
    axes.set(xscale="log", yscale="log", xlabel="queries n", ylabel="CX, the oracle's own apart")
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.14))
