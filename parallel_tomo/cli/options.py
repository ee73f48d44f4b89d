"""Options that several commands share."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import click

from parallel_tomo.cli.parsing import NOISE, REAL, WHOLE, numbers_option
from parallel_tomo.ground.choices import (
    LAYOUT_CHOICES,
    PLAN_METHODS,
    PROBE_FAMILIES,
    LayoutChoice,
    PlanFamily,
    PlanMethod,
)
from parallel_tomo.ground.notes import InputError

if TYPE_CHECKING:
    from parallel_tomo.gates.matrix import GateLike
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
qubits_option = click.option(
    "--qubits",
    type=WHOLE,
    multiple=True,
    callback=lambda ctx, param, qubits: qubits or None,
    metavar="Q...",
    help="The device's qubits for the queries, query by query.  [default: its best]",
)
twirl_option = click.option(
    "--twirl/--no-twirl",
    default=None,
    help="Randomised compiling outside the queries.  [default: for up to 2,000 CX]",
)
eta_option = click.option(
    "--eta", type=REAL, help="The chance of missing --epsilon.  [default: 1/3]"
)
method_option = click.option("--method", type=click.Choice(PLAN_METHODS), help="How to plan.")
dims_option = numbers_option("--dim", required=True, metavar="D...")
queries_list_option = partial(
    numbers_option,
    "--queries",
    metavar="N...",
    help="Numbers, or ranges FIRST:LAST and FIRST:LAST:STEP.",
)
powers_option = numbers_option("--r", metavar="R...", help="The sine probe's powers.  [default: 1]")
plot_option = click.option(
    "--plot", metavar="FILE", help="Draw the estimate into a .png, .pdf or .svg file."
)
save_option = click.option(
    "--save", metavar="FILE", help="Write the whole result, outcomes included, as JSON."
)


@dataclass(frozen=True)
class ProbeOptions:
    """The options that choose a probe, or ask for a plan."""

    queries: int | None
    epsilon: float | None
    eta: float | None
    method: PlanMethod | None
    family: PlanFamily | None
    r: int | None

    def probe_or_plan(
        self,
        dim: int,
        noise: "NoiseLike | None" = None,
        readout_error: float = 0.0,
        qubits: Sequence[int] | None = None,
        layout: LayoutChoice = "auto",
    ) -> "Probe | Plan":
        """With no `queries`, a plan: for the noise, unless the options ask for the paper's kind."""
        from parallel_tomo.inputs.probes import chosen_probe

        family, r = self.family, self.r
        if self.queries is not None:
            if (self.epsilon, self.eta, self.method) != (None, None, None):
                raise InputError(
                    "give either --queries or --epsilon (with --eta and --method), not both"
                )
            if family == "best":
                raise InputError("--probe best needs --epsilon, which says what is best")
            return chosen_probe(family, dim, self.queries, r)
        from parallel_tomo._plan import plan
        from parallel_tomo.schemes.registry import scheme_of_family

        is_one_shot = family not in (None, "best") and scheme_of_family(str(family)).has_outcomes
        is_for_device = not is_one_shot and self.method != "theorem" and r is None
        return plan(
            dim,
            DEFAULT_EPSILON if self.epsilon is None else self.epsilon,
            1 / 3 if self.eta is None else self.eta,
            probe=family or ("best" if r is None else "sine"),
            method=self.method or "calibrated",
            r=r,
            layout=layout,
            noise=noise if is_for_device else None,
            readout_error=readout_error if is_for_device else 0.0,
            qubits=qubits if is_for_device else None,
        )


def probe_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command these options, gathered as its argument `chosen`."""

    @click.option("--queries", type=WHOLE, help="Parallel uses of the gate in each shot.")
    @click.option("--epsilon", type=REAL, help="Or plan for this diamond error.")
    @eta_option
    @method_option
    @click.option(
        "--probe",
        "family",
        type=click.Choice([*PROBE_FAMILIES, "best"]),
        help="[default: sine with --queries, or fidelity if they are few; best with --epsilon]",
    )
    @click.option("--r", type=WHOLE, help="The sine probe's power.  [default: 1]")
    @wraps(command)
    def gathering(**options: Any) -> None:
        chosen = ProbeOptions(*(options.pop(field.name) for field in fields(ProbeOptions)))
        command(chosen=chosen, **options)

    return gathering


def planned_qubits(
    gate: "GateLike | None", named: Sequence[int] | None, device: object
) -> Sequence[int] | None:
    """The qubits that a plan for a backend must keep to: those named, or the gate's own."""
    from parallel_tomo.gates.black_box import black_box

    if not isinstance(device, str):
        return None
    return named or (None if gate is None else black_box(gate).physical_qubits)
