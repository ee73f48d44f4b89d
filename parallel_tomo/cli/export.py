"""`parallel-tomo export`."""

from typing import TYPE_CHECKING

import click

from parallel_tomo.choices import EXPORT_FORMATS
from parallel_tomo.cli.estimate_report import LAYOUT_NOTES
from parallel_tomo.cli.options import (
    LAYOUTS,
    probe_option,
    r_option,
    reverse_qubits_option,
    seed_option,
)
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.reporting import InputError

if TYPE_CHECKING:
    from parallel_tomo.gates.matrix import GateLike


@click.command("export")
@click.argument("gate")
@click.option("--queries", type=int, required=True, help="Parallel uses of the gate in each shot.")
@click.option("--out", metavar="DIR", required=True, help="A new or empty folder.")
@probe_option
@r_option
@click.option("--format", type=click.Choice(EXPORT_FORMATS), default="qasm2", show_default=True)
@click.option("--frames", type=int, default=10, show_default=True, help="One circuit for each.")
@click.option("--layout", type=click.Choice(LAYOUTS), default="compact", show_default=True)
@click.option("--no-barriers", is_flag=True, help="For toolkits that refuse them, such as Cirq.")
@click.option("--backend", metavar="NAME", help="Map to a fake backend, such as fake_torino.")
@click.option("--overwrite", is_flag=True, help="Replace the export that is in DIR.")
@reverse_qubits_option
@seed_option
@json_option
def command(
    gate: str,
    queries: int,
    out: str,
    family: str,
    r: int | None,
    format: str,
    frames: int,
    layout: str,
    no_barriers: bool,
    backend: str | None,
    overwrite: bool,
    reverse_qubits: bool,
    seed: int,
    as_json: bool,
) -> None:
    """Write the circuits for a device, and a manifest to decode them.

    GATE is a file, a standard name such as h or 'rz(0.3)', haar:D for a random gate, or slot:D
    to leave an empty gate of dimension D for you to fill.
    """
    from parallel_tomo.hardware.exporting import export
    from parallel_tomo.probes.families import named_probe

    written, dim = _gate_or_slot(gate, reverse_qubits, seed)
    probe = named_probe(family, dim, queries, r)
    done = export(
        written,
        probe,
        out,
        format=format,
        frames=frames,
        layout=layout,
        barriers=not no_barriers,
        backend=backend,
        seed=seed,
        overwrite=overwrite,
    )
    names = [path.name for path in done.circuits]
    if as_json:
        figures = ("backend", "qubits", "two_qubit_gates", "depth", "fault_free")
        print_json(
            {
                "folder": str(done.folder),
                "circuits": names,
                "format": format,
                "dim": dim,
                "probe": family,
                "queries": queries,
                "frames": frames,
                "layout": layout,
                **{key: getattr(done, key) for key in figures},
                "seed": seed,
            }
        )
        return
    fields = [
        ("folder", str(done.folder)),
        ("circuits", f"{' … '.join(sorted({names[0], names[-1]}))} ({format})"),
        ("probe", str(probe)),
        ("layout", LAYOUT_NOTES[layout]),
        *([("backend", done.backend)] if done.backend else []),
        ("qubits", f"{done.qubits:,}"),
        ("two-qubit gates", f"{done.two_qubit_gates:,}"),
        ("depth", f"{done.depth:,}"),
    ]
    if done.fault_free is not None:
        fields.append(("fault-free shots", f"{100 * done.fault_free:.3g}%, by the device's errors"))
    print_fields([*fields, ("seed", str(seed))])


def _gate_or_slot(gate: str, reverse_qubits: bool, seed: int) -> "tuple[GateLike | None, int]":
    """The gate as it was written, or None for the empty slot; and its dimension."""
    from parallel_tomo.files.gates.reading import read_gate

    if gate.lower().startswith("slot:"):
        if not gate[5:].strip().isdecimal():
            raise InputError("slot:D needs the dimension, as in slot:2")
        return None, int(gate[5:])
    written = read_gate(gate, reverse_qubits=reverse_qubits, seed=seed)
    return written, 2**written.num_qubits if hasattr(written, "num_qubits") else len(written)
