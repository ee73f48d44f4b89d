import csv
import json
from itertools import chain

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

import parallel_tomo as pt
from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.counting import stages
from parallel_tomo.circuits.counting.counter import GateCounter, t_estimate
from parallel_tomo.circuits.design import least_cx
from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.circuits.registers import QubitPool
from parallel_tomo.circuits.schur.wigner import WignerRotation
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis import parities
from parallel_tomo.circuits.synthesis.elementary import HADAMARD, OneQubit, phase_shift, ry
from parallel_tomo.plots.gate_counts import fit_power_law
from parallel_tomo.schemes.registry import lay_out
from tests.circuits.simulate import FOR_QUBITS, FOR_QUDITS, cx_count, with_layouts

PROBES = [
    pt.fidelity_probe(2, 1),
    pt.sine_probe(2, 5),
    pt.sine_probe(2, 14),
    pt.fidelity_probe(3, 3),
    pt.fidelity_probe(4, 2),
]


@pytest.mark.parametrize("probe, layout", with_layouts(PROBES), ids=str)
def test_counts_equal_those_of_the_built_circuit(probe, layout):
    counted = pt.resources(probe, layout=layout)
    circuit = pt.protocol_circuit(np.eye(probe.dim), probe, layout=layout, seed=5)
    built = circuit.count_ops()
    assert (counted.qubits, counted.cx, counted.is_bound) == (
        circuit.num_qubits,
        built["cx"],
        False,
    )
    assert counted.rotations == built["u"]
    assert counted.depth == circuit.depth(lambda item: item.name not in ("measure", "barrier"))
    assert counted.cx == sum(stage.cx for stage in counted.stages.values())


@pytest.mark.parametrize(
    "probe",
    [
        *PROBES,
        pt.sine_probe(2, 24),
        pt.fidelity_probe(3, 6),
        pt.custom_probe(2, {(12,): 1, (9, 3): 1, (7, 5): 1}),
        pt.custom_probe(2, {(8, 1): 1, (7, 2): 1}),
    ],
    ids=str,
)
def test_bounds_are_bounds(probe):
    names = FOR_QUBITS if probe.dim == 2 else FOR_QUDITS
    for _, part in chain(*(lay_out(probe, name).parts for name in names if name != "streamed")):
        if isinstance(part, Block):
            assert cx_count(part) == part.cx_count <= part.cx_bound()


@pytest.mark.parametrize(
    "probe", [pt.sine_probe(2, 14), pt.fidelity_probe(3, 4), pt.fidelity_probe(4, 3)], ids=str
)
def test_a_bound_is_at_most_three_times_the_count(probe):
    stages = pt.resources(probe, layout="compact").stages
    for stage, bound in lay_out(probe, "compact").cx_bounds.items():
        assert stages[stage].cx <= bound <= 3 * stages[stage].cx


@pytest.mark.parametrize(("dim", "queries"), [(4, 11), (3, 22)])
def test_one_more_query_does_not_make_a_bound_leap(dim, queries):
    fewer, more = (
        lay_out(pt.fidelity_probe(dim, each), "compact").cx_bound for each in (queries - 1, queries)
    )
    assert fewer < more < 2 * fewer


def test_eight_queries_of_a_two_qubit_gate_are_within_the_limit_for_lowering():
    """`benchmarks.gate_counts` counts their six million CX."""
    assert max(lay_out(pt.fidelity_probe(4, 8), "compact").cx_bounds.values()) <= MAX_LOWERED_CX


def test_four_queries_of_a_two_qubit_gate_are_counted_exactly():
    probe = pt.fidelity_probe(4, 4)
    counted, built = pt.resources(probe), pt.protocol_circuit(np.eye(4), probe, seed=1)
    assert not counted.is_bound
    assert counted.cx == built.count_ops()["cx"]


@pytest.mark.parametrize(
    "probe, layout",
    with_layouts([*PROBES, pt.symmetric_probe(3, 6), pt.custom_probe(3, {(2, 2, 2): 1})]),
    ids=str,
)
def test_floors_are_floors(probe, layout):
    floor = least_cx(probe, layout, LAYOUTS)
    assert least_cx(probe, "auto", LAYOUTS) <= lay_out(probe, "auto").cx_count
    assert floor <= lay_out(probe, layout).cx_count


@pytest.mark.parametrize("layout", ["auto", "paper", "compact", "streamed", "oscillator"])
def test_the_floor_of_a_vast_circuit_needs_no_block(monkeypatch, layout):
    monkeypatch.delattr(QubitPool, "take")
    assert least_cx(pt.symmetric_probe(2, 20_000), layout, LAYOUTS) > 10**9


def test_a_measurement_too_large_to_lower_is_refused_before_the_steps_are_sized(monkeypatch):
    monkeypatch.setattr(WignerRotation, "bound_keys", None)
    with pytest.raises(pt.InputError, match="the measure stage may take"):
        lay_out(pt.fidelity_probe(8, 8), "compact").require_lowerable()


def test_a_table_of_wide_keys_gives_the_same_terms_as_a_dense_one(monkeypatch):
    rng = np.random.default_rng(1)
    keys, angles = rng.permutation(2**13)[:900], rng.normal(size=900)
    dense = parities.fit_parities(keys, angles)
    monkeypatch.setattr(parities, "WIDEST_TABLE", 10)
    split = parities.fit_parities(keys, angles)
    assert len(split.high_masks) > len(dense.high_masks) == 1
    assert np.array_equal(split.terms()[0], dense.terms()[0])
    assert np.abs(np.sin((split.at(keys) - angles) / 4)).max() < 1e-10


@pytest.mark.parametrize(
    "probe, layout, most",
    [
        (pt.fidelity_probe(2, 1), "auto", 2),
        (pt.fidelity_probe(2, 2), "auto", 13),
        (pt.fidelity_probe(2, 2), "compact", 29),
        (pt.fidelity_probe(2, 3), "auto", 22),
        (pt.fidelity_probe(2, 3), "compact", 48),
        (pt.sine_probe(2, 5), "auto", 180),
        (pt.sine_probe(2, 15), "auto", 2436),
        (pt.fidelity_probe(3, 2), "auto", 198),
        (pt.fidelity_probe(4, 1), "auto", 7),
        (pt.fidelity_probe(4, 1), "compact", 50),
        (pt.fidelity_probe(4, 2), "auto", 459),
    ],
    ids=str,
)
def test_protocol_cx_does_not_creep_up(probe, layout, most):
    """A pin that has gone slack fails too, and is then to be lowered."""
    assert 0.99 * most <= pt.resources(probe, layout=layout).cx <= most


@pytest.mark.parametrize("count, most", [(5, 88), (8, 255), (16, 1263), (20, 2211)])
def test_schur_transform_cx_does_not_creep_up(count, most):
    assert pt.SchurTransform(2, count).definition.count_ops()["cx"] <= most


def test_sizes_past_building_are_marked_as_bounds():
    with pytest.warns(pt.TomographyWarning, match="only bounds"):
        counted = pt.resources(pt.sine_probe(4, 33))
    assert counted.is_bound
    assert counted.stages["measure"].is_bound
    assert counted.stages["oracle"].qubits == 66


def test_t_estimate_prices_each_kind_of_angle():
    tally = GateCounter(1)
    for matrix in (HADAMARD, phase_shift(np.pi / 4), ry(3 * np.pi / 4), ry(0.3), ry(0.4)):
        tally.add(OneQubit(0, matrix))
    assert tally.angle_kinds() == (2, 2)
    assert t_estimate(2, 2, 2, precision=2**-9) == 2 + 2 * 30


@pytest.mark.parametrize("layout", ["compact", "streamed"])
def test_a_line_of_qubits_costs_more_than_all_to_all(layout):
    probe = pt.fidelity_probe(2, 3)
    line = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=1)
    free, mapped = (pt.resources(probe, layout=layout, backend=each) for each in (None, line))
    assert free.cx < mapped.cx < 4 * free.cx
    assert mapped.cx == sum(stage.cx for stage in mapped.stages.values())
    assert mapped.stages["oracle"].depth == free.stages["oracle"].depth
    assert all(mapped.stages[name].cx >= 10 for name in ("prepare", "decode", "measure"))


def test_command_prints_the_same_counts_in_every_form(cli):
    expected = [pt.resources(pt.sine_probe(2, queries)).cx for queries in (5, 7)]
    assert (
        json.loads(cli("resources", "--dim", 2, "--queries", 5, "--json")[1])["cx"] == expected[0]
    )
    arguments = ("resources", "--dim", 2, "--queries", "3:7:2", "--probe", "sine")
    _, out, err = cli(*arguments, "--json")
    assert [row["cx"] for row in json.loads(out)["rows"]] == expected
    assert "skipped n=3" in err
    rows = csv.DictReader(cli(*arguments, "--csv")[1].splitlines())
    assert [int(row["cx"]) for row in rows if row["stage"] == "total"] == expected
    totals = [line.split() for line in cli(*arguments)[1].splitlines() if " total  " in line]
    assert [int(cells[3]) for cells in totals] == expected


@pytest.mark.parametrize("queries", ["4", "9:5", "many", "1:99999", "1000000000"])
def test_command_refuses_bad_sizes(cli, queries):
    status, out, err = cli("resources", "--dim", 2, "--queries", queries, "--probe", "sine")
    assert (status, out) == (2, "")
    assert "queries" in err


def test_a_t_figure_from_bounds_is_rounded_and_marked(cli, monkeypatch):
    monkeypatch.setattr(stages, "MAX_LOWERED_CX", 1000)
    with pytest.warns(pt.TomographyWarning, match="only bounds"):
        counted = pt.resources(pt.sine_probe(2, 12))
    assert counted.is_bound and len(str(counted.t_estimate).rstrip("0")) <= 2
    out = cli("resources", "--dim", 2, "--queries", 12)[1]
    (total,) = (line for line in out.splitlines() if " total  " in line)
    assert float(total.split("<~")[1].split()[0]) == counted.t_estimate
    assert "<~ marks" in out


def test_the_t_estimate_is_near_real_synthesis():
    from benchmarks.t_gates import synthesised

    probe = pt.fidelity_probe(2, 3)
    found = synthesised(pt.protocol_circuit(np.eye(2), probe, seed=1), precision=1e-3)
    assert found == pytest.approx([pt.resources(probe).t_estimate] * 2, rel=0.1)


def test_totals_leave_the_stages_out(cli):
    arguments = ("resources", "--dim", 2, "--queries", 5, 7, "--totals")
    assert [line.split()[1] for line in cli(*arguments)[1].splitlines()[2:4]] == ["total"] * 2
    rows = csv.DictReader(cli(*arguments, "--csv")[1].splitlines())
    assert [(row["stage"], row["cx"]) for row in rows] == [("total", "180"), ("total", "349")]
    assert "stages" not in json.loads(cli(*arguments, "--json")[1])["rows"][0]


def test_the_fit_takes_the_upper_range_and_no_bound():
    counts = {n: pt.GateCount(1, 7 * n**3 + 500 * (n < 8), 0, 0, 0) for n in (1, 2, 8, 16, 64)}
    counts[99] = pt.GateCount(1, 10**12, 0, 0, 0, is_bound=True)
    assert fit_power_law(counts) == pytest.approx((3, 7, 8, 64))
    assert fit_power_law({n: counts[n] for n in (64, 99)}) is None


def test_the_plot_comes_with_its_exponents(cli, tmp_path):
    pytest.importorskip("matplotlib")
    arguments = ("resources", "--dim", 2, "--queries", 5, 7, "--plot")
    (fit,) = json.loads(cli(*arguments, tmp_path / "a.svg", "--json")[1])["fits"]
    assert fit["exponent"] == pytest.approx(np.log(349 / 180) / np.log(7 / 5))
    assert "n^1.97" in (tmp_path / "a.svg").read_text()
    assert "n^1.97" in cli(*arguments, tmp_path / "a.svg")[1]
    assert cli(*arguments, tmp_path / "a.txt")[:2] == (2, "")
