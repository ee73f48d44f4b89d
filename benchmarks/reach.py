"""The largest n that Aer reaches for each d and layout, with the time and memory it takes."""

from itertools import count

import parallel_tomo as pt
from benchmarks import report
from benchmarks.command import timed_estimate
from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.engines.aer.routes import route_needs


def largest_queries(dim: int, layout: str, measurement: str, memory: int) -> int:
    """The fidelity probe's last n before the first that needs more than `memory`."""

    def fits(queries: int) -> bool:
        return route_needs(pt.fidelity_probe(dim, queries), (layout, measurement))[0] <= memory

    return next(queries for queries in count(1) if not fits(queries)) - 1


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    cases = [
        (dim, layout, way)
        for dim in (2, 3, 4)
        for layout in LAYOUTS
        for way in ("circuit", "state")
    ]
    rows = []
    for dim, layout, measurement in cases[:2] if quick else cases:
        queries = largest_queries(dim, layout, measurement, 2**22 if quick else 2**31)
        run = timed_estimate(
            dim, queries, probe="fidelity", shots=1, layout=layout, measurement=measurement
        )
        figures = queries, run.record["qubits"], f"{run.seconds:.1f}", run.peak_mib
        rows.append([dim, layout, measurement, *figures])
    header = [
        "d",
        "Layout",
        "Measurement",
        "Largest n",
        "Widest run, qubits",
        "Seconds",
        "Peak MiB",
    ]
    report.publish("reach", report.table(header, rows))


if __name__ == "__main__":
    main()
