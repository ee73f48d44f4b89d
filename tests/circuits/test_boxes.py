"""Circuits for people: boxes, the forms of a query, and the Schur transform's names."""

import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from tests.helpers import random_gate

FIVE = pt.sine_probe(2, 5)


def written():
    circuit = QuantumCircuit(1, global_phase=0.2)
    circuit.h(0), circuit.t(0)
    return circuit


@pytest.mark.parametrize("layout", ["paper", "compact", "streamed"])
@pytest.mark.parametrize(
    "gate",
    [random_gate(2, 1), written(), None, Gate("mine", 1, [])],
    ids=lambda g: type(g).__name__,
)
def test_boxes_decompose_to_the_flat_circuit(gate, layout):
    boxed, flat = (
        pt.protocol_circuit(gate, FIVE, layout=layout, seed=2, boxed=each) for each in (True, False)
    )
    assert boxed.decompose() == flat and boxed.metadata == flat.metadata


def test_each_stage_is_one_gate_and_the_drawing_is_one_page():
    circuit = pt.protocol_circuit("h", FIVE, layout="paper", boxed=True)
    labels = [step.label for step in circuit if step.name not in ("barrier", "measure")]
    assert labels == ["prepare", *["U"] * 5, "decode", "measure"]
    lines = str(circuit.draw("text", fold=-1)).splitlines()
    assert len(lines) < 35 and max(map(len, lines)) < 110
    assert (
        len([text for text in circuit.draw("mpl").axes[0].texts if "outcome" in text.get_text()])
        == 1
    )


def test_a_circuit_keeps_its_gates_and_an_opaque_gate_stays_as_it_is():
    counts = pt.protocol_circuit(written(), FIVE).count_ops()
    assert (counts["h"], counts["t"], "unitary" in counts) == (5, 5, False)
    for mine in (Gate("mine", 1, [0.3]), Instruction("mine", 1, 0, [])):
        assert [
            step.operation for step in pt.protocol_circuit(mine, FIVE) if step.name == "mine"
        ] == [mine] * 5
    with pytest.raises(pt.InputError, match="opaque gate has 2 qubits"):
        pt.protocol_circuit(Gate("mine", 2, []), FIVE)


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
def test_any_standard_gate_still_runs_on_aer_without_transpiling():
    gate = QuantumCircuit(3)
    for specimen in get_standard_gate_name_mapping().values():
        if isinstance(specimen, Gate) and 0 < specimen.num_qubits <= 3:
            gate.append(
                specimen.base_class(*[0.3] * len(specimen.params)), range(specimen.num_qubits)
            )
    circuit = pt.protocol_circuit(gate, pt.fidelity_probe(8, 1), boxed=True)
    (query,) = (step.operation.definition for step in circuit if step.label == "U")
    query.save_unitary()
    found = AerSimulator(method="unitary").run(query).result().get_unitary()
    assert pt.diamond_distance(np.asarray(found), gate) < 1e-9


def test_large_and_boxed_circuits_pickle():
    for boxed in (False, True):
        circuit = pt.protocol_circuit(random_gate(3, 1), pt.sine_probe(3, 16), seed=1, boxed=boxed)
        copy = pickle.loads(pickle.dumps(circuit))
        assert copy.count_ops() == circuit.count_ops()
        place = max(k for k, step in enumerate(circuit) if step.name.startswith("measure_"))
        ours, theirs = (each[place].operation.definition for each in (circuit, copy))
        assert ours.count_ops() == theirs.count_ops() and len(ours)


def test_the_schur_transform_names_its_registers_and_labels():
    transform = pt.SchurTransform(2, 3)
    circuit = QuantumCircuit(*transform.registers.values())
    assert [each.name for each in circuit.qregs] == ["qudits", "diagram", "pattern", "carries"]
    assert circuit.num_qubits == transform.num_qubits
    labels = transform.labels("10 1 010")
    assert (labels.diagram, labels.pattern, labels.word) == ((2, 1), ((2, 1), (2,)), (0, 1, 0))
    assert labels == transform.labels("101010") == transform.labels(0b101010)


@pytest.mark.parametrize("dim, count", [(2, 4), (3, 2)])
def test_the_schur_transform_labels_its_outputs_and_nothing_else(dim, count):
    transform, accepted = pt.SchurTransform(dim, count), 0
    for state in (-1, *range(2**transform.num_qubits + 1), "10", "2" * transform.num_qubits, 1.0):
        try:
            accepted += bool(transform.labels(state))
        except pt.InputError:
            continue
    assert accepted == dim**count
