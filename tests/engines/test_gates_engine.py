"""`engine="gates"` is the exported circuits on Aer, and every other route says what it is."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from parallel_tomo.engines.aer import gates
from tests.hardware.devices import circuits_in, split
from tests.helpers import random_gate

GATE, FIVE = random_gate(2, 1), pt.sine_probe(2, 5)


@pytest.fixture
def handed(monkeypatch):
    """Each run of Aer: its method, its circuits, its shots and its result."""
    runs, run = [], AerSimulator.run

    def record(simulator, circuits, **options):
        job = run(simulator, circuits, **options)
        listed = circuits if isinstance(circuits, list) else [circuits]
        method, shots = simulator.options.method, options.get("shots")
        runs.append(SimpleNamespace(method=method, circuits=listed, shots=shots, job=job))
        return job

    monkeypatch.setattr(AerSimulator, "run", record)
    return runs


@pytest.mark.parametrize(
    ("probe", "layout", "noise"),
    [
        (FIVE, "paper", None),
        (FIVE, "auto", None),
        (pt.cat_probe(4), "auto", None),
        (pt.fidelity_probe(2, 2), "auto", 0.01),
    ],
    ids=str,
)
def test_aer_is_handed_the_exported_gates_and_draws_every_shot(
    handed, tmp_path, probe, layout, noise
):
    options = {"layout": layout, "seed": 1}
    result = pt.estimate(GATE, probe, shots=403, engine="gates", noise=noise, **options)
    assert sum(run.shots for run in handed) == result.shots == 403
    assert {run.method for run in handed} == {"statevector"}
    pt.export(GATE, probe, tmp_path, format="qpy", frames=result.frames, **options)
    circuits = [circuit for run in handed for circuit in run.circuits]
    for circuit, exported in zip(circuits, circuits_in(tmp_path), strict=True):
        names = circuit.count_ops()
        assert set(names) == {"u", "cx", "barrier", "measure"}
        assert names["cx"] == pt.resources(probe, layout=layout).cx
        assert names["measure"] == circuit.num_qubits == result.qubits
        assert split(circuit) == split(exported)
    decoded = pt.decode(tmp_path, [run.job.result().get_counts() for run in handed])
    assert pt.diamond_distance(decoded.unitary, result.unitary) < 0.02 * result.radius
    assert result.engine == "gates" and "Aer applied every gate" in result.ran in str(result)
    assert result.diamond_error < result.radius < 0.15


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "drew the bits"),
        ({"layout": "compact", "measurement": "state"}, "drew each Û"),
        ({"layout": "streamed", "measurement": "state"}, "amplitudes"),
        ({"engine": "analytic"}, "Aer applied nothing"),
    ],
    ids=str,
)
def test_a_route_on_which_aer_measures_nothing_says_that_numpy_drew(handed, options, words):
    result = pt.estimate(GATE, FIVE, shots=3, seed=1, **options)
    assert not any("measure" in c.count_ops() for run in handed for c in run.circuits)
    assert bool(handed) == (result.engine == "aer")
    assert words in result.ran and "NumPy" in result.ran and "every gate" not in result.ran
    assert result.ran in str(result) and result.to_dict()["ran"] == result.ran


def test_faults_that_numpy_draws_are_reported(handed):
    result = pt.estimate(GATE, FIVE, shots=500, frames=2, noise=1e-5, seed=1)
    assert result.ran.startswith("NumPy drew each shot's faults")
    assert sum(run.shots for run in handed) == 500


def test_a_plans_copy_keeps_its_promise_gate_by_gate():
    result = pt.estimate(GATE, pt.plan(2, 0.95), engine="gates", seed=2)
    assert (result.promise, result.shots, result.radius) == ("exact", 1, 0.95)


@pytest.mark.parametrize("queries", [12, 10**9])
def test_what_is_too_large_is_refused_with_what_would_fit(monkeypatch, handed, queries):
    monkeypatch.setattr(gates, "memory_budget", lambda: 32 << 14)
    with pytest.raises(pt.InputError, match=r"qubits and .* of memory.*fits is \d+") as refusal:
        pt.estimate(GATE, pt.sine_probe(2, queries), engine="gates")
    assert not handed
    largest = int(str(refusal.value).partition("fits is ")[2].partition(".")[0])
    assert pt.resources(pt.sine_probe(2, largest)).qubits <= 14
    assert pt.resources(pt.sine_probe(2, largest + 1)).qubits > 14


def test_the_state_measurement_is_no_circuit():
    with pytest.raises(pt.InputError, match="measurement's circuit"):
        pt.estimate(GATE, FIVE, engine="gates", measurement="state")


def test_a_sweep_runs_whole_experiments_gate_by_gate(tmp_path):
    out = tmp_path / "table.csv"
    pt.run_sweep(out, dim=2, queries=2, shots=300, repeats=2, engine="gates", workers=1)
    rows = np.genfromtxt(out, delimiter=",", names=True, dtype=None, encoding="utf-8")
    assert list(rows["engine"]) == ["gates"] * 2 and (rows["diamond_error"] < 0.3).all()


def test_a_run_of_days_is_refused_before_its_circuits_are_built(monkeypatch):
    monkeypatch.delattr("parallel_tomo.hardware.runnable.measured_circuit")
    monkeypatch.setattr(gates, "memory_budget", lambda: 2**40)
    with pytest.raises(pt.InputError, match=r"CX, which may need .* hours.*fits is 1\d"):
        pt.estimate(GATE, pt.sine_probe(2, 18), engine="gates")
