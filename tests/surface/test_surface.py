"""Programs keep working: all that a release offered is still there.

Each JSON file beside this one is `describe` of a released commit, and is never regenerated.
"""

import ast
import inspect
import json
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import parallel_tomo as pt
from tests.surface.describe import describe

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")]
each_release = pytest.mark.parametrize("released", RELEASES)
PUBLIC = {name: getattr(pt, name) for name in pt.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]


def broken_calls(old, new, by_position=True):
    """How a call that was right with the old arguments could now be wrong."""
    names, required = [name for name, _, _ in new], {name for name, _, must in new if must}
    faults = [f"{name} is gone" for name, _, _ in old if name not in names]
    faults += [f"{name} is required" for name in required - {n for n, _, must in old if must}]
    before, after = ([name for name, is_placed, _ in each if is_placed] for each in (old, new))
    return faults + ["the order changed"] * (by_position and after[: len(before)] != before)


def test_a_change_of_arguments_would_be_seen():
    old = [["a", True, True], ["b", True, False]]
    assert not broken_calls(old, [*old, ["c", False, False]])
    assert broken_calls(old, old[:1]) and broken_calls(old, old[::-1])
    assert broken_calls(old, [*old, ["c", False, True]])


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return describe(tmp_path_factory.mktemp("surface"))


@each_release
def test_the_released_surface_is_still_offered(released, now):
    assert set(released["names"]) <= set(now["names"])
    for name, arguments in released["arguments"].items():
        # `Decoded` is `Result`, whose order is the one that is kept.
        assert not broken_calls(arguments, now["arguments"][name], name != "Decoded"), name
    for name, members in released["members"].items():
        assert members.keys() <= now["members"][name].keys(), name
        for member, arguments in members.items():
            assert not broken_calls(arguments or [], now["members"][name][member] or []), member
    for command, flags in released["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now["flags"][command][flag]), (command, flag)
    for command, keys in released["json_keys"].items():
        assert set(keys) <= set(now["json_keys"][command]), command


def test_type_checkers_see_the_names_that_load():
    imports = ast.walk(ast.parse(Path(pt.__file__).with_suffix(".pyi").read_text()))
    seen = {
        alias.asname: f"parallel_tomo.{node.module}"
        for node in imports
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert seen == {name: value.__module__ for name, value in PUBLIC.items()}
    assert dir(pt) == sorted(pt.__all__)


def test_importing_and_predicting_need_no_qiskit():
    code = (
        "import sys, parallel_tomo as pt; assert 'numpy' not in sys.modules;"
        "str(pt.estimate([[0, 1], [1, 0]], pt.sine_probe(2, 9), shots=1, engine='analytic'));"
        "sys.exit('qiskit' in sys.modules)"
    )
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert process.returncode == 0, process.stderr


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_real_types_and_documents_each_argument(name):
    from matplotlib.figure import Figure

    function = PUBLIC[name]
    hints, text = typing.get_type_hints(function, localns={"Figure": Figure}), function.__doc__
    assert typing.Any not in hints.values()
    assert all(heading in text for heading in ("Args:", "Returns:", "Raises:"))
    for argument in inspect.signature(function).parameters:
        assert argument in hints and re.search(rf"^ +{argument}: ", text, re.M), argument
    returned = hints["return"]
    assert not returned.__module__.startswith("parallel_tomo") or returned in PUBLIC.values()
