"""`parallel-tomo estimate`."""

from typing import TYPE_CHECKING

import click

from parallel_tomo.cli.options import LAYOUTS, PROBES, r_option, reverse_qubits_option, seed_option
from parallel_tomo.cli.output import (
    error_bar,
    json_option,
    matrix_pairs,
    print_fields,
    print_json,
    print_matrix,
)

if TYPE_CHECKING:
    from parallel_tomo.inference.plan import Plan
    from parallel_tomo.probes.probe import Probe
    from parallel_tomo.protocol import Result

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
    reverse_qubits: bool,
    seed: int,
    as_json: bool,
) -> None:
    """Run the protocol on a gate and print the estimate.

    GATE is a file, a standard name such as h or 'rz(0.3)', or haar:D for a random gate.
    """
    from parallel_tomo.files.gates import load_gate
    from parallel_tomo.protocol import diamond_distance, estimate

    if queries is not None and (epsilon, eta, method) != (None, None, None):
        raise ValueError("give either --queries or --epsilon (with --eta and --method), not both")
    unitary = load_gate(gate, reverse_qubits=reverse_qubits, seed=seed)
    result = estimate(
        unitary,
        _probe_or_plan(len(unitary), queries, epsilon, eta, method, family, r),
        shots=shots,
        seed=seed,
        engine=engine,
        layout=layout,
        measurement=measurement,
        confidence=confidence,
    )
    if engine == "auto" and result.engine == "analytic":
        click.echo("note: circuits are out of quick reach here; the analytic engine ran", err=True)
    error = diamond_distance(unitary, result.unitary)
    (_print_record if as_json else _print_text)(result, error, seed)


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
            raise ValueError("--probe best needs --epsilon, which says what is best")
        return named_probe(family or "sine", dim, queries, r)
    from parallel_tomo.inference.planner import plan

    return plan(
        dim,
        DEFAULT_EPSILON if epsilon is None else epsilon,
        1 / 3 if eta is None else eta,
        probe=family or ("best" if r is None else "sine"),
        method=method or "calibrated",
        r=r,
    )


def _print_record(result: "Result", error: float, seed: int) -> None:
    print_json(
        {
            "dim": result.probe.dim,
            "probe": result.probe.family,
            "r": result.probe.options.get("r"),
            "queries": result.queries,
            "shots": result.shots,
            "total_queries": result.queries * result.shots,
            "engine": result.engine,
            "layout": result.layout,
            "measurement": result.measurement,
            "qubits": result.qubits,
            "method": result.method,
            "seed": seed,
            "unitary": matrix_pairs(result.unitary),
            "radius": result.radius,
            "confidence": result.confidence,
            "diamond_error": error,
        }
    )


def _print_text(result: "Result", error: float, seed: int) -> None:
    shots = f"{result.shots:,} shot{'s' * (result.shots != 1)}"
    fields = [
        ("error bar", error_bar(result.radius, result.confidence)),
        ("true error", f"{error:.3g}"),
        ("probe", str(result.probe)),
        ("queries", f"{result.queries:,} x {shots} = {result.queries * result.shots:,}"),
        *_what_ran(result),
        ("combined by", result.method),
        ("seed", str(seed)),
    ]
    print_matrix("Estimate, up to a global phase:", result.unitary)
    print_fields(fields)


def _what_ran(result: "Result") -> list[tuple[str, str]]:
    if result.engine == "analytic":
        return [("engine", "analytic (exact draws computed from the gate; no circuit ran)")]
    layouts = {
        "paper": "paper (2n qudits, one slice of queries)",
        "compact": "compact (n qudits, one slice of queries)",
        "streamed": "streamed (the compact circuit reordered; its queries are not one slice)",
    }
    measurements = {
        "circuit": "circuit (bitstrings from the measured circuit)",
        "state": "state (drawn from Aer's statevector)",
    }
    return [
        ("engine", f"aer (statevector, {result.qubits} qubits)"),
        ("layout", layouts[str(result.layout)]),
        ("measurement", measurements[str(result.measurement)]),
    ]
