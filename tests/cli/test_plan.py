import json

import pytest


def test_json_holds_both_figures(cli):
    status, output, _ = cli("plan", "--dim", 2, "--epsilon", 0.1, "--probe", "sine", "--json")
    record = json.loads(output)
    assert status == 0 and 0.33 < record.pop("failure_probability") < 1 / 3
    assert record == {
        "dim": 2,
        "epsilon": 0.1,
        "eta": 1 / 3,
        "queries": 62,
        "copies": 1,
        "probe": "sine",
        "r": 1,
        "bandwidth": None,
        "method": "calibrated",
        "promise": "exact",
        "theorem_queries": 505,
    }


def test_text_says_what_backs_the_promise(cli):
    _, calibrated, _ = cli("plan", "--dim", 2, "--epsilon", 0.1)
    assert all(part in calibrated for part in ("slepian", "n=56", "exact", "505 queries"))
    _, proved, _ = cli("plan", "--dim", 2, "--epsilon", 0.1, "--method", "theorem")
    assert "505" in proved and "proved" in proved


def test_plan_stands_where_the_theorem_is_past_the_limit(cli):
    status, output, _ = cli("plan", "--dim", 2, "--epsilon", 1e-11, "--json")
    assert status == 0 and json.loads(output)["theorem_queries"] is None


@pytest.mark.parametrize("dim, epsilon, eta", [(1, 0.1, 0.1), (2, "nan", 0.1), (2, 0.1, 2)])
def test_bad_input_gets_a_short_message(cli, dim, epsilon, eta):
    status, output, message = cli("plan", "--dim", dim, "--epsilon", epsilon, "--eta", eta)
    assert (status, output) == (2, "") and message.startswith("error:")
