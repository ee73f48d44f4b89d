import json
from collections import Counter

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import parallel_tomo as pt
from benchmarks.trajectories import noisy_readings
from parallel_tomo.engines.aer.noisy import Simulation, noisy_counts
from parallel_tomo.engines.noise import as_noise
from tests.hardware.devices import circuits_in, depolarising, fake, p_value, probabilities
from tests.helpers import random_gate

GATE = random_gate(2, 1)
ONE, TWO = pt.fidelity_probe(2, 1), pt.fidelity_probe(2, 2)
METHODS = [Simulation("statevector", 1500), Simulation("density_matrix", 10**6)]


def exported(folder, probe, backend=None):
    pt.export(GATE, probe, folder, format="qpy", frames=1, backend=backend, seed=1)
    return circuits_in(folder)[0]


def simulated(circuit, noise, simulation, shots=4000, seed=1):
    return noisy_counts([circuit], [shots], noise, simulation, np.random.default_rng(seed))[0]


@pytest.mark.parametrize("simulation", METHODS, ids=str)
def test_a_rate_gives_the_law_of_depolarised_gates(tmp_path, simulation):
    circuit = exported(tmp_path, TWO)
    tally = simulated(circuit, as_noise(0.02, "circuit"), simulation, shots=2000)
    assert p_value(tally, probabilities(circuit, depolarising(0.02))) > 1e-3
    assert p_value(tally, probabilities(circuit, depolarising(0.01))) < 1e-6


def test_the_benchmarks_sampler_has_that_law_too(tmp_path):
    circuit = exported(tmp_path, pt.fidelity_probe(2, 3))
    tally = Counter(noisy_readings(circuit, 0.02, 20_000, np.random.default_rng(1)).tolist())
    assert p_value(tally, probabilities(circuit, depolarising(0.02))) > 1e-3
    assert p_value(tally, probabilities(circuit, depolarising(0.017))) < 1e-6


@pytest.mark.parametrize("simulation", METHODS, ids=str)
def test_a_device_gives_the_law_of_aers_own_model(tmp_path, simulation):
    pytest.importorskip("qiskit_ibm_runtime")
    device = fake("yorktown")
    circuit = exported(tmp_path, ONE, device)
    before_readout = probabilities(circuit, NoiseModel.from_backend(device))
    flips = {
        circuit.find_bit(step.clbits[0]).index: device.target["measure"][
            (circuit.find_bit(step.qubits[0]).index,)
        ].error
        for step in circuit.get_instructions("measure")
    }
    low, high = ([[1 - flips[bit], flips[bit]], [flips[bit], 1 - flips[bit]]] for bit in (0, 1))
    law = np.kron(high, low) @ before_readout
    tally = simulated(circuit, as_noise(device, "circuit"), simulation, shots=3000)
    assert p_value(tally, law) > 1e-3
    assert p_value(tally, before_readout) < 1e-6


@pytest.mark.parametrize("simulation", METHODS, ids=str)
@pytest.mark.parametrize("kind", ["rate", "model"])
def test_noise_on_the_oracle_touches_nothing_else(tmp_path, simulation, kind):
    """With one query, a depolarised oracle mixes the ideal law with the uniform one."""
    model = NoiseModel(basis_gates=["u", "cx"])
    model.add_all_qubit_quantum_error(depolarizing_error(0.3, 1), "u")
    model.add_all_qubit_quantum_error(depolarizing_error(0.3, 2), "cx")
    model.add_all_qubit_readout_error(ReadoutError([[0.7, 0.3], [0.3, 0.7]]))
    circuit = exported(tmp_path, ONE)
    tally = simulated(circuit, as_noise(0.3 if kind == "rate" else model, "oracle"), simulation)
    assert p_value(tally, 0.7 * probabilities(circuit) + 0.3 / 4) > 1e-3
    assert p_value(tally, 0.8 * probabilities(circuit) + 0.2 / 4) < 1e-4
    assert "roerror" in {error["type"] for error in model.to_dict()["errors"]}


def test_neighbouring_seeds_give_independent_trajectories():
    circuit = QuantumCircuit(12)
    circuit.u(np.pi / 2, 0, 0, range(12))
    circuit.measure_all()
    one, two, again = (
        set(simulated(circuit, as_noise(0.5, "circuit"), Simulation("statevector", 20), 60, seed))
        for seed in (1, 2, 1)
    )
    assert one == again and len(one) > 55 and len(one & two) < 6


def test_estimate_reports_what_noise_did():
    probe = pt.fidelity_probe(2, 3)
    result = pt.estimate(GATE, probe, shots=2003, noise=0.01, frames=5, seed=1, layout="compact")
    assert (result.engine, result.layout, result.measurement) == ("aer", "compact", "circuit")
    assert (result.shots, result.frames) == (2003, 5)
    assert "depolarising, 0.01 per CX" in result.noise
    assert len(result.outcomes) == round(2003 * (1 - result.leakage)) < 1950
    assert result.noise_floor > 0.05
    assert pt.diamond_distance(GATE, result.unitary) < result.radius < 0.15


def test_noise_sees_the_gate_as_written():
    gate = QuantumCircuit(1)
    for _ in range(10):
        gate.x(0)
    result = pt.estimate(gate, ONE, shots=20_000, noise=0.05, noise_on="oracle", seed=1)
    assert result.noise_floor == pytest.approx(1 - 0.95**10, abs=0.02)


def test_a_model_finds_its_gates_in_any_basis():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, 2), "cz")
    result = pt.estimate(GATE, ONE, shots=20_000, noise=model, seed=1)
    assert result.noise_floor == pytest.approx(1 - 0.8**2, abs=0.02)


def test_a_model_that_misses_every_gate_is_announced():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, 3), "ccx")
    with pytest.warns(pt.TomographyWarning, match="no error for any gate"):
        pt.estimate(GATE, ONE, noise=model, seed=1)


def test_the_streamed_layout_is_announced():
    with pytest.warns(pt.TomographyWarning, match="different circuit"):
        assert pt.estimate(GATE, TWO, noise=1e-3, layout="streamed", seed=1).layout == "streamed"


@pytest.mark.parametrize(
    "sampler", [SamplerV2(seed=1), StatevectorSampler(seed=np.random.default_rng(1))]
)
def test_samplers(sampler):
    result = pt.estimate(GATE, TWO, shots=3001, frames=3, sampler=sampler, seed=1, layout="compact")
    assert (result.engine, result.shots, result.leakage) == ("sampler", 3001, 0)
    assert pt.diamond_distance(GATE, result.unitary) < result.radius < 0.07


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_runtime_sampler_on_a_fake_backend():
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    sampler = runtime.SamplerV2(fake("manila"), options={"simulator": {"seed_simulator": 1}})
    result = pt.estimate(GATE, ONE, shots=3000, frames=5, sampler=sampler, seed=1)
    assert result.noise_floor > 0.02
    assert pt.diamond_distance(GATE, result.unitary) < result.radius < 0.15


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": -0.1}, "between 0 and 1"),
        ({"noise": float("nan")}, "between 0 and 1"),
        ({"noise": [0.1]}, "noise is a"),
        ({"noise": 0.1, "noise_on": "cx"}, "noise_on must be"),
        ({"noise": 0.1, "engine": "analytic"}, "no noise"),
        ({"noise": 0.1, "measurement": "state"}, "circuit measurement"),
        ({"noise": 0.1, "frames": 101}, "at least as many shots"),
        ({"noise": 0.1, "sampler": SamplerV2()}, "noise or a sampler"),
        ({"noise": 0.1, "probe": pt.sine_probe(2, 40)}, "memory"),
        ({"noise": 0.1, "probe": pt.sine_probe(2, 7), "shots": 10**7}, "hours"),
        ({"noise_on": "oracle"}, "none is given"),
        ({"frames": 3, "engine": "analytic"}, "own frame"),
        ({"frames": 3, "measurement": "state"}, "own frame"),
        ({"backend": "fake_manila"}, "give it as the noise"),
        ({"sampler": SamplerV2}, "instance"),
        ({"sampler": SamplerV2(), "engine": "aer"}, "replaces"),
    ],
)
def test_bad_choices_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        pt.estimate(**{"gate": GATE, "probe": ONE, **options})


def test_the_command_takes_noise_and_draws(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    pytest.importorskip("matplotlib")
    estimate = ("estimate", "h", "--queries", 1, "--probe", "fidelity", "--seed", 1, "--noise")
    status, text, _ = cli(*estimate, "fake_manila", "--noise-on", "oracle", "--json")
    assert status == 0 and json.loads(text)["noise"].startswith("fake_manila, on the oracle alone")
    assert "noise floor" in cli(*estimate, "1e-2", "--plot", tmp_path / "fit.svg")[1]
    assert (tmp_path / "fit.svg").stat().st_size > 1000
    assert cli(*estimate, "lots")[:2] == (2, "")
