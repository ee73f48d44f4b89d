"""pyproject.toml declares what is imported, and nothing else."""

import ast
import json
import re
import subprocess
import sys
import tomllib
from functools import cache
from pathlib import Path

import pytest

from tests.sweep.runs import reserved_address

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIREMENTS = {"core": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}
OUR_FOLDERS = {"parallel_tomo", "benchmarks", "circuits", "docs", "tests"}
PACKAGE_EXTRAS = ("plot", "ibm", "cluster")
MODULE_NAMES = {
    "amazon-braket-default-simulator": "braket",
    "cirq-core": "cirq",
    "dask": "distributed",
}
USED_THROUGH_QISKIT = {"pylatexenc"}  # by its drawer, for the boxed circuit


def declared(*groups):
    """The modules that these lists of pyproject.toml install."""
    names = {re.match(r"[\w.-]+", each)[0] for group in groups for each in REQUIREMENTS[group]}
    return {MODULE_NAMES.get(name, name.replace("-", "_")) for name in names} - OUR_FOLDERS


@cache
def imported(folder):
    """Each third-party module that a folder imports, at any depth, with a file that does."""
    found = {}
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name.partition(".")[0]: path for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found[node.module.partition(".")[0]] = path
    return {name: found[name] for name in found.keys() - sys.stdlib_module_names - OUR_FOLDERS}


@pytest.mark.parametrize(
    ("folder", "extras"),
    [
        ("parallel_tomo", PACKAGE_EXTRAS),
        ("circuits", ()),
        ("docs", ("docs",)),
        ("benchmarks", (*PACKAGE_EXTRAS, "bench")),
        ("tests", tuple(REQUIREMENTS)),
    ],
)
def test_every_import_is_declared(folder, extras):
    allowed = declared("core", *extras)
    assert {name: path for name, path in imported(folder).items() if name not in allowed} == {}


def test_every_dependency_is_used():
    assert declared("core", *PACKAGE_EXTRAS) - set(imported("parallel_tomo")) == USED_THROUGH_QISKIT
    assert declared("bench") <= set(imported("benchmarks"))


def test_every_dependency_of_a_user_is_pinned_to_its_lower_bound():
    pins = subprocess.check_output([sys.executable, ROOT / ".ci/lowest_pins.py"], text=True).split()
    assert set(pins) == {
        requirement.partition(",")[0].replace(">=", "==")
        for group in REQUIREMENTS.keys() - {"dev"}
        for requirement in REQUIREMENTS[group]
        if not requirement.startswith("parallel-tomo")
    }


WITHOUT_EXTRAS = """
import contextlib, importlib, io, json, pkgutil, sys
missing, commands = json.load(sys.stdin)
sys.modules.update(dict.fromkeys(missing))
import parallel_tomo
from parallel_tomo.cli.main import run
failed, answers = [], []
for module in pkgutil.walk_packages(parallel_tomo.__path__, "parallel_tomo."):
    try:
        importlib.import_module(module.name)
    except ImportError:
        failed.append(module.name)
for arguments in commands:
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        with contextlib.redirect_stdout(io.StringIO()):
            answers.append([run(arguments), errors.getvalue()])
print(json.dumps([failed, answers]))
"""


def test_the_core_needs_no_extra_and_a_refusal_names_the_one_that_helps(tmp_path):
    (tmp_path / "x.qasm").write_text('OPENQASM 3; include "stdgates.inc"; qubit q; x q;')
    needs = {
        "estimate x.qasm --queries 1 --shots 5 --seed 1": None,
        "export h --queries 1 --frames 1 --format qasm3 --out run": None,
        "estimate h --queries 1 --plot h.png": "plot",
        "export h --queries 1 --backend fake_torino --out mapped": "ibm",
        "sweep --dim 2 --queries 9 --shots 1 --out t.csv --scheduler {address}": "cluster",
    }
    missing = declared(*REQUIREMENTS) - declared("core") - {"psutil"}  # Aer brings psutil
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{WITHOUT_EXTRAS}"
    with reserved_address() as address:
        commands = [line.format(address=address).split() for line in needs]
        request = json.dumps([sorted(missing), commands])
        output = subprocess.check_output(
            [sys.executable, "-c", script], input=request, text=True, cwd=tmp_path
        )
    failed, answers = json.loads(output)
    assert failed == ["parallel_tomo.plots.figure"]  # a subclass of matplotlib's, loaded to draw
    for (line, extra), (status, message) in zip(needs.items(), answers, strict=True):
        assert status == (2 if extra else 0), (line, message)
        assert extra is None or f"pip install 'parallel-tomo[{extra}]'" in message
