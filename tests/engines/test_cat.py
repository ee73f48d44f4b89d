"""The cat probe: its circuit against its formula, its exact law against Aer, and its fit."""

import json
import subprocess
import sys

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit_aer.noise import amplitude_damping_error

import parallel_tomo as pt
from parallel_tomo.engines.rates import rates_of
from parallel_tomo.files.exports.manifest import read_manifest
from parallel_tomo.planning.rates import Rates
from parallel_tomo.schemes.cat.law import CatFaults, draw_cat_counts
from parallel_tomo.schemes.cat.likelihood import cat_likelihood
from parallel_tomo.schemes.cat.readout import CatReadout
from parallel_tomo.schemes.registry import draw_frames
from tests.hardware.devices import cat_law, circuits_in, depolarising, drawn, p_value, probabilities
from tests.helpers import random_gate

GATE = random_gate(2, 4)


def misread(law, zero_as_one, one_as_zero):
    bits = len(law).bit_length() - 1
    table = law.reshape((2,) * bits)
    channel = np.array([[1 - zero_as_one, one_as_zero], [zero_as_one, 1 - one_as_zero]])
    for axis in range(bits):
        table = np.moveaxis(np.tensordot(channel, table, (1, axis)), 0, axis)
    return table.ravel()


def flat_circuit(queries, seed=1, **options):
    circuit = pt.protocol_circuit(GATE, pt.cat_probe(queries), seed=seed, **options)
    return circuit, np.array(circuit.metadata["frame"]) @ [1, 1j]


@pytest.mark.parametrize("queries", [1, 2, 5, 8])
@pytest.mark.parametrize("boxed", [False, True])
def test_the_circuit_has_the_formulas_law(queries, boxed):
    circuit, frame = flat_circuit(queries, boxed=boxed)
    law = Statevector(circuit.remove_final_measurements(inplace=False)).probabilities()
    assert np.abs(law - cat_law(GATE, frame, queries)).max() < 1e-12
    assert np.abs(law - cat_law(GATE.T, frame, queries)).max() > 1e-3
    flat = circuit.decompose() if boxed else circuit
    pairs = [[flat.find_bit(q).index for q in s.qubits] for s in flat.data if s.name == "cx"]
    assert len(pairs) == 2 * queries == pt.resources(pt.cat_probe(queries)).cx
    assert all(abs(one - other) == 1 for one, other in pairs)


def test_the_export_has_the_formulas_law_in_cirq(tmp_path):
    cirq = pytest.importorskip("cirq")
    from cirq.contrib.qasm_import import circuit_from_qasm

    done = pt.export(GATE, pt.cat_probe(5), tmp_path, frames=3, barriers=False, seed=2)
    for path, frame in zip(done.circuits, read_manifest(tmp_path).frames, strict=True):
        circuit = cirq.drop_terminal_measurements(circuit_from_qasm(path.read_text()))
        order = sorted(circuit.all_qubits())[::-1]
        state = cirq.final_state_vector(circuit, qubit_order=order, dtype=complex)
        assert np.abs(np.abs(state) ** 2 - cat_law(GATE, frame, 5)).max() < 1e-9


def test_frames_come_in_threes_with_axes_at_right_angles():
    before = draw_frames(pt.cat_probe(3), 6, np.random.default_rng(1))[:, 1]
    axes = (before @ np.diag([1, -1]) @ before.conj().mT).reshape(2, 3, 4)
    assert np.allclose(axes @ axes.conj().mT, 2 * np.eye(3))
    assert not np.allclose(axes[0], axes[1])


@pytest.mark.parametrize("queries", [1, 4, 5])
def test_the_exact_law_is_aers_under_noise(tmp_path, queries):
    pt.export(GATE, pt.cat_probe(queries), tmp_path, frames=3, seed=3, format="qpy", twirl=False)
    frames, rng = read_manifest(tmp_path).frames[:1], np.random.default_rng(5)
    law = misread(probabilities(circuits_in(tmp_path)[0], depolarising(0.2)), 0.02, 0.05)

    def p_value_at(cx, one_qubit):
        faults = CatFaults.of_gates(cx, one_qubit, (0.02, 0.05))
        (counts,) = draw_cat_counts(CatReadout.of(queries), GATE, frames, [100_000], faults, rng)
        return p_value(counts, law)

    assert p_value_at(0.2, 0.02) > 0.01
    assert max(p_value_at(0.16, 0.02), p_value_at(0.2, 0)) < 1e-4


def test_the_fits_model_is_the_law_with_each_fault():
    queries, rng = 4, np.random.default_rng(1)
    frames, everything = draw_frames(pt.cat_probe(queries), 2, rng), dict.fromkeys(range(32), 1)
    model = cat_likelihood(CatReadout.of(queries), frames, [everything] * 2).model
    noise = np.vstack([np.zeros(4), np.eye(4)])
    chances = model.baselines * model.relative_chances(np.array([1j * GATE] * 5), noise)
    clean, dephased, depolarised, one_wall, scrambled = chances[:, 32:]
    law, places = cat_law(GATE, frames[1], queries), np.arange(32)
    assert np.allclose(clean, law)
    assert np.allclose(dephased, (law + law[places ^ 4]) / 2)
    assert np.allclose(one_wall, np.mean([law[places ^ bit] for bit in (1, 2, 8, 16)], axis=0))
    assert np.allclose(scrambled, 1 / 32)
    # Each wire is a coin a quarter of the time: X flips the walls beside it, and Z the sign.
    for walls in (1, 1 | 2, 2 | 8, 8 | 16):
        law = 0.75 * law + 0.25 * np.mean(
            [law[places ^ x ^ z] for x in (0, walls) for z in (0, 4)], 0
        )
    assert np.allclose(depolarised, law)
    assert np.allclose(
        model.select(places + 32).relative_chances(GATE[None], noise[:1]) * model.baselines[32:],
        clean,
    )


def test_the_error_is_near_the_fisher_bound_and_inside_the_bar():
    options = {"shots": 600, "engine": "analytic", "noise": 0.002, "readout_error": 0.005}
    runs = [pt.estimate(random_gate(2, k), pt.cat_probe(9), seed=k, **options) for k in range(8)]
    rms = np.sqrt(np.mean([run.diamond_error**2 for run in runs]) * 9 * 600)
    assert 0.7 < rms < 1.4  # the bound is 0.90, and one query has 1.94
    assert sum(run.diamond_error <= run.radius < 0.04 for run in runs) >= 7
    assert runs[0].noise.endswith("readout error 0.005")


def test_the_analytic_engine_takes_a_long_cat_and_needs_no_qiskit():
    script = (
        "import sys, parallel_tomo as pt;"
        "r = pt.estimate([[.6, .8], [-.8, .6]], pt.cat_probe(1100), shots=600, seed=1);"
        "pt.plan(2, 0.01, noise=0.003);"
        "assert r.engine == 'analytic' and r.diamond_error < r.radius < 1e-3, r;"
        "assert 'qiskit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=True)


@pytest.mark.parametrize("noise", [None, 0.01])
def test_it_runs_on_aer_and_every_report_says_what_it_is(tmp_path, noise):
    result = pt.estimate(GATE, pt.cat_probe(3), shots=600, seed=1, noise=noise)
    assert (result.engine, result.layout, result.qubits, result.frames) == ("aer", "cat", 4, 15)
    assert result.diamond_error < result.radius < 0.1
    assert result.outcomes.shape == (0, 2, 2) and result.shots == 600
    assert "not the paper's POVM" in result.to_dict()["note"] in str(result)
    result.save(tmp_path / "run.json")
    again = pt.load_result(tmp_path / "run.json")
    assert (again.to_dict(), again.probe) == (result.to_dict(), result.probe)
    assert again.outcomes.shape == (0, 2, 2)
    if noise is None:
        pytest.importorskip("matplotlib")
        assert "not the paper's POVM" in again.plot().get_suptitle()


def test_an_export_decodes_and_its_bit_order_is_checked(tmp_path, cli):
    out, rng = tmp_path / "out", np.random.default_rng(1)
    _, text, _ = cli("export", "sx", "--probe", "cat", "--queries", 4, "--out", out, "--seed", 1)
    assert "not the paper's POVM" in text
    gate = pt.load_gate("sx")
    counts = [drawn(cat_law(gate, frame, 4), 100, rng) for frame in read_manifest(out).frames]
    result = pt.decode(out, counts, target=gate)
    assert result.diamond_error < result.radius < 0.05
    assert (result.shots, result.frames, result.leakage) == (3000, 30, 0)
    with pytest.warns(pt.TomographyWarning) as notes:
        pt.decode(out, counts, bit_order="reversed")
    assert any("other bit order" in str(each.message) for each in notes)
    record = json.loads((out / "manifest.json").read_text())
    (out / "manifest.json").write_text(json.dumps(record | {"sign_bit": 1}))
    with pytest.raises(pt.InputError, match="middle bit"):
        pt.decode(out, counts)


@pytest.mark.parametrize(
    "options", [{"shots": 1}, {"shots": 4}, {"shots": 2000, "frames": 1}, {"noise": 1.0}]
)
def test_too_little_to_fix_the_gate_is_called_ambiguous(options):
    with pytest.warns(pt.TomographyWarning) as notes:
        result = pt.estimate(GATE, pt.cat_probe(5), seed=1, engine="analytic", **options)
    assert any("ambiguous" in str(each.message) for each in notes)
    assert result.ambiguous and result.diamond_error <= result.radius


def test_a_simple_noise_model_is_read_as_rates():
    model = depolarising(0.02)
    model.add_all_qubit_readout_error([[0.99, 0.01], [0.03, 0.97]])
    found = rates_of(model, 0.0)
    assert (found.cx, found.one_qubit, *found.misread) == pytest.approx((0.02, 0.002, 0.01, 0.03))
    assert rates_of(0.02, 0.01) == Rates(0.02, 0.002, (0.01, 0.01))
    model.add_all_qubit_quantum_error(amplitude_damping_error(0.1), "u", warnings=False)
    with pytest.raises(pt.InputError, match="only depolarising errors"):
        pt.estimate(GATE, pt.cat_probe(3), engine="analytic", noise=model)


CAT = pt.cat_probe(3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (CAT.amplitudes, "no amplitudes"),
        (CAT.mean_fidelity, "mean fidelity"),
        (lambda: pt.error_law(CAT).cdf(0.1), "error law"),
        (lambda: pt.error_law(CAT, samples=10), "error law"),
        (lambda: pt.cat_probe(0), "at least 1"),
        (lambda: pt.estimate(np.eye(4), CAT), "dimension 2"),
        (lambda: pt.estimate(GATE, CAT, measurement="state"), "paper's POVM"),
        (lambda: pt.estimate(GATE, CAT, layout="compact"), "one layout"),
        (lambda: pt.estimate(GATE, pt.sine_probe(2, 5), layout="cat"), "cat probe alone"),
        (lambda: pt.estimate(GATE, pt.cat_probe(60), engine="aer"), "analytic engine"),
        (lambda: pt.estimate(GATE, pt.cat_probe(10**12), engine="analytic"), "memory"),
        (lambda: pt.estimate(GATE, CAT, shots=5, frames=6), "as many shots"),
        (lambda: pt.estimate(GATE, CAT, readout_error=0.7), "between 0 and 0.5"),
        (lambda: pt.estimate(GATE, CAT, noise="fake_manila", readout_error=0.1), "its own"),
        (lambda: pt.resources(pt.cat_probe(10**6)), "limited to"),
    ],
)
def test_what_the_cat_cannot_do_is_refused(call, cause):
    with pytest.raises(pt.InputError, match=cause):
        call()


def test_the_probe_circuit_makes_the_cat():
    state = Statevector(pt.probe_circuit(CAT)).data
    assert np.allclose(state, np.eye(16)[[0, 15]].sum(axis=0) / 2**0.5)
