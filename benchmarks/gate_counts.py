"""The table and the figure of gate counts."""

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.plots.style import drawing

TABLE = [
    *(pt.fidelity_probe(2, queries) for queries in (1, 2, 3)),
    *(pt.sine_probe(2, queries) for queries in (5, 7, 15, 31, 63, 127, 505)),
    *(pt.fidelity_probe(3, queries) for queries in (1, 2, 3)),
    pt.sine_probe(3, 16),
    *(pt.fidelity_probe(4, queries) for queries in (1, 2, 4)),
    pt.sine_probe(4, 33),
]
FIGURE = {2: [*range(1, 17), 23, 31, 47, 63], 3: [*range(1, 9)], 4: [1, 2, 3, 4]}


def rounded(value: int) -> str:
    """Up to two digits, and never down, so that a bound stays one."""
    unit = 10 ** max(len(str(value)) - 2, 0)
    return f"{-(-value // unit) * unit:,}"


def shown(count, name: str = "cx") -> str:
    value = getattr(count, name)
    return f"≤ {rounded(value)}" if count.is_bound else f"{value:,}"


def table(probes: list[pt.Probe]) -> str:
    rows = []
    for probe in probes:
        counted = pt.resources(probe)
        stages = (shown(counted.stages[name]) for name in ("prepare", "decode", "measure"))
        totals = shown(counted), shown(counted, "depth"), rounded(counted.t_estimate)
        rows.append([probe.dim, probe.queries, probe.family, counted.qubits, *stages, *totals])
    header = ["d", "n", "Probe", "Qubits", "Prepare CX", "Decode CX", "Measure CX", "Total CX"]
    return report.table([*header, "Depth", "T (estimate)"], rows)


def draw(sizes: dict[int, list[int]]) -> None:
    with drawing(report.figure_path("gate_counts")) as figure:
        axes = figure.subplots()
        for dim, queries in sizes.items():
            counts = [pt.resources(pt.fidelity_probe(dim, each)) for each in queries]
            assert not any(counted.is_bound for counted in counts)
            (line,) = axes.loglog(
                queries, [c.cx for c in counts], "o-", label=f"d={dim}, whole protocol"
            )
            prepare = [counted.stages["prepare"].cx for counted in counts]
            axes.loglog(
                queries, prepare, "--", color=line.get_color(), label=f"d={dim}, preparation alone"
            )
        axes.set(xlabel="queries n", ylabel="CX, all-to-all, the oracle apart")
        axes.set_title("Exact gate counts: fidelity probe, compact layout")
        axes.legend(loc="lower right")


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    report.publish("gate_counts", table(TABLE[:5] if quick else TABLE))
    draw({dim: queries[:2] for dim, queries in FIGURE.items()} if quick else FIGURE)


if __name__ == "__main__":
    main()
