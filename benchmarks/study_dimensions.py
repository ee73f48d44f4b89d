"""The queries that each protocol needs for one error, against the dimension."""

from functools import partial
from math import pi

import parallel_tomo as pt
from benchmarks import report
from benchmarks.baselines.process_tomography import tomography_runs
from benchmarks.baselines.trials import (
    BASELINES,
    LOOKS,
    PROLATE,
    SEQUENTIAL,
    SINE,
    STANDARD,
    SUCCESS,
    trial_errors,
)
from parallel_tomo.plots.style import COLOURS, GUIDE, drawing
from parallel_tomo.plots.sweep import draw_intervals, error_quantile

EPSILON = 0.1
DIMS, QUICK_DIMS = (2, 3, 4, 8, 16, 32, 64), (2, 3)
SLEPIAN, GUARANTEE = "Slepian probe", "Prolate probe's guarantee"
# name: (how to plan it, how to draw it)
PLANNED = {
    "Theorem 1's bound": ({"method": "theorem"}, {"color": GUIDE, "linestyle": "--"}),
    "Sine probe, r=2": ({"r": 2}, {"color": COLOURS[5], "marker": "."}),
    SINE: ({"r": 1}, {**LOOKS[SINE], "linewidth": 3}),
    "YRC probe": ({"probe": "yrc"}, {"color": COLOURS[3], "linestyle": "", "marker": "x", "ms": 9}),
    SLEPIAN: ({"probe": "slepian"}, {"color": COLOURS[4], "marker": "v"}),
    GUARANTEE: (
        {"probe": "prolate", "method": "theorem"},
        {"color": LOOKS[PROLATE]["color"], "linestyle": "--"},
    ),
    PROLATE: ({"probe": "prolate"}, LOOKS[PROLATE]),
}
SIX_STATES = "Standard, six input states"
PROTOCOLS = {**BASELINES, SIX_STATES: partial(tomography_runs, six_states=True)}
# name: {d: (queries that give an error near EPSILON, gates)}
SAMPLED = {
    STANDARD: {2: (1_860, 300), 4: (33_120, 100), 8: (499_392, 12)},
    SIX_STATES: {2: (1_260, 200), 4: (14_580, 50)},
    SEQUENTIAL: {
        2: (340, 1000),
        3: (930, 600),
        4: (1_780, 400),
        8: (7_700, 200),
        16: (31_000, 80),
        32: (125_000, 30),
        64: (500_000, 16),
    },
}
NEED_EXPONENT = {STANDARD: 2, SIX_STATES: 2, SEQUENTIAL: 1}
"""Queries grow as 1/ε to this power; `study_slopes` measures it."""


def planned_cost(dim: int, options: dict) -> tuple[float, float, float]:
    cost = pt.plan(dim, EPSILON, 1 - SUCCESS, **options).queries * EPSILON / dim**2
    return cost, cost, cost


def sampled_cost(name: str, dim: int, queries: int, gates: int) -> tuple[float, ...]:
    """n·ε/d² with its interval, carried the short way from the measured error to EPSILON."""
    errors = error_quantile(trial_errors(PROTOCOLS[name], dim, [queries], gates)[0], SUCCESS)
    if not report.is_quick() and not 0.8 < errors[0] / EPSILON < 1.25:
        raise SystemExit(f"{name} at d={dim} gave the error {errors[0]}; choose other queries")
    needs = (queries * (error / EPSILON) ** NEED_EXPONENT[name] for error in errors)
    return tuple(need * EPSILON / dim**2 for need in needs)


def cell(cost: tuple[float, ...] | None) -> str:
    if cost is None:
        return ""
    value, low, high = (f"{each:.{2 if each < 10 else 1 if each < 100 else 0}f}" for each in cost)
    return value if cost[1] == cost[2] else f"{value} ({low}–{high})"


def draw(costs: dict, dims: tuple[int, ...]) -> None:
    looks = {**LOOKS, **{name: look for name, (_, look) in PLANNED.items()}}
    looks[SIX_STATES] = {**LOOKS[STANDARD], "linestyle": ":", "markerfacecolor": "white"}
    with drawing(report.figure_path("study_dimensions"), size=(11.5, 4.8)) as figure:
        (axes, detail), handles = figure.subplots(1, 2, width_ratios=(5, 3)), {}
        for name, line in costs.items():
            if name in SAMPLED:
                draw_intervals(axes, list(line), list(line.values()), **looks[name])
                handles[name] = axes.containers[-1]
            else:
                [handles[name]] = axes.plot(
                    list(line), [c[0] for c in line.values()], **looks[name]
                )
        axes.set(
            xscale="log", yscale="log", xlabel="dimension d", ylabel="n·ε/d²  (lower is better)"
        )
        axes.set_title(f"Queries for diamond error ε = {EPSILON} in ⅔ of runs")
        paper = dims[-1], costs[SINE][dims[-1]][0]
        axes.annotate(
            "the paper's probe",
            paper,
            xytext=(0, 52),
            textcoords="offset points",
            ha="right",
            color=LOOKS[SINE]["color"],
            weight="bold",
            arrowprops={"arrowstyle": "->", "color": LOOKS[SINE]["color"], "relpos": (0.8, 0)},
        )
        for name in (SLEPIAN, GUARANTEE, PROLATE):
            detail.plot(dims, [cost[0] for cost in costs[name].values()], **looks[name])
        detail.axhline(pi, color=GUIDE, linewidth=1, linestyle=":")
        detail.annotate("π", (dims[0], pi), xytext=(0, 3), textcoords="offset points")
        detail.set(xscale="log", xlabel="dimension d", title="The lowest three, on a linear scale")
        for panel in (axes, detail):
            panel.set_xticks(dims, labels=map(str, dims))
            panel.set_xticks([], minor=True)
        order = sorted(costs, key=lambda name: -[*costs[name].values()][-1][0])
        labels = [f"{name} (the paper's)" if "Sine" in name else name for name in order]
        figure.legend([handles[name] for name in order], labels, loc="outside right center")


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    dims = QUICK_DIMS if quick else DIMS
    costs = {
        name: {dim: planned_cost(dim, options) for dim in dims}
        for name, (options, _) in PLANNED.items()
    }
    for name, cases in SAMPLED.items():
        costs[name] = {
            dim: sampled_cost(name, dim, queries, 12 if quick else gates)
            for dim, (queries, gates) in cases.items()
            if dim in dims
        }
    rows = [[name, *(cell(line.get(dim)) for dim in dims)] for name, line in costs.items()]
    header = ["n·ε/d²", *(f"d={dim}" for dim in dims)]
    report.publish("study_dimensions", report.table(header, rows))
    draw(costs, dims)


if __name__ == "__main__":
    main()
