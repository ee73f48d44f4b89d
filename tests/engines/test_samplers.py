"""Samplers, as their own documentation defines them."""

import warnings

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerError, AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import parallel_tomo as pt
from tests.hardware.devices import fake
from tests.helpers import random_gate

runtime = pytest.importorskip("qiskit_ibm_runtime")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

GATE, ONE = random_gate(2, 1), pt.fidelity_probe(2, 1)


def ibm_sampler(**options):
    return runtime.SamplerV2(
        fake("manila"), options={"simulator": {"seed_simulator": 1}, **options}
    )


def test_every_job_has_equal_shots_and_no_shot_is_added_or_lost():
    sampler, jobs = ibm_sampler(), []
    send = sampler.run
    sampler.run = lambda pubs: jobs.append({shots for _, _, shots in pubs}) or send(pubs)
    result = pt.estimate(GATE, ONE, shots=1024, frames=10, sampler=sampler, seed=1)
    assert (result.shots, result.frames, jobs) == (1024, 10, [{103}, {102}])
    assert result.diamond_error < 0.2 and "sampler (2 qubits)" in str(result)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"twirling": {"enable_gates": True}}, r"twirling\.enable_gates"),
        ({"twirling": {"enable_measure": True}}, r"twirling\.enable_measure"),
        ({"dynamical_decoupling": {"enable": True}}, r"dynamical_decoupling\.enable"),
        ({"execution": {"meas_type": "kerneled"}}, "meas_type"),
    ],
)
def test_options_that_would_spoil_the_run_are_refused_before_a_job(options, cause):
    sampler = ibm_sampler(**options)
    sampler.run = lambda pubs: pytest.fail("a job was sent")
    with pytest.raises(pt.InputError, match=cause):
        pt.estimate(GATE, ONE, sampler=sampler)


def test_a_devices_limits_on_shots_and_circuits_are_kept():
    device = GenericBackendV2(2, seed=1)
    device.max_shots, device.max_experiments = 100, 5
    sampler, jobs = BackendSamplerV2(backend=device, options={"seed_simulator": 1}), []
    send = sampler.run
    sampler.run = lambda pubs: jobs.append([shots for _, _, shots in pubs]) or send(pubs)
    with pytest.raises(pt.InputError, match="at most 100; use 12 frames"):
        pt.estimate(GATE, ONE, shots=1200, frames=4, sampler=sampler, seed=1)
    assert pt.estimate(GATE, ONE, shots=1200, twirl=False, sampler=sampler, seed=1).shots == 1200
    assert jobs == [[100] * 5, [100] * 5, [100] * 2]


def test_ibms_sampler_gets_a_delay_in_time_steps():
    gate, sampler, sent = QuantumCircuit(1), ibm_sampler(), []
    gate.sx(0), gate.delay(160, 0, "ns")
    send = sampler.run
    sampler.run = lambda pubs: sent.extend(circuit for circuit, _, _ in pubs) or send(pubs)
    pt.estimate(gate, ONE, shots=300, frames=3, sampler=sampler, seed=1)
    (delay,) = (step.operation for step in sent[0].get_instructions("delay"))
    assert (delay.duration, delay.unit) == (720, "dt")


def test_a_sampler_that_returns_only_zeros_is_named():
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    send, idle = sampler.run, QuantumCircuit(QuantumRegister(2), ClassicalRegister(2, "outcome"))
    idle.measure([0, 1], [0, 1])
    sampler.run = lambda pubs: send([(idle, None, shots) for _, _, shots in pubs])
    with pytest.raises(pt.InputError, match="all zeros"):
        pt.estimate(GATE, ONE, shots=300, sampler=sampler)


def noisy_cz():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, 2), "cz")
    return model


@pytest.mark.parametrize(
    "make",
    [
        lambda: SamplerV2(seed=1, options={"backend_options": {"noise_model": noisy_cz()}}),
        lambda: SamplerV2(seed=1, options={"run_options": {"noise_model": noisy_cz()}}),
        lambda: BackendSamplerV2(
            backend=AerSimulator(noise_model=noisy_cz()), options={"seed_simulator": 1}
        ),
    ],
    ids=["backend options", "run options", "backend sampler"],
)
def test_a_simulators_errors_find_their_gates(make):
    result = pt.estimate(GATE, ONE, shots=8000, frames=4, sampler=make(), seed=1)
    assert result.noise_floor == pytest.approx(1 - 0.8**2, abs=0.04)


def test_aers_sampler_for_a_device_is_mapped_to_it():
    sampler = SamplerV2.from_backend(fake("manila"), seed=1)
    result = pt.estimate(GATE, ONE, shots=1500, frames=5, sampler=sampler, seed=1)
    assert result.noise_floor > 0.005 and result.diamond_error < 0.2


def test_a_sampler_that_hides_its_device_is_told_of_backend():
    class Secretive:
        def run(self, pubs):
            raise AerError("unknown instruction: u")

    with pytest.raises(pt.InputError, match="backend="):
        pt.estimate(GATE, ONE, sampler=Secretive())


@pytest.mark.parametrize("own_seed", [None, 1])
def test_a_seed_repeats_a_run_or_a_note_says_why_not(own_seed):
    def run():
        sampler = StatevectorSampler(seed=own_seed)
        return pt.estimate(GATE, ONE, shots=300, frames=3, sampler=sampler, seed=2).outcomes

    with warnings.catch_warnings(record=True, action="always") as notes:
        repeats = np.array_equal(run(), run())
    is_noted = any("seed of its own" in str(each.message) for each in notes)
    assert (repeats, is_noted) == (own_seed is not None, own_seed is None)
