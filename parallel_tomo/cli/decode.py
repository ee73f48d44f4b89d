"""`parallel-tomo decode`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import click

from parallel_tomo.cli.options import plot_option, reverse_qubits_option, save_option
from parallel_tomo.cli.output import check_outputs, json_option, print_result
from parallel_tomo.cli.parsing import REAL, WHOLE, Command
from parallel_tomo.cli.phases import phases_option
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.notes import InputError, note

if TYPE_CHECKING:
    from parallel_tomo.files.gates.reading import Phases


@click.command("decode", cls=Command)
@click.argument("folder", metavar="DIR")
@click.argument("counts", nargs=-1, required=True)
@click.option(
    "--bit-order",
    type=click.Choice(get_args(BitOrder)),
    help="Whether a bitstring ends with classical bit 0, or starts with it.  "
    "[default: that of the toolkit that saved the file, else qiskit]",
)
@click.option("--confidence", type=REAL, help="Of the error bar.  [default: 0.95, or the plan's]")
@click.option("--target", metavar="GATE", help="Compare the estimate with this gate.")
@click.option("--seed", type=WHOLE, help="The export's, for --target haar:D.")
@reverse_qubits_option
@phases_option
@plot_option
@save_option
@json_option
def command(
    folder: str,
    counts: tuple[str, ...],
    bit_order: BitOrder | None,
    confidence: float | None,
    target: str | None,
    seed: int | None,
    reverse_qubits: bool,
    phases: "Phases",
    plot: str | None,
    save: str | None,
    as_json: bool,
) -> None:
    """Turn the counts of an exported folder into an estimate.

    COUNTS is a JSON, CSV or text file, with counts or shots for each circuit; or several such
    files. Results that carry their circuits' names or numbers may come in any order.
    """
    from parallel_tomo._decode import decode
    from parallel_tomo.files.exports.manifest import MANIFEST
    from parallel_tomo.files.gates.reading import read_gate

    check_outputs(plot, save, [folder, os.path.join(folder, MANIFEST), *counts, target or folder])
    intended = None
    if target is not None:
        is_drawn = target.strip().lower().startswith("haar:")
        if is_drawn and seed is None:
            raise InputError("--target haar:D needs the --seed that the export reported")
        if seed is not None and not is_drawn:
            note("--seed chooses only the gate of --target haar:D, and is not used")
        intended = read_gate(target, reverse_qubits=reverse_qubits, phases=phases, seed=seed)
    elif reverse_qubits:
        raise InputError("--reverse-qubits belongs to --target; for the counts, use --bit-order")
    elif seed is not None or phases != "qiskit":
        raise InputError(
            f"{'--phases' if seed is None else '--seed'} belongs to --target; give one"
        )
    source = list(map(Path, counts))
    result = decode(folder, source, bit_order=bit_order, confidence=confidence, target=intended)
    print_result(result, as_json, plot, save)
