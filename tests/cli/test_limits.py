"""The command line under a cap on memory, under Ctrl-C, and without Qiskit."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from parallel_tomo.cli.main import cli

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs resource limits and named pipes")

# One process runs every command line, so that the libraries are imported once.
CAPPED = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
from parallel_tomo.cli.main import run
for line in json.load(sys.stdin):
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        with contextlib.redirect_stdout(io.StringIO()):
            status = run(line.split())
    print(json.dumps([status, errors.getvalue()]))
"""

DOUBLINGS = "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }}" for k in range(40))
GATE_FILES = {
    "register.qasm": "qreg q[4000000000]; h q;",
    "wide.qasm": "qreg q[40]; h q;",
    "doubling.qasm": f"qreg q[1]; gate g0 a {{ h a; }} {DOUBLINGS} g40 q;",
    "loop.qasm": "qubit q; for int k in [0:1000000000000] h q;",
    "power.qasm": "qubit q; pow(1e12) @ h q;",
    "angle.qasm": "qubit q; rx(" + "(" * 10**5,
    "deep.json": "[" * 10**5,
    "large.txt": ("0 " * 1000 + "\n") * 1000,
}
PAST_A_LIMIT = [
    *(f"estimate {name} --queries 5" for name in [*GATE_FILES, "header.npy", "huge.bin"]),
    "estimate haar:1000000 --queries 5",
    "estimate h --queries 10000000000000",
    "estimate h --queries 5 --shots 1000000000000",
    "estimate h --queries 41 --engine aer --layout paper",
    "plan --dim 1000000 --epsilon 0.1",
    "export h --queries 1000000 --out many_queries",
    "export h --queries 5 --frames 1000000000 --out many_frames",
    "export h --queries 60 --frames 10000 --out many_gates",
    "resources --dim 4 --queries 5000",
    "decode folder huge.bin",
    "decode folder deep.json",
]


@posix_only
def test_requests_past_a_limit_are_refused_within_four_gibibytes(tmp_path):
    for name, text in GATE_FILES.items():
        (tmp_path / name).write_text(text)
    with open(tmp_path / "header.npy", "wb") as stream:
        header = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(stream, header)
    with open(tmp_path / "huge.bin", "wb") as stream:
        stream.truncate(5 * 2**30)
    lines = ["export h --queries 1 --probe fidelity --frames 1 --out folder", *PAST_A_LIMIT]
    process = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps(lines),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert process.returncode == 0, process.stderr
    exported, *refusals = map(json.loads, process.stdout.splitlines())
    assert exported[0] == 0, exported
    for line, (status, message) in zip(PAST_A_LIMIT, refusals, strict=True):
        assert status == 2 and len(message) < 500, (line, message)
        # Running out of memory would be a limit found too late.
        assert "limit" in message or "is available" in message, (line, message)


@posix_only
@pytest.mark.parametrize("command", ["estimate", "export --out folder"])
def test_ctrl_c_ends_a_command_cleanly(tmp_path, command):
    os.mkfifo(tmp_path / "gate")
    process = subprocess.Popen(
        [sys.executable, "-m", "parallel_tomo", *command.split(), "gate", "--queries", "5"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    # Opening the pipe waits until the command has started to read its gate.
    with open(tmp_path / "gate", "w"):
        process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.strip()) == (130, "interrupted")
    assert not (tmp_path / "folder").exists()


def test_help_and_version_do_not_import_qiskit():
    lines = [["--help"], ["--version"], *([name, "--help"] for name in cli.list_commands(None))]
    code = (
        "import sys; from parallel_tomo.cli.main import run;"
        f"assert not any(map(run, {lines})); sys.exit('qiskit' in sys.modules)"
    )
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
