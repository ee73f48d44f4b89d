"""`parallel-tomo sweep`."""

from dataclasses import asdict
from typing import Any

import click

from parallel_tomo.cli.options import PROBES
from parallel_tomo.cli.output import json_option, print_fields, print_json


class _ListsCommand(click.Command):
    """Reads `--dim 2 3` as `--dim 2 --dim 3`, which is all that click knows."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {name for option in self.params if option.multiple for name in option.opts}
        spelled: list[str] = []
        flag = ""
        for argument in args:
            if argument.startswith("-") and not argument[1:].isdigit():
                flag = argument.partition("=")[0]
            elif flag in lists and spelled[-1] != flag:
                spelled.append(flag)
            spelled.append(argument)
        return super().parse_args(ctx, spelled)


@click.command("sweep", cls=_ListsCommand)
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
