"""What shots and whole commands cost on Aer, beside plain runs. All times are CPU times."""

import compileall
import statistics
import time

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from benchmarks import report
from benchmarks.command import timed_estimate, timed_python
from parallel_tomo.engines.aer.routes import choose_route
from parallel_tomo.group.clebsch_gordan import clebsch_gordan, column_path

SIMULATOR = AerSimulator(method="statevector", fusion_enable=False)


def simulated_state(gate: np.ndarray, probe: pt.Probe, layout: str) -> object:
    return choose_route(probe, 1, layout, "state").state(gate)


def seconds(work, *arguments) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def gate_seconds(layers: int) -> float:
    """One `u` gate on 22 qubits with fusion off, averaged over the qubits."""

    def run(count: int) -> float:
        circuit = QuantumCircuit(22)
        for place in range(22 * count):
            circuit.u(0.3, 0.2, 0.1, place % 22)
        circuit.save_amplitudes([0])
        return seconds(lambda: SIMULATOR.run(circuit, shots=1).result())

    return (run(1 + layers) - run(1)) / (22 * layers)


def command_rows(quick: bool) -> list[list[object]]:
    cases = [(2, 127, 1), (2, 127, 100), (3, 16, 200), (2, 505, 1)]
    rows = []
    for dim, queries, shots in [(2, 15, 1)] if quick else cases:
        repeats = 1 if quick or queries > 500 else 3
        options = {"shots": shots, "layout": "streamed", "measurement": "state"}
        runs = [
            (gate_seconds(1 if quick else 5), timed_estimate(dim, queries, **options))
            for _ in range(repeats)
        ]
        gate = statistics.median(unit for unit, _ in runs)
        run = sorted((run for _, run in runs), key=lambda run: run.seconds)[repeats // 2]
        rows.append(
            [
                *(dim, queries, shots, run.record["qubits"]),
                f"{run.seconds:.1f}",
                run.peak_mib,
                f"{1000 * gate:.1f}",
                f"{run.seconds / gate / queries:.1f}",
                f"{run.record['diamond_error']:.2g}",
            ]
        )
    return rows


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


def plain_route(vector: np.ndarray, gate: np.ndarray, queries: int) -> None:
    circuit = QuantumCircuit(2 * queries)
    circuit.set_statevector(vector)
    for qubit in range(queries):
        circuit.unitary(gate, [qubit])
    circuit.save_statevector()
    AerSimulator(method="statevector").run(circuit, shots=1).result()


def plain_rows(quick: bool) -> list[list[object]]:
    gate, rows = pt.load_gate("haar:2", seed=1), []
    simulated_state(gate, pt.sine_probe(2, 5), "streamed")  # the first run pays for imports
    for queries in range(5, 7 if quick else 14):
        probe = pt.sine_probe(2, queries)
        plain = seconds(plain_route, probe_vector(probe), gate, queries)
        ours = [seconds(simulated_state, gate, probe, each) for each in ("compact", "streamed")]
        shown = (f"{1000 * each:,.0f}" for each in (plain, *ours))
        rows.append([queries, *shown, *(f"{plain / each:.2f}" for each in ours)])
    return rows


def frame_rows(quick: bool) -> list[list[object]]:
    """1,000 shots with a frame each, against one default Aer run of the exported circuit."""
    gate, rng, rows = pt.load_gate("haar:2", seed=1), np.random.default_rng(1), []

    def ours(probe: pt.Probe, layout: str) -> None:
        choose_route(probe, 1000, layout, "circuit").outcomes(gate, 1000, rng)

    def plain(circuit: QuantumCircuit) -> None:
        AerSimulator(method="statevector").run(circuit, shots=1000).result()

    cases = [(5, "paper"), (7, "paper"), (9, "compact"), (11, "compact")]
    for queries, layout in cases[:1] if quick else cases:
        probe = pt.sine_probe(2, queries)
        circuit = pt.protocol_circuit(gate, probe, layout=layout, seed=1)
        # The least of several, so that the first does not pay for imports.
        repeats = range(3 if queries == 5 else 1)
        theirs = min(seconds(plain, circuit) for _ in repeats)
        mine = min(seconds(ours, probe, layout) for _ in repeats)
        figures = (f"{each:.2f}" for each in (theirs, mine, mine / theirs))
        rows.append([queries, layout, circuit.num_qubits, *figures])
    return rows


def shot_rows(quick: bool) -> list[list[object]]:
    rows = []
    for shots in [10] if quick else [1, 1000, 10_000]:
        run = timed_estimate(2, 7, shots=shots, layout="paper", measurement="circuit")
        rows.append([shots, f"{run.seconds:.1f}", run.peak_mib])
    return rows


def start_rows(quick: bool) -> list[list[object]]:
    """Each command in turn with Aer's import, with bytecode cached as in an installed package."""
    compileall.compile_dir(report.ROOT / "parallel_tomo", quiet=1)
    commands = ["circuits/gates/example.qasm --queries 5 --shots 400 --seed 1", "h", "cx"]
    rows = []
    for command in commands[:1] if quick else commands:
        both = [("-c", "import qiskit_aer"), ("-m", "parallel_tomo", "estimate", *command.split())]
        pairs = [[timed_python(*each)[1] for each in both] for _ in range(1 if quick else 5)]
        took, ratio = np.median([(took, took / unit) for unit, took in pairs], axis=0)
        rows.append([f"`estimate {command}`", f"{took:.2f}", f"{ratio:.1f}"])
    return rows


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    header = ["n", "Layout", "Qubits", "One plain run, s", "1,000 frames, s", "Ratio"]
    report.publish("frames", report.table(header, frame_rows(quick)))
    report.publish("shots", report.table(["Shots", "Seconds", "Peak MiB"], shot_rows(quick)))
    header = ["Command", "Seconds", "÷ `import qiskit_aer`"]
    report.publish("start", report.table(header, start_rows(quick)))
    header = ["d", "n", "Shots", "Qubits", "Seconds", "Peak MiB", "One gate, ms"]
    header += ["Gates for each query", "Error"]
    report.publish("simulation", report.table(header, command_rows(quick)))
    header = [
        "n",
        "Plain, ms",
        "Compact, ms",
        "Streamed, ms",
        "Plain ÷ compact",
        "Plain ÷ streamed",
    ]
    report.publish("plain_route", report.table(header, plain_rows(quick)))


if __name__ == "__main__":
    main()
