import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import RYGate
from qiskit.quantum_info import Operator

import parallel_tomo as pt
from tests.helpers import random_gate

GATE = random_gate(2, 1)


def test_every_public_name_loads():
    assert all(callable(getattr(pt, name)) for name in pt.__all__)


def test_estimate_on_aer_recovers_the_gate_and_says_what_ran():
    result = pt.estimate(GATE, pt.sine_probe(2, 5), shots=200, seed=1)
    assert (result.engine, result.layout, result.measurement) == ("aer", "paper", "circuit")
    assert result.outcomes.shape == (200, 2, 2)
    assert pt.diamond_distance(GATE, result.unitary) < result.radius < 0.1


@pytest.mark.parametrize(
    "probe, expected",
    [
        (pt.sine_probe(2, 40), ("aer", "streamed", "state")),
        (pt.sine_probe(2, 10**6), ("analytic", None, None)),
        (pt.sine_probe(4, 33), ("analytic", None, None)),
    ],
    ids=str,
)
def test_auto_gives_up_literalness_only_for_speed(probe, expected):
    result = pt.estimate(random_gate(probe.dim, 2), probe, shots=20, seed=2)
    assert (result.engine, result.layout, result.measurement) == expected


@pytest.mark.parametrize(
    "choice", [{"engine": "aer"}, {"layout": "compact"}, {"measurement": "state"}]
)
def test_asking_for_circuits_never_falls_back(choice):
    with pytest.raises(ValueError, match="does not fit on Aer"):
        pt.estimate(GATE, pt.sine_probe(2, 10**6), **choice)


@pytest.mark.parametrize("measurement", ["circuit", "state"])
def test_a_seed_repeats_a_run_and_neighbouring_seeds_share_nothing(measurement):
    def outcomes(seed):
        probe = pt.fidelity_probe(2, 2)
        return pt.estimate(GATE, probe, shots=20, seed=seed, measurement=measurement).outcomes

    first = outcomes(1)
    assert np.array_equal(first, outcomes(np.random.SeedSequence(1)))
    assert np.abs(first[:, None] - outcomes(2)).max(axis=(2, 3)).min() > 1e-3


def test_global_phase_and_the_form_of_the_gate_change_nothing():
    circuit = QuantumCircuit(1, global_phase=0.3)
    circuit.ry(0.7, 0)
    forms = [RYGate(0.7), circuit, Operator(circuit), -RYGate(0.7).to_matrix()]
    runs = [pt.estimate(gate, pt.sine_probe(2, 5), shots=5, seed=3).outcomes for gate in forms]
    assert all(np.allclose(run, runs[0]) for run in runs)
    assert all(pt.diamond_distance(gate, forms[0]) < 1e-12 for gate in forms)


def test_a_plan_runs_its_copies_and_reports_its_promise():
    plan = pt.plan(2, 0.2, 0.05, method="theorem")
    result = pt.estimate(GATE, plan, seed=4, engine="analytic")
    assert (result.shots, result.radius, result.confidence) == (plan.copies, 0.2, 0.95)
    assert pt.diamond_distance(GATE, result.unitary) < 0.2


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"gate": [[1, 1], [0, 1]]}, "unitary"),
        ({"gate": np.eye(3)}, "dimension 3"),
        ({"probe": "sine"}, "must be a Probe"),
        ({"shots": 0}, "shots"),
        ({"shots": 10**12}, "shots"),
        ({"seed": -1}, "seed"),
        ({"engine": "gpu"}, "engine"),
        ({"confidence": 1}, "confidence"),
        ({"engine": "analytic", "layout": "paper"}, "runs no circuit"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pt.estimate(**{"gate": GATE, "probe": pt.sine_probe(2, 5), **arguments})
