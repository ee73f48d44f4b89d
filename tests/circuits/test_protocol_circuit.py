from functools import reduce

import numpy as np
import pytest
from qiskit import transpile

import parallel_tomo as pt
from parallel_tomo.circuits.blocks import Frame
from parallel_tomo.circuits.lowering import FoldedBlock
from parallel_tomo.engines.aer.native import NativeCircuit, run_circuits
from parallel_tomo.schemes.registry import lay_out, layouts
from tests.circuits.simulate import FOR_QUBITS, FOR_QUDITS, aer_state, every_layout, qudit_places
from tests.helpers import paper_density, random_gate


def tableau_projector(diagram):
    """Onto the copy of λ in (Cᵈ)^⊗n whose tableau is filled column by column.

    It is a joint eigenspace of the Jucys–Murphy sums of swaps, so no Clebsch–Gordan map is used.
    """
    dim, count = len(diagram), sum(diagram)
    contents = [c - r for c in range(diagram[0]) for r in range(dim) if diagram[r] > c]
    identity = np.eye(dim**count)
    tensor, projector = identity.reshape(-1, *[dim] * count), identity
    for k in range(1, count):
        swaps = sum(np.swapaxes(tensor, -1 - i, -1 - k).reshape(identity.shape) for i in range(k))
        values, vectors = np.linalg.eigh(swaps)
        kept = vectors[:, np.abs(values - contents[k]) < 0.5]
        projector = projector @ kept @ kept.T
    return projector


@pytest.mark.parametrize(
    "probe",
    [
        *(pt.sine_probe(2, queries) for queries in (5, 6, 7, 8)),
        pt.fidelity_probe(3, 3),
        pt.fidelity_probe(4, 2),
        pt.custom_probe(2, {(4,): 0.6, (2, 2): -0.8}),
    ],
    ids=str,
)
def test_paper_layout_prepares_the_papers_state_with_clean_work_qubits(probe):
    circuit = pt.probe_circuit(probe, layout="paper")
    system, reference = circuit.qregs[:2]
    assert (system.name, reference.name) == ("system", "reference")
    assert set(circuit.count_ops()) == {"u", "cx"}
    expected = np.zeros(2**circuit.num_qubits)
    places = qudit_places(probe.dim, probe.queries)
    for diagram, amplitude in probe.amplitudes().items():
        projector = tableau_projector(diagram)
        block = amplitude * projector / np.sqrt(np.trace(projector))
        expected[places[:, None] + (places << system.size)] += block
    assert np.abs(aer_state(circuit) - expected).max() < 1e-10


def test_compact_probe_gives_the_system_the_same_reduced_state():
    probe = pt.sine_probe(2, 5)
    state = aer_state(pt.probe_circuit(probe, layout="compact")).reshape(-1, 32)
    projectors = {diagram: tableau_projector(diagram) for diagram in probe.amplitudes()}
    expected = sum(0.5 * projector / np.trace(projector) for projector in projectors.values())
    assert np.abs(state.T @ state.conj() - expected).max() < 1e-10


def assert_exact_law(probabilities, design, gate, frame):
    readings = design.povm.readings()
    nodes, weights = design.povm.decode(readings)
    expected = weights * paper_density(design.probe, gate, frame @ nodes)
    assert np.abs(probabilities[readings] - expected).max() < 1e-9 * min(1, 100 * expected.max())
    assert probabilities[readings].sum() == pytest.approx(1, abs=1e-9)
    transposed = weights * paper_density(design.probe, gate.T, frame @ nodes)
    assert np.abs(probabilities[readings] - transposed).sum() > 0.05


EXACT_CASES = [
    *((pt.fidelity_probe(2, queries), layout) for queries in (1, 2, 3, 4) for layout in FOR_QUBITS),
    *((pt.sine_probe(2, 5), layout) for layout in FOR_QUBITS),
    (pt.custom_probe(2, {(3,): 0.6, (2, 1): -0.8}), "oscillator"),
    (pt.sine_probe(2, 8, r=2), "compact"),
    *((pt.sine_probe(2, queries), "streamed") for queries in (6, 7, 12, 15)),
    (pt.fidelity_probe(2, 14), "streamed"),
    (pt.custom_probe(2, {(6,): 0.6, (3, 3): -0.8}), "compact"),
    (pt.custom_probe(2, {(4, 1): 1}), "compact"),
    (pt.custom_probe(2, {(14,): 1}), "streamed"),
    (pt.custom_probe(2, {(9, 7): 1, (12, 4): 2}), "streamed"),
    *((pt.fidelity_probe(3, queries), layout) for queries in (1, 2) for layout in FOR_QUDITS),
    (pt.fidelity_probe(3, 3), "streamed"),
    *((pt.fidelity_probe(4, 1), layout) for layout in FOR_QUDITS),
]


@pytest.mark.parametrize("probe, layout", EXACT_CASES, ids=str)
def test_lowered_circuit_has_the_exact_outcome_law(probe, layout):
    gate = random_gate(probe.dim, 1)
    circuit = pt.protocol_circuit(gate, probe, layout=layout, seed=2)
    assert set(circuit.count_ops()) == {"u", "cx", "unitary", "barrier", "measure"}
    assert len(circuit.cregs) == 1
    frame = np.array(circuit.metadata["frame"]) @ [1, 1j]
    assert_exact_law(np.abs(aer_state(circuit)) ** 2, lay_out(probe, layout), gate, frame)


def native_probabilities(design, gate, frame):
    native = NativeCircuit(range(design.num_qubits))
    for _, part in design.parts:
        if isinstance(part, Frame):
            native.add_on_wires(frame.conj().T, part.wires, "frame")
        else:
            native.add([part], gate)
    native.circuit.save_probabilities()
    return run_circuits([native.circuit])[0]["probabilities"]


@pytest.mark.parametrize(
    "probe, layout",
    [
        *((pt.sine_probe(2, 5), layout) for layout in FOR_QUDITS),
        (pt.sine_probe(2, 12), "streamed"),
        *((pt.fidelity_probe(dim, 1), "compact") for dim in (2, 3, 4)),
        *((pt.fidelity_probe(dim, 2), "compact") for dim in (2, 3)),
        (pt.custom_probe(2, {(2, 1): -1}), "compact"),
        *((pt.fidelity_probe(3, 3), layout) for layout in FOR_QUDITS),
    ],
    ids=str,
)
def test_circuit_in_aers_own_instructions_has_the_exact_outcome_law(probe, layout):
    design, gate, frame = lay_out(probe, layout), *(random_gate(probe.dim, s) for s in (3, 4))
    assert_exact_law(native_probabilities(design, gate, frame), design, gate, frame)


def test_transpiling_keeps_the_law():
    probe, gate = pt.sine_probe(2, 5), random_gate(2, 5)
    circuit = pt.protocol_circuit(gate, probe, seed=6)
    frame = np.array(circuit.metadata["frame"]) @ [1, 1j]
    basic = transpile(circuit, basis_gates=["rz", "sx", "cx"], optimization_level=1)
    assert_exact_law(np.abs(aer_state(basic)) ** 2, lay_out(probe, "compact"), gate, frame)


@pytest.mark.parametrize("probe, layout", every_layout(), ids=str)
def test_only_the_oracle_depends_on_the_gate(probe, layout):
    first, second = (
        pt.protocol_circuit(gate, probe, layout=layout, seed=7)
        for gate in (random_gate(probe.dim, 8), np.eye(probe.dim))
    )
    differing = [k for k, (a, b) in enumerate(zip(first, second, strict=True)) if a != b]
    assert [first[k].label for k in differing] == ["U"] * probe.queries
    assert (first.global_phase, first.metadata) == (second.global_phase, second.metadata)
    if layouts()[layout].is_one_slice:
        barriers = [k for k, item in enumerate(first) if item.name == "barrier"]
        assert differing == list(range(barriers[0] + 1, barriers[1]))
        wires = reduce(tuple.__add__, (first[k].qubits for k in differing))
        assert wires == tuple(first.qregs[0])


def test_large_circuits_are_built_with_folded_blocks_that_lower_on_demand():
    circuit = pt.protocol_circuit(random_gate(3, 9), pt.sine_probe(3, 16), seed=1)
    folded = [item.operation for item in circuit if isinstance(item.operation, FoldedBlock)]
    assert circuit.count_ops()["unitary"] == 16
    assert all(gate._definition is None for gate in folded)
    _, block = folded[-2].design.parts[folded[-2].place]
    lowered = folded[-2].definition.count_ops()
    assert set(lowered) <= {"u", "cx"} and lowered["cx"] == block.cx_count > 0


def test_bad_arguments_name_their_cause():
    probe = pt.sine_probe(2, 5)
    with pytest.raises(ValueError, match="dimension 3"):
        pt.protocol_circuit(np.eye(3), probe)
    with pytest.raises(ValueError, match="layout must be"):
        pt.protocol_circuit(np.eye(2), probe, layout="wide")
    with pytest.raises(ValueError, match="never holds the whole probe"):
        pt.probe_circuit(probe, layout="streamed")
    with pytest.raises(ValueError, match="too large to lay out"):
        pt.probe_circuit(pt.sine_probe(4, 10**4))
