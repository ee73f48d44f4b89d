"""The Fourier transform over U(d) at sizes where the whole circuit is too wide for Aer."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from scipy.sparse import csr_array, eye_array

import parallel_tomo as pt
from parallel_tomo.circuits.blocks import Isometry, fourier
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.registers import basis_state, pattern_states
from parallel_tomo.circuits.synthesis.elementary import relabelled
from parallel_tomo.engines.aer.noiseless import CircuitState
from parallel_tomo.schemes.registry import lay_out
from tests.circuits.simulate import aer_state
from tests.helpers import paper_density, random_gate


def apply_on_aer(block, states, amplitudes):
    """Run one lowered block on Aer, on its own qubits, with the other qubits as an index."""
    qubits = [*block.qubits, *block.borrowed]
    places = {qubit: place for place, qubit in enumerate(qubits)}
    mask = sum(1 << qubit for qubit in qubits)
    local = sum((states >> qubit & 1) << place for qubit, place in places.items())
    others, index = np.unique(states & ~mask, return_inverse=True)
    width = len(qubits) + (len(others) - 1).bit_length()
    vector = np.zeros(2**width, dtype=complex)
    vector[index << len(qubits) | local] = amplitudes
    circuit = QuantumCircuit(width)
    append_gates(circuit, relabelled(block.gates(), places))
    vector = aer_state(circuit, vector)
    found = np.flatnonzero(np.abs(vector) > 1e-13)
    spread = sum((found >> place & 1) << qubit for qubit, place in places.items())
    return others[found >> len(qubits)] | spread, vector[found]


@pytest.mark.parametrize(
    "probe", [pt.fidelity_probe(4, 2), pt.custom_probe(3, {(2, 1, 1): 1, (2, 2): -1})], ids=str
)
def test_exact_law_block_by_block(probe):
    gate, design = random_gate(probe.dim, 1), lay_out(probe, "streamed")
    decoded = CircuitState(probe, "streamed", design).state(gate)
    states = np.concatenate(
        [
            basis_state(diagram[1:], design.irreps.diagram)
            + np.add.outer(
                *(
                    pattern_states(diagram, r)
                    for r in (design.irreps.output, design.irreps.reference)
                )
            ).ravel()
            for diagram in decoded
        ]
    )
    amplitudes = np.concatenate([block.ravel() for block in decoded.values()])
    # Nothing acts on a register after its Fourier transform, so those can wait until the end.
    transforms = [fourier(grid.bits[::-1]) for grid in design.povm.grids if grid.axis[0] == "phase"]
    blocks = design.only("measure")
    for place, block in enumerate(blocks):
        if block in transforms:
            assert not any(set(block.qubits) & set(later.qubits) for later in blocks[place + 1 :])
        else:
            states, amplitudes = apply_on_aer(block, states, amplitudes)
    assert sum(block in transforms for block in blocks) == len(transforms)

    rng = np.random.default_rng(2)
    readings = sum(
        (settings >> place & 1) << bit
        for grid in design.povm.grids
        for settings in [rng.integers(len(grid.angles), size=400)]
        for place, bit in enumerate(grid.bits)
    )
    terms = np.tile(amplitudes, (len(readings), 1))
    transformed = 0
    for block in transforms:
        circuit = QuantumCircuit(len(block.qubits))
        append_gates(circuit, relabelled(block.gates(), {q: i for i, q in enumerate(block.qubits)}))
        rows, columns = (
            sum((values >> qubit & 1) << i for i, qubit in enumerate(block.qubits))
            for values in (readings, states)
        )
        terms *= Operator(circuit).data[rows[:, None], columns]
        transformed |= sum(1 << qubit for qubit in block.qubits)
    terms *= (readings[:, None] ^ states) & ~transformed == 0
    nodes, weights = design.povm.decode(readings)
    found = np.abs(terms.sum(axis=1)) ** 2 / weights
    assert np.abs(found - paper_density(probe, gate, nodes)).max() < 1e-9
    assert np.abs(found - paper_density(probe, gate.T, nodes)).max() > 1


def test_the_measurement_tables_of_the_papers_qutrit_case_are_isometries():
    blocks = lay_out(pt.sine_probe(3, 16), "compact").only("measure")
    tables = [block.table.entries for block in blocks if isinstance(block, Isometry)]
    assert len(tables) == 3
    for table in tables:
        _, column = np.unique(table.key << 12 | table.source, return_inverse=True)
        _, row = np.unique(table.key << 12 | table.image, return_inverse=True)
        matrix = csr_array((table.amplitude, (row, column)))
        assert abs(matrix.T @ matrix - eye_array(matrix.shape[1])).max() < 1e-11
