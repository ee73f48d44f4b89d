"""`parallel-tomo resources`."""

import csv
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, product
from math import prod
from typing import Any

import click

from parallel_tomo.choices import LAYOUT_CHOICES, PROBE_FAMILIES, LayoutChoice
from parallel_tomo.cli.output import json_option, print_json
from parallel_tomo.cli.parsing import REAL, Command, numbers_option
from parallel_tomo.reporting import InputError, note

MAX_ROWS = 1000
SETTINGS = ("dim", "queries", "probe", "r", "layout", "backend", "precision")
_COLUMN_WIDTHS = (5, 7, 6, 13, 13, 13, 15)

Record = dict[str, Any]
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
    as_json: bool,
    as_csv: bool,
) -> None:
    """Count qubits and gates for each stage, the oracle's own apart.

    --dim, --queries, --probe, --r and --layout each take several values.
    """
    from parallel_tomo.inputs import families_with_powers

    if as_json and as_csv:
        raise InputError("give either --json or --csv, not both")
    axes = (dim, families_with_powers(probe, r), tuple(dict.fromkeys(layout)), queries)
    if (size := prod(map(len, axes))) > MAX_ROWS:
        raise InputError(f"--dim, --queries and the rest are limited to {MAX_ROWS:,} combinations")
    records = _counted(product(*axes), backend, precision)
    # Nothing is printed until one count has succeeded.
    records = chain([next(records)], records)
    if as_json:
        print_json(next(records) if size == 1 else {"rows": list(records)})
    else:
        (_print_csv if as_csv else _print_table)(records)


def _counted(cases: Iterable[Case], backend: str | None, precision: float) -> Iterator[Record]:
    """A case that is refused is skipped with a note, unless all are."""
    from parallel_tomo.hardware.resources import resources
    from parallel_tomo.inputs import chosen_probe

    unreported: list[tuple[str, InputError]] = []
    has_counted = False
    for dim, (family, r), layout, queries in cases:
        record = None
        try:
            probe = chosen_probe(family, dim, queries, r)
            count = resources(probe, layout=layout, backend=backend, precision=precision)
            values = (dim, queries, probe.family, probe.options.get("r"), count.layout)
            record = dict(zip(SETTINGS, (*values, backend, precision), strict=True))
            record |= count.to_dict()
            has_counted = True
        except InputError as refusal:
            unreported.append((f"n={queries} at d={dim}", refusal))
        while has_counted and unreported:
            note("skipped {}: {}".format(*unreported.pop(0)))
        if record:
            yield record
    if not has_counted:
        raise unreported[0][1]


def _stages(record: Record) -> list[tuple[str, Record]]:
    return [*record["stages"].items(), ("total", record)]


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
            _print_row(size, stage, qubits, *bounded, f"{count['t_estimate']:,}")
        printed.append(record)
    click.echo("The oracle's own gates are not counted.")
    click.echo(f"T is an estimate, for a total error of {printed[0]['precision']:g}.")
    if any(record["is_bound"] for record in printed):
        click.echo("<= marks an upper bound, for a stage too large to build.")
    if any(record["layout"] == "streamed" for record in printed):
        click.echo("The streamed layout's queries are not one parallel slice.")


def _title(record: Record) -> str:
    power = f" (r={record['r']})" if record["r"] not in (None, 1) else ""
    couplings = record["backend"] or "all-to-all couplings"
    probe = f"{record['probe']} probe{power}"
    return f"{probe}, d={record['dim']}, {record['layout']} layout, {couplings}"


def _print_row(*cells: str) -> None:
    click.echo("  ".join(map(str.rjust, cells, _COLUMN_WIDTHS)))
