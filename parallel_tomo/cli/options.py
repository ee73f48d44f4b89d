"""Options that several commands share."""

import secrets

import click

PROBES = ("sine", "yrc", "fidelity", "slepian")
LAYOUTS = ("paper", "compact", "streamed")

r_option = click.option("--r", type=int, help="The sine probe's power.  [default: 1]")
probe_option = click.option(
    "--probe", "family", type=click.Choice(PROBES), default="sine", show_default=True
)
reverse_qubits_option = click.option(
    "--reverse-qubits", is_flag=True, help="The gate comes from a big-endian tool."
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=lambda: secrets.randbits(32),
    help="Makes the run repeatable.  [default: a random one, which is reported]",
)
plot_option = click.option(
    "--plot", metavar="FILE", help="Draw the estimate into a .png, .pdf or .svg file."
)
