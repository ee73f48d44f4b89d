"""`parallel-tomo plot`."""

import os
from dataclasses import asdict

import click

from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import REAL, Command


@click.command("plot", cls=Command)
@click.argument("table")
@click.option("--out", metavar="FILE", help="A .png, .pdf or .svg.  [default: TABLE as .png]")
@click.option(
    "--against",
    type=click.Choice(["queries", "dim"]),
    help="Draw the error against n, or n·ε/d² against d.  [default: queries, if they vary]",
)
@click.option("--quantile", type=REAL, default=2 / 3, help="Of the error.  [default: 2/3]")
@json_option
def command(
    table: str, out: str | None, against: str | None, quantile: float, as_json: bool
) -> None:
    """Draw a sweep table, and print the points drawn."""
    from parallel_tomo.plots.sweep import draw_points, table_points

    path = f"{os.path.splitext(table)[0]}.png" if out is None else out
    points = table_points(table, path, quantile)
    draw_points(path, points, quantile=quantile, against=against)
    if as_json:
        print_json({"out": path, "quantile": quantile, "points": list(map(asdict, points))})
        return
    fields = [
        (
            f"d={point.dim}, n={point.queries}, {point.protocol}",
            f"{point.error:.3g} ({point.low:.3g} to {point.high:.3g}), {point.shots:,} "
            + ("experiments" if point.experiment else "shots"),
        )
        for point in points
    ]
    print_fields([*fields, ("picture", path)])
