"""What shots and whole commands cost on Aer, beside plain runs. All times are CPU times."""

import compileall
import time

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from benchmarks import report
from benchmarks.command import timed_estimate, timed_python
from parallel_tomo.engines.aer.routes import choose_route


def seconds(work, *arguments) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def large_rows(quick: bool) -> list[list[object]]:
    """The whole command for the sine probe, by the route that reaches furthest."""
    rows = []
    for dim, queries, shots in (
        [(2, 15, 1)] if quick else [(2, 127, 100), (3, 16, 200), (2, 505, 1)]
    ):
        run = timed_estimate(dim, queries, shots=shots, layout="streamed", measurement="state")
        rows.append([dim, queries, shots, f"{run.seconds:.1f}", run.peak_mib])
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
        figures = (f"{each:.2f}" for each in (theirs, mine))
        rows.append([queries, layout, *figures])
    return rows


def start_rows(quick: bool) -> list[list[object]]:
    """Each command in turn with Aer's import, with bytecode cached as in an installed package."""
    compileall.compile_dir(report.ROOT / "parallel_tomo", quiet=1)
    first = "circuits/gates/example.qasm --queries 5 --shots 400 --engine gates --layout paper"
    commands = [
        ("The README's first", f"{first} --seed 1"),
        ("`estimate h`", "h"),
        ("`estimate cx`", "cx"),
    ]
    rows = []
    for name, command in commands[:1] if quick else commands:
        both = [("-c", "import qiskit_aer"), ("-m", "parallel_tomo", "estimate", *command.split())]
        pairs = [[timed_python(*each)[1] for each in both] for _ in range(1 if quick else 5)]
        took, ratio = np.median([(took, took / unit) for unit, took in pairs], axis=0)
        rows.append([name, f"{took:.2f}", f"{ratio:.1f}"])
    return rows


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    header = ["n", "Layout", "One plain run, s", "1,000 frames, s"]
    report.publish("frames", report.table(header, frame_rows(quick)))
    header = ["Command", "Seconds", "÷ `import qiskit_aer`"]
    report.publish("start", report.table(header, start_rows(quick)))
    header = ["d", "n", "Shots", "Seconds", "Peak MiB"]
    report.publish("simulation", report.table(header, large_rows(quick)))


if __name__ == "__main__":
    main()
