"""What commands print: one JSON object, or aligned text."""

import json
from collections.abc import Iterable
from typing import Any

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def print_json(record: dict[str, Any]) -> None:
    click.echo(json.dumps(record, allow_nan=False))


def matrix_pairs(matrix: Any) -> list[list[list[float]]]:
    return [[[float(entry.real), float(entry.imag)] for entry in row] for row in matrix]


def print_matrix(title: str, matrix: Any) -> None:
    click.echo(title)
    if len(matrix) > 8:
        click.echo(f"  a {len(matrix)} x {len(matrix)} matrix; --json prints it")
        return
    for row in matrix:
        click.echo("  " + "  ".join(f"{entry.real: z.4f}{entry.imag:+z.4f}i" for entry in row))


def print_fields(fields: Iterable[tuple[str, str]]) -> None:
    rows = list(fields)
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        click.echo(f"{name:<{width}}  {value}")


def error_bar(radius: float, confidence: float) -> str:
    return f"{radius:.3g} in diamond distance, at {100 * confidence:.4g}% confidence"
