"""The public surface as plain data: names, arguments, fields, flags and JSON keys."""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import warnings

import click
import numpy as np

import parallel_tomo as pt
from parallel_tomo.cli.main import cli, run

COMMAND_LINES = {
    "estimate": "estimate h --queries 5 --shots 2 --engine analytic",
    "plan": "plan --dim 2 --epsilon 0.5",
    "plan, for a device": "plan --dim 2 --epsilon 0.1 --noise 0.01",
    "export": "export h --queries 1 --probe fidelity --frames 2 --out folder",
    "decode": "decode folder counts.json",
    "resources": "resources --dim 2 --queries 5",
    "resources, several": "resources --dim 2 --queries 5 6",
    "sweep": "sweep --dim 2 --queries 5 --shots 2 --workers 1 --out table.csv",
    "plot": "plot table.csv",
}


def arguments(function):
    """Each argument's name, whether it may be given by position, and whether it must be given."""
    return [
        [each.name, each.kind != each.KEYWORD_ONLY, each.default is each.empty]
        for each in inspect.signature(function).parameters.values()
    ]


def members(value):
    """Public attributes, and the arguments of those that are this package's methods."""
    names = {name for name in dir(value) if not name.startswith("_")}
    if isinstance(value, pt.SchurTransform):
        names &= {"dim", "num_qudits", "labels"}
    found = {}
    for name in sorted(names):
        is_method = inspect.isfunction(inspect.getattr_static(value, name))
        found[name] = arguments(getattr(value, name)) if is_method else None
    return found


def keys(record, prefix=""):
    if isinstance(record, list):
        return keys(record[0], prefix) if record else []
    if not isinstance(record, dict):
        return []
    return [k for key, v in record.items() for k in (prefix + key, *keys(v, f"{prefix}{key}."))]


def json_keys():
    with open("counts.json", "w") as stream:
        json.dump([{"00": 9, "01": 3}] * 2, stream)
    found = {}
    for name, line in COMMAND_LINES.items():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert run([*line.split(), "--json"]) == 0, line
        found[name] = sorted(keys(json.loads(printed.getvalue())))
    return found


def flags(command):
    return {
        flag: sorted(option.type.choices) if isinstance(option.type, click.Choice) else []
        for option in command.params
        for flag in option.opts
    }


def describe(scratch):
    probe = pt.sine_probe(2, 5)
    with contextlib.chdir(scratch), warnings.catch_warnings(action="ignore"):
        printed = json_keys()
        returned = {
            "estimate": pt.estimate(np.eye(2), probe, shots=2, engine="analytic"),
            "decode": pt.decode("folder", "counts.json"),
            "export": pt.export(None, probe, os.path.join("folder", "more"), frames=1),
            "plan": pt.plan(2, 0.5),
            "resources": pt.resources(probe),
            "resources, a stage": pt.resources(probe).stages["prepare"],
            "error_law": pt.error_law(probe),
            "run_sweep": pt.run_sweep("table.csv", dim=2, queries=5, shots=2, workers=1),
            "sine_probe": probe,
            "fidelity_probe": pt.fidelity_probe(2, 2),
            "slepian_probe": pt.slepian_probe(4, 100),
            "symmetric_probe": pt.symmetric_probe(2, 3),
            "cat_probe": pt.cat_probe(3),
            "plan, for a device": pt.plan(2, 0.1, noise=0.01).expected,
            "custom_probe": pt.custom_probe(2, {(2,): 1}),
            "SchurTransform": pt.SchurTransform(2, 2),
        }
    public = {name: getattr(pt, name) for name in pt.__all__}
    return {
        "names": sorted(public),
        "arguments": {
            name: arguments(value)
            for name, value in public.items()
            if inspect.isfunction(value) or dataclasses.is_dataclass(value) or "Schur" in name
        },
        "members": {name: members(value) for name, value in returned.items()},
        "flags": {name: flags(cli.get_command(None, name)) for name in cli.list_commands(None)},
        "json_keys": printed,
    }
