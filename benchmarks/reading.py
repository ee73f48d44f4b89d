"""What it costs to read a gate or counts, and a file ten times the size."""

import io
import json
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import report
from parallel_tomo.files.counts.reading import find_counts
from parallel_tomo.files.gates.reading import load_gate

WIDTH = 20


def gate_with(entries: int) -> np.ndarray:
    return load_gate(f"haar:{round(entries**0.5)}", seed=1)


def saved_text(entries: int) -> str:
    np.savetxt(stream := io.StringIO(), gate_with(entries))
    return stream.getvalue()


def printed(entries: int) -> str:
    return np.array2string(gate_with(entries), threshold=2 * entries)


def qasm(gates: int) -> str:
    angles = np.random.default_rng(1).uniform(0, 6, gates // 2)
    body = "".join(f"ry({angle}) q[0];\ncx q[0], q[1];\n" for angle in angles)
    return f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\n{body}'


def bitstrings(shots: int, distinct: int = 1000) -> list[str]:
    outcomes = np.random.default_rng(1).integers(distinct, size=shots)
    return [f"{outcome:0{WIDTH}b}" for outcome in outcomes.tolist()]


def qasm3(gates: int) -> str:
    _, _, body = qasm(gates).partition("qreg q[2];")
    return f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;{body}'


def braket_result(shots: int) -> str:
    rows = [list(map(int, bits)) for bits in bitstrings(shots)]
    return json.dumps({"measurements": rows, "measuredQubits": list(range(WIDTH))})


def counts_csv(rows: int) -> str:
    return "bitstring,count\n" + "".join(f"{row:0{WIDTH}b},{row % 9 + 1}\n" for row in range(rows))


def row_keys(rows: int) -> str:
    return json.dumps({str(list(map(int, f"{row:0{WIDTH}b}"))): row % 9 + 1 for row in range(rows)})


def named_runs(runs: int) -> str:
    results = ({"name": "circuit_000", "counts": {bits: 3}} for bits in bitstrings(runs))
    return json.dumps(list(results))


counts = partial(find_counts, width=WIDTH, circuits=["circuit_000.qasm"])
CASES: list[tuple[str, int, Callable[[int], str], Callable[[Path], object]]] = [
    ("matrix entries, `numpy.savetxt`", 6_500, saved_text, load_gate),
    ("matrix entries, NumPy print", 6_500, printed, load_gate),
    ("gates, OpenQASM 2", 2_000, qasm, load_gate),
    ("gates, OpenQASM 3", 2_000, qasm3, load_gate),
    ("shots, one to a line", 100_000, lambda shots: "\n".join(bitstrings(shots)), counts),
    ("shots, JSON list", 100_000, lambda shots: json.dumps(bitstrings(shots)), counts),
    ("shots, Braket's result", 10_000, braket_result, counts),
    ("distinct outcomes, CSV", 10_000, counts_csv, counts),
    ("distinct outcomes, rows as JSON keys", 5_000, row_keys, counts),
    ("named runs, pooled", 1_000, named_runs, counts),
]


def seconds(read: Callable[[Path], object], text: str, repeats: int) -> float:
    """The least processor time of several readings; the first also pays for imports."""
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "input")
        path.write_text(text, encoding="utf-8")
        times = []
        for _ in range(repeats):
            start = time.process_time()
            read(path)
            times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    rows = []
    for name, size, write, read in CASES:
        size //= 50 if quick else 1
        usual, large = (seconds(read, write(n), 2 if quick else 3) for n in (size, 10 * size))
        rows.append([name, size, f"{usual:.3f}", f"{large:.3f}", f"{large / max(usual, 1e-6):.1f}"])
    header = ["Size counts", "Size", "CPU seconds", "At ten times the size", "Ratio"]
    report.publish("reading", report.table(header, rows))


if __name__ == "__main__":
    main()
