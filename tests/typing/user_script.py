"""A user's script. `.ci/user_types` runs mypy on it, against the installed wheel.

Each wrong call carries the error that it must raise, and mypy reports an ignore that is unused.
"""

from typing import assert_type

import numpy as np

import parallel_tomo as pt


def right_calls() -> None:
    probe = pt.sine_probe(2, queries=5)
    result = pt.estimate(pt.load_gate("h"), probe, seed=np.random.default_rng(1), layout="compact")
    assert_type(result, pt.Result)
    assert_type(result.radius, float)
    assert_type(
        pt.estimate([[0, 1], [1, 0]], pt.plan(2, 0.1), noise=0.01).seed, int | list[int] | None
    )
    assert_type(pt.resources(probe, backend="fake_torino").stages["measure"].cx, int)
    assert_type(pt.decode(pt.export(None, probe, "run").folder, "counts.json"), pt.Decoded)
    assert_type(pt.SchurTransform(2, 3).labels("000000").word, tuple[int, ...])


def wrong_calls(probe: pt.Probe) -> None:
    pt.sine_probe(2, querys=5)  # type: ignore[call-arg]
    print(pt.estimat)  # type: ignore[attr-defined]
    pt.estimate(3.5, probe)  # type: ignore[arg-type]
    pt.estimate("h", probe, seed="one")  # type: ignore[arg-type]
    pt.estimate("h", probe, layout="compakt")  # type: ignore[arg-type]
    pt.resources(probe, backend=3)  # type: ignore[arg-type]
    print(pt.estimate("h", probe).radios)  # type: ignore[attr-defined]
