"""A damaged row is never taken for a title, wherever it stands."""

from pathlib import Path

import pytest

from parallel_tomo.ground.notes import InputError, TomographyWarning
from tests.files.counts.reading import parse_counts, read_counts

SAMPLE = Path(__file__).parents[1] / "samples" / "counts" / "damaged_first_row.csv"
DAMAGE = ["#DIV/0!", "#NV", "#¡VALOR!", "####", "Err:502", "nan", "?", "", "O", "1x", "\ufffd"]


def test_the_refusal_names_the_cell():
    with pytest.raises(InputError, match="#DIV/0!"):
        read_counts(SAMPLE, width=2, circuits=5)


@pytest.mark.parametrize("width", [2, 5])
@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("columns", [slice(0, 3), slice(1, 3), slice(0, 2), slice(1, 2)])
def test_any_damaged_cell_is_refused(width, has_header, columns):
    circuits = 2 if columns.start == 0 else 1
    rows = [
        [str(k), f"{bits:0{width}b}", "23"][columns] for k in range(circuits) for bits in range(4)
    ]
    header = [["circuit", "bitstring", "count"][columns]] * has_header

    def read(body):
        return parse_counts("\n".join(map(",".join, header + body)).encode(), width, circuits)

    assert [len(each) for each in read(rows)] == [4] * circuits
    for place in (0, 2, len(rows) - 1):
        for column in range(len(rows[0])):
            for damage in DAMAGE:
                body = [list(row) for row in rows]
                body[place][column] = damage
                if body[place] not in ([""], ["####"]):  # A blank line and a rule.
                    with pytest.raises(InputError):
                        pytest.fail(f"{body} is read as {read(body)}")


@pytest.mark.parametrize(
    "text",
    [
        "bitstring,count\nlost,3\n01,2\n10,1",
        "bitstring,count\n00;3\n01,2\n10,1\n11,1",
        "bitstring,count\n01,2\n10,1\n11,1\n00;3",
        "bitstring,count\n01,2\n#REF!,#REF!\n11,1",
        "#REF!,#REF!\n01,2\n11,1",
    ],
)
def test_a_row_that_is_damaged_throughout_is_refused(text):
    with pytest.raises(InputError):
        parse_counts(text.encode(), 2, 1)


def test_a_table_that_has_lost_its_counts_is_noted():
    with pytest.warns(TomographyWarning, match="no row repeats"):
        parse_counts(b"bitstring\n" + "\n".join(f"{k:05b}" for k in range(20)).encode(), 5, 1)


def test_counts_beside_json_are_not_lost():
    with pytest.raises(InputError, match="'0110,5' looks like counts"):
        parse_counts(b'{"0001": 3}\n0110,5', 4, 1)


@pytest.mark.parametrize("title", ["Run 10", "2024-01-05", "Job 7,ibm_torino", "### Counts"])
def test_titles_are_still_skipped(title):
    text = f"{title}\nbitstring,count\n01,2\n10,1\n11,4\n\nMeasured on day 3"
    assert parse_counts(text.encode(), 2, 1) == [{1: 2, 2: 1, 3: 4}]
