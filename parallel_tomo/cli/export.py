"""`parallel-tomo export`."""

from typing import TYPE_CHECKING, Any

import click

from parallel_tomo.cli.options import (
    ProbeOptions,
    layout_option,
    planned_qubits,
    probe_options,
    qubits_option,
    reverse_qubits_option,
    seed_option,
    twirl_option,
)
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import WHOLE, Command, read_whole
from parallel_tomo.cli.phases import phases_option
from parallel_tomo.ground.choices import EXPORT_FORMATS
from parallel_tomo.ground.notes import InputError

if TYPE_CHECKING:
    from parallel_tomo._export import Exported
    from parallel_tomo.files.gates.reading import Phases
    from parallel_tomo.gates.matrix import GateLike
    from parallel_tomo.planning.plan import Expectation
    from parallel_tomo.probes.probe import Probe


@click.command("export", cls=Command)
@click.argument("gate")
@probe_options
@click.option("--out", metavar="DIR", required=True, help="A new or empty folder.")
@click.option("--format", type=click.Choice(EXPORT_FORMATS), default="qasm2", show_default=True)
@click.option("--frames", type=WHOLE, help="A circuit for each.  [default: the plan's, or 10+]")
@layout_option
@click.option("--no-barriers", is_flag=True, help="For toolkits that refuse them, such as Cirq.")
@click.option("--backend", metavar="NAME", help="Map to a fake backend, such as fake_torino.")
@click.option("--overwrite", is_flag=True, help="Replace the export that is in DIR.")
@qubits_option
@twirl_option
@reverse_qubits_option
@phases_option
@seed_option
@json_option
def command(
    gate: str,
    chosen: ProbeOptions,
    no_barriers: bool,
    reverse_qubits: bool,
    phases: "Phases",
    as_json: bool,
    **options: Any,
) -> None:
    """Write the circuits for a device, and a manifest to decode them.

    GATE is a file, a standard name such as h or 'rz(0.3)', haar:D for a random gate, or slot:D
    to leave an empty gate of dimension D for you to fill. Give --queries, for many shots; or
    --epsilon, for the planned circuits of which each is run once. With --backend and no --queries,
    it follows the plan for that device, and says how many shots to take.
    """
    from parallel_tomo._export import export
    from parallel_tomo.inputs.probes import checked_probe_of, keeps_forecast
    from parallel_tomo.planning.plan import Plan

    if chosen.queries is None and chosen.epsilon is None and options["backend"] is None:
        raise InputError("give --queries N, or --epsilon E or --backend NAME to follow a plan")
    written, dim = _gate_or_slot(gate, reverse_qubits, phases, options["seed"])
    qubits = planned_qubits(written, options["qubits"], options["backend"])
    probe = chosen.probe_or_plan(dim, options["backend"], qubits=qubits, layout=options["layout"])
    done = export(written, probe, barriers=not no_barriers, **options)
    show = _print_record if as_json else _print_text
    is_as_planned = isinstance(probe, Plan) and keeps_forecast(probe, len(done.circuits))
    expected = getattr(probe, "expected", None) if is_as_planned else None
    show(done, checked_probe_of(probe), expected, options["format"], options["seed"])


def _gate_or_slot(
    gate: str, reverse_qubits: bool, phases: "Phases", seed: int
) -> "tuple[GateLike | None, int]":
    """The gate as it was written, or None for the empty slot; and its dimension."""
    from parallel_tomo.files.gates.reading import read_gate
    from parallel_tomo.gates.matrix import dimension_of

    if gate.lower().startswith("slot:"):
        if (dim := read_whole(gate.partition(":")[2])) is None:
            raise InputError("slot:D needs the dimension, as in slot:2")
        return None, dim
    written = read_gate(gate, reverse_qubits=reverse_qubits, phases=phases, seed=seed)
    return written, dimension_of(written)


def _print_record(
    done: "Exported", probe: "Probe", expected: "Expectation | None", format: str, seed: int
) -> None:
    from parallel_tomo.schemes.registry import standing_note

    figures = ("layout", "backend", "qubits", "two_qubit_gates", "toffoli", "depth", "fault_free")
    plan = done.promise
    print_json(
        {
            "folder": str(done.folder),
            "circuits": [path.name for path in done.circuits],
            "format": format,
            "dim": probe.dim,
            "probe": probe.family,
            "queries": probe.queries,
            "frames": len(done.circuits),
            **{key: getattr(done, key) for key in figures},
            **{key: getattr(plan, key, None) for key in ("promise", "epsilon", "eta")},
            "query_qubits": done.query_qubits,
            "twirled": done.twirled,
            "shots_per_circuit": done.shots,
            "shots": done.shots and done.shots * len(done.circuits),
            "expected_error": expected and expected.error,
            "note": standing_note(probe, done.layout),
            "seed": seed,
        }
    )


def _print_text(
    done: "Exported", probe: "Probe", expected: "Expectation | None", format: str, seed: int
) -> None:
    from parallel_tomo.results.report import device_fields, layout_in_words, percent
    from parallel_tomo.schemes.registry import standing_note

    names = sorted({done.circuits[0].name, done.circuits[-1].name})
    fields = [
        ("folder", str(done.folder)),
        ("circuits", f"{' … '.join(names)} ({format})"),
        ("probe", str(probe)),
        ("layout", layout_in_words(done.layout)),
        *([("backend", done.backend)] if done.backend else []),
        ("qubits", f"{done.qubits:,}"),
        *device_fields(done.query_qubits or None, done.twirled),
        ("two-qubit gates", f"{done.two_qubit_gates:,}"),
        *([("Toffoli gates", f"{done.toffoli:,}")] if done.toffoli else []),
        ("depth", f"{'at most ' if done.toffoli else ''}{done.depth:,}, with the measurement"),
    ]
    if done.fault_free is not None:
        fields.append(
            ("fault-free shots", f"{percent(done.fault_free, 3)}, by the device's errors")
        )
    if plan := done.promise:
        within = f"within {plan.epsilon:g} at {percent(1 - plan.eta)} confidence ({plan.promise})"
        fields.append(("promise", f"one shot of each circuit is {within}, without noise"))
    if done.shots:
        fields.append(("shots", f"{done.shots:,} of each circuit"))
    if expected:
        fields.append(("expected", f"an rms error of about {expected.error:.2g} (an estimate)"))
    if remark := standing_note(probe, done.layout):
        fields.append(("note", remark))
    print_fields([*fields, ("seed", str(seed))])
