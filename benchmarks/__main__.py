"""Regenerate every table and figure in the docs: `python -m benchmarks [--quick] [NAME ...]`."""

import subprocess
import sys

from benchmarks import report

SCRIPTS = (
    "gate_counts",
    "oscillator",
    "arithmetic_counts",
    "arithmetic_law",
    "t_gates",
    "preparation",
    "simulation",
    "reach",
    "plans",
    "variance_bound",
    "sampler",
    "error_bars",
    "coherent_errors",
    "calibration",
    "study_dimensions",
    "study_slopes",
    "limit",
    "noise",
    "many_shots",
    "sweep_scaling",
    "reading",
)


def main() -> None:
    arguments = report.parser(__doc__)
    arguments.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCRIPTS))
    chosen = arguments.parse_args()
    if unknown := sorted(set(chosen.names) - set(SCRIPTS)):
        arguments.error(f"there is no benchmark called {unknown[0]}")
    # A process each, so that no script inherits another's caches or memory.
    for name in chosen.names or SCRIPTS:
        print(f"# {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}", *["--quick"] * chosen.quick]
        subprocess.run(command, cwd=report.ROOT, check=True)


if __name__ == "__main__":
    main()
