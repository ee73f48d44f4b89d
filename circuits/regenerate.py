"""Write the ready-to-run exports in this folder again, each with counts simulated on Aer."""

import json
from pathlib import Path

from qiskit import qasm2
from qiskit_aer import AerSimulator

import parallel_tomo as pt

HERE = Path(__file__).parent
SHOTS = 700

# The gate's file, the probe and the frames. One query needs more frames to rule out distant gates.
EXPORTS = {
    "qubit_n1": ("example.qasm", pt.fidelity_probe(2, 1), 5),
    "qubit_n3": ("example.qasm", pt.fidelity_probe(2, 3), 3),
    "qubit_n5": ("example.qasm", pt.sine_probe(2, 5), 3),
    "qubit_cat9": ("example.qasm", pt.cat_probe(9), 6),
    "qutrit_n1": ("qutrit.txt", pt.fidelity_probe(3, 1), 5),
    "two_qubit_n1": ("two_qubit.qasm", pt.fidelity_probe(4, 1), 5),
}


def main() -> None:
    for name, (source, probe, frames) in EXPORTS.items():
        gate = pt.load_gate(HERE / "gates" / source)
        done = pt.export(gate, probe, HERE / name, frames=frames, seed=1, overwrite=True)
        circuits = [qasm2.load(path, strict=True) for path in done.circuits]
        counts = AerSimulator().run(circuits, shots=SHOTS, seed_simulator=1).result().get_counts()
        (done.folder / "counts.json").write_text(json.dumps(counts, sort_keys=True) + "\n")
        print(f"{name}: {done.qubits} qubits, {done.two_qubit_gates} CX")


if __name__ == "__main__":
    main()
