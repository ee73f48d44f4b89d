"""Options that several commands share."""

import secrets
from typing import TYPE_CHECKING

import click

from parallel_tomo.cli.parsing import NOISE, REAL, WHOLE, Function
from parallel_tomo.ground.choices import (
    LAYOUT_CHOICES,
    PLAN_METHODS,
    PROBE_FAMILIES,
    PlanFamily,
    PlanMethod,
)
from parallel_tomo.ground.notes import InputError

if TYPE_CHECKING:
    from parallel_tomo.ground.foreign import NoiseLike
    from parallel_tomo.planning.plan import Plan
    from parallel_tomo.probes.probe import Probe

DEFAULT_EPSILON = 0.1

layout_option = click.option(
    "--layout", type=click.Choice(LAYOUT_CHOICES), default="auto", show_default=True
)
reverse_qubits_option = click.option(
    "--reverse-qubits", is_flag=True, help="The gate comes from a big-endian tool."
)
seed_option = click.option(
    "--seed",
    type=WHOLE,
    default=lambda: secrets.randbits(32),
    help="Makes the run repeatable.  [default: a random one, which is reported]",
)
noise_option = click.option(
    "--noise", type=NOISE, help="A depolarising rate per CX, or a fake backend's name."
)
readout_error_option = click.option(
    "--readout-error", type=REAL, default=0.0, help="The chance that a measured bit is flipped."
)
plot_option = click.option(
    "--plot", metavar="FILE", help="Draw the estimate into a .png, .pdf or .svg file."
)
save_option = click.option(
    "--save", metavar="FILE", help="Write the whole result, outcomes included, as JSON."
)


def probe_or_plan_options(command: Function) -> Function:
    """The options that `probe_or_plan` takes."""
    for option in (
        click.option("--r", type=WHOLE, help="The sine probe's power.  [default: 1]"),
        click.option(
            "--probe",
            "family",
            type=click.Choice([*PROBE_FAMILIES, "best"]),
            help="[default: sine with --queries, or fidelity if they are few; best with --epsilon]",
        ),
        click.option("--method", type=click.Choice(PLAN_METHODS), help="How to plan."),
        click.option("--eta", type=REAL, help="The chance of missing --epsilon.  [default: 1/3]"),
        click.option("--epsilon", type=REAL, help="Or plan for this diamond error."),
        click.option("--queries", type=WHOLE, help="Parallel uses of the gate in each shot."),
    ):
        command = option(command)
    return command


def probe_or_plan(
    dim: int,
    queries: int | None,
    epsilon: float | None,
    eta: float | None,
    method: PlanMethod | None,
    family: PlanFamily | None,
    r: int | None,
    noise: "NoiseLike | None" = None,
    readout_error: float = 0.0,
) -> "Probe | Plan":
    """With no `queries`, a plan: for the noise, unless the options ask for one of the paper's."""
    from parallel_tomo.inputs.probes import chosen_probe

    if queries is not None:
        if (epsilon, eta, method) != (None, None, None):
            raise InputError(
                "give either --queries or --epsilon (with --eta and --method), not both"
            )
        if family == "best":
            raise InputError("--probe best needs --epsilon, which says what is best")
        return chosen_probe(family, dim, queries, r)
    from parallel_tomo._plan import plan
    from parallel_tomo.schemes.registry import scheme_of_family

    is_one_shot = family is not None and family != "best" and scheme_of_family(family).has_outcomes
    is_for_device = not is_one_shot and method != "theorem" and r is None
    return plan(
        dim,
        DEFAULT_EPSILON if epsilon is None else epsilon,
        1 / 3 if eta is None else eta,
        probe=family or ("best" if r is None else "sine"),
        method=method or "calibrated",
        r=r,
        noise=noise if is_for_device else None,
        readout_error=readout_error if is_for_device else 0.0,
    )
