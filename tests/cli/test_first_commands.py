"""What a newcomer types works, or is refused with the way out."""

import io
import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.cli.main import cli as commands
from parallel_tomo.cli.main import run
from parallel_tomo.cli.parsing import read_real, read_whole, read_wholes
from parallel_tomo.ground import progress_display
from parallel_tomo.ground.progress import progress, showing_progress
from parallel_tomo.inputs import probes as inputs

SAMPLES = Path(__file__).parent / "samples"


def record(cli, line, *more):
    status, out, err = cli(*line.split(), *more, "--json")
    assert status == 0, err
    return json.loads(out), err


def test_few_queries_take_the_fidelity_probe_and_say_so(cli, tmp_path):
    for line, more in [
        ("estimate t --queries 3 --shots 2", ()),
        ("export h --queries 3 --frames 1", ("--out", tmp_path)),
        ("resources --dim 3 --queries 1", ()),
    ]:
        found, notes = record(cli, line, *more)
        assert found["probe"] == "fidelity" and "the fidelity probe is used" in notes
    rows = record(cli, "resources --dim 2 --queries 4:5")[0]["rows"]
    assert [row["probe"] for row in rows] == ["fidelity", "sine"]


@pytest.mark.parametrize(
    "line, advice",
    [
        ("estimate h --queries 3 --r 2", "at least"),
        ("estimate haar:16 --queries 600", "--probe slepian"),
        ("estimate h --noise-on oracle", "--noise"),
        ("export h --out nowhere", "--queries N, or --epsilon"),
        ("estimate h --queries 5 --queries 7", "--queries takes one value"),
        ("plan --dim=2 --epsilon 0.1 --eta=0.1 --eta 0.2", "--eta takes one value"),
        ("estimate h --shots 2.5", "whole number"),
        ("estimate h --seed -1", "seed"),
        ("resources --dim 2 --queries 1,000", "not thousands"),
        ("plan --dim 2 --epsilon 1/0", "not a number"),
    ],
)
def test_a_refusal_names_the_way_out(cli, line, advice):
    status, out, err = cli(*line.split())
    assert (status, out) == (2, "") and advice in err


def test_noise_alone_runs_something_sensible(cli):
    found, _ = record(cli, "estimate h --noise 0.1% --seed 1")
    assert "0.001 per CX" in found["noise"] and found["diamond_error"] < 0.2


def test_numbers_have_one_spelling():
    assert [read_real(t) for t in ("1/3", "1%", "0.7 %", "2e-3", ".5", "x")] == [
        1 / 3,
        0.01,
        0.007,
        0.002,
        0.5,
        None,
    ]
    assert [read_whole(t) for t in ("1e5", "1_000", "2.5e1", "1e-1", "9" * 30)] == [
        10**5,
        1000,
        25,
        None,
        10**30 - 1,
    ]
    assert [read_wholes(t) for t in ("5:20:5", "1e1..12", "3-4", "4:3", "1:2:0")] == [
        range(5, 21, 5),
        range(10, 13),
        range(3, 5),
        None,
        None,
    ]


def test_no_command_reads_numbers_in_its_own_way():
    for name in commands.list_commands(None):
        for option in commands.get_command(None, name).params:
            assert not type(option.type).__name__.startswith(("Int", "Float")), (name, option.name)


def test_commands_take_those_spellings(cli):
    assert record(cli, "plan --dim 2 --epsilon 50% --eta 1/3")[0]["eta"] == 1 / 3
    assert record(cli, "estimate h --queries 1e3 --shots 2e0")[0]["total_queries"] == 2000
    assert (
        "99.9999% confidence"
        in cli(*["estimate", "h", "--epsilon", "0.5", "--eta", "1e-6", "--engine", "analytic"])[1]
    )


@pytest.mark.parametrize("dims", ["--dim 2 --dim 3", "--dim 2 3", "--dim=2,3", "--dim 2:3"])
def test_no_value_of_a_list_is_ignored(cli, dims):
    rows = record(cli, f"resources {dims} --queries 1 --layout paper compact")[0]["rows"]
    assert [(row["dim"], row["layout"]) for row in rows] == [
        (dim, layout) for dim in (2, 3) for layout in ("paper", "compact")
    ]


@pytest.mark.parametrize("form", [(), ("--csv",)])
def test_rows_print_as_they_are_ready(cli, monkeypatch, form):
    from parallel_tomo import _resources as resources

    def interrupted_at_six(probe, count=resources.resources, **options):
        if probe.queries == 6:
            raise KeyboardInterrupt
        return count(probe, **options)

    monkeypatch.setattr(resources, "resources", interrupted_at_six)
    status, out, _ = cli("resources", "--dim", 2, "--queries", "5:6", *form)
    assert status == 130 and "total" in out


def test_python_takes_names_and_plans_and_gives_the_same_notes(cli, tmp_path):
    plan = pt.plan(2, 0.9)
    assert pt.resources(plan) == pt.resources(plan.probe)
    assert pt.export("h", plan, tmp_path).promise == plan
    with warnings.catch_warnings(record=True, action="always") as notes:
        result = pt.estimate("h", pt.sine_probe(2, 10**6), shots=1, seed=1)
    assert result.diamond_error < 1e-4 and notes[0].filename == __file__
    _, _, printed = cli("estimate", "h", "--queries", 10**6, "--shots", 1, "--seed", 1)
    assert printed == "".join(f"note: {each.message}\n" for each in notes)


def test_a_made_up_plan_promises_nothing():
    made_up = pt.Plan(pt.sine_probe(2, 5), 1, 0.001, 0.01, "x")
    with pytest.warns(pt.TomographyWarning, match="promises nothing"):
        result = pt.estimate("h", made_up, seed=1, engine="analytic")
    assert result.promise is None and result.radius > 1


@pytest.mark.parametrize("with_target", [False, True])
def test_a_forgotten_bit_order_is_pointed_out(cli, with_target):
    folder = SAMPLES / "bit_order"
    line = ("decode", folder, folder / "bit0_first.json", "--json")
    target = ("--target", folder / "gate.txt")
    assert "try --bit-order reversed" in cli(*line, *target[: 2 * with_target])[2]
    _, out, err = cli(*line, *target, "--bit-order", "reversed")
    assert json.loads(out)["diamond_error"] < 0.05 and not err


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1"])
def test_help_and_reports_print_in_any_encoding(monkeypatch, tmp_path, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    lines = [[name, "--help"] for name in commands.list_commands(None)]
    lines.append(["export", "h", "--queries", "1", "--frames", "2", "--out", str(tmp_path / "ε")])
    assert not any(map(run, lines))
    stream.seek(0)
    assert "epsilon\ncircuits" in stream.read()


def test_a_fault_of_the_package_is_not_called_bad_input(cli, monkeypatch):
    def fail(*arguments, **options):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr("parallel_tomo._estimate.infer", fail)
    with pytest.raises(np.linalg.LinAlgError):
        cli("estimate", "h", "--queries", 9, "--engine", "analytic")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_one_long_step_shows_its_progress(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress_display, "QUIET_SECONDS", 0)
    display = showing_progress(progress_display.ProgressDisplay())
    with display, progress("Outer", 4) as advance, progress("Inner", 10):
        advance(1)
        deadline = time.monotonic() + 60
        while "Inner" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert all(text in stream.getvalue() for text in ("Outer", "25%", "Inner"))


def test_a_note_is_given_once_though_several_rows_earn_it(cli, monkeypatch):
    def count_and_touch_the_filters(*arguments, **options):
        with warnings.catch_warnings():  # as a library's import may
            return count(*arguments, **options)

    count = inputs.named_probe
    monkeypatch.setattr(inputs, "named_probe", count_and_touch_the_filters)
    _, _, notes = cli("resources", "--dim", "2", "--queries", "1:3")
    assert notes.count("the fidelity probe is used") == 1
