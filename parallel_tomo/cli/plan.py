"""`parallel-tomo plan`."""

from typing import TYPE_CHECKING

import click

from parallel_tomo.cli.options import noise_option, readout_error_option
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import REAL, WHOLE, Command
from parallel_tomo.ground.choices import PLAN_METHODS, PROBE_FAMILIES, PlanFamily, PlanMethod

if TYPE_CHECKING:
    from parallel_tomo.planning.plan import Expectation, Plan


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
@noise_option
@readout_error_option
@json_option
def command(
    dim: int,
    epsilon: float,
    eta: float,
    family: PlanFamily,
    method: PlanMethod,
    r: int | None,
    noise: float | str | None,
    readout_error: float,
    as_json: bool,
) -> None:
    """Say how many queries an accuracy needs.

    With --noise it plans for a device: the probe, its queries, the frames and the shots, and the
    error to expect beside that of one query alone. Such a plan is an estimate.
    """
    from parallel_tomo._plan import plan
    from parallel_tomo.planning.noiseless import theorem_plan

    found = plan(
        dim,
        epsilon,
        eta,
        probe=family,
        method=method,
        r=r,
        noise=noise,
        readout_error=readout_error,
    )
    proved = theorem_plan(dim, epsilon, eta, r)
    if as_json:
        _print_record(found, proved)
    elif found.expected:
        _print_device_text(found, found.expected)
    else:
        _print_text(found, proved)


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
            **(_device_record(found, found.expected) if found.expected else {}),
        }
    )


def _device_record(found: "Plan", expected: "Expectation") -> dict[str, object]:
    from parallel_tomo.schemes.registry import standing_note

    return {
        "queries_per_shot": found.probe.queries,
        "shots": found.shots,
        "frames": found.frames,
        "noise": expected.noise,
        "expected_error": expected.error,
        "one_query_error": expected.one_query_error,
        "one_query_shots": expected.one_query_shots,
        "note": standing_note(found.probe),
    }


def _print_device_text(found: "Plan", expected: "Expectation") -> None:
    from parallel_tomo.schemes.registry import standing_note

    each, gain = found.shots // found.frames, expected.one_query_error / expected.error
    beyond = f"over {found.epsilon:g} with probability at most about {found.eta:.2g}"
    alone = f"rms {expected.one_query_error:.2g} from as many queries, {gain:.1f} times as large"
    fields = [
        ("probe", str(found.probe)),
        ("frames", f"{found.frames:,}"),
        ("shots", f"{found.shots:,}, or {each:,} in each frame"),
        ("queries", f"{found.probe.queries:,} x {found.shots:,} shots = {found.queries:,}"),
        ("noise", expected.noise),
        ("expected error", f"rms {expected.error:.2g}; {beyond}"),
        ("one query alone", f"{alone}; it would need {expected.one_query_shots:,} shots"),
        ("promise", "none: this is an estimate, from the Fisher information that the noise leaves"),
    ]
    if remark := standing_note(found.probe):
        fields.append(("note", remark))
    print_fields(fields)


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
