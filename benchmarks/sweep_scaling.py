"""A sweep's speed with one worker and with two, and its memory against the shots.

Run it on a quiet machine with two free cores. It needs a Unix.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import report
from parallel_tomo.files.sweeps.table import read_rows

COMPUTE_GRID = "--dim 8 12 16 --queries 4000 8000 --probe sine slepian"
MEMORY_GRID = "--dim 2 --queries 50"
SPEED_TARGET, GROWTH_LIMIT = 1.6, 1.1


def sweep(grid: str, shots: int, workers: int, table: Path) -> tuple[float, float]:
    """Wall seconds with start-up, and the peak MiB of the largest of the sweep's processes."""
    options = [*grid.split(), "--shots", str(shots), "--workers", str(workers), "--out", table]
    started = time.perf_counter()
    command = [sys.executable, "-m", "parallel_tomo", "sweep", *options]
    _, status, usage = os.wait4(
        (child := subprocess.Popen(command, stdout=subprocess.DEVNULL)).pid, 0
    )
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{command} failed")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - started, usage.ru_maxrss / unit


def speed_table(folder: Path, shots: int) -> tuple[str, float]:
    tables = {workers: folder / f"workers_{workers}.csv" for workers in (1, 2)}
    seconds = {count: sweep(COMPUTE_GRID, shots, count, path)[0] for count, path in tables.items()}
    one, two = ({row._replace(seconds=0) for row in read_rows(path)} for path in tables.values())
    if one != two:
        raise SystemExit("the rows depend on the number of workers")
    rows = [
        [count, f"{time:.1f} s", f"{seconds[1] / time:.2f}×"] for count, time in seconds.items()
    ]
    return report.table(["Workers", "Time", "Speed"], rows), seconds[1] / seconds[2]


def memory_table(folder: Path, counts: list[int]) -> tuple[str, float]:
    """Each run tops up the table of the one before, so reading it back is measured too."""
    table, rows, peaks = folder / "memory.csv", [], []
    for shots in counts:
        peaks.append(sweep(MEMORY_GRID, shots, 2, table)[1])
        rows.append([shots, f"{table.stat().st_size / 2**20:.1f} MiB", f"{peaks[-1]:.1f} MiB"])
    return report.table(["Shots", "Table", "Peak memory"], rows), max(peaks) / peaks[0]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    shots, counts = (8, [100, 1000]) if quick else (1500, [20_000, 200_000, 2_000_000])
    with tempfile.TemporaryDirectory() as folder:
        # Memory comes first: a child's peak starts from this process's, which then grows.
        memory, growth = memory_table(Path(folder), counts)
        speed, gain = speed_table(Path(folder), shots)
    print(speed, memory, sep="\n\n")
    if not quick and (gain < SPEED_TARGET or growth > GROWTH_LIMIT):
        raise SystemExit(f"missed a target: speed {gain:.2f}×, memory growth {growth:.2f}×")


if __name__ == "__main__":
    main()
