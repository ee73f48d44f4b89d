import json
import shutil
import tracemalloc
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler

import parallel_tomo as pt
from parallel_tomo import _export
from parallel_tomo.files.exports.manifest import read_manifest
from tests.circuits.grid import draw_bitstrings
from tests.hardware.devices import (
    circuits_in,
    depolarising,
    drawn,
    ideal_probabilities,
    probabilities,
    run,
)
from tests.helpers import random_gate

GATE = random_gate(2, 1)
ROOT = Path(__file__).parents[2]
VERSION_1, VERSION_2 = (Path(__file__).parent / "samples" / f"version_{k}" for k in (1, 2))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    return pt.export(GATE, pt.fidelity_probe(2, 3), out, frames=3, seed=1).folder


@pytest.fixture(scope="module")
def counts(folder):
    return run(circuits_in(folder), 500)


def test_the_folder_knows_nothing_of_the_gate(tmp_path, counts):
    pt.export(random_gate(2, 9), pt.fidelity_probe(2, 3), tmp_path, frames=3, seed=1)
    for path in tmp_path.glob("*.qasm"):
        path.unlink()
    with warnings.catch_warnings(action="error"):
        result = pt.decode(tmp_path, counts)
    assert pt.diamond_distance(result.unitary, GATE) < result.radius < 0.1
    assert (result.shots, result.frames, result.leakage, result.fidelity) == (1500, 3, 0, None)


def test_the_target_is_only_compared(folder, counts):
    target = random_gate(2, 9)
    result = pt.decode(folder, counts, target=target)
    assert (result.unitary == pt.decode(folder, counts).unitary).all()
    assert result.diamond_error == pytest.approx(pt.diamond_distance(target, result.unitary))
    assert result.diamond_error**2 == pytest.approx(4 * (1 - result.fidelity))
    with pytest.raises(ValueError, match="dimension 4"):
        pt.decode(folder, counts, target=np.eye(4))


def test_every_spelling_gives_the_same_estimate(tmp_path, folder):
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    result = sampler.run(circuits_in(folder), shots=300).result()
    counts = [each.data.outcome.get_counts() for each in result]
    rows = [f"{k},{bits},{n}" for k, each in enumerate(counts) for bits, n in each.items()]
    (tmp_path / "table.csv").write_text("\n".join(["circuit,bitstring,count", *rows[::-1]]))
    mixed = [
        {hex(int(bits, 2)): n for bits, n in counts[0].items()},
        {f"{bits[:2]} {bits[2:]}": n for bits, n in counts[1].items()},
        result[2].data.outcome.get_bitstrings(),
    ]
    (tmp_path / "mixed.json").write_text(json.dumps(mixed))
    expected = pt.decode(folder, result, target=GATE)
    assert expected.diamond_error < 0.12
    for name in ("table.csv", "mixed.json"):
        assert (pt.decode(folder, tmp_path / name).unitary == expected.unitary).all()


def mirrored(counts):
    return [{bits[::-1]: n for bits, n in each.items()} for each in counts]


@pytest.mark.parametrize("queries", [1, 3])
def test_the_wrong_bit_order_is_pointed_out(tmp_path, queries):
    pt.export(GATE, pt.fidelity_probe(2, queries), tmp_path, frames=5, seed=1)
    counts = mirrored(run(circuits_in(tmp_path), 300))
    with warnings.catch_warnings(record=True, action="always") as notes:
        pt.decode(tmp_path, counts)
    assert any("try --bit-order reversed" in str(each.message) for each in notes)
    with warnings.catch_warnings(action="error"):
        assert pt.decode(tmp_path, counts, bit_order="reversed", target=GATE).diamond_error < 0.1


def test_leakage_and_the_noise_floor_are_found(folder):
    rng, counts = np.random.default_rng(1), []
    for frame in range(3):
        law = ideal_probabilities(folder, GATE, frame)
        counts.append(drawn(0.6 * law + 0.4 / len(law), 30_000, rng))
    valid = np.mean(law > 0)
    result = pt.decode(folder, counts, target=GATE)
    assert result.leakage == pytest.approx(0.4 * (1 - valid), abs=0.01)
    assert result.noise_floor == pytest.approx(0.4 * valid / (0.6 + 0.4 * valid), abs=0.01)
    assert result.diamond_error < 0.02


def test_pure_noise_is_announced(folder):
    rng, size = np.random.default_rng(1), len(ideal_probabilities(folder, GATE))
    with warnings.catch_warnings(record=True, action="always") as notes:
        result = pt.decode(folder, [drawn(np.ones(size), 1000, rng) for _ in range(3)])
    assert any("mostly noise" in str(each.message) for each in notes)
    assert result.radius > 1


def test_one_frame_converges_or_says_that_it_cannot(tmp_path):
    rng = np.random.default_rng(1)
    pt.export(GATE, pt.sine_probe(2, 5), tmp_path / "five", frames=1, seed=1)
    law = ideal_probabilities(tmp_path / "five", GATE)
    for shots in (10**3, 10**7):
        result = pt.decode(tmp_path / "five", drawn(law, shots, rng), target=GATE)
        assert result.diamond_error < 2 / shots**0.5 and not result.ambiguous

    # Four probabilities give the sizes of a gate's Pauli components, and not their signs.
    pt.export(GATE, pt.fidelity_probe(2, 1), tmp_path / "one", frames=1, seed=1)
    counts = drawn(ideal_probabilities(tmp_path / "one", GATE), 10**5, rng)
    with pytest.warns(pt.TomographyWarning, match="ambiguous"):
        result = pt.decode(tmp_path / "one", counts, target=GATE)
    assert result.ambiguous and result.diamond_error <= result.radius


@pytest.mark.parametrize("rate", [0, 1e-3])
def test_error_bars_cover(folder, rate):
    """`benchmarks.noise` counts hundreds of experiments; these few reject a bar half as long."""
    model, rng = depolarising(rate, "u3") if rate else None, np.random.default_rng(1)
    laws = [probabilities(circuit, model) for circuit in circuits_in(folder)]
    ratios = []
    for _ in range(10):
        result = pt.decode(folder, [drawn(law, 300, rng) for law in laws], target=GATE)
        ratios.append(result.diamond_error / result.radius)
    assert np.sum(np.array(ratios) <= 1) >= 8 > np.sum(np.array(ratios) <= 0.5)


def test_memory_follows_distinct_outcomes_and_not_shots(folder, counts):
    many = [{bits: n * 10**9 for bits, n in each.items()} for each in counts]
    pt.decode(folder, counts)
    tracemalloc.start()
    result = pt.decode(folder, many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.shots == 1500 * 10**9 and peak < 30e6
    assert len(result.outcomes) == sum(map(len, counts))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda counts: counts[:2], "wrong number of circuits"),
        (lambda counts: [{"01": 3}] * 3, "wrong width"),
        (lambda counts: [{bits: -n for bits, n in each.items()} for each in counts], "negative"),
        (lambda counts: [{}, {}, {}], "empty"),
    ],
)
def test_bad_counts_are_refused(folder, counts, spoil, cause):
    with pytest.raises(ValueError, match=cause):
        pt.decode(folder, spoil(counts))


def test_counts_that_all_leak_are_refused(folder):
    leak = int(np.flatnonzero(ideal_probabilities(folder, GATE) == 0)[-1])
    with pytest.raises(ValueError, match="leakage"):
        pt.decode(folder, [{hex(leak): 5}] * 3)


def test_the_first_format_still_decodes(tmp_path):
    """The sample is never regenerated. Reformatting it, or adding to it, does no harm."""
    record = json.loads((VERSION_1 / "manifest.json").read_text().replace("[0.0,", "[0,"))
    (tmp_path / "manifest.json").write_text(json.dumps({"job": 7, **record}, sort_keys=True))
    gate = pt.load_gate("u(1,2,3)")
    assert pt.decode(tmp_path, VERSION_1 / "counts.json", target=gate).diamond_error < 0.05


def test_the_second_format_still_decodes():
    """The sample, of the oscillator layout, is never regenerated."""
    result = pt.decode(VERSION_2, VERSION_2 / "counts.json", target=pt.load_gate("u(1,2,3)"))
    assert result.diamond_error < result.radius < 0.1
    assert (result.layout, result.leakage) == ("oscillator", 0)


@pytest.mark.parametrize("layout", ["compact", "oscillator"])
def test_a_manifest_is_of_the_newest_version(tmp_path, layout):
    pt.export(GATE, pt.fidelity_probe(2, 2), tmp_path, frames=1, layout=layout)
    assert json.loads((tmp_path / "manifest.json").read_text())["format_version"] == 3


def test_oscillator_counts_decode_against_another_gates_folder(tmp_path):
    for name, gate in (("mine", GATE), ("other", random_gate(2, 9))):
        probe = pt.fidelity_probe(2, 3)
        pt.export(gate, probe, tmp_path / name, frames=3, layout="oscillator", seed=1)
    counts = run(circuits_in(tmp_path / "mine"), 500)
    with warnings.catch_warnings(action="error"):
        result = pt.decode(tmp_path / "other", counts, target=GATE)
    assert result.diamond_error < result.radius < 0.1 and result.leakage == 0
    # A wire that is left in |1⟩ is leakage.
    assert (
        pt.decode(tmp_path / "other", [{**each, "0" * 11 + "1": 500} for each in counts]).leakage
        == 0.5
    )


def drawn_counts(folder, shots, seed):
    """For a circuit too wide to run, from its exact law."""
    manifest, rng = read_manifest(folder), np.random.default_rng(seed)
    counts = []
    for frame in manifest.frames:
        turned = frame.conj().T @ GATE
        bitstrings, chance = draw_bitstrings(manifest.probe, manifest.povm, turned, shots, rng)
        assert 0.99 < chance < 1.001
        counts.append(Counter(map(hex, bitstrings)))
    return counts


@pytest.fixture
def no_circuits(monkeypatch):
    """Exports write their manifest and empty files, since decoding reads no circuit."""
    monkeypatch.setattr(_export, "text_lines", lambda *arguments, **options: [])


def test_many_shots_decode_at_62_queries(tmp_path, no_circuits):
    pt.export(GATE, pt.sine_probe(2, 62), tmp_path, frames=2, seed=1)
    result = pt.decode(tmp_path, drawn_counts(tmp_path, 200, seed=2), target=GATE)
    assert result.layout == "oscillator" and result.diamond_error < result.radius < 0.01


def test_one_shot_of_a_planned_export_carries_the_promise(tmp_path, cli):
    status, text, _ = cli(
        "export", "u(1,2,3)", "--epsilon", 0.2, "--seed", 1, "--out", tmp_path, "--json"
    )
    exported = json.loads(text)
    assert (status, exported["layout"], exported["frames"]) == (0, "oscillator", 1)
    manifest, rng = read_manifest(tmp_path), np.random.default_rng(1)
    gate = pt.load_gate("u(1,2,3)")
    shots, _ = draw_bitstrings(
        manifest.probe, manifest.povm, manifest.frames[0].conj().T @ gate, 1, rng
    )
    (tmp_path / "counts.json").write_text(json.dumps({hex(shots[0]): 1}))
    result = pt.decode(tmp_path, tmp_path / "counts.json")
    assert (result.radius, result.confidence) == (0.2, pytest.approx(2 / 3))
    outcome = manifest.frames[0] @ manifest.povm.decode(shots)[0][0]
    assert pt.diamond_distance(result.unitary, outcome) < 1e-9
    assert "without noise" in cli("decode", tmp_path, tmp_path / "counts.json")[1]


def test_the_copies_of_a_theorems_plan_carry_its_promise(tmp_path, no_circuits):
    plan = pt.plan(2, 0.999, 0.3, method="theorem")
    assert len(pt.export(GATE, plan, tmp_path, seed=1).circuits) == plan.copies > 1
    result = pt.decode(tmp_path, drawn_counts(tmp_path, 1, seed=2), target=GATE)
    assert (result.radius, result.confidence, result.shots) == (0.999, 0.7, plan.copies)
    assert result.diamond_error < 0.1 and "without noise" in str(result)


@pytest.mark.parametrize("sample, number", [(VERSION_1, "0.125"), (VERSION_2, "0.52464")])
def test_a_damaged_manifest_is_refused(tmp_path, sample, number):
    text = (sample / "manifest.json").read_text()
    record = json.loads(text)
    needed = set(record) - {"written_by", "format", "layout", "backend", "probe"}
    damaged = [text[: len(text) // 2], "", "[]", "[" * 10**5, text.replace(number, "0.126", 1)]
    damaged += [json.dumps({k: v for k, v in record.items() if k != key}) for key in needed]
    for value in (None, -1, 1e999, "x", [], [[1]], {"a": 1}, [{}]):
        damaged += [json.dumps({**record, key: value}) for key in needed]
    damaged.append(json.dumps({**record, "frames": (np.array(record["frames"]) * 0.99).tolist()}))
    damaged.append(json.dumps({**record, "circuits": record["circuits"][1:]}))
    for each in damaged:
        (tmp_path / "manifest.json").write_text(each)
        with pytest.raises(ValueError, match="damaged"):
            pt.decode(tmp_path, sample / "counts.json")


def test_a_newer_or_a_missing_manifest_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"has no manifest\.json"):
        pt.decode(tmp_path, [])
    (tmp_path / "manifest.json").write_text('{"format_version": 4}')
    with pytest.raises(ValueError, match=r"version 4.*newer|newer.*version 4"):
        pt.decode(tmp_path, [])


def test_the_ready_exports_still_decode():
    from circuits.regenerate import EXPORTS

    for name, (source, _, _) in EXPORTS.items():
        folder, gate = ROOT / "circuits" / name, pt.load_gate(ROOT / "circuits" / "gates" / source)
        for frame, circuit in enumerate(circuits_in(folder)):
            assert np.allclose(probabilities(circuit), ideal_probabilities(folder, gate, frame))
        result = pt.decode(folder, folder / "counts.json", target=gate)
        assert result.diamond_error < 1.3 * result.radius < 0.35


def test_the_commands_go_there_and_back(cli, tmp_path):
    pytest.importorskip("matplotlib")
    out = tmp_path / "out"
    export = ("export", "haar:2", "--queries", 5, "--frames", 2, "--out", out, "--seed", 4)
    status, text, _ = cli(*export, "--json")
    assert (status, json.loads(text)["circuits"]) == (0, ["circuit_000.qasm", "circuit_001.qasm"])
    assert cli(*export)[0] == 2
    assert "two-qubit gates" in cli(*export, "--overwrite")[1]
    (tmp_path / "counts.json").write_text(json.dumps(mirrored(run(circuits_in(out), 700))))

    decode = ("decode", out, tmp_path / "counts.json", "--bit-order", "reversed")
    status, text, notes = cli(*decode, "--target", "haar:2", "--seed", 4, "--json")
    record = json.loads(text)
    assert (status, notes, record["shots"], record["leakage"]) == (0, "", 1400, 0)
    assert record["diamond_error"] < 0.05 and record["fidelity"] > 0.999
    assert "leakage" in cli(*decode, "--plot", tmp_path / "fit.png")[1]
    assert (tmp_path / "fit.png").stat().st_size > 1000
    for more in (("--target", "haar:2"), ("--plot", "fit.txt"), ("--confidence", 2)):
        assert cli(*decode, *more)[:2] == (2, "")

    shutil.rmtree(out)
    assert cli("export", "slot:x", "--queries", 5, "--out", out)[0] == 2
    assert cli("export", "slot:2", "--queries", 5, "--frames", 1, "--out", out)[0] == 0
    assert circuits_in(out)[0].count_ops()["oracle"] == 5
