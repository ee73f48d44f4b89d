"""`parallel-tomo sweep`."""

from dataclasses import asdict
from typing import Any

import click

from parallel_tomo.cli.lists import ListsCommand
from parallel_tomo.cli.options import PROBES
from parallel_tomo.cli.output import json_option, print_fields, print_json


@click.command("sweep", cls=ListsCommand)
@click.option("--dim", type=int, multiple=True, required=True, metavar="D...")
@click.option("--queries", type=int, multiple=True, required=True, metavar="N...")
@click.option(
    "--probe", type=click.Choice(PROBES), multiple=True, default=["sine"], show_default=True
)
@click.option(
    "--r", type=int, multiple=True, metavar="R...", help="The sine probe's powers.  [default: 1]"
)
@click.option(
    "--engine",
    type=click.Choice(["auto", "aer", "analytic"]),
    multiple=True,
    default=["analytic"],
    show_default=True,
)
@click.option("--shots", type=int, required=True, help="Rows for each point of the grid.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--out", required=True, metavar="FILE.csv", help="The table to create or resume.")
@click.option("--workers", type=int, help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Or the scheduler of a Dask cluster.")
@json_option
def command(out: str, r: tuple[int, ...], as_json: bool, **options: Any) -> None:
    """Run a grid and write each shot's error to a table.

    --dim, --queries, --probe, --r and --engine each take several values. Running the command
    again adds only the rows that are missing, after a kill or with a larger --shots.
    """
    from parallel_tomo.sweep.run import run_sweep

    summary = run_sweep(out, r=r or None, **options)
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
