import contextlib
import json
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit.result import Counts
from qiskit_aer import AerSimulator

from parallel_tomo.ground.notes import InputError, TomographyWarning
from tests.files.counts.reading import parse_counts, read_counts

pytestmark = pytest.mark.filterwarnings("error::parallel_tomo.TomographyWarning")

FIRST, SECOND = {"0001": 3, "1100": 2, "0000": 1}, {"0110": 1, "1011": 10}
TALLIES = [{1: 3, 12: 2, 0: 1}, {6: 1, 11: 10}]


def read(text, width=4, circuits=1):
    return parse_counts(text.encode(), width, circuits)


def shots(counts):
    return list(Counter(counts).elements())


def rows(many):
    return [(k, bits, count) for k, counts in enumerate(many) for bits, count in counts.items()]


def frame(many):
    return pd.DataFrame(rows(many), columns=["circuit", "bitstring", "count"])


def rekeyed(many, spell):
    return [{spell(bits): count for bits, count in counts.items()} for counts in many]


STYLES = {
    "json": json.dumps,
    "json spaces": lambda many: json.dumps(rekeyed(many, lambda bits: f"{bits[:2]} {bits[2:]}")),
    "json hexadecimal": lambda many: json.dumps(rekeyed(many, lambda bits: hex(int(bits, 2)))),
    "json lines": lambda many: "\n".join(map(json.dumps, many)),
    "json shots": lambda many: json.dumps([shots(counts) for counts in many]),
    "json pairs": lambda many: json.dumps([list(counts.items()) for counts in many]),
    "json wrapped": lambda many: json.dumps({"shots": 5, "counts": many}, indent=2),
    "json by file": lambda many: json.dumps(
        {f"circuit_{k}.qasm3": counts for k, counts in reversed(list(enumerate(many)))}
    ),
    "json numbered": lambda many: json.dumps(
        [{"circuit": k, "counts": counts} for k, counts in enumerate(many)][::-1]
    ),
    "json records": lambda many: frame(many).to_json(orient="records"),
    "python": str,
    "python loop": lambda many: "\n".join(f"frame {k}: {c}" for k, c in enumerate(many, 1)),
    "python counter": lambda many: f"counts = {[Counter(counts) for counts in many]}",
    "python numpy": lambda many: str(
        [{np.str_(b): np.int64(n) for b, n in c.items()} for c in many]
    ),
    "csv": lambda many: frame(many).to_csv(index=False),
    "csv index": lambda many: frame(many).to_csv(sep=";"),
    "csv bare": lambda many: frame(many).to_csv(index=False, header=False, sep="\t"),
    "csv shuffled": lambda many: frame(many).iloc[::-1, ::-1].to_csv(index=False, quoting=1),
    "csv titled": lambda many: "Run 12,,\n,,\n" + frame(many).to_csv(index=False) + ",,\nTotal,,9",
    "csv shots": lambda many: (
        "frame,outcome\n"
        + "\n".join(f"{k},{bits}" for k, counts in enumerate(many) for bits in shots(counts))
    ),
    "csv wide": lambda many: pd.DataFrame(many).T.to_csv(),
    "csv across": lambda many: pd.DataFrame(many).to_csv(),
    "aligned": lambda many: frame(many).to_string(index=False),
}


@st.composite
def experiments(draw):
    width = draw(st.sampled_from([4, 9, 70]))
    counts = st.dictionaries(
        st.integers(0, 2**width - 1), st.integers(1, 12), min_size=2, max_size=5
    )
    return width, draw(st.lists(counts, min_size=1, max_size=3))


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=10)
@given(experiments(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_random_counts_survive_saving(style, experiment, encoding):
    width, tallies = experiment
    if style == "csv shots":  # The drawn shots may all differ.
        warnings.filterwarnings("ignore", "no column holds counts")
    text = STYLES[style](rekeyed(tallies, lambda outcome: f"{outcome:0{width}b}"))
    assert parse_counts(text.replace("\n", "\r\n").encode(encoding), width, len(tallies)) == tallies


@pytest.mark.parametrize(
    "text",
    [
        "0001\n1100\n0001\n\n0000\n1100\n0001\n",
        "memory\n00 01\n11 00\n00 01\n00 00\n11 00\n00 01",
        "0001 1100 0001 0000 1100 0001",
        "['0001' '1100' '0001' '0000'\n '1100' '0001']",
        "0001,3\n1100,2\n0000,1\n1111,0",
        "00 01 3\n11 00 2\n00 00 1",
        "0001: 3\n1100: 2\n0000: 1",
        "   3 0001\n   2 1100\n   1 0000",
        "Results [2024] run 3\nState;Counts;Probability\n'0001;3,0;0,5\n'1100;2;0,3\n'0000;1;0,2",
        "| outcome | count |\n|---|---|\n| 0x1 | 3 |\n| 0xC | 2 |\n| 0x0 | 1 |",
        ",0\n0001,3\n1100,2\n0000,1",
        "{1: 3, 12: 2, 0: 1}",
        '// run {1}\n{"0b0001": 3.0, "1100": "2", "0000": 1, // last\n}',
    ],
)
def test_spellings_for_one_circuit(text):
    assert read(text) == TALLIES[:1]


@pytest.mark.parametrize(
    ("text", "circuits", "message"),
    [
        ("bitstring,count\n1,3\n1100,2\n0,1", 1, "leading zeros"),
        ("0,1,3\n0,1100,2\n0,0,1\n1,110,1\n1,1011,10", 2, "leading zeros"),
        ('{"0001": 1, "1100": 2, "0000": 1, "0001": 2}', 1, "more than once"),
        ("0001,3\n1100,2\n0000,1\n\n0110,1\n1011,10", 2, "blocks"),
        ("Circuit 2\n0110 1\n1011 10\nCircuit 1\n0001 3\n1100 2\n0000 1", 2, "blocks"),
    ],
)
def test_repairs_are_noted(text, circuits, message):
    with pytest.warns(TomographyWarning, match=message):
        assert read(text, circuits=circuits) == TALLIES[:circuits]


@pytest.mark.parametrize(
    "source",
    [
        [FIRST, SECOND],
        (Counts(FIRST), Counts({"0x6": 1, "0xb": 10})),
        [shots(FIRST), np.array(shots(SECOND))],
        [[list(map(int, bits)) for bits in shots(counts)] for counts in (FIRST, SECOND)],
        [BitArray.from_counts(FIRST, 4), BitArray.from_counts(SECOND, 4)],
        frame([FIRST, SECOND]),
        frame([FIRST, SECOND]).to_dict("list"),
        TALLIES,
    ],
)
def test_python_objects(source):
    assert read_counts(source, width=4, circuits=2) == TALLIES


def prepared(outcome, width):
    circuit = QuantumCircuit(width)
    circuit.x([bit for bit in range(width) if outcome >> bit & 1])
    circuit.measure_all()
    return circuit


def test_results_of_a_backend_put_classical_bit_i_at_bit_i(tmp_path):
    outcomes = [2**69 + 2, 5]
    simulator = AerSimulator(method="stabilizer")
    result = simulator.run([prepared(outcome, 70) for outcome in outcomes], shots=3).result()
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict(), default=str))
    (tmp_path / "result.txt").write_text(str(result.to_dict()))
    for source in (result, result.get_counts(), *tmp_path.iterdir()):
        assert read_counts(source, width=70, circuits=2) == [{outcome: 3} for outcome in outcomes]
        with pytest.raises(InputError, match="has 70 bits"):
            read_counts(source, width=71, circuits=2)


def test_results_of_a_sampler():
    job = StatevectorSampler().run([prepared(258, 9), prepared(3, 9)], shots=4)
    result = job.result()
    assert read_counts(result, width=9, circuits=2) == [{258: 4}, {3: 4}]
    for source in (result[0], result[0].data, result[0].data.meas):
        assert read_counts(source, width=9, circuits=1) == [{258: 4}]
    with pytest.raises(InputError, match="has 9 bits"):
        read_counts(result, width=10, circuits=2)
    with pytest.raises(InputError, match=r"result\(\)"):
        read_counts(job, width=9, circuits=2)


def test_counts_taken_register_by_register_are_refused():
    circuit = prepared(1, 2)
    circuit.add_register(ClassicalRegister(2, "more"))
    result = StatevectorSampler().run([circuit], shots=4).result()
    with pytest.raises(InputError, match="2 classical registers"):
        read_counts(result, width=4, circuits=1)
    with pytest.raises(InputError, match="wrong width"):
        read_counts(result[0].data.meas.get_counts(), width=4, circuits=1)


def test_the_other_bit_order():
    assert read_counts(FIRST, width=4, circuits=1, bit_order="reversed") == [{8: 3, 3: 2, 0: 1}]
    with pytest.raises(InputError, match="bit_order"):
        read_counts(FIRST, width=4, circuits=1, bit_order="big")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"001": 3}', "has 3 bits"),
        ('{"0x10": 3}', "has 5 bits"),
        ("001,3\n110,2", "has 3 bits"),
        ("00001\n11000", "has 5 bits"),
        ("1,3\n110,2", "leading zeros"),
        ("1.1E+15,3\n1100,2", "spreadsheet"),
        ('{"12": 3}', "not a bitstring"),
        ("O001,3\n1100,2", "not a bitstring"),
        ("0001,3\nabc,2\n1100,2", "not a bitstring"),
        ("{10: 3, 11: 2}", "integers or bitstrings"),
        ('{"0001": -3}', "negative"),
        ("0001,-3\n1100,2", "negative"),
        ('{"0001": 0.5}', "whole number"),
        ('{"0001": NaN}', "whole number"),
        ('{"0001": 1e99}', "limited"),
        ('{"0001": true}', "not a number"),
        ("0001,many\n1100,2", "not a number"),
        ("0001;1.000\n1100;2", "thousands"),
        ("0001,1,000\n1100,2", "number of columns"),
        ("outcome,probability\n0001,1", "probabilities"),
        ('{"0001": 0}', "empty"),
        ("{}", "empty"),
        ("[]", "empty"),
        ("", "empty"),
        ("bitstring,count", "no counts"),
        ('[{"0001": 3}, {"0001": 3}]', "number of circuits"),
        ("#REF!,0001,3\n0,0011,3", "#REF!"),
        ("0,0001,3\n2,0001,3", "numbered"),
        ('[{"0001": 3}, {"00', "cut short"),
        ('{"success": false, "status": "ERROR", "results": []}', "ERROR"),
        ("[" * 10**5, "nesting"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("source", "cause"), [(FIRST, "for 1, not for 2"), ([FIRST, {}], "circuit 1")]
)
def test_each_circuit_needs_counts(source, cause):
    with pytest.raises(InputError, match=cause):
        read_counts(source, width=4, circuits=2)


@settings(max_examples=300)
@given(
    st.sampled_from(list(STYLES)), st.integers(0, 999), st.integers(0, 300), st.binary(max_size=9)
)
def test_arbitrary_content_is_counts_or_a_value_error(style, place, length, insert):
    content = STYLES[style]([FIRST, SECOND]).encode()
    place %= len(content)
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        tallies = parse_counts(content[:place] + insert + content[place + length :], 4, 2)
        assert len(tallies) == 2
        assert all(0 <= key < 16 and count > 0 for each in tallies for key, count in each.items())
