"""Timing a whole command, start-up included, in a process of its own."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass

# The kernel's own high-water mark starts afresh in the child; ru_maxrss would inherit ours.
_CHILD = """
import sys
from parallel_tomo.cli.main import run
status = run(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
sys.exit(status)
"""


@dataclass(frozen=True)
class Timed:
    record: dict
    seconds: float
    peak_mib: int


def timed_estimate(dim: int, queries: int, **options: object) -> Timed:
    """`parallel-tomo estimate` of a random gate on Aer. Reading the memory needs Linux."""
    flags = [f"--{name}={value}" for name, value in {"queries": queries, **options}.items()]
    arguments = ["estimate", f"haar:{dim}", "--engine=aer", "--seed=1", "--json", *flags]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _CHILD, *arguments], stdout=subprocess.PIPE, text=True, check=True
    )
    seconds = time.perf_counter() - start
    record, kibibytes = done.stdout.splitlines()
    return Timed(json.loads(record), seconds, int(kibibytes) // 1024)
