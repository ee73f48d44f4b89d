"""The option of every command that reads a gate."""

import click

phases_option = click.option(
    "--phases",
    type=click.Choice(["qiskit", "specification"]),
    default="qiskit",
    show_default=True,
    help="Whose phase OpenQASM 3's U and u3 have under a control.",
)
