import base64
import contextlib
import io
import json
import warnings
import zlib
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import parallel_tomo as pt
from parallel_tomo.files.counts.nested import read_nested
from parallel_tomo.files.counts.vendors import Expected
from parallel_tomo.ground.notes import InputError, TomographyWarning
from tests.files.counts.reading import find_counts, parse_counts, read_counts

pytestmark = pytest.mark.filterwarnings("error::parallel_tomo.TomographyWarning")

EXPORT = Path(__file__).parents[1] / "samples" / "counts" / "n3"
EXAMPLE = Path(__file__).parents[3] / "circuits" / "gates" / "example.qasm"
MAKERS = {
    "ibm_runtime_encoder.json": "IBM Runtime",
    "braket_results.json": "Braket",
    "ionq_histogram.json": "IonQ",
    "pytket_to_dict.json": "pytket",
    "pytket_get_counts.txt": None,
    "cirq_result.json": "Cirq",
    "decimal_keys.json": None,
}

# Eleven bits fill more than a byte, and sort differently as text: 1, 10, 2.
WIDTH, COUNTS = 11, {0b10000000110: 3, 0b00000000001: 1}
ROWS = [[outcome >> bit & 1 for bit in range(WIDTH)] for outcome in Counter(COUNTS).elements()]
SHUFFLED = sorted(range(WIDTH), key=str)


def written(bits):
    """The counts, with these classical bits from left to right."""
    return Counter("".join(str(row[bit]) for bit in bits) for row in ROWS)


def keyed(pattern):
    return {pattern.format(bit): [[row[bit]] for row in ROWS] for bit in SHUFFLED}


def encoded(array):
    np.save(stream := io.BytesIO(), array)
    payload = base64.b64encode(zlib.compress(stream.getvalue())).decode()
    bits = {"array": {"__type__": "ndarray", "__value__": payload}, "num_bits": WIDTH}
    return {"__type__": "BitArray", "__value__": bits}


PACKED = np.packbits(np.array(ROWS)[:, SHUFFLED], axis=1).tolist()
PROGRAM = "".join(f"outcome[{bit}] = measure ${SHUFFLED.index(bit)};\n" for bit in range(WIDTH))
SHARES = {str(outcome): count / 4 for outcome, count in COUNTS.items()}
LAYOUTS = {
    "ibm": encoded(np.array([list(k.to_bytes(2)) for k in Counter(COUNTS).elements()], np.uint8)),
    "braket shots": {"measurements": ROWS, "measuredQubits": SHUFFLED},
    "braket probabilities of sorted qubits": {
        "measurementProbabilities": {bits: n / 4 for bits, n in written(SHUFFLED).items()},
        "measuredQubits": list(range(WIDTH)),
        "taskMetadata": {"shots": 4},
        "additionalMetadata": {"action": {"source": PROGRAM}},
    },
    "ionq": {
        "status": "completed",
        "type": "ionq.circuit.v1",
        "circuits": 1,
        "qubits": WIDTH,
        "shots": 4,
        "histogram": SHARES,
    },
    "ionq mapped": {
        "qubits": WIDTH,
        "metadata": {"shots": "4"},
        "data": {
            "histogram": {str(int(b[::-1], 2)): n / 4 for b, n in written(SHUFFLED).items()},
            "registers": {"meas_mapped": [SHUFFLED.index(bit) for bit in range(WIDTH)]},
        },
    },
    "pytket shots": {
        "qubits": [],
        "bits": [["outcome", [bit]] for bit in SHUFFLED],
        "shots": {"width": WIDTH, "array": PACKED},
    },
    "cirq measurements": keyed("outcome_{}"),
    "iqm run": {"status": "ready", "measurements": [keyed("outcome_11_0_{}")], "metadata": {}},
    "iqm batch": keyed("outcome_11_0_{}"),
    "iqm counts": {"measurement_keys": list(keyed("m_{}")), "counts": written(SHUFFLED)},
    "probabilities with shots": {"shots": 4, "probabilities": SHARES},
}


@pytest.mark.parametrize(("name", "maker"), MAKERS.items())
def test_saved_results_decode_with_no_flag(name, maker):
    warnings.filterwarnings("ignore", "outcomes given as tuples")
    found = find_counts(EXPORT / name, width=7, circuits=3)
    assert found.maker == maker
    decoded = pt.decode(EXPORT, found.tallies, target=pt.load_gate(EXAMPLE))
    assert decoded.diamond_error < decoded.radius < 0.3
    assert decoded.leakage == 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_puts_classical_bit_k_at_bit_k(layout):
    assert read_counts(LAYOUTS[layout], width=WIDTH, circuits=1) == [COUNTS]
    assert parse_counts(json.dumps([LAYOUTS[layout]] * 2).encode(), WIDTH, 2) == [COUNTS] * 2
    with pytest.raises(InputError, match=r"wrong width|not a bitstring"):
        read_counts(LAYOUTS[layout], width=WIDTH - 1, circuits=1)


def test_cirqs_objects():
    cirq = pytest.importorskip("cirq")
    by_bit = {key: np.array(rows) for key, rows in keyed("outcome_{}").items()}
    for measurements in (by_bit, {"m": np.array(ROWS)}):
        result = cirq.ResultDict(measurements=measurements)
        assert read_counts([result], width=WIDTH, circuits=1) == [COUNTS]
        assert parse_counts(cirq.to_json(result).encode(), WIDTH, 1) == [COUNTS]
    assert read_counts(by_bit, width=WIDTH, circuits=1) == [COUNTS]


def test_objects_shaped_like_brakets_and_pytkets():
    task = SimpleNamespace(measurements=np.array(ROWS), measured_qubits=list(range(WIDTH)))
    units = [SimpleNamespace(to_list=lambda bit=bit: ["outcome", [bit]]) for bit in SHUFFLED]
    counts = {tuple(map(int, bits)): count for bits, count in written(SHUFFLED).items()}
    result = SimpleNamespace(get_bitlist=lambda: units, get_counts=lambda cbits: counts)
    assert read_counts([task, result], width=WIDTH, circuits=2) == [COUNTS] * 2


def test_an_array_of_shots(tmp_path):
    np.save(tmp_path / "shots.npy", np.array([ROWS, ROWS]))
    found = read_counts(tmp_path / "shots.npy", width=WIDTH, circuits=2, bit_order="reversed")
    assert found == [COUNTS] * 2


def test_a_maker_outranks_the_flag():
    source = LAYOUTS["braket shots"]
    assert read_counts(source, width=WIDTH, circuits=1, bit_order="reversed") == [COUNTS]
    with pytest.warns(TomographyWarning, match="Braket, which fixes its bit order"):
        assert read_counts(source, width=WIDTH, circuits=1, bit_order="qiskit") == [COUNTS]


def test_tuples_start_with_bit_0_unless_the_flag_says_otherwise(tmp_path):
    counts = Counter({(np.uint8(1), np.uint8(1), np.uint8(0)): np.int64(5)})
    (tmp_path / "counts.txt").write_text(str(counts))
    for source in (counts, tmp_path / "counts.txt"):
        with pytest.warns(TomographyWarning, match="bit 0 first"):
            assert read_counts(source, width=3, circuits=1) == [{3: 5}]
        assert read_counts(source, width=3, circuits=1, bit_order="reversed") == [{3: 5}]
        assert read_counts(source, width=3, circuits=1, bit_order="qiskit") == [{6: 5}]


def test_one_circuits_keys_show_that_anothers_are_decimal():
    assert parse_counts(b'[{"10": 1, "1": 2}, {"12": 3}]', 4, 2) == [{10: 1, 1: 2}, {12: 3}]


def test_probabilities_that_no_shots_could_give_are_noted():
    with pytest.warns(TomographyWarning, match="rounded"):
        job = {"qubits": 2, "shots": 10, "histogram": {"0": 0.26, "3": 0.74}}
        assert read_counts(job, width=2, circuits=1) == [{0: 3, 3: 7}]


def test_one_file_for_each_circuit(tmp_path):
    paths = [tmp_path / f"counts_{number}.txt" for number in range(11)]
    for number, path in enumerate(paths):
        path.write_text(f"01,{number + 2}" if number % 2 else json.dumps({"01": number + 2}))
    expected = [{1: number + 2} for number in range(11)]
    assert read_counts(list(map(str, paths)), width=2, circuits=11) == expected
    with pytest.warns(TomographyWarning, match="numbers in their names"):
        assert read_counts(sorted(paths), width=2, circuits=11) == expected
    for given_paths, cause in [
        (paths[:3], "for 3, not for 2"),
        ([paths[0]] * 2, "twice"),
        ([str(paths[0]), "lost.json"], "lost.json: cannot be read"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_counts(given_paths, width=2, circuits=2)


def test_compressed_shots_share_the_size_limit():
    shots = encoded(np.zeros((1000, 2), np.uint8))
    assert len(read_nested([shots] * 2, Expected(WIDTH, 3, unpackable_bytes=5000))) == 2
    with pytest.raises(InputError, match="limit"):
        read_nested([shots] * 3, Expected(WIDTH, 3, unpackable_bytes=5000))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (encoded(np.array([[print]])), "pickled objects are never loaded"),
        ({"qubits": WIDTH, "histogram": SHARES}, "no number of shots"),
        ({"qubits": WIDTH, "shots": 4, "histogram": {"5": 0.5}}, "add up to 1"),
        ({"status": "failed", "failure": {"code": 1}}, "did not succeed"),
        ({"status": "completed", "results_url": "results"}, "only points"),
        ({"measuredQubits": SHUFFLED, "measurements": [[2] * WIDTH]}, "zeros and ones"),
        ({"measuredQubits": SHUFFLED, "resultTypes": []}, "no measurements"),
        ({"qubits": [], "bits": [["a", [0]], ["b", [0]]]}, "2 classical registers"),
        (keyed("outcome_{}") | {"other_11": [[0]] * 4}, "one register"),
        ("PrimitiveResult([DataBin(c=BitArray(<shape=(), num_shots=4>))])", "RuntimeEncoder"),
        ("outcome_0=0101\noutcome_1=0011", "cirq.to_json"),
        ("{'counts': {'01': 1}, 'phase': 1+2j}", "^(?!.*damaged).*json.dump"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(content, cause):
    text = content if isinstance(content, str) else json.dumps(content)
    with pytest.raises(InputError, match=cause):
        parse_counts(text.encode(), WIDTH, 1)


@settings(max_examples=300)
@given(st.data(), st.sampled_from([None, -1, 2**70, 1e400, "x", [], [[]], {}, {"a": [1]}, True]))
def test_any_wrong_field_gives_counts_or_a_refusal(data, wrong):
    cirq_result = json.loads((EXPORT / "cirq_result.json").read_text())[0]
    layouts = [(WIDTH, layout) for layout in LAYOUTS.values()] + [(7, cirq_result)]
    width, layout = layouts[data.draw(st.integers(0, len(layouts) - 1))]
    node = root = json.loads(json.dumps(layout))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = wrong
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        (counts,) = parse_counts(json.dumps(root).encode(), width, 1)
        assert all(0 <= outcome < 2**width and count > 0 for outcome, count in counts.items())
