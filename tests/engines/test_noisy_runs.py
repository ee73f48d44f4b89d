"""Noise models as Aer defines them, on each method; and runs that are short and repeatable."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import (
    NoiseModel,
    ReadoutError,
    amplitude_damping_error,
    coherent_unitary_error,
    pauli_error,
)

import parallel_tomo as pt
from parallel_tomo.engines.aer import noisy
from parallel_tomo.engines.aer.noisy import Simulation, choose_simulation
from parallel_tomo.engines.noise import as_noise
from parallel_tomo.ground import memory
from parallel_tomo.ground.progress import showing_progress
from tests.engines.test_noise import GATE, METHODS, ONE, TWO, exported, simulated
from tests.hardware.devices import depolarising, p_value, probabilities

SHARED = Simulation("statevector", 10**6, draws_faults=True)
CHAIN = Simulation("matrix_product_state", 1500)
IN_STRETCHES = [replace(SHARED, stretch=3), Simulation("density_matrix", 1500, stretch=3)]
ALL = [*METHODS, CHAIN, *IN_STRETCHES]


def flip(chance):
    return pauli_error([("X", chance), ("I", 1 - chance)])


def flipped_thrice():
    """Qubits 1 and 3 of five are flipped before a slice, in it and after it."""
    circuit = QuantumCircuit(5, 2)
    circuit.x([1, 3])
    for _ in range(2):
        circuit.barrier()
        circuit.x([1, 3])
    circuit.measure([3, 1], [0, 1])
    return circuit


def law_of(low, high):
    """Of two independent bits, given the chance that each reads 1."""
    return np.kron([1 - high, high], [1 - low, low])


@pytest.mark.parametrize("simulation", ALL, ids=repr)
@pytest.mark.parametrize("scope", ["circuit", "oracle"])
def test_errors_on_gates_measure_and_readout_act_as_aer_defines_them(simulation, scope):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(flip(0.1), "x")
    model.add_quantum_error(flip(0.2), "x", [3], warnings=False)  # replaces the other, there
    model.add_all_qubit_quantum_error(flip(0.15), "measure")
    model.add_readout_error(ReadoutError([[1, 0], [0.3, 0.7]]), [1])
    tally = simulated(flipped_thrice(), as_noise(model, scope), simulation, shots=1500)
    whole = law_of((1 + 0.6**3 * 0.7) / 2, 0.7 * (1 + 0.8**3 * 0.7) / 2)
    right, wrong = (whole, law_of(0.8, 0.9))[:: 1 if scope == "circuit" else -1]
    assert p_value(tally, right) > 1e-3 > 1e-9 > p_value(tally, wrong)


@pytest.mark.parametrize(
    "simulation, shots", [(Simulation("statevector", 1, stretch=4), 60), (CHAIN, 1000)], ids=str
)
def test_each_shot_has_its_own_trajectory_under_damping(simulation, shots):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(amplitude_damping_error(0.4), "x")
    tally = simulated(flipped_thrice(), as_noise(model, "circuit"), simulation, shots)
    one = 0.6 * (1 - 0.6 * 0.4)
    assert p_value(tally, law_of(one, one)) > 1e-3 > p_value(tally, law_of(0.8, 0.8))


def test_shared_trajectories_give_the_law_of_depolarised_gates(tmp_path):
    circuit = exported(tmp_path, ONE)
    tally = simulated(circuit, as_noise(0.03, "circuit"), SHARED, shots=20_000)
    assert p_value(tally, probabilities(circuit, depolarising(0.03))) > 1e-3
    assert p_value(tally, probabilities(circuit, depolarising(0.01))) < 1e-6


def test_a_coherent_error_is_in_every_history():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(coherent_unitary_error([[0.8, 0.6], [-0.6, 0.8]]), "x")
    tally = simulated(flipped_thrice(), as_noise(model, "oracle"), SHARED)
    assert p_value(tally, law_of(0.64, 0.64)) > 1e-3


@pytest.mark.parametrize("scope", ["circuit", "oracle"])
@pytest.mark.parametrize("kind", ["backend", "model"])
def test_a_delay_in_a_query_decays(kind, scope):
    device = GenericBackendV2(5, ["id", "rz", "sx", "x", "cx"], seed=1)
    given = device if kind == "backend" else NoiseModel.from_backend(device)
    noise, t1s = as_noise(given, scope), [device.qubit_properties(q).t1 for q in (3, 1)]
    circuit = QuantumCircuit(5, 2)
    circuit.x([1, 3]), circuit.barrier()
    circuit.append(Delay(100, "us"), [1]), circuit.append(Delay(100, "us"), [3])
    circuit.barrier(), circuit.measure([3, 1], [0, 1])
    simulation = choose_simulation(circuit, noise, 1, 2000, "compact")
    tally = simulated(circuit, noise, simulation, shots=2000)
    assert p_value(tally, law_of(*np.exp(-100e-6 / np.array(t1s)))) > 1e-3


def test_noise_on_the_oracle_leaves_an_error_on_measure_out_and_says_so():
    model = NoiseModel(basis_gates=["u", "cx"])
    model.add_all_qubit_quantum_error(flip(0.3), "measure")
    noise = as_noise(model, "oracle")
    with pytest.warns(pt.TomographyWarning, match="no error for any gate"):
        noise.note_gaps(flipped_thrice())
    assert simulated(flipped_thrice(), noise, METHODS[0], shots=100) == {0b11: 100}


def test_shots_that_meet_no_fault_share_one_simulation(monkeypatch):
    runs, run = [], AerSimulator.run
    monkeypatch.setattr(AerSimulator, "run", lambda *a, **k: runs.append(k) or run(*a, **k))
    result = pt.estimate(GATE, pt.sine_probe(2, 5), shots=5000, frames=2, noise=0, seed=1)
    assert [options["shots"] for options in runs] == [2500, 2500]
    assert result.leakage == 0 and result.diamond_error < result.radius


@pytest.mark.parametrize("rate, scope", [(0, "circuit"), (0.01, "oracle")])
def test_nine_noisy_queries_run_in_short_stretches(rate, scope):
    circuit = pt.protocol_circuit(GATE, pt.sine_probe(2, 9), layout="compact", seed=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(noisy, "LONG_SECONDS", noisy.HOPELESS_SECONDS)
        simulation = choose_simulation(circuit, as_noise(rate, scope), 10, 2000, "compact")
    assert simulation.draws_faults
    assert simulation.stretch << circuit.num_qubits < 2**30 < len(circuit) << circuit.num_qubits


@pytest.mark.parametrize("simulation", IN_STRETCHES, ids=str)
def test_progress_has_a_total_and_moves_with_each_run(simulation):
    totals, steps = [], []

    @contextmanager
    def display(description, total):
        totals.append(total)
        yield steps.append

    with showing_progress(display):
        simulated(flipped_thrice(), as_noise(0, "circuit"), simulation, shots=1)
    assert len(steps) == 2 and sum(steps) == pytest.approx(totals[0], rel=1e-3)


def test_a_shallow_circuit_on_many_qubits_runs_as_a_matrix_product_state():
    circuit = QuantumCircuit(40)
    circuit.u(np.pi / 2, 0, np.pi, 0), circuit.cx(range(39), range(1, 40))
    circuit.measure_all()
    noise = as_noise(0.01, "circuit")
    simulation = choose_simulation(circuit, noise, 1, 300, "compact")
    tally = simulated(circuit, noise, simulation, shots=300)
    assert simulation.method == "matrix_product_state"
    # Twelve of the sixteen Paulis on a pair flip a bit.
    assert (tally[0] + tally[2**40 - 1]) / 300 == pytest.approx((1 - 0.0075) ** 39, abs=0.08)


def test_memory_never_changes_a_noisy_result(monkeypatch):
    def outcomes(budget):
        monkeypatch.setattr(memory, "memory_budget", lambda: budget)
        return pt.estimate(GATE, TWO, shots=200, frames=2, noise=0.01, seed=1).outcomes

    assert np.array_equal(outcomes(2**36), outcomes(2**22))


def test_a_refusal_names_the_flags_that_help():
    with pytest.raises(ValueError, match=r"--noise.*paper.*memory.*--queries.*--layout compact"):
        pt.estimate(GATE, pt.sine_probe(2, 20), noise=0.01, layout="paper")
    with pytest.raises(ValueError, match=r"hours.*fewer --shots.*--queries"):
        pt.estimate(GATE, pt.sine_probe(2, 7), noise=0.1, shots=10**7)
