"""The `oscillator` layout: its exact law on Aer, its tables at large n, and Theorem 1's export."""

import json
import subprocess
import sys
import tempfile
import time
from unittest.mock import patch

import numpy as np
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.circuits.blocks import FixedGates, Frame
from parallel_tomo.circuits.lowering import measured_circuit
from parallel_tomo.circuits.oracle import matrix_query
from parallel_tomo.circuits.oscillators import spread
from parallel_tomo.circuits.oscillators.wave_function import coefficients
from parallel_tomo.circuits.synthesis.elementary import OneQubit
from parallel_tomo.engines.aer.statevector import shared_state
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.numerics.hermite import hermite_matrices, hermite_rule
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.schemes.registry import lay_out

GATE, FRAME = haar_unitaries(2, 2, np.random.default_rng(1))
FORCED = 2
"""As `MOST_FLAGGED`, this makes a small circuit move its counters as a large one does."""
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
    for form, law, queries, is_forced in cases:
        with patch.object(spread, "MOST_FLAGGED", FORCED if is_forced else spread.MOST_FLAGGED):
            design = lay_out(mixed_probe(queries), "oscillator")
        bitstrings, chances = law(design, GATE, FRAME)
        nodes, weights = design.povm.decode(bitstrings)
        expected = weights * outcome_density(design.probe, GATE.conj().T @ FRAME @ nodes)
        error = max(np.abs(chances - expected).max(), abs(expected.sum() - 1))
        rows.append([queries, form, "yes" * is_forced or "no", design.num_qubits, f"{error:.0e}"])
    return report.table(["n", "On Aer", "Moves forced", "Qubits", "Largest error"], rows)


def stability_table(sizes) -> str:
    rows = []
    for queries in sizes:
        size = queries // 2 + 1
        matrices = hermite_matrices(hermite_rule(size))
        skew = np.abs(matrices.mT @ matrices - np.eye(size)).max()
        # The quadrature is not told that n₀ + 2T ≤ n.
        table = coefficients(pt.sine_probe(2, queries))
        beyond = np.linalg.norm(np.tril(table[:, ::-1], -1))
        rows.append([queries, f"{skew:.0e}", f"{beyond:.0e}"])
    return report.table(
        ["n", "Hermite transform, from orthogonal", "Amplitude past n quanta"], rows
    )


def measured(program: str) -> tuple[list[str], str, int]:
    """A program's lines of output, its seconds and its peak MiB."""
    start = time.perf_counter()
    command = [sys.executable, "-c", f"{program}\n{PEAK}"]
    *lines, peak = subprocess.check_output(command, text=True).splitlines()
    return lines, f"{time.perf_counter() - start:.0f}", int(peak)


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
    lowered = [(2, True)] if quick else [(5, False), (5, True)]
    blocks = [(3, True)] if quick else [(8, True), (11, True), (12, False)]
    cases = [("`u` and `cx`", lowered_law, *case) for case in lowered]
    cases += [("tables", block_law, *case) for case in blocks]
    report.publish("oscillator_law", law_table(cases))
    report.publish("oscillator_tables", stability_table([62] if quick else [62, 505, 2000, 4001]))
    report.publish(
        "oscillator_export", export_table(*(0.9, "calibrated") if quick else (0.1, "theorem"))
    )


if __name__ == "__main__":
    main()
