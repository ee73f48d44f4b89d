"""Plain ways to run blocks and circuits, shared by the circuit tests."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.synthesis.elementary import Cx
from parallel_tomo.schemes.registry import layouts, scheme_of

FOR_QUDITS = ("paper", "compact", "streamed")
FOR_QUBITS = (*FOR_QUDITS, "oscillator")


def with_layouts(probes):
    """Each probe with each layout that takes its dimension."""
    return [
        (each, name) for each in probes for name in (FOR_QUBITS if each.dim == 2 else FOR_QUDITS)
    ]


def every_layout():
    """Each registered layout, with each of a few small probes that it takes."""
    probes = [
        *(pt.fidelity_probe(*size) for size in [(2, 2), (2, 3), (3, 2), (4, 1)]),
        pt.sine_probe(2, 5),
        pt.cat_probe(3),
    ]
    cases = [
        (probe, name)
        for name, layout in layouts().items()
        for probe in probes
        if name in scheme_of(probe).layouts and not layout.refusal(probe)
    ]
    # The arithmetic layout is never a flat circuit, and tests/arithmetic runs it.
    assert {name for _, name in cases} == set(layouts()) - {"arithmetic"}, (
        "a layout needs a probe here"
    )
    return cases


def lowered(blocks, num_qubits):
    circuit = QuantumCircuit(num_qubits)
    append_gates(circuit, (gate for block in blocks for gate in block.gates()))
    return circuit


def cx_count(block):
    return sum(isinstance(gate, Cx) for gate in block.gates())


def aer_state(circuit, start=None):
    """The statevector before the final measurements, global phase included."""
    run = QuantumCircuit(circuit.num_qubits)
    if start is not None:
        run.set_statevector(start)
    run.compose(circuit.remove_final_measurements(inplace=False), inplace=True)
    run.global_phase = 0
    run.save_statevector()
    state = AerSimulator(method="statevector").run(run).result().get_statevector().data
    return state * np.exp(1j * circuit.global_phase)


def qudit_places(dim, count):
    """Where the basis states of `count` qudits lie on qubits; qudit 0 is the lowest."""
    places, width = np.zeros(1, dtype=int), (dim - 1).bit_length()
    for _ in range(count):
        places = ((places[:, None] << width) + np.arange(dim)).ravel()
    return places
