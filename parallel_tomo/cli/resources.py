"""`parallel-tomo resources`."""

import csv
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, product
from math import prod
from typing import TYPE_CHECKING, Any

import click

from parallel_tomo.cli.output import check_outputs, json_option, print_json
from parallel_tomo.cli.parsing import REAL, Command, numbers_option
from parallel_tomo.ground.choices import LAYOUT_CHOICES, PROBE_FAMILIES, LayoutChoice
from parallel_tomo.ground.notes import InputError, note

if TYPE_CHECKING:
    from parallel_tomo.circuits.counting.gate_count import GateCount

MAX_ROWS = 1000
SETTINGS = ("dim", "queries", "probe", "r", "layout", "backend", "precision")
_COLUMN_WIDTHS = (5, 7, 6, 13, 13, 13, 15)
_LEGEND_INCHES = 0.25
"""The height that a plot gains for each line of its legend."""

Record = dict[str, Any]
Lines = dict[str, dict[int, "GateCount"]]
"""Under each title, the count at each n."""
Case = tuple[int, tuple[str | None, int | None], LayoutChoice, int]
"""A dimension, a probe's family with its r, a layout, and the queries."""


@click.command("resources", cls=Command)
@numbers_option("--dim", required=True, metavar="D...")
@numbers_option(
    "--queries",
    required=True,
    metavar="N...",
    help="Numbers, or ranges FIRST:LAST and FIRST:LAST:STEP.",
)
@click.option(
    "--probe",
    type=click.Choice(PROBE_FAMILIES),
    multiple=True,
    help="[default: sine, or fidelity where the queries are few]",
)
@numbers_option("--r", metavar="R...", help="The sine probe's powers.  [default: 1]")
@click.option(
    "--layout",
    type=click.Choice(LAYOUT_CHOICES),
    multiple=True,
    default=["auto"],
    show_default=True,
)
@click.option("--backend", metavar="NAME", help="Map to this device.  [default: all-to-all]")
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
    probe: tuple[str, ...],
    r: tuple[int, ...],
    layout: tuple[LayoutChoice, ...],
    backend: str | None,
    precision: float,
    totals: bool,
    plot: str | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Count qubits and gates for each stage, the oracle's own apart.

    --dim, --queries, --probe, --r and --layout each take several values.
    """
    from parallel_tomo.inputs.probes import families_with_powers

    if as_json and as_csv:
        raise InputError("give either --json or --csv, not both")
    axes = (dim, families_with_powers(probe, r), tuple(dict.fromkeys(layout)), queries)
    if (size := prod(map(len, axes))) > MAX_ROWS:
        raise InputError(f"--dim, --queries and the rest are limited to {MAX_ROWS:,} combinations")
    check_outputs(plot, None, [])
    lines: Lines = {}
    records = _counted(product(*axes), backend, precision, lines)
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
    cases: Iterable[Case], backend: str | None, precision: float, lines: Lines
) -> Iterator[Record]:
    """A case that is refused is skipped with a note, unless all are. `lines` gets the counts."""
    from parallel_tomo._resources import resources
    from parallel_tomo.inputs.probes import chosen_probe
    from parallel_tomo.schemes.registry import standing_note

    unreported: list[tuple[str, InputError]] = []
    for dim, (family, r), layout, queries in cases:
        record = None
        try:
            probe = chosen_probe(family, dim, queries, r)
            count = resources(probe, layout=layout, backend=backend, precision=precision)
            values = (dim, queries, probe.family, probe.options.get("r"), count.layout)
            record = dict(zip(SETTINGS, (*values, backend, precision), strict=True))
            remark = standing_note(probe, count.layout)
            record |= count.to_dict() | {"fault_free": count.fault_free, "note": remark}
            lines.setdefault(_title(record), {})[queries] = count
        except InputError as refusal:
            unreported.append((f"n={queries} at d={dim}", refusal))
        while lines and unreported:
            note("skipped {}: {}".format(*unreported.pop(0)))
        if record:
            yield record
    if not lines:
        raise unreported[0][1]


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
    writer.writerow([*SETTINGS, "stage", *FIGURES])
    for record in records:
        for stage, count in _stages(record):
            writer.writerow([*map(record.get, SETTINGS), stage, *map(count.get, FIGURES)])
        sys.stdout.flush()


def _print_table(records: Iterable[Record]) -> None:
    printed: list[Record] = []
    for record in records:
        if not printed or _title(record) != _title(printed[-1]):
            entangler = "two-qubit" if record["backend"] else "CX"
            click.echo(_title(record))
            _print_row("n", "stage", "qubits", entangler, "one-qubit", "depth", "T (estimate)")
        for stage, count in _stages(record):
            mark = "<= " * count["is_bound"]
            bounded = (f"{mark}{count[name]:,}" for name in ("cx", "rotations", "depth"))
            size, qubits = str(record["queries"]), f"{count['qubits']:,}"
            t_gates = ("<~ {:.1e}" if count["is_bound"] else "{:,}").format(count["t_estimate"])
            _print_row(size, stage, qubits, *bounded, t_gates)
        printed.append(record)
    click.echo("The oracle's own gates are not counted.")
    click.echo(f"T is an estimate, for a total error of {printed[0]['precision']:g}.")
    if any(record["is_bound"] for record in printed):
        click.echo("<= marks an upper bound, for a stage too large to build.")
        click.echo("<~ marks an estimate from such bounds, rounded up.")
    if any(record["note"] for record in printed):
        click.echo(f"Note: {next(record['note'] for record in printed if record['note'])}.")
    if any(record["layout"] == "streamed" for record in printed):
        click.echo("The streamed layout's queries are not one parallel slice.")


def _title(record: Record) -> str:
    power = f" (r={record['r']})" if record["r"] not in (None, 1) else ""
    couplings = record["backend"] or "all-to-all couplings"
    probe = f"{record['probe']} probe{power}"
    return f"{probe}, d={record['dim']}, {record['layout']} layout, {couplings}"


def _print_row(*cells: str) -> None:
    click.echo("  ".join(map(str.rjust, cells, _COLUMN_WIDTHS)))
