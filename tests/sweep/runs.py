"""A small grid that lasts long enough to be killed midway, and ways to watch it."""

import csv
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

SHOTS, POINTS = 700, 4
GRID = ["--dim", "4", "8", "--queries", "400", "--probe", "sine", "slepian", "--seed", "5"]
SMALL = ["--dim", 2, "--queries", 9, "--shots", 3]


def rows_of(path):
    """Every row but for its timing, sorted; read without the package."""
    with open(path, newline="") as stream:
        rows = list(csv.DictReader(stream))
    return sorted(tuple(cell for name, cell in row.items() if name != "seconds") for row in rows)


def count_rows(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def start_sweep(path, *options, shots=SHOTS, **popen):
    command = [sys.executable, "-m", "parallel_tomo", "sweep", *GRID, "--shots", str(shots)]
    return subprocess.Popen(
        [*command, "--out", str(path), *map(str, options)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **popen,
    )


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.01)


@contextmanager
def reserved_address(*, listening=False):
    """A loopback port of the test's own. It refuses connections, or takes them and says nothing."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        yield f"127.0.0.1:{ours.getsockname()[1]}"
