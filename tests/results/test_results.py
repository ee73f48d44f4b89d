import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.results.report import percent
from tests.helpers import random_gate

GATE = random_gate(2, 1)
ROOT = Path(__file__).parents[2]
VERSION_1 = Path(__file__).parent / "samples" / "version_1.json"
VERSION_2 = VERSION_1.with_name("version_2.json")


def predicted(probe, **options):
    gate = random_gate(getattr(probe, "probe", probe).dim, 1)
    return pt.estimate(gate, probe, **{"engine": "analytic", "seed": 1, **options})


def test_a_result_prints_as_the_commands_report(cli):
    line = (
        "estimate",
        "rx(0.4)",
        "--queries",
        9,
        "--shots",
        4,
        "--engine",
        "analytic",
        "--seed",
        3,
    )
    result = pt.estimate("rx(0.4)", pt.sine_probe(2, 9), shots=4, engine="analytic", seed=3)
    assert cli(*line)[1] == f"{result}\n" == f"{result!r}\n"
    assert json.loads(cli(*line, "--json")[1]) == result.to_dict()
    assert result.diamond_error == pt.diamond_distance("rx(0.4)", result.unitary)


def test_decoding_gives_the_same_type_and_the_commands_report(cli):
    folder = ROOT / "circuits" / "qubit_n1"
    result = pt.decode(folder, folder / "counts.json")
    assert pt.Decoded is pt.Result is type(result)
    assert (result.engine, result.seed, result.diamond_error) == ("counts", None, None)
    assert result.counts.sum() == result.shots > len(result.outcomes)
    assert cli("decode", folder, folder / "counts.json")[1] == f"{result}\n"


@pytest.mark.parametrize("seed", [None, np.int64(5), [1, 2**70], np.array([3, 4])], ids=str)
def test_the_reported_seed_repeats_the_run(seed):
    first = predicted(pt.sine_probe(2, 9), shots=2, seed=seed)
    again = predicted(pt.sine_probe(2, 9), shots=2, seed=json.loads(json.dumps(first.seed)))
    assert np.array_equal(first.outcomes, again.outcomes) and first.radius == again.radius


def assert_same(one, other):
    for field in dataclasses.fields(pt.Result):
        assert np.array_equal(getattr(one, field.name), getattr(other, field.name)), field.name
    assert str(one) == str(other) and one.to_dict() == other.to_dict()


@pytest.mark.parametrize(
    "make",
    [
        lambda: predicted(pt.sine_probe(2, 10**9, r=2), shots=2),
        lambda: predicted(pt.yrc_probe(3, 40), shots=1, seed=np.random.default_rng(1)),
        lambda: predicted(pt.slepian_probe(4, 500, bandwidth=1.9), shots=1),
        lambda: predicted(pt.plan(2, 0.3)),
        lambda: predicted(pt.custom_probe(2, {(3,): 0.3, (2, 1): 0.7}), shots=2),
        lambda: pt.estimate(GATE, pt.fidelity_probe(2, 2), shots=200, noise=0.02, seed=1),
        lambda: pt.decode(ROOT / "circuits/qubit_n3", ROOT / "circuits/qubit_n3/counts.json"),
    ],
    ids=["sine", "yrc", "slepian", "plan", "custom", "noisy", "decoded"],
)
def test_a_saved_result_loads_whole(make, tmp_path):
    result = make()
    result.save(tmp_path / "run.json")
    assert_same(pt.load_result(str(tmp_path / "run.json")), result)
    assert [path.name for path in tmp_path.iterdir()] == ["run.json"]


def test_the_first_format_still_loads():
    """The sample is never regenerated."""
    result = pt.load_result(VERSION_1)
    assert (result.probe, result.shots, result.seed) == (pt.sine_probe(2, 5), 3, 1)
    assert (result.engine, result.outcomes.shape) == ("analytic", (3, 2, 2))
    assert pt.diamond_distance(result.target, "u(1,2,3)") < 1e-12
    assert result.diamond_error == pytest.approx(pt.diamond_distance("u(1,2,3)", result.unitary))


def test_the_first_format_has_angles_but_no_standard_errors():
    found = pt.load_result(VERSION_1).calibration()
    assert found.errors is None and "format version 1" in found.note
    assert 2 * np.sin(np.linalg.norm(list(found.angles.values())) / 2) == pytest.approx(0.6484556)


def test_the_second_format_still_loads():
    """The sample is never regenerated."""
    result, saved = pt.load_result(VERSION_2), json.loads(VERSION_2.read_text())["calibration"]
    assert (result.probe, result.twirled, len(result.query_qubits)) == (pt.cat_probe(3), True, 3)
    assert result.calibration().errors == pytest.approx(saved["errors"])
    assert result.calibration().angles == pytest.approx(saved["angles"])


@pytest.mark.parametrize(
    "covariance",
    [0, -1, 1e999, True, "1", [1, 1, 1], np.eye(2), np.ones((3, 3)) - np.eye(3), np.tri(3)],
    ids=str,
)
def test_a_damaged_covariance_is_refused(covariance, tmp_path):
    record = {**json.loads(VERSION_2.read_text()), "covariance": np.array(covariance).tolist()}
    (tmp_path / "run.json").write_text(json.dumps(record))
    with pytest.raises(pt.InputError, match="damaged: covariance"):
        pt.load_result(tmp_path / "run.json")


def test_a_dollar_in_a_backends_name_stays_text(tmp_path):
    result = dataclasses.replace(pt.load_result(VERSION_2), noise="that of lab$a^$b")
    assert "lab$a^$b" in result.plot(tmp_path / "run.png").get_suptitle()


def test_a_long_run_of_query_qubits_is_a_range():
    result = dataclasses.replace(
        pt.load_result(VERSION_2), query_qubits=[8, 7, *range(10, 99), 3, 4]
    )
    assert "8, 7, 10 to 98, 3, 4\n" in str(result)


def test_other_files_are_refused_for_what_they_are(tmp_path):
    text, path = VERSION_1.read_text(), tmp_path / "run.json"
    record = json.loads(text)
    for content, cause in [
        ("h q[0];", "no saved result"),
        ("[1]", "no saved result"),
        (text[:-40], "damaged"),
        ((ROOT / "circuits/qubit_n1/manifest.json").read_text(), "manifest"),
        (json.dumps(pt.load_result(VERSION_1).to_dict()), "--json"),
        (json.dumps({**record, "format_version": 3}), "newer"),
    ]:
        path.write_text(content)
        with pytest.raises(pt.InputError, match=cause):
            pt.load_result(path)
    with pytest.raises(pt.InputError, match="cannot be read"):
        pt.load_result(tmp_path / "missing.json")
    with pytest.raises(pt.InputError, match="does not exist"):
        pt.load_result(VERSION_1).save(tmp_path / "missing" / "run.json")


def test_damage_to_any_field_is_refused(tmp_path):
    record, path = json.loads(VERSION_1.read_text()), tmp_path / "run.json"
    for key in record.keys() - {"format"}:
        changed = [{**record, key: value} for value in (-1, 1e999, {"a": 1}, [["x"]])]
        for each in [{k: v for k, v in record.items() if k != key}, *changed]:
            path.write_text(json.dumps(each))
            with pytest.raises(pt.InputError, match="damaged"):
                pt.load_result(path)


def test_the_command_saves_and_never_over_its_input(cli, tmp_path):
    (tmp_path / "gate.json").write_text("[[0, 1], [1, 0]]")
    line = ("estimate", tmp_path / "gate.json", "--queries", 9, "--engine", "analytic", "--save")
    assert cli(*line, tmp_path / "run.json")[1] == f"{pt.load_result(tmp_path / 'run.json')}\n"
    assert cli(*line, tmp_path / "gate.json")[:2] == (2, "")


def test_a_result_draws_itself_for_a_notebook():
    from matplotlib.figure import Figure

    figure = pt.load_result(VERSION_1).plot()
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    assert [axes.get_title()[:6] for axes in figure.axes] == [
        "Estima",
        "Target",
        "Differ",
        "Errors",
    ]


@pytest.mark.parametrize(
    "chance, shown",
    [(0.95, "95%"), (2 / 3, "66.67%"), (1 - 1e-6, "99.9999%"), (1 - 2.5e-9, "99.99999975%")],
)
def test_confidence_is_never_rounded_to_certainty(chance, shown):
    assert percent(chance) == shown
    assert percent(1 - 1e-30).startswith("over 99.9")


def test_a_missed_bar_is_explained():
    plan = pt.plan(2, 0.3)
    results = [predicted(plan, seed=seed) for seed in range(8)]
    missed = [result.diamond_error > result.radius for result in results]
    assert 0 < sum(missed) < 8
    assert missed == [
        "miss one time in 3; to be surer, give a smaller --eta" in str(r) for r in results
    ]
