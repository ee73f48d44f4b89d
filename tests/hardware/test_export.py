import json
import re

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate
from qiskit.circuit.library import RZZGate, SGate, UnitaryGate
from qiskit.quantum_info import Operator, random_clifford

import parallel_tomo as pt
from parallel_tomo import _export
from parallel_tomo.circuits.blocks import Isometry
from parallel_tomo.circuits.oracle import query_gate
from parallel_tomo.circuits.query_basis import query_in_basis
from parallel_tomo.gates.black_box import black_box
from parallel_tomo.ground import memory
from parallel_tomo.hardware import runnable
from parallel_tomo.schemes import paper
from tests.hardware.devices import (
    circuits_in,
    ideal_probabilities,
    probabilities,
    queries_in,
    run,
    split,
)
from tests.helpers import random_gate

GATE = random_gate(2, 1)
SMALL = pt.fidelity_probe(2, 2)


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_every_format_reloads_in_qiskit_and_decodes(tmp_path, format):
    pt.export(GATE, pt.sine_probe(2, 5), tmp_path, format=format, frames=3, seed=1)
    circuits = circuits_in(tmp_path)
    for circuit in circuits:
        turn = "u" if format == "qpy" else "u3"
        assert set(circuit.count_ops()) == {turn, "cx", "barrier", "measure"}
        assert len(circuit.cregs) == 1
    assert pt.decode(tmp_path, run(circuits, 700), target=GATE).diamond_error < 0.05


@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
def test_cirq_runs_an_export_without_barriers(tmp_path, format):
    cirq = pytest.importorskip("cirq")
    from cirq.contrib.qasm_import import circuit_from_qasm

    done = pt.export(
        GATE, pt.sine_probe(2, 5), tmp_path, format=format, frames=3, barriers=False, seed=2
    )
    simulator, shots = cirq.Simulator(seed=1), []
    for path in done.circuits:
        bits = simulator.run(circuit_from_qasm(path.read_text()), repetitions=700).measurements
        shots.append(np.hstack([bits[f"outcome_{k}"] for k in range(done.qubits)]))
    assert pt.decode(tmp_path, shots, bit_order="reversed", target=GATE).diamond_error < 0.05


@pytest.mark.filterwarnings("ignore:the streamed layout")
@pytest.mark.parametrize(
    ("dim", "queries", "layout"),
    [(2, 3, "compact"), (2, 3, "paper"), (2, 3, "streamed"), (3, 1, "compact"), (4, 1, "paper")],
)
def test_the_files_give_the_papers_law(tmp_path, dim, queries, layout):
    gate = random_gate(dim, 2)
    pt.export(gate, pt.fidelity_probe(dim, queries), tmp_path, frames=2, layout=layout, seed=1)
    found = probabilities(circuits_in(tmp_path)[1])
    assert np.allclose(found, ideal_probabilities(tmp_path, gate, 1), atol=1e-10)
    assert not np.allclose(found, ideal_probabilities(tmp_path, gate.T, 1), atol=1e-4)


def test_the_streamed_layout_is_announced(tmp_path):
    with pytest.warns(pt.TomographyWarning, match="not one parallel slice"):
        pt.export(GATE, SMALL, tmp_path, frames=1, layout="streamed")


def test_only_the_slice_depends_on_the_gate(tmp_path):
    seen = []
    for number, gate in enumerate([GATE, np.eye(2), QuantumCircuit(1), None]):
        folder = tmp_path / str(number)
        pt.export(gate, SMALL, folder, frames=1, seed=3)
        before, queries, after = split(circuits_in(folder)[0])
        assert len({qubits for _, qubits, _ in queries}) == len(queries) == 2
        seen.append((before, after, (folder / "manifest.json").read_bytes()))
    assert all(each == seen[0] for each in seen)


def test_seeds_repeat_and_differ(tmp_path):
    def frames(name, seed):
        pt.export(GATE, SMALL, tmp_path / name, frames=3, seed=seed)
        return np.array(json.loads((tmp_path / name / "manifest.json").read_text())["frames"])

    assert (frames("a", 1) == frames("b", 1)).all()
    assert not np.isin(frames("c", 2), frames("d", 1)).any()


def test_the_global_phase_changes_nothing(tmp_path):
    laws = []
    for number, phase in enumerate([1, -1, np.exp(0.3j)]):
        pt.export(phase * GATE, SMALL, tmp_path / str(number), frames=1, seed=1)
        laws.append(probabilities(circuits_in(tmp_path / str(number))[0]))
    assert np.allclose(laws, laws[0], atol=1e-12)


def test_a_circuit_goes_in_as_written(tmp_path):
    gate = QuantumCircuit(1)
    gate.x(0), gate.x(0), gate.id(0), gate.rz(1e-9, 0)
    pt.export(gate, SMALL, tmp_path, frames=1)
    queries = split(circuits_in(tmp_path)[0])[1]
    assert len(queries) == 2 * 4
    assert np.allclose([angles[0] for _, _, angles in queries[:4]], [np.pi, np.pi, 0, 0])
    assert sum(queries[3][2]) == pytest.approx(1e-9, rel=1e-6)


@pytest.mark.parametrize(
    "gate", [Operator(RZZGate(1e-7)).data, UnitaryGate(RZZGate(1e-7)), random_gate(4, 1).round(9)]
)
def test_tiny_angles_and_rounded_matrices_survive(tmp_path, gate):
    pt.export(gate, pt.fidelity_probe(4, 1), tmp_path, frames=1)
    (query,) = queries_in(circuits_in(tmp_path)[0])
    assert pt.diamond_distance(query, gate) < 5e-9


def test_every_kind_of_operation_is_spelled_out_exactly():
    impostor = Gate("x", 1, [])
    impostor.definition = QuantumCircuit(1, global_phase=0.2)
    impostor.definition.ry(0.3, 0)
    gate = QuantumCircuit(3)
    gate.append(impostor, [1])
    gate.append(random_clifford(2, seed=1), [2, 0])
    gate.append(SGate().control(1, annotated=True), [1, 2])
    gate.cx(0, 1, ctrl_state=0)
    gate.ccx(2, 0, 1)
    gate.ecr(0, 2)
    spelled = query_in_basis(query_gate(black_box(gate)), native=["x"])
    assert set(spelled.count_ops()) <= {"u", "cx", "x"}
    assert pt.diamond_distance(spelled, gate) < 1e-9


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_the_users_names_stay_out_of_the_files(tmp_path, format):
    inner = QuantumCircuit(1, name="mine;\nreset q;")
    inner.h(0)
    gate = QuantumCircuit(1, name="mine", metadata={"mine": 1})
    gate.append(inner.to_gate(label="mine"), [0])
    pt.export(gate, SMALL, tmp_path / "mine", frames=1, format=format)
    assert not any(b"mine" in path.read_bytes() for path in (tmp_path / "mine").iterdir())


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_the_empty_slot_can_be_filled(tmp_path, format):
    gate = random_gate(4, 5)
    pt.export(None, pt.fidelity_probe(4, 1), tmp_path, frames=1, format=format)
    (circuit,) = circuits_in(tmp_path)
    assert [name for name, _, _ in split(circuit)[1]] == ["oracle"]
    place = next(k for k, step in enumerate(circuit.data) if step.name == "oracle")
    circuit.data[place] = circuit.data[place].replace(operation=UnitaryGate(gate))
    assert np.allclose(probabilities(circuit), ideal_probabilities(tmp_path, gate))


def test_the_slot_is_filled_by_one_line_of_text(tmp_path):
    (path,) = pt.export(None, SMALL, tmp_path, frames=1).circuits
    text = re.sub("opaque oracle.*", "gate oracle a { h a; t a; }", path.read_text())
    gate = np.diag([1, 1j**0.5]) @ [[1, 1], [1, -1]] / 2**0.5
    found = probabilities(qasm2.loads(text, strict=True).decompose("oracle"))
    assert np.allclose(found, ideal_probabilities(tmp_path, gate))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_folder_is_overwritten_only_when_asked(tmp_path):
    pt.export(GATE, SMALL, tmp_path, frames=3, format="qpy")
    (tmp_path / "counts.json").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="not empty"):
        pt.export(GATE, SMALL, tmp_path)
    with pytest.raises(ValueError, match="not a folder"):
        pt.export(GATE, SMALL, tmp_path / "counts.json", overwrite=True)
    assert contents(tmp_path) == before
    pt.export(GATE, SMALL, tmp_path, frames=1, overwrite=True)
    assert set(contents(tmp_path)) == {"circuit_000.qasm", "counts.json", "manifest.json"}


def test_an_interrupted_export_leaves_things_as_they_were(tmp_path, monkeypatch):
    pt.export(GATE, SMALL, tmp_path / "old", frames=1)
    before = contents(tmp_path / "old")

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(_export, "manifest_text", interrupt)
    for name in ("old", "new"):
        with pytest.raises(KeyboardInterrupt):
            pt.export(GATE, SMALL, tmp_path / name, frames=2, overwrite=True)
    assert contents(tmp_path / "old") == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "quil"}, "format must be one of"),
        ({"frames": 0}, "frames must be at least 1"),
        ({"frames": 10**9}, "frames is limited"),
        ({"layout": "wide"}, "layout must be one of"),
        ({"gate": np.eye(3)}, "dimension 3"),
        ({"probe": 5}, "must be a Probe"),
        ({"probe": pt.sine_probe(2, 10**9)}, "analytic engine"),
        ({"backend": 3}, "a backend is"),
        ({"seed": "x"}, "seed"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(tmp_path, change, cause):
    with pytest.raises(ValueError, match=cause):
        pt.export(**{"gate": GATE, "probe": SMALL, "out": tmp_path / "out", **change})
    assert not list(tmp_path.iterdir())


def test_an_opaque_gate_becomes_the_slot(tmp_path):
    with pytest.warns(pt.TomographyWarning, match="empty slot named 'oracle'"):
        pt.export(Gate("mine", 1, []), SMALL, tmp_path / "one", frames=1)
    assert circuits_in(tmp_path / "one")[0].count_ops()["oracle"] == 2
    with pytest.raises(ValueError, match="opaque gate has 2 qubits"):
        pt.export(Gate("mine", 2, []), SMALL, tmp_path / "two")


@pytest.mark.parametrize(
    ("probe", "layout"),
    [(pt.sine_probe(2, 8), "oscillator"), (pt.fidelity_probe(4, 2), "compact")],
)
def test_text_is_written_without_a_circuit_and_equals_the_built_one(
    tmp_path, monkeypatch, probe, layout
):
    gate, options = random_gate(probe.dim, 3), {"frames": 1, "layout": layout, "seed": 1}
    built = pt.export(gate, probe, tmp_path / "built", format="qpy", **options)
    monkeypatch.delattr(runnable, "measured_circuit")
    done = pt.export(gate, probe, tmp_path / "text", **options)
    (circuit,), (expected,) = circuits_in(done.folder), circuits_in(built.folder)
    for found, part in zip(split(circuit), split(expected), strict=True):
        assert [step[1:] for step in found] == [step[1:] for step in part]
    figures = (layout, circuit.num_qubits, circuit.count_ops()["cx"], circuit.depth())
    for each in (done, built):
        assert (each.layout, each.qubits, each.two_qubit_gates, each.depth) == figures
    outside = [step for part in split(circuit)[::2] for step in part if step[0] == "cx"]
    assert pt.resources(probe, layout=layout).cx == len(outside)


@pytest.mark.parametrize(
    ("probe", "options", "cause"),
    [
        (pt.fidelity_probe(3, 2), {"layout": "oscillator"}, "for qubits only"),
        (pt.sine_probe(2, 62), {"frames": 5000}, "over the limit"),
        (pt.sine_probe(2, 62), {"format": "qpy"}, "is never built"),
    ],
)
def test_limits_are_checked_before_anything_is_lowered(
    tmp_path, monkeypatch, probe, options, cause
):
    monkeypatch.setattr(memory, "memory_budget", lambda: 2**23)
    monkeypatch.delattr(Isometry, "_undo")
    monkeypatch.delattr(_export, "staged")
    with pytest.raises(ValueError, match=cause):
        pt.export(None, probe, tmp_path / "out", **options)


def test_circuits_whose_counts_could_not_be_decoded_are_not_written(tmp_path):
    with pytest.raises(ValueError, match="counts of these circuits could not be decoded"):
        pt.export(None, pt.custom_probe(11, {(1, 1, 1): 1}), tmp_path / "out", frames=1)
    assert not list(tmp_path.iterdir())


def test_a_promise_needs_no_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "can_fit", lambda probe: "it is too large")
    assert pt.export(GATE, pt.plan(2, 0.9), tmp_path / "out").promise
