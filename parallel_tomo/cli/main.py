"""The entry point: finds the command, and turns notes and errors into short messages."""

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module

import click

from parallel_tomo.cli.encoding import tolerate_any_encoding
from parallel_tomo.ground.notes import InputError, TomographyWarning
from parallel_tomo.ground.progress import showing_progress
from parallel_tomo.ground.progress_display import ProgressDisplay
from parallel_tomo.ground.version import __version__

COMMANDS = ("estimate", "plan", "export", "decode", "resources", "sweep", "plot")
BAD_INPUT, INTERRUPTED = 2, 130


class _Commands(click.Group):
    """Each command is the `command` of the module that has its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return import_module(f"{__package__}.{cmd_name}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="parallel-tomo")
def cli() -> None:
    """Learn a unitary gate from parallel queries, by the protocol of Scully and Zhou."""


def _note_printer() -> Callable[..., None]:
    """Prints each note once. Python's own memory of them is lost whenever a filter changes."""
    shown: set[str] = set()

    def show(message: Warning | str, *details: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            click.echo(f"note: {message}", err=True)

    return show


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status.

    Any exception but those below is a fault of this package, and keeps its traceback.
    """
    tolerate_any_encoding()
    try:
        with warnings.catch_warnings(), showing_progress(ProgressDisplay()):
            warnings.simplefilter("default", TomographyWarning)
            warnings.showwarning = _note_printer()
            return cli.main(arguments, "parallel-tomo", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        click.echo(f"error: {error}", err=True)
    except MemoryError:
        click.echo("error: out of memory; ask for fewer queries or shots", err=True)
    return BAD_INPUT
