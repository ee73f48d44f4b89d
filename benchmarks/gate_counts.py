"""The table and the figure of gate counts."""

from functools import cache

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.circuits.counting.gate_count import rounded_up
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import count_cx
from parallel_tomo.plots.gate_counts import draw_gate_counts
from parallel_tomo.plots.style import drawing
from parallel_tomo.povm.frames import HAAR_FRAMES
from parallel_tomo.schemes.registry import lay_out

BOTH = ("compact", "oscillator")
TABLE = [
    (pt.fidelity_probe(2, 3), "clifford"),
    (pt.cat_probe(9), "cat"),
    *((pt.sine_probe(2, queries), "compact") for queries in (5, 15, 127)),
    *((pt.sine_probe(2, queries), "oscillator") for queries in (22, 127, 505)),
    (pt.fidelity_probe(3, 2), "compact"),
    (pt.sine_probe(3, 16), "compact"),
    (pt.fidelity_probe(4, 1), "bell"),
    *((pt.fidelity_probe(4, queries), "compact") for queries in (2, 4, 8)),
    (pt.sine_probe(4, 33), "compact"),
]
QUBIT_SIZES = [5, 7, 11, 15, 22, 31, 45, 62, 127, 255, 505]
QUDIT_SIZES = {3: [*range(1, 9)], 4: [1, 2, 3, 4]}


@cache
def counted(probe: pt.Probe, layout: str) -> pt.GateCount:
    return pt.resources(probe, layout=layout)


def cx_bound(probe: pt.Probe, layout: str) -> int:
    """The bound on the blocks, and the CX of a generic frame on every wire."""
    frame = dense_gates(HAAR_FRAMES.generic(probe.dim), tuple(range(wire_width(probe.dim))))
    return rounded_up(lay_out(probe, layout).cx_bound + probe.queries * count_cx(frame))


def table(cases: list[tuple[pt.Probe, str]]) -> str:
    rows = []
    for probe, layout in cases:
        count = counted(probe, layout)
        t_gates = f"{'≲' * count.is_bound}{rounded_up(count.t_estimate):,}"
        bound = cx_bound(probe, layout)
        cx = "–" if count.is_bound else count.cx
        rows.append(
            [probe.dim, probe.queries, probe.family, layout, count.qubits, cx, bound, t_gates]
        )
    return report.table(["d", "n", "Probe", "Layout", "Qubits", "CX", "Bound", "T"], rows)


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
    report.publish("gate_counts", table(TABLE[:3] if quick else TABLE))
    draw(2 if quick else None)


if __name__ == "__main__":
    main()
