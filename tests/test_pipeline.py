"""One estimate goes one way through the package, as docs/architecture.md shows."""

import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import parallel_tomo as pt
from tests.helpers import random_gate

PACKAGE = Path(pt.__file__).parent
STATIONS = ("gates", "circuits", "hardware", "engines", "inference", "results")


def stations(run):
    """The folders that `estimate` enters, in order, each with those that it calls down to."""
    visits = []

    def folder(frame):
        path = frame.f_code.co_filename
        inside = path.startswith(str(PACKAGE))
        return Path(path).relative_to(PACKAGE).parts[0].removesuffix(".py") if inside else None

    def record(frame, event, argument):
        if event == "call" and frame.f_code.co_name != "<module>" and folder(frame) in STATIONS:
            callers = []
            while frame:
                callers += [folder(frame)] * (folder(frame) in STATIONS)
                frame = frame.f_back
            visits.append((callers[-1], callers[0]))

    run()  # imports are no part of the path
    sys.setprofile(record)
    try:
        run()
    finally:
        sys.setprofile(None)
    return [
        (outer, {inner for _, inner in group}) for outer, group in groupby(visits, lambda v: v[0])
    ]


@pytest.mark.parametrize("noise", [None, 0.01])
def test_an_estimate_enters_each_folder_once(noise):
    gate, probe = random_gate(2, 1), pt.fidelity_probe(2, 1)
    path = stations(lambda: pt.estimate(gate, probe, shots=2, seed=1, noise=noise))
    assert [outer for outer, _ in path] == ["gates", "engines", "inference", "results"]
    assert dict(path)["inference"] == {"inference"}


def test_a_circuit_is_laid_out_once(monkeypatch):
    from parallel_tomo.circuits.design import Design

    made, make = [], Design.__init__
    monkeypatch.setattr(
        Design, "__init__", lambda self, *a: made.append(a[1].name) or make(self, *a)
    )
    pt.estimate(np.eye(2), pt.sine_probe(2, 5), shots=2, seed=1)
    assert made == ["paper"]
