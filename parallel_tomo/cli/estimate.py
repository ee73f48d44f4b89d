"""`parallel-tomo estimate`."""

from typing import TYPE_CHECKING

import click

from parallel_tomo.cli.estimate_report import print_record, print_text
from parallel_tomo.cli.options import (
    LAYOUTS,
    PROBES,
    plot_option,
    r_option,
    reverse_qubits_option,
    seed_option,
)
from parallel_tomo.cli.output import json_option
from parallel_tomo.reporting import InputError

if TYPE_CHECKING:
    from parallel_tomo.planning.plan import Plan
    from parallel_tomo.probes.probe import Probe

DEFAULT_EPSILON = 0.1


@click.command("estimate")
@click.argument("gate")
@click.option("--queries", type=int, help="Parallel uses of the gate in each shot.")
@click.option("--epsilon", type=float, help="Or plan for this diamond error.  [default: 0.1]")
@click.option("--eta", type=float, help="The chance of missing --epsilon.  [default: 1/3]")
@click.option("--method", type=click.Choice(["calibrated", "theorem"]), help="How to plan.")
@click.option(
    "--probe",
    "family",
    type=click.Choice([*PROBES, "best"]),
    help="[default: sine with --queries, best with --epsilon]",
)
@r_option
@click.option("--shots", type=int, help="[default: 100 with --queries, the plan's with --epsilon]")
@click.option("--engine", type=click.Choice(["auto", "aer", "analytic"]), default="auto")
@click.option("--layout", type=click.Choice(["auto", *LAYOUTS]), default="auto")
@click.option("--measurement", type=click.Choice(["auto", "circuit", "state"]), default="auto")
@click.option("--confidence", type=float, help="Of the error bar.  [default: 0.95, or 1 − eta]")
@click.option(
    "--noise", metavar="RATE|BACKEND", help="A depolarising rate per CX, or a fake backend's name."
)
@click.option(
    "--noise-on", type=click.Choice(["circuit", "oracle"]), default="circuit", show_default=True
)
@click.option("--frames", type=int, help="Frames that noisy shots share.  [default: 10]")
@plot_option
@reverse_qubits_option
@seed_option
@json_option
def command(
    gate: str,
    queries: int | None,
    epsilon: float | None,
    eta: float | None,
    method: str | None,
    family: str | None,
    r: int | None,
    shots: int | None,
    engine: str,
    layout: str,
    measurement: str,
    confidence: float | None,
    noise: str | None,
    noise_on: str,
    frames: int | None,
    plot: str | None,
    reverse_qubits: bool,
    seed: int,
    as_json: bool,
) -> None:
    """Run the protocol on a gate and print the estimate.

    GATE is a file, a standard name such as h or 'rz(0.3)', or haar:D for a random gate.
    """
    from parallel_tomo.files.gates.reading import read_gate
    from parallel_tomo.gates.matrix import as_unitary
    from parallel_tomo.plots import check_plot_path, plot_estimate
    from parallel_tomo.protocol import diamond_distance, estimate

    if queries is not None and (epsilon, eta, method) != (None, None, None):
        raise InputError("give either --queries or --epsilon (with --eta and --method), not both")
    if plot is not None:
        check_plot_path(plot)
    written = read_gate(gate, reverse_qubits=reverse_qubits, seed=seed)
    unitary = as_unitary(written)
    result = estimate(
        unitary if noise is None else written,
        _probe_or_plan(len(unitary), queries, epsilon, eta, method, family, r),
        shots=shots,
        seed=seed,
        engine=engine,
        layout=layout,
        measurement=measurement,
        confidence=confidence,
        noise=None if noise is None else _rate_or_name(noise),
        noise_on=noise_on,
        frames=frames,
    )
    if engine == "auto" and result.engine == "analytic":
        click.echo("note: circuits are out of quick reach here; the analytic engine ran", err=True)
    error = diamond_distance(unitary, result.unitary)
    (print_record if as_json else print_text)(result, error, seed)
    if plot is not None:
        plot_estimate(
            plot,
            estimate=result.unitary,
            target=unitary,
            probe=result.probe,
            outcomes=result.outcomes,
            title=f"{result.probe}, {result.shots:,} shots, {result.engine} engine",
        )


def _rate_or_name(noise: str) -> float | str:
    try:
        return float(noise)
    except ValueError:
        return noise


def _probe_or_plan(
    dim: int,
    queries: int | None,
    epsilon: float | None,
    eta: float | None,
    method: str | None,
    family: str | None,
    r: int | None,
) -> "Probe | Plan":
    if queries is not None:
        from parallel_tomo.probes.families import named_probe

        if family == "best":
            raise InputError("--probe best needs --epsilon, which says what is best")
        return named_probe(family or "sine", dim, queries, r)
    from parallel_tomo.planning.planner import plan

    return plan(
        dim,
        DEFAULT_EPSILON if epsilon is None else epsilon,
        1 / 3 if eta is None else eta,
        probe=family or ("best" if r is None else "sine"),
        method=method or "calibrated",
        r=r,
    )
