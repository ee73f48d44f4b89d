"""`parallel-tomo plan`."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import click

from parallel_tomo.cli.options import (
    layout_option,
    noise_option,
    qubits_option,
    readout_error_option,
)
from parallel_tomo.cli.output import json_option, print_fields, print_json
from parallel_tomo.cli.parsing import REAL, WHOLE, Command, numbers_option
from parallel_tomo.ground.choices import (
    PLAN_METHODS,
    PROBE_FAMILIES,
    LayoutChoice,
    PlanFamily,
    PlanMethod,
)
from parallel_tomo.ground.notes import InputError, note

if TYPE_CHECKING:
    from parallel_tomo.planning.plan import Expectation, Plan

MAX_ROWS = 1000
_GUARANTEE = "the prolate probe's guarantee, which is this package's own argument"


class Row(NamedTuple):
    found: "Plan"
    theorem: "Plan | None"
    """Theorem 1's plan for the same request, unless that is past the limit."""


@click.command("plan", cls=Command)
@numbers_option(
    "--dim", required=True, metavar="D...", help="The gate's dimension; 4 for two qubits."
)
@click.option(
    "--epsilon",
    type=REAL,
    required=True,
    multiple=True,
    metavar="E...",
    help="The diamond distance to reach.",
)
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
    help="Search by the exact error law; or take a proved size, which is Theorem 1's or, with "
    "--probe prolate, that probe's own.",
)
@click.option("--r", type=WHOLE, help="Use the sine probe with this power.  [default: the best]")
@layout_option
@noise_option
@readout_error_option
@qubits_option
@json_option
def command(
    dim: tuple[int, ...],
    epsilon: tuple[float, ...],
    eta: float,
    family: PlanFamily,
    method: PlanMethod,
    r: int | None,
    layout: LayoutChoice,
    noise: float | str | None,
    readout_error: float,
    qubits: tuple[int, ...] | None,
    as_json: bool,
) -> None:
    """Say how many queries an accuracy needs.

    --dim and --epsilon each take several values, which give a table. With --layout arithmetic
    the plan allows for that layout's reading and rounding too.

    With --noise it plans for a device: the probe, its queries, the frames and the shots, and the
    error to expect beside that of one query alone. Such a plan is an estimate.
    """
    from parallel_tomo._plan import plan
    from parallel_tomo.planning.noiseless import theorem_plan

    def row(dim: int, epsilon: float) -> Row:
        found = plan(
            dim,
            epsilon,
            eta,
            probe=family,
            method=method,
            r=r,
            noise=noise,
            readout_error=readout_error,
            qubits=qubits,
            layout=layout,
        )
        return Row(found, theorem_plan(dim, epsilon, eta, r))

    epsilon = tuple(dict.fromkeys(epsilon))
    if (size := len(dim) * len(epsilon)) > MAX_ROWS:
        raise InputError(f"--dim and --epsilon are limited to {MAX_ROWS:,} combinations")
    rows = _planned(row, product(dim, epsilon), size)
    first = rows[0].found
    if as_json:
        print_json(_record(*rows[0]) if size == 1 else {"rows": [_record(*each) for each in rows]})
    elif size > 1:
        _print_table(rows)
    elif first.expected:
        _print_device_text(first, first.expected)
    else:
        _print_text(*rows[0])


def _planned(
    row: Callable[[int, float], Row], cases: Iterable[tuple[int, float]], size: int
) -> list[Row]:
    """A case that is refused is skipped with a note, unless all are."""
    from parallel_tomo.ground.progress import track

    rows, refusals = [], []
    for dim, epsilon in track(cases, "Planning", size) if size > 1 else cases:
        try:
            rows.append(row(dim, epsilon))
        except InputError as refusal:
            refusals.append((f"epsilon={epsilon:g} at d={dim}", refusal))
    if not rows:
        raise refusals[0][1]
    for case, cause in refusals:
        note(f"skipped {case}: {cause}")
    return rows


def _record(found: "Plan", theorem: "Plan | None") -> dict[str, object]:
    return {
        "dim": found.probe.dim,
        "epsilon": found.epsilon,
        "eta": found.eta,
        "queries": found.queries,
        "copies": found.copies,
        "probe": found.probe.family,
        **{"r": None, "bandwidth": None, **found.probe.options},
        "method": found.method,
        "promise": found.promise,
        "failure_probability": found.failure_probability,
        "theorem_queries": theorem.queries if theorem else None,
        **(_device_record(found, found.expected) if found.expected else {}),
        **_reading_record(found),
    }


def _reading_record(found: "Plan") -> dict[str, object]:
    from parallel_tomo.schemes.registry import standing_note

    if found.reading is None or found.errors is None:
        return {}
    return {
        "layout": found.layout,
        "reading_powers": found.reading.powers,
        "reading_calls": found.reading.calls(found.probe.dim),
        "errors": asdict(found.errors),
        "note": standing_note(found.probe, found.layout),
    }


def _reading_fields(found: "Plan") -> list[tuple[str, str]]:
    from parallel_tomo.schemes.registry import standing_note

    if found.reading is None or found.errors is None:
        return []
    errors, calls = found.errors, found.reading.calls(found.probe.dim)
    chance = f"but for a chance {found.eta:.4g}" if found.copies == 1 else "in 2 of 3 copies"
    return [
        ("layout", f"{found.layout}, which reads the outcome in {calls:,} calls and no query"),
        ("probe's error", f"at most {errors.probe:.3g}, {chance}"),
        ("reading's error", f"at most {errors.reading:.3g}, {chance}"),
        ("rounding", f"at most {errors.rounding:.3g} in operator norm"),
        ("note", str(standing_note(found.probe, found.layout))),
    ]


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


def _is_theorem_1(found: "Plan") -> bool:
    return found.method == "theorem" and found.probe.family == "sine"


def _print_text(found: "Plan", theorem: "Plan | None") -> None:
    exact = f"{found.failure_probability or 0:.4g}"
    if found.promise == "sampled":
        chance = f"at most {exact} (a 99.9% limit from samples; {found.eta:.4g} allowed)"
    elif found.reading is not None:
        chance = f"at most {found.eta:.4g} ({found.promise}, with a proved bound on the reading)"
    elif _is_theorem_1(found):
        chance = f"at most {found.eta:.4g} (proved by Theorem 1)"
    elif found.method == "theorem":
        chance = f"at most {found.eta:.4g} (proved; the exact law confirms it, with {exact})"
    else:
        chance = f"{exact} (exact, by quadrature; {found.eta:.4g} allowed)"
    fields = [
        ("queries", f"{found.queries:,}"),
        ("probe", str(found.probe)),
        ("copies", str(found.copies)),
        ("promise", f"the error exceeds {found.epsilon:g} with probability {chance}"),
        *_reading_fields(found),
    ]
    if found.method == "theorem" and not _is_theorem_1(found):
        fields.append(("proof", _GUARANTEE))
    if theorem is None:
        fields.append(("Theorem 1", "more queries than this package handles"))
    elif not _is_theorem_1(found):
        ratio = theorem.queries / found.queries
        fields.append(("Theorem 1", f"{theorem.queries:,} queries, {ratio:.1f} times as many"))
    print_fields(fields)


def _cells(found: "Plan", theorem: "Plan | None") -> dict[str, str]:
    cells = {
        "d": str(found.probe.dim),
        "epsilon": f"{found.epsilon:g}",
        "probe": found.probe.family,
        "n": f"{found.probe.queries:,}",
        "shots" if found.expected else "copies": f"{found.copies:,}",
        "queries": f"{found.queries:,}",
    }
    if found.expected:
        return cells | {"frames": f"{found.frames:,}", "rms error": f"{found.expected.error:.2g}"}
    if found.reading and found.errors:
        cells["calls"] = f"{found.reading.calls(found.probe.dim):,}"
        cells |= {f"{name} error": f"{error:.3g}" for name, error in asdict(found.errors).items()}
    failure = found.failure_probability
    return cells | {
        "failure": "-" if failure is None else f"{failure:.4g}",
        "promise": found.promise,
        "Theorem 1": f"{theorem.queries:,}" if theorem else "-",
    }


def _print_table(rows: list[Row]) -> None:
    from parallel_tomo.schemes.registry import standing_note

    table = [_cells(*row) for row in rows]
    lines = [list(table[0]), *(list(cells.values()) for cells in table)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.rjust, line, widths)))
    first = rows[0].found
    if first.expected:
        click.echo(f"These are estimates, for eta = {first.eta:.4g} and {first.expected.noise}.")
    else:
        click.echo(f"The error exceeds epsilon with probability at most {first.eta:.4g}.")
    if first.method == "theorem":
        click.echo(f"The proof is {'Theorem 1' if _is_theorem_1(first) else _GUARANTEE}.")
    remarks = (standing_note(row.found.probe, row.found.layout) for row in rows)
    for remark in dict.fromkeys(filter(None, remarks)):
        click.echo(f"Note: {remark}.")
