"""Results as users have reported them. Each was once misread, or refused for a false cause."""

import json
import warnings
from functools import cache, partial
from pathlib import Path

import pytest

import parallel_tomo as pt

RESULTS = Path(__file__).parents[1] / "samples" / "faults" / "results"


def decoded(name):
    """The result for a file or for a folder's files, as a shell lists them, and the notes."""
    path, export = RESULTS / name, RESULTS / name.partition("/")[0]
    source = sorted(path.iterdir()) if path.is_dir() else path
    with warnings.catch_warnings(record=True, action="always") as notes:
        result = pt.decode(export, source, target=export / "gate.txt")
    return result, " ".join(str(each.message) for each in notes)


@cache
def clean(export):
    return decoded(f"{export}/counts.json")[0]


@pytest.mark.parametrize(
    ("name", "noted"),
    [
        ("cat/jobs", ""),
        ("cat/named_entries.json", ""),
        ("n3/keys_as_lists.json", "bit 0 first"),
        ("n3/keys_as_tuples.json", "bit 0 first"),
        ("n3/register_rows.json", "bit 0 first"),
        ("n3/azure_v2", "bit 0 first"),
        ("n3/unpadded.json", "leading zeros"),
        ("n2/cudaq.txt", ""),
        ("n2/qsharp.txt", "bit 0 first"),
        ("n2/guppy.txt", "bit 0 first"),
        ("n2/executor_flips.json", "bit 0 first"),
        ("n2/cirq_frame", "bit 0 first"),
        ("n2/by_qubit.json", ""),
    ],
)
def test_the_same_shots_give_the_same_estimate(name, noted):
    result, notes = decoded(name)
    assert (result.unitary == clean(name.partition("/")[0]).unitary).all()
    assert result.diamond_error < 0.05
    assert noted in notes if noted else not notes


@pytest.mark.parametrize(
    ("name", "shots", "noted"),
    [
        ("n3/braket_program_set.json", 600, ""),
        ("n3/rounds", 1200, "6 runs of 3 circuits were pooled"),
        ("n3/lost_dash.json", 543, "57 of 600 shots lost a qubit"),
        ("n3/lost_word.json", 530, "70 of 600 shots lost a qubit"),
        ("n3/empty_register.json", 600, "2 classical registers"),
        ("n3/measured_twice.json", 600, "2 classical registers"),
    ],
)
def test_other_shots_of_the_same_circuits(name, shots, noted):
    result, notes = decoded(name)
    assert (result.shots, result.leakage) == (shots, 0)
    assert result.diamond_error < 1.2 * result.radius < 0.12
    assert noted in notes if noted else not notes


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("n3/azure_v1", r"'\[0, 0, 0, 0, 0\]' has 0.03.*no number of shots"),
        ("n3/mitigated.json", "'00000' has 6.99.*Mitigated"),
        ("n3/partly_failed.json", "no counts for circuit_001.*the control system timed out"),
        ("n2/iq.json", "found 1.15; IQ points"),
        ("n2/pygsti.txt", "Gframe0@.*plain layout"),
        ("n2/packed.json", r"'\[3\]' is not a bitstring.*plain layout"),
        ("n2/quasi.json", "'3' has 0.34.*plain layout"),
    ],
)
def test_a_refusal_names_the_true_cause(name, cause):
    with pytest.raises(pt.InputError, match=cause):
        decoded(name)


@pytest.mark.filterwarnings("ignore:outcomes given as tuples")
@pytest.mark.parametrize("path", sorted((RESULTS / "rows").iterdir()), ids=lambda path: path.stem)
def test_each_layout_of_four_shots(path):
    from tests.files.counts.reading import read_counts

    width = 4 if "map" in path.name else 3
    assert read_counts(path, width=width, circuits=1) == [{1: 3, 3: 1}]


def test_the_advice_for_a_failed_circuit_works(tmp_path):
    manifest = json.loads((RESULTS / "n3" / "manifest.json").read_text())
    del manifest["circuits"][1], manifest["frames"][1]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    failed = RESULTS / "n3" / "partly_failed.json"
    with warnings.catch_warnings(action="ignore"):
        assert pt.decode(tmp_path, failed).shots == 400
    counts = json.loads((RESULTS / "n3" / "counts.json").read_text())
    (tmp_path / "again.json").write_text(json.dumps({"name": "circuit_001", "counts": counts[1]}))
    result = pt.decode(RESULTS / "n3", [tmp_path / "again.json", failed])
    assert (result.unitary == clean("n3").unitary).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("runner", ["backend", "sampler"])
def test_a_qpy_export_may_run_in_any_order(tmp_path, runner):
    from qiskit import qpy
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2

    done = pt.export("u(1,2,3)", pt.cat_probe(3), tmp_path, format="qpy", frames=9, seed=1)
    circuits = []
    for number in (4, 0, 7, 2, 8, 1, 6, 3, 5):
        with done.circuits[number].open("rb") as file:
            circuits += qpy.load(file)
    assert circuits[0].name == "circuit_004"
    device = AerSimulator(seed_simulator=1) if runner == "backend" else SamplerV2(seed=1)
    result = pt.decode(tmp_path, device.run(circuits, shots=300).result(), target="u(1,2,3)")
    assert result.diamond_error < 0.08


def test_the_manuals_recipe_for_ibm_runs_on_its_client(tmp_path, monkeypatch):
    from qiskit import qpy
    from qiskit_ibm_runtime import RuntimeEncoder, SamplerV2
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    page = (Path(__file__).parents[3] / "docs/reference/counts.md").read_text("utf-8")
    recipe = page.partition("**IBM.**")[2].split("```")[1].removeprefix("py")
    backend, gate = FakeManilaV2(), "u(1,2,3)"
    monkeypatch.chdir(tmp_path)
    options = {"backend": backend, "format": "qpy", "frames": 6, "seed": 1}
    paths = pt.export(gate, pt.fidelity_probe(2, 1), "run", **options).circuits
    seeded = partial(SamplerV2, options={"simulator": {"seed_simulator": 1}})
    imported = {"json": json, "Path": Path, "qpy": qpy, "RuntimeEncoder": RuntimeEncoder}
    exec(recipe, {**imported, "SamplerV2": seeded, "backend": backend, "paths": paths})
    result = pt.decode("run", "results.json", target=gate)
    assert result.shots == 6000 and result.diamond_error < 0.15
    assert pt.diamond_distance(result.unitary, pt.load_gate(gate).T) > 0.5
