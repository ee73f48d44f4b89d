"""Error against the number of queries, for the parallel protocol and its rivals."""

from collections.abc import Sequence
from functools import cache

import numpy as np

import parallel_tomo as pt
from benchmarks import report
from benchmarks.baselines.trials import BASELINES, LOOKS, PROLATE, SINE, SUCCESS, trial_errors
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.engines.aer.routes import choose_route
from parallel_tomo.plots.style import drawing
from parallel_tomo.plots.sweep import draw_intervals, error_quantile

# d: (budgets, gates). The budgets divide evenly among standard tomography's settings.
CASES = {2: ([108 * 3**k for k in range(5)], 200), 4: ([1152 * 3**k for k in range(5)], 80)}
QUICK_CASES = {2: ([108, 972], 12)}
SHOTS_PER_GATE = 20
ON_AER = "Sine probe, r=1, on Aer"
AER_QUERIES, AER_GATES, AER_SHOTS = [12, 36, 108], 4, 250


def streamed(gate: np.ndarray, probe: pt.Probe, shots: int, rng: np.random.Generator) -> np.ndarray:
    return choose_route(probe, shots, "streamed", "state").outcomes(gate, shots, rng)


def parallel(family, shots: int = SHOTS_PER_GATE, engine=analytic_outcomes):
    probes = cache(family)
    return lambda gate, budgets, rng: [
        engine(gate, probes(len(gate), queries), shots, rng) for queries in budgets
    ]


def slope_interval(budgets: Sequence[int], errors: np.ndarray) -> tuple[float, float, float]:
    """The least-squares slope of log ε on log n, with a 95% bootstrap interval."""

    def slope(sample: np.ndarray) -> float:
        return np.polyfit(np.log(budgets), np.log(np.quantile(sample, SUCCESS, axis=1)), 1)[0]

    rng, trials = np.random.default_rng(0), errors.shape[1]
    resampled = [slope(errors[:, rng.integers(trials, size=trials)]) for _ in range(1000)]
    return slope(errors), *np.quantile(resampled, [0.025, 0.975])


def measure(dim: int, budgets: list[int], gates: int, quick: bool) -> dict:
    """For each protocol, its budgets and its errors."""
    protocols = {**BASELINES, SINE: parallel(pt.sine_probe), PROLATE: parallel(pt.prolate_probe)}
    found = {
        name: (budgets, trial_errors(protocol, dim, budgets, gates))
        for name, protocol in protocols.items()
    }
    if dim == 2:
        queries, gates = (AER_QUERIES[:2], 1) if quick else (AER_QUERIES, AER_GATES)
        protocol = parallel(pt.sine_probe, AER_SHOTS, streamed)
        found[ON_AER] = (queries, trial_errors(protocol, dim, queries, gates))
    return found


def draw(results: dict) -> None:
    looks = {**LOOKS, ON_AER: {**LOOKS[SINE], "linestyle": ":", "markerfacecolor": "white"}}
    with drawing(report.figure_path("study_slopes"), size=(10, 4.6)) as figure:
        panels = figure.subplots(1, len(results), squeeze=False)[0]
        for axes, (dim, found) in zip(panels, results.items(), strict=True):
            for name, (budgets, errors) in found.items():
                triples = [error_quantile(each, SUCCESS) for each in errors]
                label = f"{name}: {slope_interval(budgets, errors)[0]:.2f}".replace("-", "−")
                draw_intervals(axes, budgets, triples, label=label, **looks[name])
            axes.set(xscale="log", yscale="log", title=f"d = {dim}", xlabel="queries n")
            axes.legend(loc="lower left", title="slope", alignment="left")
        panels[0].set_ylabel("diamond error met by ⅔ of runs")


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    cases = QUICK_CASES if quick else CASES
    results = {dim: measure(dim, *case, quick) for dim, case in cases.items()}
    slopes = {
        dim: {
            name: "{:.2f} ({:.2f} to {:.2f})".format(*slope_interval(*run)).replace("-", "−")
            for name, run in found.items()
        }
        for dim, found in results.items()
    }
    rows = [[name, *(each.get(name, "") for each in slopes.values())] for name in slopes[2]]
    report.publish("study_slopes", report.table(["Slope", *(f"d={dim}" for dim in slopes)], rows))
    draw(results)


if __name__ == "__main__":
    main()
