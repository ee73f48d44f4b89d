import json

import numpy as np
import pytest

import parallel_tomo as pt


def test_json_is_one_object_that_the_reported_seed_repeats(cli, tmp_path):
    path = tmp_path / "gate.qasm"
    path.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; h q[0]; t q[0];')
    arguments = ("estimate", path, "--queries", 5, "--shots", 40, "--layout", "compact", "--json")
    status, out, _ = cli(*arguments)
    record = json.loads(out)
    assert status == 0
    assert (record["dim"], record["queries"], record["shots"]) == (2, 5, 40)
    assert (record["engine"], record["layout"], record["measurement"]) == (
        "aer",
        "compact",
        "circuit",
    )
    error = pt.diamond_distance(pt.load_gate(path), np.array(record["unitary"]) @ [1, 1j])
    assert record["diamond_error"] == pytest.approx(error)
    assert json.loads(cli(*arguments, "--seed", record["seed"])[1]) == record


def test_text_says_when_the_queries_are_not_one_slice(cli):
    _, out, _ = cli("estimate", "rz(0.3)", "--queries", 21, "--shots", 3, "--layout", "streamed")
    assert all(word in out for word in ("error bar", "true error", "qubits", "not one slice"))


def test_epsilon_plans_and_auto_announces_the_analytic_engine(cli):
    _, out, err = cli("estimate", "haar:3", "--epsilon", 0.2, "--seed", 1, "--json")
    record = json.loads(out)
    assert record["queries"] == pt.plan(3, 0.2).queries
    assert (record["engine"], record["radius"], record["shots"]) == ("analytic", 0.2, 1)
    assert "analytic" in err


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("h --queries 4 --probe sine", "at least 5 queries"),
        ("h --queries 5 --epsilon 0.1", "not both"),
        ("h --queries 5 --probe best", "needs --epsilon"),
        ("h --queries 5 --probe fidelity --r 2", "belongs to the sine probe"),
        ("cx --queries 40 --engine aer", "qubits"),
    ],
)
def test_bad_input_exits_with_status_2(cli, arguments, cause):
    status, out, err = cli("estimate", *arguments.split())
    assert (status, out) == (2, "")
    assert cause in err
