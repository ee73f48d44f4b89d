"""A file is written whole or not at all, never over another, and by one writer."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import parallel_tomo as pt
from parallel_tomo import _export
from parallel_tomo.files.exports.folder import staged

N3 = Path(__file__).parent / "samples" / "faults" / "results" / "n3"
PROBE = pt.fidelity_probe(2, 1)


def test_a_second_export_into_a_folder_is_refused_while_the_first_writes(tmp_path):
    out = tmp_path / "run"
    with staged(out, overwrite=False) as stage:
        (stage / "manifest.json").write_text("first")
        with pytest.raises(pt.InputError, match="another export is writing"):
            pt.export("h", PROBE, out, overwrite=True)
    assert [path.read_text() for path in out.iterdir()] == ["first"]


def test_the_slower_of_two_exports_does_not_replace_the_faster(tmp_path, monkeypatch):
    check, faster = _export.checked_folder, []

    def overtaken(out, *, overwrite):
        folder = check(out, overwrite=overwrite)
        monkeypatch.undo()
        faster.extend(pt.export("h", PROBE, out, frames=5, seed=1).circuits)
        return folder

    monkeypatch.setattr(_export, "checked_folder", overtaken)
    with pytest.raises(pt.InputError, match="not empty"):
        pt.export("x", PROBE, tmp_path / "run", frames=6, seed=2)
    assert sorted((tmp_path / "run").iterdir()) == [*faster, tmp_path / "run" / "manifest.json"]


def test_what_a_terminated_export_left_is_removed_by_the_next(tmp_path):
    script = (
        "import signal, sys, pathlib\n"
        "from parallel_tomo.files.exports.folder import staged\n"
        "with staged(pathlib.Path(sys.argv[1]), overwrite=False) as stage:\n"
        "    (stage / 'circuit_000.qasm').touch()\n"
        "    signal.raise_signal(signal.SIGTERM)\n"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[2])
    assert os.listdir(tmp_path)
    pt.export("h", PROBE, tmp_path, frames=5)
    assert not [name for name in os.listdir(tmp_path) if name.startswith(".")]


def test_a_full_disk_leaves_the_old_picture_and_is_reported_with_its_name(
    tmp_path, monkeypatch, cli
):
    pytest.importorskip("matplotlib")
    pt.run_sweep(tmp_path / "t.csv", dim=2, queries=[20], shots=5, workers=1)
    (tmp_path / "old.png").write_text("old")

    def fill(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    status, _, error = cli("plot", tmp_path / "t.csv", "--out", tmp_path / "old.png")
    assert status == 2 and "old.png: cannot be written: No space" in error
    with pytest.raises(pt.InputError, match="run: cannot be written: No space"):
        pt.export("h", PROBE, tmp_path / "run", frames=5)
    assert (tmp_path / "old.png").read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["old.png", "t.csv"]


def test_no_output_replaces_an_input_or_another_output(tmp_path, cli):
    pytest.importorskip("matplotlib")
    counts, picture = tmp_path / "counts.svg", tmp_path / "x.png"
    counts.write_bytes((N3 / "counts.json").read_bytes())
    (tmp_path / "link.svg").symlink_to(counts)
    for options, cause in [
        (("--save", picture, "--plot", tmp_path / "." / "x.png"), "the file of --save"),
        (("--plot", counts), "one of the inputs"),
        (("--plot", tmp_path / "link.svg"), "one of the inputs"),
    ]:
        status, text, error = cli("decode", N3, counts, *options)
        assert (status, text) == (2, "") and cause in error
    assert counts.read_bytes() == (N3 / "counts.json").read_bytes() and not picture.exists()


@pytest.mark.parametrize("option", [("--seed", 5), ("--phases", "specification")])
def test_an_option_of_the_target_is_refused_without_one(cli, option):
    status, _, error = cli("decode", N3, N3 / "counts.json", *option)
    assert status == 2 and f"{option[0]} belongs to --target" in error
