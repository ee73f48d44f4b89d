"""The arithmetic layout's gates against d and 1/ε, beside the layouts of tables."""

import json
import tempfile
import warnings
from collections import Counter

import numpy as np

import parallel_tomo as pt
from benchmarks import report
from benchmarks.command import _CHILD, timed_python
from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol
from parallel_tomo.circuits.nested import CX_PER_TOFFOLI, Call
from parallel_tomo.plots.style import COLOURS, GUIDE, drawing

EPSILON = 0.1
PLANS = [*((dim, "calibrated") for dim in (2, 3, 4, 8, 16)), (3, "theorem"), (4, "theorem")]
ARITHMETIC_ERRORS = 0.8, 0.4, 0.2, 0.1, 0.03, 0.01, 0.003
TABLE_ERRORS = {2: (0.8, 0.4, 0.2, 0.1, 0.05, 0.03, 0.02, 0.01), 3: (0.8, 0.4, 0.2, 0.1)}
PARTS = {"Cordic": "CORDIC", "Scale": "CORDIC", "Multiply": "products", "Divide": "quotients"}


def timed_count(dim, method):
    flags = f"--dim={dim}", f"--epsilon={EPSILON}", f"--method={method}", "--layout=arithmetic"
    printed, seconds = timed_python("-c", _CHILD, "resources", "--json", *flags)
    record, kibibytes = printed.splitlines()
    return json.loads(record), seconds, int(kibibytes) // 1024


def profile():
    """Where the Toffoli gates of the two-qubit plan are: by stage, and within a step."""
    plan = pt.plan(4, EPSILON, layout="arithmetic")
    count, step = pt.resources(plan), ArithmeticProtocol(plan.probe, plan.reading).step
    parts = Counter()
    for level in step.levels:
        for call in (*level.steps(), *level.givens.steps()):
            if isinstance(call, Call) and (name := PARTS.get(type(call.block).__name__)):
                parts[name] += 2 * call.block.tally.toffoli
    stages = (
        f"{name} {each.toffoli / count.toffoli:.1%}"
        for name, each in count.stages.items()
        if each.toffoli
    )
    shares = (f"{name} {toffoli / step.tally.toffoli:.0%}" for name, toffoli in parts.most_common())
    return (
        f"At d=4 the stages' shares are {', '.join(stages)}. "
        f"A step has {step.tally.toffoli:,} Toffoli gates: {', '.join(shares)}."
    )


def export_size():
    with tempfile.TemporaryDirectory() as folder:
        done = pt.export(
            "cx", pt.sine_probe(4, 33), folder, format="qasm3", layout="arithmetic", seed=1
        )
        size = sum(path.stat().st_size for path in done.folder.iterdir())
    return f"The paper's two-qubit case, n=33, exports in {size / 2**20:.0f} MiB."


def draw_line(axes, label, points, colour, variable, marker="o"):
    """Points are (x, CX, whether that is a bound). The upper half of the exact ones is fitted."""
    exact, bounds = ([point[:2] for point in points if point[2] == kind] for kind in (False, True))
    if len(exact) > 2:
        x, y = np.log(exact[(len(exact) - 1) // 2 :]).T
        slope, intercept = np.polyfit(x, y, 1)
        axes.plot(np.exp(x), np.exp(slope * x + intercept), color=colour, linewidth=1)
        label = f"{label}: ∝ {variable}^{slope:.2f}"
    elif not exact:
        label = f"{label}: upper bounds"
    if exact:
        axes.plot(*zip(*exact, strict=True), marker, color=colour, label=label)
    if bounds:
        axes.plot(
            *zip(*bounds, strict=True),
            "v",
            color=colour,
            mfc="none",
            label=None if exact else label,
        )


def point(dim, epsilon, layout):
    with warnings.catch_warnings(action="ignore", category=pt.TomographyWarning):
        count = pt.resources(pt.plan(dim, epsilon, layout=layout))
    return 1 / epsilon, count.lowered_cx, count.is_bound


def draw(records, quick):
    tables = {
        dim: {each: point(dim, each, "auto") for each in errors[: 1 if quick else None]}
        for dim, errors in TABLE_ERRORS.items()
    }
    with drawing(report.figure_path("arithmetic"), size=(10.5, 5.2)) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        points = [
            (each["dim"], each["cx"] + CX_PER_TOFFOLI * each["toffoli"], False) for each in records
        ]
        draw_line(left, "arithmetic", points, COLOURS[6], "d")
        points = [(dim, *line[EPSILON][1:]) for dim, line in tables.items() if EPSILON in line]
        draw_line(left, "tables; refused from d = 4", points, COLOURS[3], "d", "s")
        left.plot([], [], "v", color=GUIDE, mfc="none", label="upper bound, not fitted")
        left.set(xscale="log", xlabel="dimension d", title=f"Error ε = {EPSILON}")
        left.set(yscale="log", ylabel="CX, with 6 for each Toffoli gate")
        left.set_xticks([2, 3, 4, 8, 16], ["2", "3", "4", "8", "16"])
        for dim, colour in zip((2,) if quick else (2, 3, 4), COLOURS, strict=False):
            errors = ARITHMETIC_ERRORS[: 3 if quick else None]
            points = [point(dim, each, "arithmetic") for each in errors]
            draw_line(right, f"d = {dim}, arithmetic", points, colour, "(1/ε)")
            if dim in tables:
                draw_line(right, f"d = {dim}, tables", tables[dim].values(), colour, "(1/ε)", "s")
        right.set(xscale="log", xlabel="1/ε", title="Planned for η = 1/3")
        left.legend(loc="upper left", bbox_to_anchor=(0, -0.16))
        right.legend(loc="upper left", bbox_to_anchor=(0, -0.16), ncols=2)


def main():
    quick = report.parser(__doc__).parse_args().quick
    timed = [timed_count(*each) for each in (PLANS[:1] if quick else PLANS)]
    rows = [
        [
            *(record[key] for key in ("dim", "method", "queries", "reading_calls", "qubits")),
            *(f"{record[key]:.2e}" for key in ("toffoli", "non_clifford")),
            f"{seconds:.0f}",
            mebibytes,
        ]
        for record, seconds, mebibytes in timed
    ]
    header = ["d", "Method", "n", "Calls", "Qubits", "Toffoli", "Non-Clifford", "Seconds", "MiB"]
    remarks = "" if quick else f"\n\n{profile()} {export_size()}"
    report.publish("arithmetic_counts", report.table(header, rows) + remarks)
    draw([record for record, *_ in timed if record["method"] == "calibrated"], quick)


if __name__ == "__main__":
    main()
