"""The `paper` preparation beside Qiskit's generic `StatePreparation` of the same state."""

import time

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation

import parallel_tomo as pt
from benchmarks import report
from benchmarks.simulation import probe_vector


def generic(vector) -> QuantumCircuit:
    gate = StatePreparation(vector)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)


def cost(build, argument) -> list[object]:
    start = time.perf_counter()
    circuit = build(argument)
    seconds = time.perf_counter() - start
    return [circuit.num_qubits, circuit.count_ops()["cx"], f"{1000 * seconds:,.0f}"]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    generic([0.6, 0.8])  # the first calls pay for imports
    pt.probe_circuit(pt.fidelity_probe(2, 1))
    rows = []
    for queries in (5,) if quick else (5, 6, 7, 8):
        probe = pt.sine_probe(2, queries)
        rows.append([queries, *cost(pt.probe_circuit, probe), *cost(generic, probe_vector(probe))])
    header = [f"{who} {what}" for who in ("Our", "Generic") for what in ("qubits", "CX", "ms")]
    report.publish("preparation", report.table(["n", *header], rows))

    sizes = (5,) if quick else (5, 8, 16, 20)
    gates = [pt.SchurTransform(2, size) for size in sizes]
    rows = [[gate.num_qudits, gate.num_qubits, gate.definition.count_ops()["cx"]] for gate in gates]
    report.publish("schur_transform", report.table(["n", "Qubits", "CX"], rows))


if __name__ == "__main__":
    main()
