"""However one experiment's results are shuffled, split, repeated and respelled, none is misread."""

import json
import re
import warnings
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import parallel_tomo as pt
from tests.files.counts.reading import parse_counts, read_counts

RESULTS = Path(__file__).parents[1] / "samples" / "faults" / "results"
CAT = RESULTS / "cat"
COUNTS = json.loads((CAT / "counts.json").read_text())
WIDTH, CIRCUITS = 4, 12


def bits(key):
    return [int(bit) for bit in reversed(key)]


def shots(counts):
    return list(Counter(counts).elements())


def rekeyed(spell):
    return lambda counts: {spell(key): count for key, count in counts.items()}


def with_lost_shots(counts):
    return {**counts, "0-10": 3}


def flipped(counts):
    rows = np.array([bits(key) for key in shots(counts)], dtype=bool)
    flips = np.array([[True, False, True, True]])
    return {"c": [(rows ^ flips).tolist()], "measurement_flips.c": [flips.tolist()]}


SPELLINGS = [
    dict,
    shots,
    with_lost_shots,
    flipped,
    rekeyed(lambda key: hex(int(key, 2))),
    rekeyed(lambda key: f"{key[:1]} {key[1:]}"),
    rekeyed(lambda key: f"0000 {key}"),
    rekeyed(lambda key: f"{key} 0000"),
    rekeyed(lambda key: f"101 {key}"),
    rekeyed(lambda key: str(bits(key))),
    rekeyed(lambda key: ",".join(reversed(key))),
    rekeyed(lambda key: str(tuple(map(bool, bits(key))))),
    rekeyed(lambda key: f"[{' '.join(['Zero', 'One'][bit] for bit in bits(key))}]"),
    lambda counts: list(counts.items()),
    lambda counts: [[bits(key), count] for key, count in counts.items()],
    lambda counts: [{"outcome": bits(key), "count": count} for key, count in counts.items()],
    lambda counts: {"c": [bits(key) for key in shots(counts)]},
    lambda counts: {f"m_{k}": [bits(key)[k] for key in shots(counts)] for k in (2, 0, 3, 1)},
    lambda counts: {
        "measurements": [bits(key) for key in shots(counts)],
        "measuredQubits": [0, 1, 2, 3],
    },
]
LABELS = [
    lambda k, data: {"name": f"circuit_{k:03}", "counts": data},
    lambda k, data: {"header": {"name": f"circuit_{k:03}.qasm"}, "data": {"counts": data}},
    lambda k, data: {
        "metadata": {"circuit_metadata": {"circuit": f"circuit_{k:03}"}},
        "data": data,
    },
    lambda k, data: {f"run/circuit_{k:03}.qpy": data},
    lambda k, data: {"index": k, "result": data},
    lambda k, data: {"metadata": {"frame": k}, "counts": data},
]


def rearranged(rng, folder):
    """Files that hold the experiment's runs, and how often they hold each of its shots."""
    repeats, runs = rng.integers(1, 3), []
    for number, counts in [*enumerate(COUNTS)] * repeats:
        order = rng.permutation(shots(counts)).tolist()
        cut = rng.integers(1, len(order))
        for part in [order[:cut], order[cut:]] if rng.random() < 0.3 else [order]:
            spell, label = (options[rng.integers(len(options))] for options in (SPELLINGS, LABELS))
            runs.append((number, label(number, spell(Counter(part)))))
    runs = [runs[k] for k in rng.permutation(len(runs))]
    lost = rng.integers(CIRCUITS) if rng.random() < 0.2 else None
    runs = [run for number, run in runs if number != lost]
    batches = np.array_split(np.arange(len(runs)), rng.integers(1, len(runs) + 1))
    folder.mkdir()
    for number, batch in enumerate(batches):
        write = (
            json.dumps if rng.random() < 0.5 else lambda value: str(json.loads(json.dumps(value)))
        )
        (folder / f"job{number + 1}.json").write_text(write([runs[k] for k in batch]))
    return sorted(folder.iterdir()), repeats, lost


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
@pytest.mark.parametrize("seed", range(25))
def test_rearranged_results_give_the_clean_counts_or_name_what_is_missing(tmp_path, seed):
    paths, repeats, lost = rearranged(np.random.default_rng(seed), tmp_path / "jobs")
    if lost is not None:
        with pytest.raises(pt.InputError, match=f"no counts for circuit_{lost:03}"):
            pt.decode(CAT, paths)
        return
    clean = [{int(key, 2): repeats * count for key, count in each.items()} for each in COUNTS]
    assert read_counts(paths, width=WIDTH, circuits=CIRCUITS) == clean
    if seed < 3:
        assert (pt.decode(CAT, paths).unitary == pt.decode(CAT, clean).unitary).all()


@pytest.mark.parametrize("seed", range(8))
def test_shuffled_results_without_names_are_noted(seed):
    export = RESULTS / ("cat", "n2", "n3", "n2")[seed % 4]
    counts = json.loads((export / "counts.json").read_text())
    rng = np.random.default_rng(seed)
    first, second = rng.choice(len(counts), 2, replace=False)
    counts[first], counts[second] = counts[second], counts[first]
    with warnings.catch_warnings(record=True, action="always") as notes:
        pt.decode(export, counts)
    assert any(
        re.search("wrong order of the circuits, or of the bits", str(n.message)) for n in notes
    )


@pytest.mark.filterwarnings("error")
def test_noise_alone_is_not_blamed_on_the_order():
    counts = json.loads((RESULTS / "n2" / "counts.json").read_text())
    noisy = [{f"{k:04b}": each.get(f"{k:04b}", 0) + 4 for k in range(16)} for each in counts]
    assert pt.decode(RESULTS / "n2", noisy).noise_floor > 0.15


def test_counts_that_are_all_zeros_are_named():
    with pytest.raises(pt.InputError, match="all zeros"):
        pt.decode(CAT, [{"0000": 500}] * CIRCUITS)


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
@pytest.mark.parametrize(
    "name",
    [
        "job{0}-a7f.json",
        "job{1}-{3}.json",
        "batch_{2}.json",
        "day3/frame {0} try 2.txt",
        "{0}/r.json",
    ],
)
def test_the_numbers_of_files_order_them(tmp_path, name):
    for k, counts in enumerate(COUNTS):
        path = tmp_path / name.format(k, k + 1, k + 95, 7919 * k % 1000)
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(counts))
    paths = sorted(str(path) for path in tmp_path.rglob("*.*"))
    assert read_counts(paths, width=4, circuits=12) == read_counts(COUNTS, width=4, circuits=12)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([{"name": "circuit_000", "counts": {"01": 1}}] * 2, "no counts for circuit_001"),
        ({"circuit_000": {"01": 1}, "circuit_007": {"01": 1}}, "circuit_007, which the manifest"),
        ([{"01": 1}] * 4, "for 4, not for 2"),
        ({"raw": [{"01": 1}] * 2, "mitigated": [{"10": 1}] * 2}, "'raw' is neither"),
        ({"counts": [{"01": 1}] * 2, "bit_order": "little"}, "'bit_order' flips or reorders"),
        ([{"counts": {"01": 1}, "measurement_flips": [1, 0]}] * 2, "'measurement_flips' flips"),
        ([{"c": [[0, 1]], "final_permutation": [1, 0]}] * 2, "'final_permutation' flips"),
        ([{"counts": {"01": 1}, "metadata": {"bit_order": "little"}}] * 2, "'bit_order' flips"),
        ({"counts": [{"01": 1}] * 2, "jobs": [{"a": {"flip_mask": "10"}}]}, "'flip_mask' flips"),
        ([{"c": [[0, 1]], "metadata": {"measurement_flips.c": [[1, 0]]}}] * 2, "flips.c' flips"),
        ([{"measurements": [[0, 1]], "measuredQubits": [0, 1], "xor": [1, 0]}] * 2, "'xor' flips"),
        ([{"counts": {"01": 1}, "header": {"msb_first": False}}] * 2, "'msb_first' flips"),
        ([SimpleNamespace(counts={"01": 1}, metadata={"flipped": [1]})] * 2, "'flipped' flips"),
        ([{"counts": {"01": 1}, "twirl_mask": "10"}] * 2, "'twirl_mask' flips"),
        ([{"-1": 4}] * 2, "lost in each of the 8 shots"),
    ],
)
def test_what_cannot_be_matched_or_applied_is_refused(source, cause):
    with pytest.raises(pt.InputError, match=cause):
        read_counts(source, width=2, circuits=2)


@pytest.mark.parametrize(
    ("name", "changing", "harmless"),
    [
        ("clbits", [2, 1, 0], [0, 1, 2]),
        ("wires", [3, 1, 2], [1, 2, 3]),
        ("columns", ["c[1]", "c[2]", "c[0]"], ["c[0]", "c[1]", "c[2]"]),
        ("measurementOrder", "2 0 1", "0 1 2"),
        ("readout_twirl", "010", "000"),
        ("twirls", [[0, 1, 0], [1, 1, 0]], 10),
        ("pauli_frame", "IXZ", "IZZ"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_list_of_bits_is_refused_only_if_its_value_changes_them(name, changing, harmless):
    result = {"counts": {"001": 2}, "physical_qubits": [2, 0, 1]}
    assert read_counts({**result, name: harmless}, width=3, circuits=1) == [{1: 2}]
    with pytest.raises(pt.InputError, match=f"'{name}' flips or reorders"):
        read_counts({**result, name: changing}, width=3, circuits=1)


@pytest.mark.filterwarnings("error")
def test_metadata_that_changes_no_bit_is_passed_over():
    metadata = {"noise": {"bit_flip": 0.01}, "qubit_mapping": {"q0": "QB3"}, "reversed": False}
    result = {"counts": {"01": 2}, "metadata": metadata, "header": {"meas_mapped": [1, 0]}}
    assert read_counts(result, width=2, circuits=1) == [{1: 2}]


@pytest.mark.parametrize("text", ["# bit order: reversed\n001,2", 'Big-endian counts\n{"001": 2}'])
def test_a_title_on_the_order_of_bits_is_noted(text):
    with pytest.warns(pt.TomographyWarning, match="is not applied"):
        assert parse_counts(text.encode(), 3, 1) == [{1: 2}]


@pytest.mark.parametrize("text", ["bitstring\n001\n110", "001\n110", "frame,state\n0,001\n0,110"])
def test_a_short_table_that_may_have_lost_its_counts_is_noted(text):
    with pytest.warns(pt.TomographyWarning, match="each row is taken for one shot"):
        assert parse_counts(text.encode(), 3, 1) == [{1: 1, 6: 1}]


@pytest.mark.filterwarnings("error")
def test_one_shot_for_each_circuit_needs_no_counts():
    assert parse_counts(b"frame,state\n0,001\n1,110", 3, 2) == [{1: 1}, {6: 1}]


def test_qiskits_default_names_number_no_circuit():
    results = [{"header": {"name": f"circuit-{k}"}, "counts": {"01": k + 1}} for k in (1, 0)]
    assert read_counts(results, width=2, circuits=2) == [{1: 2}, {1: 1}]


@pytest.mark.parametrize(
    "text",
    [
        '[{"id": "circuit_001", "counts": B}, {"path": "run/circuit_000.qasm", "counts": A}]',
        '[{"idx": 1.0, "counts": B}, {"idx": 0.0, "counts": A}]',
        '{"circuit_indices": [1, 0], "counts": [B, A]}',
        '{"names": ["circuit_001", "circuit_000"], "counts": [B, A]}',
        '[{"name": "circuit-001", "counts": B}, {"name": "circuit-000", "counts": A}]',
        '[{"name": "frame-1", "counts": B}, {"name": "frame #0", "counts": A}]',
        '[{"info": {"circ": "c1"}, "counts": B}, {"info": {"circ": "c0"}, "counts": A}]',
        '[{"setting": 2, "counts": B}, {"setting": 1, "counts": A}]',
        "job,name,bitstring,count\n1,circuit_001,10,3\n2,circuit_000,01,2",
        '[["circuit_001", B], ["circuit_000", A]]',
        "circuit_001\nB\ncircuit_000\nA",
        "# frame 2\nB\n# frame 1\nA",
    ],
)
def test_a_label_is_found_wherever_it_stands(text):
    text = text.replace("A", "{'01': 2}").replace("B", "{'10': 3}")
    assert parse_counts(text.encode(), 2, 2) == [{1: 2}, {2: 3}]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    "beside",
    [lambda k: {"task": k}, lambda k: {"task": str(k)}, lambda k: {"metadata": {"task": k / 1}}],
)
def test_any_field_that_runs_over_the_circuits_numbers_them(first, beside):
    results = [{"counts": {"01": k + 1}, **beside(k + first)} for k in (2, 0, 1)]
    with pytest.warns(pt.TomographyWarning, match="'task' is taken for the number"):
        assert read_counts(results, width=2, circuits=3) == [{1: 1}, {1: 2}, {1: 3}]


@pytest.mark.parametrize("damage", [None, "n/a", float("nan")])
def test_a_damaged_number_does_not_leave_the_results_in_their_order(damage):
    results = [{"counts": {"01": 1}, "task": k} for k in (damage, 2, 0, 1)]
    with pytest.raises(pt.InputError, match="'task' numbers the circuits, and one"):
        read_counts(results, width=2, circuits=4)


@pytest.mark.filterwarnings("error")
def test_other_numbers_leave_the_order_as_it_is():
    results = [{"counts": {"01": k}, "shots": k, "seed": 2 * k} for k in (3, 1, 2)]
    assert read_counts(results, width=2, circuits=3) == [{1: 3}, {1: 1}, {1: 2}]


def test_a_lone_key_numbers_no_circuit():
    assert read_counts([{"c0": {"01": k}} for k in (2, 1)], width=2, circuits=2) == [{1: 2}, {1: 1}]


def test_a_column_for_each_circuit_is_not_one_for_each_bit():
    assert parse_counts(b",0,1\n01,1,0\n10,1,1", 2, 2) == [{1: 1, 2: 1}, {2: 1}]


def test_whole_rounds_are_pooled_and_a_copy_is_noted():
    with pytest.warns(pt.TomographyWarning) as notes:
        pooled = read_counts([COUNTS, COUNTS], width=WIDTH, circuits=CIRCUITS)
    assert sum(sum(each.values()) for each in pooled) == 12_000
    assert any("saved twice" in str(each.message) for each in notes)


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
@pytest.mark.parametrize(
    "text",
    [
        "0,0,1\n0,1,1\n0,0,1",
        "(One, Zero, Zero)\n(One, One, Zero)\n(One, Zero, Zero)",
        "[Result.One, Result.Zero, Result.Zero]\n[One, One, Zero]\n[One, Zero, Zero]",
        'outcome,count\n"(1, 0, 0)",2\n"(1, 1, 0)",1\n"(1, -, 0)",1',
        "q2;q0;q1\n0;1;0\n0;1;1\n0;1;0",
        "outcome_0 outcome_1 outcome_2\n1 0 0\n1 1 0\n1 0 0",
        "Bit 0,Bit 1,Bit 2\n1,0,0\n1,1,0\n1,0,0",
        "001,2\n011,1\n0-1,5",
        "{(np.True_, np.False_, np.False_): 2, (np.True_, np.True_, np.False_): 1}",
        '{"m": [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [null, 0.0, 0.0]]}',
        '{"spare": [[0, 0], [0, 0], [0, 0]], "m": [[1, 0, 0], [1, 1, 0], [1, 0, 0]]}',
        '{"[1, 0, 0]": {"outcome": [1, 0, 0], "count": 2}, "": {"outcome": [1, 1, 0], "count": 1}}',
    ],
)
def test_a_shot_is_a_row_of_tokens(text):
    assert parse_counts(text.encode(), 3, 1) == [{1: 2, 3: 1}]


@pytest.mark.parametrize("keeps_own", [True, False])
def test_a_spare_register_in_qiskits_results(keeps_own):
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2

    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    if keeps_own:
        circuit.measure(range(3), range(3))
        circuit.x(2)
    circuit.measure_all()
    for device in (AerSimulator(), SamplerV2()):
        with pytest.warns(pt.TomographyWarning, match="2 classical registers"):
            assert read_counts(device.run([circuit], shots=5).result(), width=3, circuits=1) == [
                {1: 5}
            ]


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
@pytest.mark.parametrize("spell", SPELLINGS[:2] + SPELLINGS[4:6] + SPELLINGS[9:17])
def test_hundreds_of_bits_stay_exact(spell):
    outcomes = [2**699 + 1, 3**400, 5]
    counts = {f"{outcome:0700b}": 2 for outcome in outcomes}
    assert parse_counts(json.dumps([spell(counts)]).encode(), 700, 1) == [
        dict.fromkeys(outcomes, 2)
    ]
