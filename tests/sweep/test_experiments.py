"""Sweeps whose rows are whole experiments, in version 2 of the table."""

import shutil
from pathlib import Path

import pytest

import parallel_tomo as pt
from parallel_tomo.files.sweeps.table import HEADER, HEADERS, Experiment, read_rows
from parallel_tomo.plots.sweep import summarise

SAMPLES = Path(__file__).parent / "samples"
pytestmark = pytest.mark.usefixtures("no_worker_processes")


def without_seconds(path):
    return sorted((row[:4] for row in read_rows(path)), key=repr)


def test_noise_raises_the_error_and_a_cut_table_resumes(tmp_path):
    out = tmp_path / "table.csv"
    grid = {"dim": 2, "queries": 5, "probe": "cat", "noise": [0, 0.1], "shots": 600, "workers": 1}
    assert pt.run_sweep(out, repeats=2, **grid).added == 4
    rows = without_seconds(out)
    clean, noisy = summarise(read_rows(out), 0.9)
    assert clean.error < 0.04 < noisy.error and clean.engine == "analytic"
    assert rows[0][0].experiment == Experiment(0.0, 0.0, 600, 12)
    out.write_bytes(out.read_bytes()[:-12])
    with pytest.warns(pt.TomographyWarning, match="half-written"):
        assert pt.run_sweep(out, repeats=2, **grid).added == 1
    assert without_seconds(out) == rows


def test_a_single_shot_is_the_same_row_in_both_versions(tmp_path):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    new.write_bytes(HEADERS[2] + b"\n")
    for out in (old, new):
        pt.run_sweep(out, dim=2, queries=5, shots=3, workers=1)
    assert old.read_bytes().startswith(HEADER) and without_seconds(old) == without_seconds(new)
    before = old.read_bytes()
    with pytest.raises(pt.InputError, match=r"version 1.*new file"):
        pt.run_sweep(old, dim=2, queries=5, shots=100, noise=0.01, workers=1)
    assert old.read_bytes() == before


def test_the_sample_of_version_2_plots_and_resumes(tmp_path, cli):
    out = shutil.copy(SAMPLES / "version_2.csv", tmp_path)
    points = summarise(read_rows(out), 0.5)
    assert [(point.probe, point.engine, point.experiment) for point in points] == [
        ("cat", "aer", "120 shots in 12 frames, noise fake_manila"),
        ("cat", "analytic", "120 shots in 12 frames, noise 0.01, readout 0.005"),
        ("sine", "analytic", ""),
        ("symmetric", "aer", "120 shots in 10 frames, noise 0.01, readout 0.005"),
    ]
    options = "--dim 2 --queries 2 --probe cat symmetric --noise 1% --readout-error 0.005"
    _, text, _ = cli("sweep", *options.split(), "--shots", 120, "--repeats", 2, "--out", out)
    assert "0 added, to make 2 experiments of 120 shots" in text
    pytest.importorskip("matplotlib")
    assert "2 experiments" in cli("plot", out)[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": 2}, "between 0 and 1"),
        ({"repeats": 3}, "for experiments"),
        ({"probe": "cat", "dim": 3}, "for qubits"),
        ({"noise": 0.1, "engine": "analytic"}, "has no noise"),
    ],
)
@pytest.mark.filterwarnings("ignore:skipped")
def test_bad_experiments_are_refused(tmp_path, options, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.run_sweep(tmp_path / "table.csv", **{"dim": 2, "queries": 5, "shots": 100} | options)
    assert not list(tmp_path.iterdir())


def test_a_point_that_has_rows_keeps_their_route(tmp_path):
    out = tmp_path / "table.csv"
    out.write_bytes(HEADER + b"\n2,1,fidelity,,aer,streamed,state,0,0,0.5,0.0625,0.1,1\n")
    assert (
        pt.run_sweep(
            out, dim=2, queries=1, probe="fidelity", engine="aer", shots=2, workers=1
        ).added
        == 1
    )
    assert [(row.task.layout, row.shot) for row in read_rows(out)] == [
        ("streamed", 0),
        ("streamed", 1),
    ]
