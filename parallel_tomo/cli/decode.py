"""`parallel-tomo decode`."""

from typing import TYPE_CHECKING

import click

from parallel_tomo.cli.estimate_report import counts_fields, counts_record
from parallel_tomo.cli.options import plot_option, reverse_qubits_option
from parallel_tomo.cli.output import (
    error_bar,
    json_option,
    matrix_pairs,
    print_fields,
    print_json,
    print_matrix,
)
from parallel_tomo.reporting import InputError

if TYPE_CHECKING:
    from parallel_tomo.hardware.decoding import Decoded


@click.command("decode")
@click.argument("folder", metavar="DIR")
@click.argument("counts")
@click.option(
    "--bit-order",
    type=click.Choice(["qiskit", "reversed"]),
    default="qiskit",
    show_default=True,
    help="Whether a bitstring ends with classical bit 0, or starts with it.",
)
@click.option("--confidence", type=float, default=0.95, show_default=True, help="Of the error bar.")
@click.option("--target", metavar="GATE", help="Compare the estimate with this gate.")
@click.option("--seed", type=click.IntRange(min=0), help="The export's, for --target haar:D.")
@reverse_qubits_option
@plot_option
@json_option
def command(
    folder: str,
    counts: str,
    bit_order: str,
    confidence: float,
    target: str | None,
    seed: int | None,
    reverse_qubits: bool,
    plot: str | None,
    as_json: bool,
) -> None:
    """Turn the counts of an exported folder into an estimate.

    COUNTS is a JSON, CSV or text file, with counts or bitstrings for each circuit in order.
    """
    from parallel_tomo.files.gates.reading import load_gate
    from parallel_tomo.hardware.decoding import decode
    from parallel_tomo.plots import check_plot_path, plot_estimate

    if plot is not None:
        check_plot_path(plot)
    intended = None
    if target is not None:
        if target.strip().lower().startswith("haar:") and seed is None:
            raise InputError("--target haar:D needs the --seed that the export reported")
        intended = load_gate(target, reverse_qubits=reverse_qubits, seed=seed)
    elif reverse_qubits:
        raise InputError("--reverse-qubits belongs to --target; for the counts, use --bit-order")
    result = decode(folder, counts, bit_order=bit_order, confidence=confidence, target=intended)
    (_print_record if as_json else _print_text)(result)
    if plot is not None:
        plot_estimate(
            plot,
            estimate=result.unitary,
            target=intended,
            probe=result.probe,
            outcomes=result.outcomes,
            weights=result.counts,
            title=f"{result.probe}, {result.shots:,} shots, {result.leakage:.0%} leaked",
        )


def _print_record(result: "Decoded") -> None:
    print_json(
        {
            "dim": result.probe.dim,
            "probe": result.probe.family,
            "queries": result.probe.queries,
            "shots": result.shots,
            **counts_record(result),
            "unitary": matrix_pairs(result.unitary),
            "radius": result.radius,
            "confidence": result.confidence,
            "diamond_error": result.diamond_error,
            "fidelity": result.fidelity,
        }
    )


def _print_text(result: "Decoded") -> None:
    fields = [("error bar", error_bar(result.radius, result.confidence))]
    if result.diamond_error is not None:
        against = f"diamond distance {result.diamond_error:.3g}, fidelity {result.fidelity:.6f}"
        fields.append(("to the target", against))
    fields += [("probe", str(result.probe)), ("shots", f"{result.shots:,}")]
    print_matrix("Estimate, up to a global phase:", result.unitary)
    print_fields([*fields, *counts_fields(result)])
