"""`parallel-tomo plan`."""

from typing import TYPE_CHECKING

import click

from parallel_tomo.choices import PLAN_METHODS, PROBE_FAMILIES, PlanFamily, PlanMethod
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import REAL, WHOLE, Command

if TYPE_CHECKING:
    from parallel_tomo.planning.plan import Plan


@click.command("plan", cls=Command)
@click.option("--dim", type=WHOLE, required=True, help="The gate's dimension; 4 for two qubits.")
@click.option("--epsilon", type=REAL, required=True, help="The diamond distance to reach.")
@click.option("--eta", type=REAL, default=1 / 3, help="The chance of missing it.  [default: 1/3]")
@click.option(
    "--probe",
    "family",
    type=click.Choice(["best", *PROBE_FAMILIES]),
    default="best",
    show_default=True,
)
@click.option(
    "--method",
    type=click.Choice(PLAN_METHODS),
    default="calibrated",
    show_default=True,
    help="Search by the exact error law, or apply the paper's Theorem 1.",
)
@click.option("--r", type=WHOLE, help="Use the sine probe with this power.  [default: the best]")
@json_option
def command(
    dim: int,
    epsilon: float,
    eta: float,
    family: PlanFamily,
    method: PlanMethod,
    r: int | None,
    as_json: bool,
) -> None:
    """Say how many queries an accuracy needs."""
    from parallel_tomo.planning.planner import plan, theorem_plan

    found = plan(dim, epsilon, eta, probe=family, method=method, r=r)
    proved = theorem_plan(dim, epsilon, eta, r)
    (_print_record if as_json else _print_text)(found, proved)


def _print_record(found: "Plan", proved: "Plan | None") -> None:
    print_json(
        {
            "dim": found.probe.dim,
            "epsilon": found.epsilon,
            "eta": found.eta,
            "queries": found.queries,
            "copies": found.copies,
            "probe": found.probe.family,
            "r": found.probe.options.get("r"),
            "bandwidth": found.probe.options.get("bandwidth"),
            "method": found.method,
            "promise": found.promise,
            "failure_probability": found.failure_probability,
            "theorem_queries": proved.queries if proved else None,
        }
    )


def _print_text(found: "Plan", proved: "Plan | None") -> None:
    if found.failure_probability is None:
        chance = f"at most {found.eta:.4g} (proved by Theorem 1)"
    else:
        chance = f"{found.failure_probability:.4g} (exact, by quadrature; {found.eta:.4g} allowed)"
    fields = [
        ("queries", f"{found.queries:,}"),
        ("probe", str(found.probe)),
        ("copies", str(found.copies)),
        ("promise", f"the error exceeds {found.epsilon:g} with probability {chance}"),
    ]
    if proved is None:
        fields.append(("Theorem 1", "more queries than this package handles"))
    elif found.method != "theorem":
        ratio = proved.queries / found.queries
        fields.append(("Theorem 1", f"{proved.queries:,} queries, {ratio:.1f} times as many"))
    print_fields(fields)
