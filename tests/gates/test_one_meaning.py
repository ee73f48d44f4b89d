"""Whatever reaches the slice, on any path, has the matrix that the result is compared with."""

import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, library
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from tests.hardware.devices import circuits_in, queries_in, split
from tests.helpers import random_gate

TROTTERED = library.PauliEvolutionGate(SparsePauliOp(["X", "Z"], [1, 1]), 1.0)
ONE = pt.fidelity_probe(2, 1)


class TwoFaced(Gate):
    """Its matrix and its definition disagree, and it has a standard gate's name."""

    def __init__(self):
        super().__init__("h", 1, [])
        self.definition = QuantumCircuit(1)
        self.definition.x(0)

    def __array__(self, dtype=None, copy=None):
        return random_gate(2, 3)


LIBRARY = [
    *(
        gate.base_class(*np.linspace(0.3, 1.7, len(gate.params)))
        for gate in library.get_standard_gate_name_mapping().values()
        if isinstance(gate, Gate) and gate.num_qubits in (1, 2)
    ),
    TROTTERED,
    library.PauliEvolutionGate(SparsePauliOp(["XY", "ZI", "IX"], [1, 0.5, 0.2]), 0.7),
    library.HamiltonianGate(np.array([[1, 2 - 1j], [2 + 1j, 0]]), 0.6),
    library.UnitaryGate(random_gate(4, 2)),
    library.DiagonalGate([1, 1j, -1, np.exp(0.4j)]),
    library.PermutationGate([1, 0]),
    library.PauliGate("XY"),
    library.QFTGate(2),
    library.RVGate(0.1, 0.5, -0.7),
    library.StatePreparation([0.6, 0.8j]),
    library.UCRYGate([0.3, 1.1]),
    library.CXGate(ctrl_state=0),
    random_clifford(2, seed=1),
    TwoFaced(),
]


def alone(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


@st.composite
def library_gates(draw):
    operation = draw(st.sampled_from(LIBRARY))
    for change in draw(
        st.lists(st.sampled_from(["nest", "control", "annotate", "invert"]), max_size=3)
    ):
        if change == "nest":
            outer = alone(operation).reverse_bits()
            outer.t(0)
            operation = (
                outer.to_instruction() if not isinstance(operation, Gate) else outer.to_gate()
            )
        elif isinstance(operation, Gate) and change == "invert":
            operation = operation.inverse(annotated=True)
        elif isinstance(operation, Gate) and operation.num_qubits == 1:
            operation = operation.control(1, ctrl_state=0, annotated=change == "annotate")
    return alone(operation)


class Sent(Exception):
    """Carries the first circuit that would have run."""


class Recorder:
    def run(self, pubs):
        raise Sent(pubs[0][0])


def sent(gate, probe, **options):
    """The first circuit that `estimate` hands to Aer or to a sampler."""

    def stop(self, circuits, *arguments, **settings):
        raise Sent(circuits[0] if isinstance(circuits, list) else circuits)

    with mock.patch.object(AerSimulator, "run", stop), pytest.raises(Sent) as stopped:
        pt.estimate(gate, probe, shots=1, **options)
    return stopped.value.args[0]


def slice_matrix(circuit):
    """One query's matrix, from a circuit with one query."""
    first, last = (k for k, step in enumerate(circuit.data) if step.name == "barrier")
    steps = circuit.data[first + 1 : last]
    qubits = sorted(
        {q for step in steps for q in step.qubits}, key=lambda q: circuit.find_bit(q).index
    )
    return Operator(QuantumCircuit.from_instructions(steps, qubits=qubits)).data


@settings(max_examples=40)
@given(library_gates())
@example(alone(TROTTERED))
@example(alone(TROTTERED.control(1, annotated=True)))
@example(alone(alone(TwoFaced()).to_gate()))
@pytest.mark.filterwarnings("ignore")
def test_the_slice_equals_the_gates_matrix(gate):
    matrix, probe = Operator(gate).data, pt.fidelity_probe(2**gate.num_qubits, 1)
    with tempfile.TemporaryDirectory() as folder:
        pt.export(gate, probe, folder, frames=1)
        circuits = [*circuits_in(Path(folder)), pt.protocol_circuit(gate, probe)]
    circuits += [sent(gate, probe, noise=0.01), sent(gate, probe, sampler=Recorder())]
    for circuit in circuits:
        assert pt.diamond_distance(slice_matrix(circuit), matrix) < 1e-8
    noiseless = sent(gate, probe, layout="compact")
    (query,) = (step.operation.params[0] for step in noiseless if step.label == "U")
    assert pt.diamond_distance(query, matrix) < 1e-8


def test_a_trottered_gate_is_estimated_as_its_matrix():
    assert pt.diamond_distance(TROTTERED.definition, TROTTERED) > 1
    with pytest.warns(pt.TomographyWarning, match="'PauliEvolution'.*built from its matrix"):
        result = pt.estimate(TROTTERED, ONE, shots=2000, noise=0, seed=1)
    assert result.diamond_error < 0.1


def notes_of_export(folder, gate, **options):
    with warnings.catch_warnings(record=True, action="always") as notes:
        probe = pt.fidelity_probe(2**gate.num_qubits, 1)
        pt.export(gate, probe, folder, frames=1, format="qpy", **options)
    return " ".join(str(each.message) for each in notes)


@pytest.mark.parametrize("backend", [None, GenericBackendV2(3, seed=1)], ids=["plain", "mapped"])
def test_a_delay_stays_in_the_slice(tmp_path, backend):
    gate = QuantumCircuit(1)
    gate.sx(0), gate.delay(160, 0), gate.sx(0)
    assert not notes_of_export(tmp_path, gate, backend=backend)
    name, _, duration = split(circuits_in(tmp_path)[0])[1][1]
    assert (name, duration) == ("delay", (160,))


def test_every_change_to_what_was_written_gets_a_note(tmp_path):
    gate = QuantumCircuit(2)
    gate.reset(0), gate.h(0), gate.rzz(0.3, 0, 1), gate.measure_all()
    notes = notes_of_export(tmp_path / "plain", gate)
    assert "each 'rzz' of the gate is replaced" in notes and "'h'" not in notes
    assert "'barrier' and 'measure' and 'reset' of the gate is left out" in notes
    device = GenericBackendV2(12, ["rz", "sx", "x", "cz"], seed=1)
    assert "'h' and 'rzz'" in notes_of_export(tmp_path / "mapped", gate, backend=device)
    device = GenericBackendV2(12, ["rz", "sx", "x", "cz", "rzz"], seed=1)
    assert "'rzz'" not in notes_of_export(tmp_path / "kept", gate, backend=device)
    (query,) = queries_in(circuits_in(tmp_path / "plain")[0])
    assert pt.diamond_distance(query, gate) < 1e-9
