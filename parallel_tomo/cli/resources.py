"""`parallel-tomo resources`."""

import csv
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, product
from math import prod
from typing import TYPE_CHECKING, Any, cast

import click

from parallel_tomo.cli.options import (
    ProbeOptions,
    dims_option,
    eta_option,
    method_option,
    powers_option,
    qubits_option,
    queries_list_option,
)
from parallel_tomo.cli.output import check_outputs, json_option, print_json
from parallel_tomo.cli.parsing import REAL, Command
from parallel_tomo.ground.choices import (
    LAYOUT_CHOICES,
    PROBE_FAMILIES,
    LayoutChoice,
    PlanFamily,
    PlanMethod,
)
from parallel_tomo.ground.notes import InputError, note

if TYPE_CHECKING:
    from parallel_tomo.circuits.counting.gate_count import GateCount
    from parallel_tomo.planning.plan import Plan
    from parallel_tomo.probes.probe import Probe

MAX_ROWS = 1000
SETTINGS = ("dim", "queries", "probe", "r", "layout", "backend", "precision")
LATER_SETTINGS = ("epsilon", "eta", "method", "copies", "reading_calls", "rounding")
"""These follow the figures in a CSV row, since columns are only ever added at its end."""
_COLUMN_WIDTHS = (5, 7, 6, 10, 10, 10, 12, 7, 12)
"""The least: a table's first count may widen them."""
_LARGEST_SPELT_BOUND = 10**6
_LEGEND_INCHES = 0.25
"""The height that a plot gains for each line of its legend."""

Record = dict[str, Any]
Lines = dict[str, dict[int, "GateCount"]]
"""Under each title, the count at each n."""
Case = tuple[int, LayoutChoice, ProbeOptions]
"""A dimension, a layout, and what chooses the probe or its plan."""


@click.command("resources", cls=Command)
@dims_option
@queries_list_option()
@click.option(
    "--epsilon", type=REAL, multiple=True, metavar="E...", help="Or plan for this diamond error."
)
@eta_option
@method_option
@click.option(
    "--probe",
    type=click.Choice([*PROBE_FAMILIES, "best"]),
    multiple=True,
    help="[default: sine, or fidelity where the queries are few; best with --epsilon]",
)
@powers_option
@click.option(
    "--layout",
    type=click.Choice(LAYOUT_CHOICES),
    multiple=True,
    default=["auto"],
    show_default=True,
)
@click.option("--backend", metavar="NAME", help="Map to this device.  [default: all-to-all]")
@qubits_option
@click.option(
    "--precision",
    type=REAL,
    default=1e-3,
    show_default=True,
    help="The whole circuit's error, for the Clifford+T estimate.",
)
@click.option("--totals", is_flag=True, help="Leave the stages out.")
@click.option(
    "--plot", metavar="FILE", help="Draw CX against n, with fitted exponents: .png, .pdf or .svg."
)
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print one CSV row for each stage.")
def command(
    dim: tuple[int, ...],
    queries: tuple[int, ...],
    epsilon: tuple[float, ...],
    eta: float | None,
    method: PlanMethod | None,
    probe: tuple[str, ...],
    r: tuple[int, ...],
    layout: tuple[LayoutChoice, ...],
    backend: str | None,
    qubits: tuple[int, ...] | None,
    precision: float,
    totals: bool,
    plot: str | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Count qubits and gates for each stage, the oracle's own apart.

    Give --queries, or --epsilon to count one copy of a plan. They, --dim, --probe, --r and --layout
    each take several values.
    """
    from parallel_tomo.inputs.probes import families_with_powers

    if as_json and as_csv:
        raise InputError("give either --json or --csv, not both")
    if bool(queries) == bool(epsilon):
        raise InputError("give either --queries or --epsilon (with --eta and --method)")
    sizes: list[tuple[int | None, float | None]] = [(each, None) for each in queries]
    sizes += [(None, each) for each in dict.fromkeys(epsilon)]
    axes = (dim, families_with_powers(probe, r), tuple(dict.fromkeys(layout)), sizes)
    if (size := prod(map(len, axes))) > MAX_ROWS:
        raise InputError(f"--dim, --queries and the rest are limited to {MAX_ROWS:,} combinations")
    check_outputs(plot, None, [])
    lines: Lines = {}
    cases = (
        (d, name, ProbeOptions(n, error, eta, method, cast("PlanFamily | None", family), power))
        for d, (family, power), name, (n, error) in product(*axes)
    )
    records = _counted(cases, backend, qubits, precision, lines)
    # Nothing is printed until one count has succeeded.
    records = chain([next(records)], records)
    if totals:
        records = ({key: each[key] for key in each if key != "stages"} for each in records)
    if as_json:
        printed = next(records) if size == 1 else {"rows": list(records)}
        print_json(printed | ({"fits": _fits(lines)} if plot else {}))
    else:
        (_print_csv if as_csv else _print_table)(records)
    if plot:
        _draw(plot, lines, prints_fits=not (as_json or as_csv))


def _counted(
    cases: Iterable[Case],
    backend: str | None,
    qubits: tuple[int, ...] | None,
    precision: float,
    lines: Lines,
) -> Iterator[Record]:
    """A case that is refused is skipped with a note, unless all are. `lines` gets the counts."""
    from parallel_tomo._resources import resources
    from parallel_tomo.inputs.probes import checked_probe_of

    unreported: list[tuple[str, InputError]] = []
    for dim, layout, chosen in cases:
        record = None
        try:
            given = chosen.probe_or_plan(dim, backend, qubits=qubits, layout=layout)
            count = resources(
                given, layout=layout, backend=backend, precision=precision, qubits=qubits
            )
            probe = checked_probe_of(given)
            values = (dim, probe.queries, probe.family, probe.options.get("r"), count.layout)
            record = dict(zip(SETTINGS, (*values, backend, precision), strict=True))
            record |= count.to_dict() | _later_fields(given, probe, count)
            lines.setdefault(_title(record), {})[probe.queries] = count
        except InputError as refusal:
            size = (
                f"n={chosen.queries}" if chosen.epsilon is None else f"epsilon={chosen.epsilon:g}"
            )
            unreported.append((f"{size} at d={dim}", refusal))
        while lines and unreported:
            note("skipped {}: {}".format(*unreported.pop(0)))
        if record:
            yield record
    if not lines:
        raise unreported[0][1]


def _later_fields(given: "Probe | Plan", probe: "Probe", count: "GateCount") -> Record:
    from parallel_tomo.schemes.registry import standing_note

    reading = count.reading
    return {
        **{name: getattr(given, name, None) for name in ("epsilon", "eta", "method", "copies")},
        "reading_calls": reading and reading.calls(probe.dim),
        "rounding": reading and reading.rounding,
        "fault_free": count.fault_free,
        "note": standing_note(probe, count.layout),
    }


def _fits(lines: Lines) -> list[Record]:
    from parallel_tomo.plots.gate_counts import fit_power_law

    laws = {title: fit_power_law(counts) for title, counts in lines.items()}
    return [{"line": title, **law._asdict()} for title, law in laws.items() if law]


def _draw(path: str, lines: Lines, *, prints_fits: bool) -> None:
    from parallel_tomo.plots.gate_counts import draw_gate_counts, fit_power_law
    from parallel_tomo.plots.style import drawing

    for title, counts in lines.items():
        if prints_fits and (law := fit_power_law(counts)):
            click.echo(f"{title}: {law}")
    with drawing(path, size=(7.5, 4.6 + _LEGEND_INCHES * len(lines))) as figure:
        draw_gate_counts(figure.subplots(), lines)


def _stages(record: Record) -> list[tuple[str, Record]]:
    return [*record.get("stages", {}).items(), ("total", record)]


def _print_csv(records: Iterable[Record]) -> None:
    from parallel_tomo.circuits.counting.gate_count import FIGURES

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([*SETTINGS, "stage", *FIGURES, *LATER_SETTINGS])
    for record in records:
        for stage, count in _stages(record):
            row = [*map(record.get, SETTINGS), stage, *map(count.get, FIGURES)]
            writer.writerow([*row, *map(record.get, LATER_SETTINGS)])
        sys.stdout.flush()


def _print_table(records: Iterable[Record]) -> None:
    printed: list[Record] = []
    for record in records:
        rows = [[f"{record['queries']}", stage, *_cells(count)] for stage, count in _stages(record)]
        if not printed or _title(record) != _title(printed[-1]):
            entangler = "two-qubit" if record["backend"] else "CX"
            heads = ["n", "stage", "qubits", entangler, "one-qubit", "depth", "T (estimate)"]
            click.echo(_title(record))
            rows.insert(0, [*heads, "Toffoli", "non-Clifford"])
            longest = (max(map(len, column)) for column in zip(*rows, strict=True))
            widths = list(map(max, _COLUMN_WIDTHS, longest))
        for row in rows:
            click.echo("  ".join(map(str.rjust, row, widths)))
        printed.append(record)
    for line in dict.fromkeys(_footnotes(printed)):
        click.echo(line)


def _cells(count: Record) -> list[str]:
    from parallel_tomo.circuits.counting.gate_count import rounded_up

    def figure(name: str, is_bound: bool) -> str:
        if is_bound and count[name] > _LARGEST_SPELT_BOUND:
            return f"<= {rounded_up(count[name]):.1e}"
        return f"{'<= ' if is_bound else ''}{count[name]:,}"

    is_bound = count["is_bound"]
    return [
        figure("qubits", False),
        *(figure(name, is_bound) for name in ("cx", "rotations")),
        figure("depth", is_bound or count["is_depth_bound"]),
        ("<~ {:.1e}" if is_bound else "{:,}").format(count["t_estimate"]),
        figure("toffoli", False),
        figure("non_clifford", is_bound),
    ]


def _footnotes(records: list[Record]) -> Iterator[str]:
    yield "The oracle's own gates are not counted."
    yield "Depth takes the queries as one layer, and leaves out the final measurement."
    yield f"T is an estimate, for a total error of {records[0]['precision']:g}."
    for record in records:
        size = f"At d={record['dim']}, n={record['queries']:,}"
        if record["is_bound"]:
            yield "<= marks an upper bound, for a stage too large to build."
            yield "<~ marks an estimate from such bounds, rounded up."
            yield "The arithmetic layout (--layout arithmetic) is counted exactly."
        if record["epsilon"]:
            goal = f"epsilon={record['epsilon']:g} and eta={record['eta']:.4g}"
            share = "the plan" if record["copies"] == 1 else f"one of {record['copies']:,} copies"
            yield f"{size} is {share} for {goal}."
        if record["reading_calls"]:
            calls, rounding = record["reading_calls"], record["rounding"]
            yield f"{size} is read in {calls:,} calls, and rounding is at most {rounding:.2g}."
    if any(record["toffoli"] for record in records):
        yield "CX leaves out the 6 in each Toffoli gate. The depth of nested gates is a bound."
    yield from (f"Note: {record['note']}." for record in records if record["note"])
    if any(record["layout"] == "streamed" for record in records):
        yield "The streamed layout's queries are not one parallel slice."


def _title(record: Record) -> str:
    power = f" (r={record['r']})" if record["r"] not in (None, 1) else ""
    couplings = record["backend"] or "all-to-all couplings"
    probe = f"{record['probe']} probe{power}"
    return f"{probe}, d={record['dim']}, {record['layout']} layout, {couplings}"
