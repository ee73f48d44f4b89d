"""How far Aer reaches for each d and layout: in 2 GiB, and in the time of a short wait."""

import warnings
from collections.abc import Callable

import parallel_tomo as pt
from benchmarks import report
from benchmarks.command import timed_estimate
from parallel_tomo.engines.aer.routes import Choice, choose_route, route_needs
from parallel_tomo.numerics.search import first_passing

MEMORY = 2**31
SECONDS = 6
"""By the cost model. The largest n that fits would take minutes for each row."""
CHOICES = [*((name, "circuit") for name in ("paper", "compact", "streamed")), ("streamed", "state")]


def last_before(is_past: Callable[[int], bool], most: int) -> int:
    first = first_passing(lambda queries: -1 if is_past(queries) else 1, 1, least=1, most=most)
    return most if first is None else first - 1


def cell(dim: int, choice: Choice, seconds: float) -> str:
    """One shot with the fidelity probe: the n that ran, its cost, and the largest n in MEMORY."""

    def is_too_large(queries: int) -> bool:
        return route_needs(pt.fidelity_probe(dim, queries), choice)[0] > MEMORY

    def is_too_slow(queries: int) -> bool:
        return choose_route(pt.fidelity_probe(dim, queries), 1, *choice).seconds(1) > seconds

    largest = last_before(is_too_large, 10_000)
    queries = last_before(is_too_slow, largest)
    layout, measurement = choice
    run = timed_estimate(
        dim, queries, probe="fidelity", shots=1, layout=layout, measurement=measurement
    )
    return f"{queries} ({largest}): {run.seconds:.0f} s, {run.peak_mib:,} MiB"


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    warnings.simplefilter("ignore", pt.TomographyWarning)  # pricing a slow route announces it
    dims, choices = ((2,), CHOICES[:2]) if quick else ((2, 3, 4), CHOICES)
    seconds = 0.1 if quick else SECONDS
    rows = [[*choice, *(cell(dim, choice, seconds) for dim in dims)] for choice in choices]
    header = ["Layout", "Measurement", *(f"d={dim}" for dim in dims)]
    report.publish("reach", report.table(header, rows))


if __name__ == "__main__":
    main()
