"""`parallel-tomo sweep`."""

from dataclasses import asdict
from typing import Any

import click

from parallel_tomo.cli.options import (
    dims_option,
    powers_option,
    queries_list_option,
    readout_error_option,
)
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import NOISE, WHOLE, Command
from parallel_tomo.ground.choices import ENGINE_CHOICES, PROBE_FAMILIES, ProbeFamily
from parallel_tomo.ground.notes import note


@click.command("sweep", cls=Command)
@dims_option
@queries_list_option(required=True)
@click.option(
    "--probe",
    type=click.Choice(PROBE_FAMILIES),
    multiple=True,
    help="[default: sine, or fidelity where the queries are few]",
)
@powers_option
@click.option(
    "--engine",
    type=click.Choice(ENGINE_CHOICES),
    multiple=True,
    help="[default: analytic, or aer for noise that it does not take]",
)
@click.option("--noise", type=NOISE, multiple=True, help="Rates per CX, or fake backends' names.")
@readout_error_option
@click.option("--frames", type=WHOLE, help="Of an experiment.  [default: as for estimate]")
@click.option("--repeats", type=WHOLE, help="Experiments for each point.  [default: 10]")
@click.option("--shots", type=WHOLE, required=True, help="For each point, or for each experiment.")
@click.option("--seed", type=WHOLE, default=0, show_default=True)
@click.option("--out", required=True, metavar="FILE.csv", help="The table to create or resume.")
@click.option("--workers", type=WHOLE, help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Or the scheduler of a Dask cluster.")
@json_option
def command(
    out: str, probe: tuple[ProbeFamily, ...], r: tuple[int, ...], as_json: bool, **options: Any
) -> None:
    """Run a grid and write each shot's error to a table.

    --dim, --queries, --probe, --r, --engine and --noise each take several values. Running the
    command again adds only the rows that are missing, after a kill or with a larger --shots.

    With --noise, --engine gates or the cat probe, a row is a whole experiment of --shots shots,
    fitted together, and each point gets --repeats of them.
    """
    from parallel_tomo.schemes.registry import scheme_of_family
    from parallel_tomo.sweep.run import DEFAULT_REPEATS, run_sweep

    shots, seed, engines = options["shots"], options["seed"], list(options["engine"])
    options |= {name: options[name] or None for name in ("engine", "noise")}
    summary = run_sweep(out, probe=probe or None, r=r or None, **options)
    schemes = dict.fromkeys(map(scheme_of_family, probe or ["sine"]))
    for remark in filter(None, (scheme.note for scheme in schemes)):
        note(remark)
    if as_json:
        print_json({"out": out, "shots": shots, "seed": seed, **asdict(summary)})
        return
    skipped = f", {len(summary.skipped):,} skipped" if summary.skipped else ""
    is_noisy = options["noise"] or options["readout_error"]
    fitted = f"{options['repeats'] or DEFAULT_REPEATS:,} experiments of {shots:,} shots"
    wanted = dict.fromkeys(
        f"{shots:,}" if scheme.has_outcomes and engine != "gates" and not is_noisy else fitted
        for scheme in schemes
        for engine in engines or [None]
    )
    usual = "analytic where it takes the noise, else aer" if is_noisy else "analytic"
    print_fields(
        [
            ("table", out),
            ("points", f"{summary.points:,} complete{skipped}"),
            ("rows", f"{summary.added:,} added, to make {' or '.join(wanted)} for each point"),
            ("engine", ", ".join(engines) or usual),
            ("seed", str(seed)),
        ]
    )
