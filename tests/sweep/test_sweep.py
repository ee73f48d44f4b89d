import json
import subprocess
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.files.sweeps.table import HEADER, ShotSet, SweepPoint, read_rows
from parallel_tomo.sweep import chunks, cluster
from tests.sweep.runs import SMALL, reserved_address, rows_of

SAMPLE = Path(__file__).parent / "samples" / "version_1.csv"


pytestmark = pytest.mark.usefixtures("no_worker_processes")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def test_top_ups_in_any_order_agree_with_one_run(path, tmp_path):
    pt.run_sweep(path, dim=[2, 3], queries=[20, 30], probe=["sine", "fidelity"], shots=150)
    pieces, added = tmp_path / "pieces.csv", []
    for shots in (1, 16, 17, 101, 40, 150):
        before = pieces.read_bytes() if added else b""
        pt.run_sweep(pieces, dim=3, queries=30, shots=min(shots + 7, 150), workers=1)
        grid = {"dim": [3, 2, 2], "queries": [30, 20], "probe": ["fidelity", "sine"]}
        added.append(pt.run_sweep(pieces, **grid, shots=shots, workers=3).added)
        assert pieces.read_bytes().startswith(before)
    assert added == [7, 7 * 15, 7, 7 * 84, 0, 7 * 49]
    assert rows_of(pieces) == rows_of(path)


def test_rows_that_were_deleted_or_shuffled_come_back(path):
    pt.run_sweep(path, dim=2, queries=9, shots=60)
    whole, (header, *lines) = rows_of(path), path.read_text().splitlines(keepends=True)
    path.write_text(header + "".join(lines[::-3]))
    assert pt.run_sweep(path, dim=2, queries=9, shots=60).added == 40
    assert rows_of(path) == whole


def test_a_table_cut_at_any_byte_resumes(path, recwarn):
    pt.run_sweep(path, dim=2, queries=9, shots=2)
    whole, content = rows_of(path), path.read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        pt.run_sweep(path, dim=2, queries=9, shots=2)
        assert rows_of(path) == whole, length
    assert "half-written" in str(recwarn[0].message)


def test_seeds_tasks_and_chunks_draw_different_shots(path):
    for seed in (1, 2):
        pt.run_sweep(path, dim=2, queries=[9, 10], shots=100, seed=seed)
    assert len({(row.diamond_error, row.infidelity) for row in read_rows(path)}) == 400


@pytest.mark.parametrize(
    ("engine", "queries", "shots", "measurement"),
    [("analytic", 5, 4000, None), ("auto", 2, 100, "circuit"), ("aer", 23, 400, "state")],
)
def test_rows_follow_the_closed_form(engine, queries, shots, measurement, path):
    grid = {"dim": 2, "queries": queries, "probe": "fidelity", "engine": engine, "workers": 1}
    pt.run_sweep(path, **grid, shots=shots)
    rows = list(read_rows(path))
    assert {row.task.measurement for row in rows} == {measurement}
    assert {row.task.engine for row in rows} == {"aer" if measurement else "analytic"}
    errors, infidelities = np.array([(row.diamond_error, row.infidelity) for row in rows]).T
    np.testing.assert_allclose(errors**2, 4 * infidelities, rtol=1e-4)

    def score(n):
        gap = infidelities.mean() - np.sin(np.pi / (n + 3)) ** 2
        return abs(gap) / infidelities.std() * shots**0.5

    assert score(queries) < 3.5 < score(2 * queries + 2)
    whole = rows_of(path)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-5]))
    pt.run_sweep(path, **grid, shots=shots)
    assert rows_of(path) == whole


def test_impossible_points_are_reported_and_the_rest_goes_on(cli, path):
    status, output, notes = cli(
        *("sweep", "--dim=2", 3, "--queries", 9, 10**9, "--probe", "sine", "fidelity"),
        *("--r", 1, "--r", 2, "--shots", 2, "--out", path, "--json"),
    )
    summary = json.loads(output)
    # Two sine probes are too short at d=3, and two fidelity probes too large to list.
    assert (status, summary["points"], summary["added"], len(summary["skipped"])) == (0, 8, 16, 4)
    assert notes.count("note: skipped") == 4 and "at least 16 queries" in notes
    assert len(rows_of(path)) == 16


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--dim", 1], "dim must be at least 2"),
        (["--queries", 5, -3], "queries must be at least 1"),
        (["--shots", 0], "shots"),
        (["--seed", -1], "seed"),
        (["--workers", 0], "workers"),
        (["--r", 0], "r must be"),
        (["--probe", "yrc", "--r", 2], "r belongs to the sine probe"),
        (["--r", 50], "no point of the grid can run"),
        (["--workers", 2, "--scheduler", "tcp://{ours}"], "either workers or scheduler"),
        (["--scheduler", ""], "must be an address"),
        (["--scheduler", "tcp://{ours}port"], "cannot reach"),
        (["--scheduler", "http://{ours}"], "cannot reach"),
    ],
)
def test_bad_options_make_no_file(options, cause, cli, path):
    with reserved_address() as ours:
        options = [str(option).format(ours=ours) for option in options]
        status, output, message = cli("sweep", *SMALL, "--out", path, *options)
    assert (status, output, path.exists()) == (2, "", False)
    assert cause in message


@pytest.mark.parametrize("listening", [False, True])
def test_an_absent_or_mute_scheduler_is_reported(listening, cli, path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with reserved_address(listening=listening) as ours:
        status, _, message = cli("sweep", *SMALL, "--out", path, "--scheduler", f"tcp://{ours}")
    assert (status, path.exists()) == (2, False)
    assert "cannot reach" in message


@pytest.mark.parametrize(
    ("options", "queries", "shots"),
    [
        ("--queries 5:20:5 --shots 2", [5, 10, 15, 20], 2),
        ("--queries 5,7 9:10 --queries 7 --shots 2", [5, 7, 9, 10], 2),
        ("--queries 1e5 --shots 1e1", [100_000], 10),
    ],
)
def test_ranges_lists_and_powers_of_ten_are_read(options, queries, shots, cli, path):
    assert cli("sweep", "--dim", 2, *options.split(), "--out", path)[0] == 0
    rows = sorted((row.task.queries, row.shot) for row in read_rows(path))
    assert rows == [(n, shot) for n in queries for shot in range(shots)]


def test_too_few_queries_take_the_fidelity_probe_unless_one_is_named(cli, path):
    grid = ["sweep", "--dim", 2, "--queries", 3, 9, "--shots", 1, "--out", path]
    status, _, notes = cli(*grid, "--probe", "sine")
    assert (status, len(rows_of(path))) == (0, 1) and "skipped d=2, n=3" in notes
    status, _, notes = cli(*grid)
    assert status == 0 and "the fidelity probe is used" in notes and "skipped" not in notes
    points = [(row.task.queries, row.task.probe, row.task.r) for row in read_rows(path)]
    assert points == [(9, "sine", 1), (3, "fidelity", None)]


def test_python_gets_the_figure_of_a_table_and_no_file(path):
    pt.run_sweep(path, dim=2, queries=[10, 40], shots=30)
    (axes,) = pt.plot_sweep(path).axes
    errors = [
        sorted(row.diamond_error for row in read_rows(path) if row.task.queries == n)
        for n in (10, 40)
    ]
    # Two thirds of 30 shots meet the twentieth smallest error.
    drawn = axes.containers[0].lines[0].get_xydata()
    np.testing.assert_allclose(drawn, [(10, errors[0][19]), (40, errors[1][19])])
    assert list(path.parent.iterdir()) == [path]


ROW = b"2,9,sine,1,analytic,,,0,0,0.5,0.0625,0.1,1\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"name,age\nAda,36\n", "not a sweep table"),
        (b"one line, with no end", "not a sweep table"),
        (b"\x89PNG\r\n\x1a\n\x00", "not a sweep table"),
        (b'"' * 10**5, "not a sweep table"),
        (ROW, "not a sweep table"),
        (b"extra," + HEADER + b"\n", "later version"),
        (HEADER + b"\n" + ROW[:-2] + b"2\n", "format_version is 2"),
        (HEADER + b"\n" + ROW[:20] + b"\n" + ROW + ROW[:9], "line 2"),
        (HEADER + b"\n" + ROW.replace(b"0.5", b"nan"), "diamond_error"),
        (HEADER + b"\n" + ROW + b"my remarks", "line 3"),
    ],
    ids=range(10),
)
def test_other_files_are_refused_and_untouched(content, cause, cli, path):
    path.write_bytes(content)
    for command in (["sweep", *SMALL, "--out", path], ["plot", path]):
        status, _, message = cli(*command)
        assert (status, path.read_bytes()) == (2, content)
        assert cause in message


def test_places_that_cannot_hold_a_table_are_refused(cli, tmp_path):
    assert "ordinary file" in cli("sweep", *SMALL, "--out", tmp_path)[2]
    assert "cannot be written" in cli("sweep", *SMALL, "--out", tmp_path / "no" / "table.csv")[2]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text,
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n") + b",,,\r\n",
        lambda text: text.replace(b"sine,1", b'"sine",1.0').replace(b"dim", b'"dim"'),
        lambda text: text + text,
        lambda text: text.rstrip(),
    ],
)
def test_version_1_is_read_and_topped_up(resave, path):
    path.write_bytes(resave(SAMPLE.read_bytes()))
    assert set(read_rows(path)) == set(read_rows(SAMPLE))
    assert pt.run_sweep(path, dim=2, queries=5, probe=["sine", "yrc"], shots=4, seed=1).added == 2
    assert len(set(read_rows(path))) == 14


def test_work_is_listed_lazily_and_held_shots_take_no_room():
    task, held = SweepPoint(2, 9, "sine", 1, "analytic", None, None, 0), ShotSet()
    for shot in [*range(500, 1000), *range(500), 1003]:
        held.add(shot)
    assert (held.first_missing, held._later) == (1000, {1003})
    first, *later = islice(chunks.missing_chunks(task, 10**15, held), 30)
    assert first.wanted[:4] == [1000, 1001, 1002, 1004]
    assert max(len(chunk.shots) for chunk in later) == 4096
    with pytest.raises(OSError, match="a worker has"):
        chunks.compute_rows(replace(first, version="0.0"))


def test_a_script_needs_no_main_guard(tmp_path):
    script = "import parallel_tomo as pt; print(pt.run_sweep('t.csv', dim=2, queries=9, shots=3))"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (done.stdout, done.stderr) == (b"SweepSummary(points=1, added=3, skipped=())\n", b"")
