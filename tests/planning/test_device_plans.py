"""Plans for a device."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target
from scipy.stats import maxwell

import parallel_tomo as pt
from parallel_tomo.planning.forecast import qudit_forecast
from parallel_tomo.schemes.cat.forecast import cat_forecast
from parallel_tomo.schemes.cat.law import CatFaults
from tests.helpers import random_gate


@pytest.mark.parametrize(
    ("cx", "readout", "measured"),
    [
        (0, 0, [1.69, 1.18, 0.88, 0.74]),
        (0.003, 0, [1.77, 1.31, 1.04, 0.94]),
        (0.01, 0, [1.84, 1.51, 1.16, 1.18]),
        (0.002, 0.005, [1.94, 1.43, 1.08, 0.92]),
    ],
)
def test_the_forecast_is_near_an_independent_prototypes_errors(cx, readout, measured):
    """Those are rms error × √queries at n = 1, 5, 9 and 15, each good to 5%."""
    faults = CatFaults(cx=cx, misread=(readout, readout))
    expected = [cat_forecast(n, faults).one_shot_error * n**0.5 for n in (1, 5, 9, 15)]
    assert expected == pytest.approx(measured, rel=0.15)


def test_the_forecast_for_two_qubits_is_near_the_fits_error():
    probe = pt.fidelity_probe(4, 1)
    runs = [
        pt.estimate(random_gate(4, k), probe, shots=3000, frames=12, seed=k, layout="bell")
        for k in range(2)
    ]
    rms = np.sqrt(np.mean([run.diamond_error**2 for run in runs]))
    assert rms == pytest.approx(qudit_forecast(4, 1.0).error(3000), rel=0.35)


@pytest.mark.filterwarnings("ignore:the plan's forecast")
def test_runs_of_a_plan_meet_its_epsilon_and_a_quarter_of_the_shots_do_not():
    found = pt.plan(2, 0.02, 0.1, noise=0.02)

    def misses(shots, runs):
        options = {"engine": "analytic", "noise": 0.02, "shots": shots}
        results = (pt.estimate(random_gate(2, k), found, seed=k, **options) for k in range(runs))
        return sum(run.diamond_error > 0.02 for run in results)

    # At the rate 0.1, more than four misses in twelve have the chance 0.004.
    assert misses(found.shots, 12) <= 4 < misses(found.shots // 4, 12)


def test_a_plans_forecast_fits_its_epsilon_and_promises_nothing():
    found = pt.plan(2, 0.01, 0.05, noise=0.003)
    expected = found.expected
    assert (found.probe.family, found.promise, found.method) == ("cat", "none", "estimated")
    assert found.frames % 3 == found.shots % found.frames == 0
    assert found.queries == found.shots * found.probe.queries
    assert 0.04 < maxwell.sf(0.01, scale=expected.error / 3**0.5) <= 0.05
    assert expected.one_query_error > 1.8 * expected.error
    assert expected.one_query_shots > 3 * found.queries
    assert not replace(found, expected=None).has_promise


def test_more_noise_asks_for_shorter_circuits_and_more_queries():
    plans = [pt.plan(2, 0.003, noise=rate) for rate in (0, 0.002, 0.01, 0.3)]
    sizes, totals = [each.probe.queries for each in plans], [each.queries for each in plans]
    assert sizes == sorted(set(sizes), reverse=True) and totals == sorted(totals)
    assert plans[-1].probe == pt.fidelity_probe(2, 1)
    assert pt.plan(2, 0.003, probe="cat") == plans[0]
    assert pt.plan(2, 0.003, noise=0.002, readout_error=0.01).queries > totals[1]
    assert pt.plan(4, 0.1, noise=0.01).shots > pt.plan(4, 0.1, noise=0).shots


def test_a_backends_plan_fits_its_longest_line(tmp_path):
    device = GenericBackendV2(4, coupling_map=CouplingMap.from_line(4), seed=1)
    found = pt.plan(2, 0.03, noise=device)
    assert found.probe == pt.cat_probe(3)
    done = pt.export(None, found, tmp_path, backend=device)
    assert (done.shots * len(done.circuits), done.two_qubit_gates) == (found.shots, 6)
    assert done.promise is None


def test_the_commands_follow_the_plan(cli, tmp_path):
    options = ("--epsilon", 0.04, "--json")
    planned = json.loads(cli("plan", "--dim", 2, "--noise", "0.1%", *options)[1])
    _, out, err = cli(
        "estimate", "sx", "--noise", "0.1%", "--engine", "analytic", "--seed", 1, *options
    )
    ran = json.loads(out)
    assert (ran["queries"], ran["total_queries"]) == (
        planned["queries_per_shot"],
        planned["queries"],
    )
    assert (ran["probe"], ran["frames"], ran["promise"]) == ("cat", planned["frames"], None)
    assert "an estimate" in err and ran["diamond_error"] < 3 * planned["expected_error"]
    text = cli("plan", "--dim", 2, "--noise", 0.001, "--epsilon", 0.04)[1]
    assert all(words in text for words in ("an estimate", "one query alone", "not the paper's"))

    pytest.importorskip("qiskit_ibm_runtime")
    planned = json.loads(cli("plan", "--dim", 2, "--noise", "fake_manila", *options)[1])
    done = json.loads(
        cli("export", "sx", "--backend", "fake_manila", "--out", tmp_path, *options)[1]
    )
    assert all(done[key] == planned[key] for key in ("probe", "shots", "frames", "expected_error"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"epsilon": 1e-5, "noise": 0.01}, "out of reach.*at best"),
        ({"epsilon": 1e-300, "noise": 0}, "out of reach"),
        ({"noise": 1}, "nothing but noise"),
        ({"readout_error": 0.5}, "nothing but noise"),
        ({"noise": -0.1}, "between 0 and 1"),
        ({"noise": float("nan")}, "between 0 and 1"),
        ({"noise": Target.from_configuration(["u", "cx", "measure"])}, "no two qubits"),
        ({"noise": [0.1]}, "not list"),
        ({"dim": 3, "probe": "cat"}, "for qubits"),
        ({"noise": 0.01, "probe": "sine"}, "not for the sine probe"),
        ({"noise": 0.01, "method": "theorem"}, "without noise"),
        ({"probe": "symmetric"}, "many shots"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.plan(**{"dim": 2, "epsilon": 0.1} | options)
