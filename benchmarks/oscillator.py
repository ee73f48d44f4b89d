"""The `oscillator` layout: its exact law on Aer, and Theorem 1's export."""

import json
import subprocess
import sys
import tempfile
from unittest.mock import patch

import numpy as np
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.circuits.blocks import FixedGates, Frame
from parallel_tomo.circuits.lowering import measured_circuit
from parallel_tomo.circuits.oracle import matrix_query
from parallel_tomo.circuits.oscillators import spread
from parallel_tomo.circuits.synthesis.elementary import OneQubit
from parallel_tomo.engines.aer.statevector import shared_state
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.schemes.registry import lay_out

GATE, FRAME = haar_unitaries(2, 2, np.random.default_rng(1))
FORCED = 2
"""As `MOST_FLAGGED`, this makes a small circuit move its counters as a large one does."""
SECONDS = "import time; print(round(time.process_time()))"
PEAK = "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) >> 10)"
"""Prints a Linux process's peak MiB. `getrusage` would count its parent's too."""


def mixed_probe(queries: int) -> pt.Probe:
    """Every diagram, with amplitudes of both signs."""
    amplitudes = {(queries - k, k): (-1) ** k * (2 + k % 3) for k in range(queries // 2 + 1)}
    return pt.custom_probe(2, amplitudes)


def block_law(design, gate: np.ndarray, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bitstrings and their exact chances, when Aer takes each table as one instruction."""
    undo = tuple(frame.conj().T.ravel())
    parts = [
        FixedGates(tuple(OneQubit(qubit, undo) for (qubit,) in part.wires))
        if isinstance(part, Frame)
        else part
        for _, part in design.parts
    ]
    support, amplitudes = shared_state(parts, gate)
    bitstrings = support.listing(support.free).listed
    return bitstrings, np.abs(amplitudes.ravel()[support.places(bitstrings)]) ** 2


def lowered_law(design, gate: np.ndarray, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same from one plain statevector run of `u` and `cx`."""
    circuit = measured_circuit(design, matrix_query(gate), frame, unfold_all=True)
    circuit.remove_final_measurements()
    circuit.save_probabilities()
    chances = AerSimulator(method="statevector").run(circuit).result().data()["probabilities"]
    bitstrings = np.array(design.povm.readings())
    return bitstrings, chances[bitstrings]


def law_table(cases) -> str:
    rows = []
    for form, law, queries in cases:
        with patch.object(spread, "MOST_FLAGGED", FORCED):
            design = lay_out(mixed_probe(queries), "oscillator")
        bitstrings, chances = law(design, GATE, FRAME)
        nodes, weights = design.povm.decode(bitstrings)
        expected = weights * outcome_density(design.probe, GATE.conj().T @ FRAME @ nodes)
        error = max(np.abs(chances - expected).max(), abs(expected.sum() - 1))
        rows.append([queries, form, design.num_qubits, f"{error:.0e}"])
    return report.table(["n", "On Aer", "Qubits", "Largest error"], rows)


def measured(program: str) -> tuple[list[str], str, int]:
    """A program's lines of output, its processor seconds and its peak MiB."""
    command = [sys.executable, "-c", f"{program}\n{SECONDS}\n{PEAK}"]
    *lines, seconds, peak = subprocess.check_output(command, text=True).splitlines()
    return lines, seconds, int(peak)


def export_table(epsilon: float, method: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        plan = f"pt.plan(2, {epsilon}, method={method!r})"
        (written,), *writing = measured(
            f"import parallel_tomo as pt; done = pt.export('h', {plan}, {folder!r}, seed=1)\n"
            "print([done.qubits, done.two_qubit_gates, done.circuits[0].stat().st_size >> 20])"
        )
        (loaded,), *loading = measured(
            f"from qiskit import qasm2; circuit = qasm2.load({folder + '/circuit_000.qasm'!r})\n"
            "print([circuit.num_qubits, circuit.count_ops()['cx']])"
        )
    *figures, size = json.loads(written)
    rows = [
        [f"`export`, a file of {size} MiB", *figures, *writing],
        ["`qiskit.qasm2.load`", *json.loads(loaded), *loading],
    ]
    return report.table(["Step", "Qubits", "CX", "Seconds", "Peak MiB"], rows)


def main() -> None:
    from benchmarks.oscillator_figure import draw  # the tests use this module without matplotlib

    quick = report.parser(__doc__).parse_args().quick
    draw()
    lowered, as_tables = (2, 3) if quick else (5, 11)
    cases = [("gates", lowered_law, lowered), ("tables", block_law, as_tables)]
    report.publish("oscillator_law", law_table(cases))
    report.publish(
        "oscillator_export", export_table(*(0.9, "calibrated") if quick else (0.1, "theorem"))
    )


if __name__ == "__main__":
    main()
