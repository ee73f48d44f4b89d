"""The circuits that users ask for."""

from qiskit import QuantumCircuit

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.layouts import blueprint
from parallel_tomo.circuits.lowering import (
    append_parts,
    empty_circuit,
    measured_circuit,
    oracle_gate,
)
from parallel_tomo.gates.matrix import GateLike, as_unitary
from parallel_tomo.group.unitaries import Seed, generator, haar_unitaries
from parallel_tomo.probes.probe import Probe, check_gate_fits
from parallel_tomo.reporting import InputError


def protocol_circuit(
    gate: GateLike, probe: Probe, *, layout: str = "compact", seed: Seed = None
) -> QuantumCircuit:
    """The whole measured protocol for one Haar frame V, which `seed` chooses.

    The gate appears as instructions labelled "U" between barriers, and nothing else depends on
    it. The rest is `u` and `cx`; very large stages hold composite gates that lower to those.
    `metadata["frame"]` is V, as rows of [re, im] pairs.
    """
    unitary = as_unitary(gate)
    check_gate_fits(probe, len(unitary))
    frame = haar_unitaries(probe.dim, 1, generator(seed))[0]
    circuit = measured_circuit(blueprint(probe, layout), oracle_gate(unitary), frame)
    circuit.metadata = {"layout": layout, "frame": frame[..., None].view(float).tolist()}
    return circuit


def probe_circuit(probe: Probe, *, layout: str = "paper") -> QuantumCircuit:
    """The preparation alone. The gate is to act on each qudit of the register "system".

    In the `paper` layout "reference" is n qudits too, and "work" ends in |0⟩. In the `compact`
    layout "reference" holds a Gelfand–Tsetlin pattern, and "diagram" holds rows 2 … d of λ.
    """
    if layout == "streamed":
        raise InputError(
            "the streamed layout never holds the whole probe, since it queries each qudit as "
            "soon as it is made; use the paper or the compact layout, or protocol_circuit"
        )
    design = blueprint(probe, layout)
    blocks = [part for part in design.only("prepare") if isinstance(part, Block)]
    width = 1 + max(qubit for block in blocks for qubit in block.qubits + block.borrowed)
    circuit = empty_circuit(design, width)
    append_parts(circuit, design, (("prepare", block) for block in blocks), None, None)
    return circuit
