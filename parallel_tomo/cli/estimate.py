"""`parallel-tomo estimate`."""

from typing import TYPE_CHECKING, Any

import click

from parallel_tomo.cli.options import (
    ProbeOptions,
    layout_option,
    noise_option,
    planned_qubits,
    plot_option,
    probe_options,
    qubits_option,
    readout_error_option,
    reverse_qubits_option,
    save_option,
    seed_option,
    twirl_option,
)
from parallel_tomo.cli.output import check_outputs, json_option, print_result
from parallel_tomo.cli.parsing import REAL, WHOLE, Command
from parallel_tomo.cli.phases import phases_option
from parallel_tomo.ground.choices import (
    ENGINE_CHOICES,
    MEASUREMENT_CHOICES,
    NOISE_SCOPES,
)
from parallel_tomo.ground.notes import note

if TYPE_CHECKING:
    from parallel_tomo.files.gates.reading import Phases


@click.command("estimate", cls=Command)
@click.argument("gate")
@probe_options
@click.option("--shots", type=WHOLE, help="[default: 100 with --queries, else the plan's]")
@click.option("--engine", type=click.Choice(ENGINE_CHOICES), default="auto")
@layout_option
@click.option("--measurement", type=click.Choice(MEASUREMENT_CHOICES), default="auto")
@click.option("--confidence", type=REAL, help="Of the error bar.  [default: 0.95, or 1 - eta]")
@noise_option
@readout_error_option
@click.option("--noise-on", type=click.Choice(NOISE_SCOPES), default="circuit", show_default=True)
@click.option(
    "--frames",
    type=WHOLE,
    help="Frames that the shots share.  [default: 10 or more gate by gate, else one for each]",
)
@plot_option
@save_option
@qubits_option
@twirl_option
@reverse_qubits_option
@phases_option
@seed_option
@json_option
def command(
    gate: str,
    chosen: ProbeOptions,
    plot: str | None,
    save: str | None,
    reverse_qubits: bool,
    phases: "Phases",
    as_json: bool,
    **options: Any,
) -> None:
    """Run the protocol on a gate and print the estimate.

    GATE is a file, a standard name such as h or 'rz(0.3)', or haar:D for a random gate. With
    neither --queries nor --epsilon, it plans for an error of 0.1. With --noise and no --queries,
    it follows the plan for that noise.
    """
    from parallel_tomo._estimate import estimate
    from parallel_tomo.files.gates.reading import read_gate
    from parallel_tomo.gates.matrix import dimension_of
    from parallel_tomo.inputs.probes import keeps_forecast
    from parallel_tomo.planning.plan import Plan
    from parallel_tomo.results.report import device_plan_in_words

    check_outputs(plot, save, [gate])
    written = read_gate(gate, reverse_qubits=reverse_qubits, phases=phases, seed=options["seed"])
    qubits = planned_qubits(written, options["qubits"], options["noise"])
    noise = options["noise"], options["readout_error"]
    probe = chosen.probe_or_plan(dimension_of(written), *noise, qubits, options["layout"])
    sizes = options["frames"], options["shots"]
    if isinstance(probe, Plan) and probe.expected and keeps_forecast(probe, *sizes):
        note(f"following the plan for this noise: {device_plan_in_words(probe)}")
    print_result(estimate(written, probe, **options), as_json, plot, save)
