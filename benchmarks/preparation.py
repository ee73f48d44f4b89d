"""The `paper` preparation beside Qiskit's generic `StatePreparation` of the same state."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.group.clebsch_gordan import clebsch_gordan, column_path


def probe_vector(probe: pt.Probe) -> np.ndarray:
    """All d^2n amplitudes of the paper's state, with the system on the low qudits."""
    bases = []
    for diagram in probe.amplitudes():
        basis = np.ones((1, 1))
        for move in column_path(diagram):
            grown = np.einsum("xa,aib->ixb", basis, clebsch_gordan(move))
            basis = grown.reshape(-1, grown.shape[-1])
        bases.append(basis)
    weights = [
        a / np.sqrt(b.shape[1]) for a, b in zip(probe.amplitudes().values(), bases, strict=True)
    ]
    weighted = np.hstack([weight * basis for weight, basis in zip(weights, bases, strict=True)])
    return (weighted @ np.hstack(bases).T).ravel().astype(complex)


def generic(vector) -> QuantumCircuit:
    gate = StatePreparation(vector)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)


def cost(circuit: QuantumCircuit) -> list[object]:
    return [circuit.num_qubits, circuit.count_ops()["cx"]]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    rows = []
    for queries in (5,) if quick else (5, 8):
        probe = pt.sine_probe(2, queries)
        rows.append([queries, *cost(pt.probe_circuit(probe)), *cost(generic(probe_vector(probe)))])
    header = [f"{who} {what}" for who in ("Our", "Generic") for what in ("qubits", "CX")]
    report.publish("preparation", report.table(["n", *header], rows))


if __name__ == "__main__":
    main()
