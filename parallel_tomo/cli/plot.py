"""`parallel-tomo plot`."""

from dataclasses import asdict
from pathlib import Path

import click

from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.reporting import InputError


@click.command("plot")
@click.argument("table")
@click.option("--out", metavar="FILE", help="A .png, .pdf or .svg.  [default: TABLE as .png]")
@click.option(
    "--against",
    type=click.Choice(["queries", "dim"]),
    help="Draw the error against n, or n·ε/d² against d.  [default: queries, if they vary]",
)
@click.option("--quantile", type=float, default=2 / 3, help="Of the error.  [default: 2/3]")
@json_option
def command(
    table: str, out: str | None, against: str | None, quantile: float, as_json: bool
) -> None:
    """Draw a sweep table, and print the points drawn."""
    from parallel_tomo.files.sweeps.table import read_rows
    from parallel_tomo.plots.style import check_plot_path
    from parallel_tomo.plots.sweep import plot_sweep, summarise

    path = check_plot_path(Path(table).with_suffix(".png") if out is None else out)
    points = summarise(read_rows(table), quantile)
    if not points:
        raise InputError(f"{table}: the table has no rows yet")
    if path.exists() and path.samefile(table):
        raise InputError(f"cannot draw {path}: it is the table itself")
    if against is None:
        dims = {point.dim for point in points}
        one_n_each = len({(point.dim, point.queries) for point in points}) == len(dims)
        against = "dim" if one_n_each and len(dims) > 1 else "queries"
    plot_sweep(path, points, quantile=quantile, against=against)
    if as_json:
        print_json({"out": str(path), "quantile": quantile, "points": list(map(asdict, points))})
        return
    fields = [
        (
            f"d={point.dim}, n={point.queries}, {point.protocol}",
            f"{point.error:.3g} ({point.low:.3g} to {point.high:.3g}), {point.shots:,} shots",
        )
        for point in points
    ]
    print_fields([*fields, ("picture", str(path))])
