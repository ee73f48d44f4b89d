"""The user's own noise model is the one that runs, or the user is told."""

import json
from types import SimpleNamespace

import pytest
from qiskit.circuit.library import SXGate
from qiskit.primitives import BackendSamplerV2
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, PauliLindbladError, depolarizing_error

import parallel_tomo as pt
from parallel_tomo.engines.rates import own_model
from tests.hardware.devices import depolarising
from tests.helpers import random_gate

GATE, ONE = random_gate(2, 1), pt.fidelity_probe(2, 1)
RUN = {"shots": 6000, "frames": 4, "seed": 1}
DEVICE = GenericBackendV2(3, coupling_map=CouplingMap.from_line(3), seed=1)


def noisy(name, qubits=2):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, qubits), name)
    return model


def sampling(backend, **options):
    return {"sampler": BackendSamplerV2(backend=backend, options={"seed_simulator": 1, **options})}


@pytest.mark.parametrize(
    "way",
    [
        lambda: {"noise": AerSimulator.from_backend(DEVICE, noise_model=noisy("cx"))},
        lambda: {"noise": AerSimulator(noise_model=noisy("cz"))},
        lambda: sampling(AerSimulator(), run_options={"noise_model": noisy("cz")}),
    ],
    ids=["a device's simulator", "a bare simulator", "run options"],
)
def test_a_simulators_own_model_is_run(way):
    assert pt.estimate(GATE, ONE, **RUN, **way()).noise_floor == pytest.approx(0.36, abs=0.05)


def test_a_model_for_other_gates_than_the_devices_is_announced():
    model = noisy("ecr")
    model.add_all_qubit_quantum_error(depolarizing_error(0.01, 1), "sx")
    way = sampling(AerSimulator.from_backend(DEVICE), run_options={"noise_model": model})
    with pytest.warns(pt.TomographyWarning, match="errors on ecr are never applied"):
        pt.estimate(GATE, ONE, **RUN, **way)


def test_a_model_that_ibms_sampler_would_ignore_is_announced():
    options = {"simulator": {"noise_model": noisy("cx"), "seed_simulator": 1}}
    sampler = SimpleNamespace(options=options, run=sampling(AerSimulator())["sampler"].run)
    with pytest.warns(pt.TomographyWarning, match="options.simulator is not used"):
        assert pt.estimate(GATE, ONE, sampler=sampler, **RUN).noise_floor < 0.02


def test_an_option_that_only_has_the_name_is_no_model():
    assert own_model(SimpleNamespace(options=SimpleNamespace(noise_model="ideal"))) is None


def test_an_error_on_a_label_is_announced():
    model = noisy("x90", 1)
    model.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
    with pytest.warns(pt.TomographyWarning, match="errors on 'x90' are never applied"):
        pt.estimate(SXGate(label="x90"), ONE, noise=model, **RUN)


def test_a_lindblad_error_is_run_and_a_plan_refuses_it_by_name():
    model = NoiseModel(basis_gates=["u", "cx"])
    model.add_all_qubit_quantum_error(PauliLindbladError(["XI", "ZI", "YI"], [0.03] * 3), "cx")
    assert pt.estimate(GATE, ONE, noise=model, **RUN).noise_floor > 0.08
    with pytest.raises(pt.InputError, match="PauliLindbladError on 'cx'"):
        pt.plan(2, 0.1, noise=model)


def test_a_plan_follows_a_simulators_own_model():
    held = pt.plan(2, 0.02, noise=AerSimulator(noise_model=depolarising(0.02)))
    assert held.shots == pt.plan(2, 0.02, noise=0.02).shots > pt.plan(2, 0.02, noise=0).shots


def test_a_plans_eta_sets_the_confidence_under_noise(cli):
    line = ("estimate", "h", "--noise", 0.01, "--epsilon", 0.05, "--engine", "analytic", "--json")
    levels = [json.loads(cli(*line, *eta)[1])["confidence"] for eta in ([], ["--eta", 0.001])]
    assert levels == [0.95, 0.999]
