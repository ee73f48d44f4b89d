"""The table and the figure of gate counts."""

from functools import cache

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.circuits.counting.gate_count import rounded_up
from parallel_tomo.plots.gate_counts import draw_gate_counts
from parallel_tomo.plots.style import drawing
from parallel_tomo.schemes.registry import lay_out

BOTH = ("compact", "oscillator")
TABLE = [
    *((pt.fidelity_probe(2, queries), "compact") for queries in (1, 2, 3)),
    *((pt.fidelity_probe(2, queries), "clifford") for queries in (2, 3)),
    (pt.cat_probe(9), "cat"),
    *((pt.sine_probe(2, queries), "compact") for queries in (5, 7, 15)),
    *((pt.sine_probe(2, n), layout) for n in (22, 31, 62, 127, 505) for layout in BOTH),
    *((pt.fidelity_probe(3, queries), "compact") for queries in (1, 2, 3)),
    (pt.sine_probe(3, 16), "compact"),
    (pt.fidelity_probe(4, 1), "bell"),
    *((pt.fidelity_probe(4, queries), "compact") for queries in (1, 2, 4, 6, 8, 12)),
    (pt.sine_probe(4, 33), "compact"),
    (pt.fidelity_probe(8, 1), "bell"),
]
BOUNDED = [
    *(case for case in TABLE if case[0].queries in (1, 2, 16, 127) and case[1] in BOTH),
    *((pt.fidelity_probe(4, queries), "compact") for queries in (3, 4, 6, 8)),
    *((pt.fidelity_probe(8, queries), "compact") for queries in (2, 3)),
]
QUBIT_SIZES = [5, 7, 11, 15, 22, 31, 45, 62, 127, 255, 505]
QUDIT_SIZES = {3: [*range(1, 9)], 4: [1, 2, 3, 4]}


@cache
def counted(probe: pt.Probe, layout: str) -> pt.GateCount:
    return pt.resources(probe, layout=layout)


def shown(count, name: str = "cx") -> str:
    value = getattr(count, name)
    return f"≤ {rounded_up(value):,}" if count.is_bound else f"{value:,}"


def table(cases: list[tuple[pt.Probe, str]]) -> str:
    rows = []
    for probe, layout in cases:
        count = counted(probe, layout)
        stages = (shown(count.stages[name]) for name in ("prepare", "decode", "measure"))
        t_gates = f"{'≲ ' * count.is_bound}{rounded_up(count.t_estimate):,}"
        totals = shown(count), shown(count, "depth"), t_gates
        rows.append(
            [probe.dim, probe.queries, probe.family, layout, count.qubits, *stages, *totals]
        )
    header = ["d", "n", "Probe", "Layout", "Qubits", "Prepare CX", "Decode CX", "Measure CX"]
    return report.table([*header, "Total CX", "Depth", "T (estimate)"], rows)


def bounds(cases: list[tuple[pt.Probe, str]]) -> str:
    rows = []
    for probe, layout in cases:
        count, bound = counted(probe, layout).cx, lay_out(probe, layout).cx_bound
        rows.append([probe.dim, probe.queries, layout, count, bound, f"{bound / count:.1f}"])
    return report.table(["d", "n", "Layout", "Exact CX", "Bound", "Ratio"], rows)


def draw(most: int | None) -> None:
    """With the first `most` sizes of each line, or all."""
    qubits = {
        layout: {n: counted(pt.sine_probe(2, n), layout) for n in QUBIT_SIZES[:most]}
        for layout in BOTH
    }
    qudits = {
        f"d={dim}": {n: counted(pt.fidelity_probe(dim, n), "compact") for n in sizes[:most]}
        for dim, sizes in QUDIT_SIZES.items()
    }
    with drawing(report.figure_path("gate_counts"), size=(10, 5.2)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        draw_gate_counts(left, qubits)
        left.set_title("A qubit: the sine probe in both layouts")
        draw_gate_counts(right, qudits)
        right.set_title("Qudits: the fidelity probe, compact layout")


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    report.publish("gate_counts", table(TABLE[:5] if quick else TABLE))
    report.publish("bounds", bounds(BOUNDED[:2] if quick else BOUNDED))
    draw(2 if quick else None)


if __name__ == "__main__":
    main()
