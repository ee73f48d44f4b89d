"""What commands print: one JSON object, or aligned text."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import click

from parallel_tomo.ground.notes import InputError

if TYPE_CHECKING:
    from parallel_tomo.results.result import Result

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def print_json(record: Mapping[str, object]) -> None:
    click.echo(json.dumps(record, allow_nan=False))


def print_fields(fields: Iterable[tuple[str, str]]) -> None:
    from parallel_tomo.results.report import aligned

    click.echo(aligned(fields))


def check_outputs(plot: str | None, save: str | None, inputs: Iterable[str]) -> None:
    """Refuse, before any work, a file that could not be written or would replace another."""
    from parallel_tomo.files.writing import check_writable
    from parallel_tomo.plots.style import check_plot_path

    if plot is not None:
        check_plot_path(plot)
    if save is not None:
        check_writable(save, "save")
    taken = dict.fromkeys(map(_identity, inputs), "one of the inputs")
    for flag, path in (("--save", save), ("--plot", plot)):
        if path is not None:
            if _identity(path) in taken:
                raise InputError(f"{flag} cannot write {path}: it is {taken[_identity(path)]}")
            taken[_identity(path)] = f"the file of {flag} too"


def _identity(path: str) -> object:
    """The same for every name of one file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def print_result(result: "Result", as_json: bool, plot: str | None, save: str | None) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(str(result))
    if save is not None:
        result.save(save)
    if plot is not None:
        result.plot(plot)
