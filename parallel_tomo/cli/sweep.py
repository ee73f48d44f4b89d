"""`parallel-tomo sweep`."""

from dataclasses import asdict
from typing import Any

import click

from parallel_tomo.choices import ENGINE_CHOICES, PROBE_FAMILIES, ProbeFamily
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import WHOLE, Command, numbers_option


@click.command("sweep", cls=Command)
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
    "--engine",
    type=click.Choice(ENGINE_CHOICES),
    multiple=True,
    default=["analytic"],
    show_default=True,
)
@click.option("--shots", type=WHOLE, required=True, help="Rows for each point of the grid.")
@click.option("--seed", type=WHOLE, default=0, show_default=True)
@click.option("--out", required=True, metavar="FILE.csv", help="The table to create or resume.")
@click.option("--workers", type=WHOLE, help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Or the scheduler of a Dask cluster.")
@json_option
def command(
    out: str, probe: tuple[ProbeFamily, ...], r: tuple[int, ...], as_json: bool, **options: Any
) -> None:
    """Run a grid and write each shot's error to a table.

    --dim, --queries, --probe, --r and --engine each take several values. Running the command
    again adds only the rows that are missing, after a kill or with a larger --shots.
    """
    from parallel_tomo.sweep.run import run_sweep

    summary = run_sweep(out, probe=probe or None, r=r or None, **options)
    shots, seed, engines = options["shots"], options["seed"], list(options["engine"])
    if as_json:
        print_json({"out": out, "shots": shots, "seed": seed, **asdict(summary)})
        return
    skipped = f", {len(summary.skipped):,} skipped" if summary.skipped else ""
    print_fields(
        [
            ("table", out),
            ("points", f"{summary.points:,} complete{skipped}"),
            ("rows", f"{summary.added:,} added, to make {shots:,} for each point"),
            ("engine", ", ".join(engines)),
            ("seed", str(seed)),
        ]
    )
