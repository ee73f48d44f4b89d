"""`parallel-tomo resources`."""

import csv
import re
import sys
from dataclasses import asdict
from typing import Any

import click

from parallel_tomo.cli.lists import ListsCommand
from parallel_tomo.cli.options import LAYOUTS, probe_option, r_option
from parallel_tomo.cli.output import json_option, print_json
from parallel_tomo.reporting import InputError, note

MAX_SIZES = 1000
SETTINGS = ("dim", "queries", "probe", "r", "layout", "backend", "precision")
FIGURES = ("qubits", "cx", "rotations", "depth", "t_estimate", "is_bound")


@click.command("resources", cls=ListsCommand)
@click.option("--dim", type=int, required=True)
@click.option(
    "--queries",
    multiple=True,
    required=True,
    metavar="N...",
    help="Numbers, or ranges FIRST:LAST and FIRST:LAST:STEP.",
)
@probe_option
@r_option
@click.option("--layout", type=click.Choice(LAYOUTS), default="compact", show_default=True)
@click.option("--backend", metavar="NAME", help="Map to this device.  [default: all-to-all]")
@click.option(
    "--precision",
    type=float,
    default=1e-3,
    show_default=True,
    help="The whole circuit's error, for the Clifford+T estimate.",
)
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print one CSV row for each stage.")
def command(
    dim: int,
    queries: tuple[str, ...],
    family: str,
    r: int | None,
    layout: str,
    backend: str | None,
    precision: float,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Count qubits and gates for each stage, the oracle's own apart."""
    from parallel_tomo.hardware.resources import resources
    from parallel_tomo.probes.families import named_probe

    if as_json and as_csv:
        raise InputError("give either --json or --csv, not both")
    sizes = _sizes(queries)
    records, refusals = [], []
    for size in sizes:
        try:
            probe = named_probe(family, dim, size, r)
            counted = resources(probe, layout=layout, backend=backend, precision=precision)
        except ValueError as refusal:
            refusals.append((size, refusal))
            continue
        values = (dim, size, family, probe.options.get("r"), layout, backend, precision)
        records.append({**dict(zip(SETTINGS, values, strict=True)), **asdict(counted)})
    if not records:
        raise refusals[0][1]
    for size, cause in refusals:
        note(f"skipped n={size}: {cause}")
    if as_json:
        print_json(records[0] if len(sizes) == 1 else {"rows": records})
    else:
        (_print_csv if as_csv else _print_table)(records)


def _sizes(words: tuple[str, ...]) -> list[int]:
    sizes: list[int] = []
    for word in ",".join(words).split(","):
        match = re.fullmatch(r"(\d{1,15})(?:(?::|-|\.\.)(\d{1,15})(?::([1-9]\d{0,14}))?)?", word)
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if not span:
            raise InputError(f"--queries takes numbers or rising ranges like 5:15, not {word!r}")
        if len(sizes) + len(span) > MAX_SIZES:
            raise InputError(f"--queries is limited to {MAX_SIZES:,} values")
        sizes += span
    return sizes


def _stages(record: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    return [*record["stages"].items(), ("total", record)]


def _print_csv(records: list[dict[str, Any]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([*SETTINGS, "stage", *FIGURES])
    for record in records:
        for stage, count in _stages(record):
            writer.writerow([*map(record.get, SETTINGS), stage, *map(count.get, FIGURES)])


def _print_table(records: list[dict[str, Any]]) -> None:
    first = records[0]
    entangler = "two-qubit" if first["backend"] else "CX"
    rows = [["n", "stage", "qubits", entangler, "one-qubit", "depth", "T (estimate)"]]
    for record in records:
        for stage, count in _stages(record):
            mark = "<= " * count["is_bound"]
            bounded = (f"{mark}{count[name]:,}" for name in ("cx", "rotations", "depth"))
            size, qubits = str(record["queries"]), f"{count['qubits']:,}"
            rows.append([size, stage, qubits, *bounded, f"{count['t_estimate']:,}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    couplings = first["backend"] or "all-to-all couplings"
    click.echo(f"{first['probe']} probe, d={first['dim']}, {first['layout']} layout, {couplings}")
    for row in rows:
        click.echo("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    click.echo("The oracle's own gates are not counted.")
    click.echo(f"T is an estimate, for a total error of {first['precision']:g}.")
    if any(record["is_bound"] for record in records):
        click.echo("<= marks an upper bound, for a stage too large to build.")
    if first["layout"] == "streamed":
        click.echo("The streamed layout's queries are not one parallel slice.")
