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


def test_our_guarantee_is_not_called_theorem_1(cli):
    line = "plan --dim 4 --epsilon 0.1 --probe prolate --method theorem"
    fields = dict(row.split("  ", 1) for row in cli(*line.split())[1].splitlines())
    assert "proved" in fields["promise"] and "Theorem 1" not in fields["promise"] + fields["proof"]
    assert "6,543 queries" in fields["Theorem 1"]
    record = json.loads(cli(*line.split(), "--json")[1])
    assert (record["queries"], record["length"], record["promise"]) == (488, 248, "proved")


def test_several_dimensions_and_accuracies_give_a_table(cli):
    line = "plan --dim 2 4 300 --epsilon 0.1 0.5"
    status, output, message = cli(*line.split())
    rows = [row.split()[:4] for row in output.splitlines()[1:5]]
    assert status == 0 and message.count("skipped") == 2
    assert rows[0] == ["2", "0.1", "slepian", "56"] and rows[2] == ["4", "0.1", "prolate", "354"]
    records = json.loads(cli(*line.split(), "--json")[1])["rows"]
    assert [each["queries"] for each in records] == [int(row[3]) for row in rows]
    assert records[0] == json.loads(cli("plan", "--dim", 2, "--epsilon", 0.1, "--json")[1])


def test_a_table_for_a_device_says_that_it_is_an_estimate(cli):
    status, output, _ = cli("plan", "--dim", 2, 4, "--epsilon", 0.1, "--noise", 0.01)
    assert status == 0 and "shots" in output and "estimates" in output and "promise" not in output
