"""Timing a whole command, start-up included, in a process of its own."""

import json
import os
import subprocess
import sys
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
    """Of CPU time, in all threads, which other work on the machine disturbs least."""
    peak_mib: int


def timed_python(*arguments: str) -> tuple[str, float]:
    """What a new interpreter prints, and its CPU seconds."""
    before = os.times()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    after = os.times()
    spent = after.children_user + after.children_system
    return done.stdout, spent - before.children_user - before.children_system


def timed_estimate(dim: int, queries: int, **options: object) -> Timed:
    """`parallel-tomo estimate` of a random gate on Aer. Reading the memory needs Linux."""
    flags = [f"--{name}={value}" for name, value in {"queries": queries, **options}.items()]
    arguments = ["estimate", f"haar:{dim}", "--engine=aer", "--seed=1", "--json", *flags]
    printed, seconds = timed_python("-c", _CHILD, *arguments)
    record, kibibytes = printed.splitlines()
    return Timed(json.loads(record), seconds, int(kibibytes) // 1024)
