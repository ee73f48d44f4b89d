"""Randomised compiling: the same law and the same slice, and no bias from a coherent error."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer.noise import NoiseModel, coherent_unitary_error
from scipy.linalg import expm

import parallel_tomo as pt
from parallel_tomo.files.exports.manifest import read_manifest
from parallel_tomo.hardware.paulis import pauli_sandwiches, standard_matrix
from tests.hardware.devices import circuits_in, ideal_probabilities, probabilities, run, split
from tests.helpers import random_gate

ONE, PAIR = pt.fidelity_probe(2, 1), pt.fidelity_probe(4, 1)


def line(*gates):
    couplings = CouplingMap.from_line(7, bidirectional=False)
    return Target.from_configuration([*gates, "measure"], coupling_map=couplings)


DEVICES = {
    "no device": None,
    "cx": line("rz", "sx", "x", "cx"),
    "cz": line("r", "cz"),
    "ecr": line("rz", "sx", "x", "ecr"),
}


def coherent(**angles):
    fault = expm(-0.5j * SparsePauliOp.from_list(angles.items()).to_matrix())
    model = NoiseModel(basis_gates=["u", "cx"])
    model.add_all_qubit_quantum_error(coherent_unitary_error(fault), "cx")
    return model


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("probe", [PAIR, pt.cat_probe(3), pt.symmetric_probe(2, 3)], ids=str)
def test_it_keeps_the_law_the_slice_and_the_two_qubit_gates(tmp_path, probe, device):
    gate, circuits = random_gate(probe.dim, 2), {}
    for twirl in (None, False):
        out, options = tmp_path / str(twirl), {"frames": 3, "seed": 1, "format": "qpy"}
        done = pt.export(gate, probe, out, backend=DEVICES[device], twirl=twirl, **options)
        assert done.twirled is read_manifest(out).twirled is (twirl is None)
        circuits[twirl] = circuits_in(out)
    for frame, pair in enumerate(zip(*circuits.values(), strict=True)):
        twirled, plain = map(split, pair)
        assert twirled[1] == plain[1] and twirled != plain
        for one, other in zip(twirled, plain, strict=True):
            assert [s for s in one if len(s[1]) == 2] == [s for s in other if len(s[1]) == 2]
            if target := DEVICES[device]:
                assert all(target.instruction_supported(name, at) for name, at, _ in one)
        law = ideal_probabilities(tmp_path / "None", gate, frame)
        assert np.abs(probabilities(pair[0]) - law).max() < 1e-9


@pytest.mark.parametrize(
    ("name", "angles", "count"),
    [("cx", [], 16), ("cz", [], 16), ("ecr", [], 16), ("iswap", [], 16), ("rzz", [0.3], 8)],
)
def test_a_gate_is_twirled_by_all_the_paulis_that_it_keeps(name, angles, count):
    gate = standard_matrix(name, angles)
    found = list(pauli_sandwiches(gate, gate))
    assert len(found) == count
    for before, after in found:
        assert (
            pt.diamond_distance(np.kron(*after[::-1]) @ gate @ np.kron(*before[::-1]), gate) < 1e-9
        )


def test_on_average_a_coherent_error_acts_only_in_second_order(tmp_path):
    """How much of the change in the laws looks like a turn of the gate by Rz(0.04)."""
    shifts = {}
    for twirl in (True, False):
        out = tmp_path / str(twirl)
        pt.export(np.eye(2), ONE, out, frames=60, twirl=twirl, seed=1, format="qpy")
        turn = np.diag(np.exp([-0.02j, 0.02j]))
        found, slopes = [], []
        for frame, circuit in enumerate(circuits_in(out)):
            law = ideal_probabilities(out, np.eye(2), frame)
            found.append(probabilities(circuit, coherent(IZ=0.02, ZI=0.02)) - law)
            slopes.append(ideal_probabilities(out, turn, frame) - law)
        shifts[twirl] = np.vdot(found, slopes) / np.vdot(slopes, slopes)
    assert abs(shifts[True]) < 0.3 and abs(shifts[False]) > 0.8


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
def test_the_bar_holds_under_detuning_only_when_twirled():
    options = {"shots": 40_000, "frames": 12, "noise": coherent(IZ=0.03, ZI=0.03)}
    for twirl, allowed in ((None, (5, 6)), (False, (0,))):
        runs = [pt.estimate("sx", ONE, seed=seed, twirl=twirl, **options) for seed in range(6)]
        assert sum(each.diamond_error < each.radius for each in runs) in allowed


def test_a_sampler_gets_twirled_circuits_with_their_names():
    sampler, sent = StatevectorSampler(seed=np.random.default_rng(1)), []
    send = sampler.run
    sampler.run = lambda pubs: sent.extend(circuit for circuit, _, _ in pubs) or send(pubs)
    result = pt.estimate("sx", ONE, shots=480, sampler=sampler, seed=1)
    assert [circuit.name for circuit in sent] == [f"circuit_{k:03}" for k in range(12)]
    assert len({str(split(circuit)[0]) for circuit in sent}) > 5 and result.twirled


def test_the_default_frames_grow_with_the_gate_and_the_shots(tmp_path):
    counts = [
        len(pt.export(None, probe, tmp_path / str(number), **options).circuits)
        for number, (probe, options) in enumerate([(ONE, {}), (PAIR, {}), (PAIR, {"twirl": False})])
    ]
    assert counts == [30, 70, 10]
    runs = (pt.estimate("sx", ONE, shots=each, noise=0.01, seed=1) for each in (400, 20_000))
    assert [each.frames for each in runs] == [10, 40]
    assert 70 == pt.plan(4, 0.1, noise=0.01).frames < pt.plan(4, 0.02, noise=0.01).frames


def test_a_circuit_too_long_for_a_device_is_twirled_only_on_request(tmp_path):
    probe = pt.sine_probe(2, 16)
    plain = pt.export(None, probe, tmp_path / "plain", frames=1)
    twirled = pt.export(None, probe, tmp_path / "twirled", frames=1, twirl=True)
    assert (plain.twirled, twirled.twirled) == (False, True)
    assert plain.two_qubit_gates == twirled.two_qubit_gates > 2000


def test_the_flag_turns_it_off_and_no_request_is_ignored(cli, tmp_path):
    line = ("export", "h", "--queries", 1, "--json", "--overwrite", "--out", tmp_path)
    assert [json.loads(cli(*line, *flag)[1])["twirled"] for flag in ([], ["--no-twirl"])] == [
        True,
        False,
    ]
    for options in ({}, {"engine": "analytic"}):
        with pytest.raises(pt.InputError, match="twirl"):
            pt.estimate("h", ONE, twirl=True, **options)
    with pytest.raises(pt.InputError, match="twirl must be"):
        pt.estimate("h", ONE, noise=0.01, twirl="no")


def test_a_version_3_export_still_decodes():
    folder = Path(__file__).parent / "samples" / "version_3"
    manifest = read_manifest(folder)
    assert (manifest.query_qubits, manifest.twirled, manifest.confidence) == ([3], True, 0.99)
    with warnings.catch_warnings(action="error", category=pt.TomographyWarning):
        result = pt.decode(folder, folder / "counts.json", target="u(0.9,0.4,1.7)")
    assert result.diamond_error < result.radius < 0.1
    assert (result.query_qubits, result.twirled, result.confidence) == ([3], True, 0.99)


def test_a_miscalibrated_gate_is_not_blamed_on_the_bit_order(tmp_path):
    pt.export("rz(0.2)", ONE, tmp_path, seed=1, format="qpy")
    with pytest.warns(pt.TomographyWarning, match="calibration shows which terms") as notes:
        result = pt.decode(tmp_path, run(circuits_in(tmp_path), 500), target=np.eye(2))
    assert not any("bit order" in str(each.message) for each in notes)
    assert result.calibration().significant == ["Z"]
