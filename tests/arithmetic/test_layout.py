"""The arithmetic layout as users meet it: plans, counts, estimates, exports and refusals."""

import csv
import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from scipy.stats import unitary_group

import parallel_tomo as pt
from parallel_tomo.group.unitaries import diamond_distances

SAMPLE = Path(__file__).parent / "samples" / "version_3"
GATE = unitary_group.rvs(2, random_state=3)
NOTE = "only up to the reading's error"


@pytest.fixture(scope="module")
def plan():
    return pt.plan(2, 0.2, layout="arithmetic")


def test_a_plan_meets_its_goal_and_one_that_ignores_the_reading_does_not(plan):
    def failure(planned):
        outcomes = pt.estimate(GATE, planned, shots=6000, engine="analytic", seed=1).outcomes
        return np.mean(diamond_distances(GATE, outcomes) > 0.2)

    assert (plan.layout, plan.promise) == ("arithmetic", "sampled")
    assert 0.28 < failure(plan) < plan.failure_probability <= 1 / 3
    assert failure(replace(plan, probe=pt.plan(2, 0.2).probe)) > 0.37
    assert plan.errors.reading < plan.errors.probe < 0.2 and plan.errors.rounding < 0.02


def test_a_changed_plan_claims_only_what_it_has(plan):
    assert replace(plan).promise == pickle.loads(pickle.dumps(plan)).promise == "sampled"
    assert replace(plan, reading=None).promise == "exact"
    for change in (
        {"reading": replace(plan.reading, powers=plan.reading.powers // 4 * 2)},
        {"reading": replace(plan.reading, rounding=0.2)},
        {"reading": "fine"},
        {"epsilon": 0.18},
        {"copies": 0},
    ):
        assert replace(plan, **change).promise == "none"


@pytest.mark.parametrize("eta", [1 / 3, 0.2])
def test_theorem_1_keeps_its_own_size(eta):
    found = pt.plan(3, 0.1, eta, method="theorem", layout="arithmetic")
    assert found.queries == pt.plan(3, 0.1, eta, method="theorem").queries
    assert found.promise == replace(found).promise == "proved"
    assert replace(found, reading=pt.Reading(20)).promise == "none"


def test_where_nothing_is_sampled_the_errors_share_epsilon():
    proved = pt.plan(2, 0.2, probe="prolate", method="theorem", layout="arithmetic")
    rare = pt.plan(2, 0.5, 2e-4, layout="arithmetic")
    assert (replace(proved).promise, replace(rare).promise) == ("proved", "exact")
    for each in (proved, rare):
        assert each.errors.probe + each.errors.reading <= each.epsilon


def test_a_plan_keeps_its_layout_and_reading(plan, tmp_path):
    count, result = pt.resources(plan), pt.estimate(GATE, plan, engine="analytic", seed=1)
    assert (count.layout, count.reading) == ("arithmetic", plan.reading)
    assert (result.layout, result.radius, result.promise) == ("arithmetic", 0.2, "sampled")
    assert NOTE in str(result)
    done = pt.export(GATE, plan, tmp_path, format="qasm3", seed=1)
    assert (done.layout, done.toffoli, done.promise) == ("arithmetic", count.toffoli, plan)
    decoded = pt.decode(tmp_path, {bits_for(GATE, tmp_path): 1})
    assert (decoded.radius, decoded.promise, decoded.probe) == (0.2, "sampled", plan.probe)
    assert pt.diamond_distance(GATE, decoded.unitary) < 0.1 and NOTE in str(decoded)
    with pytest.raises(pt.InputError, match="this plan is for the arithmetic layout"):
        pt.resources(plan, layout="compact")


def test_a_plan_for_exact_measurements_loses_its_promise():
    with pytest.warns(pt.TomographyWarning) as notes:
        result = pt.estimate(GATE, pt.plan(2, 0.2), engine="analytic", layout="arithmetic", seed=1)
    assert result.promise is None and "does not allow for the reading" in str(notes[0].message)


def bits_for(gate, folder):
    """The likeliest bitstring if the outcome is the gate itself."""
    manifest = json.loads((folder / "manifest.json").read_text())
    frame = np.array(manifest["frames"][0]).view(complex)[..., 0]
    width = (manifest["powers"] - 1).bit_length()
    parts = np.ascontiguousarray(gate.conj().T @ frame).view(float).ravel()
    readings = np.rint(np.arccos(parts) * 2**width / (2 * np.pi)).astype(int)
    return "".join(f"{each:0{width}b}" for each in readings[::-1])


def test_a_saved_manifest_of_a_probe_too_large_to_list_is_decoded(tmp_path):
    gate = unitary_group.rvs(4, random_state=1)
    result = pt.decode(SAMPLE, {bits_for(gate, SAMPLE): 1})
    assert not result.probe.is_listable and pt.diamond_distance(gate, result.unitary) < 0.01
    manifest = json.loads((SAMPLE / "manifest.json").read_text())
    manifest["probe_settings"]["options"]["r"] += 1
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(pt.InputError, match="checksum"):
        pt.decode(tmp_path, {bits_for(gate, SAMPLE): 1})


def test_bits_that_spell_no_unitary_are_leakage():
    bits = bits_for(unitary_group.rvs(4, random_state=1), SAMPLE)
    stuck = "1" * len(bits)
    with pytest.raises(pt.InputError, match="--bit-order reversed"):
        pt.decode(SAMPLE, {bits[::-1]: 1})
    with pytest.warns(pt.TomographyWarning, match="promise"):
        with pytest.raises(pt.InputError, match="leakage"):
            pt.decode(SAMPLE, {stuck: 1})
        assert pt.decode(SAMPLE, {bits: 3, stuck: 1}).leakage == 0.25


def test_two_qubits_at_a_tenth(cli):
    status, output, _ = cli(
        "resources", "--dim=4", "--epsilon=0.1", "--layout=arithmetic", "--json"
    )
    record = json.loads(output)
    assert status == 0 and record["queries"] <= 420 and record["toffoli"] < 1.5e9
    assert not record["is_bound"] and NOTE in record["note"]
    for name in ("toffoli", "non_clifford"):
        assert record[name] == sum(stage[name] for stage in record["stages"].values())


def test_the_commands_show_each_error_and_add_columns_only_at_the_end(cli):
    arguments = "--dim=2", "--epsilon=0.3", "--method=theorem", "--layout=arithmetic"
    output = cli("plan", *arguments)[1]
    assert all(text in output for text in ("probe's error", "reading's error", "rounding", NOTE))
    assert set(json.loads(cli("plan", *arguments, "--json")[1])["errors"]) == {
        "probe",
        "reading",
        "rounding",
    }
    assert NOTE in cli("resources", *arguments)[1]
    assert NOTE in cli("estimate", "h", *arguments[1:], "--engine=analytic")[1]
    header = next(csv.reader(cli("resources", *arguments, "--csv")[1].splitlines()))
    assert header[7:15] == [
        "stage",
        "qubits",
        "cx",
        "rotations",
        "depth",
        "t_estimate",
        "is_bound",
        "toffoli",
    ]


def test_bounds_are_rounded_up_and_name_this_layout(cli, monkeypatch):
    monkeypatch.setattr("parallel_tomo.circuits.counting.stages.MAX_LOWERED_CX", 0)
    arguments = "resources", "--dim=3", "--queries=16", "--totals"
    exact = json.loads(cli(*arguments, "--json")[1])["cx"]
    output = cli(*arguments)[1]
    assert exact <= float(output.split("<= ")[1].split()[0]) < 1.1 * exact
    assert f"{exact:,}" not in output and "--layout arithmetic" in output
    status, _, error = cli("resources", "--dim=4", "--queries=6543")
    assert status == 2 and "--layout arithmetic" in error


def test_the_depth_of_an_export_is_one_more_and_both_say_why(cli, tmp_path):
    counted = cli("resources", "--dim=2", "--queries=5")[1]
    written = cli("export", "h", "--queries=5", "--no-twirl", "--out", tmp_path)[1]
    assert "leaves out the final measurement" in counted
    assert f"{pt.resources(pt.sine_probe(2, 5)).depth + 1}, with the measurement" in written


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"engine": "aer"},
        {"engine": "gates"},
        {"noise": 0.01},
        {"sampler": StatevectorSampler()},
    ],
)
def test_simulating_it_is_refused_with_what_would_work(options):
    with pytest.raises(pt.InputError, match="--engine analytic"):
        pt.estimate(GATE, pt.sine_probe(2, 5), layout="arithmetic", **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "--format qasm3"),
        ({"format": "qpy"}, "--format qasm3"),
        ({"format": "braket"}, "--format qasm3"),
        ({"format": "qasm3", "backend": "fake_torino"}, "backend"),
        ({"format": "qasm3", "twirl": True}, "twirl"),
        ({"format": "qasm3", "frames": 9000}, "--frames"),
    ],
)
def test_exports_that_cannot_hold_it_are_refused(tmp_path, options, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.export(GATE, pt.sine_probe(2, 5), tmp_path / "run", layout="arithmetic", **options)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("probe", "cause"),
    [
        (pt.fidelity_probe(4, 100), "sine, yrc and prolate"),
        (pt.cat_probe(3), "the paper's probes"),
        (pt.sine_probe(17, 10**4), "dimension 16"),
        (pt.prolate_probe(4, 10**6), "sine and yrc"),
    ],
    ids=str,
)
def test_a_probe_that_it_cannot_load_is_refused(probe, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.resources(probe, layout="arithmetic")
