import io

import pandas as pd
import pytest

from parallel_tomo.files.sweeps.table import HEADER, SweepPoint, format_rows, read_rows
from parallel_tomo.files.sweeps.writer import open_table
from parallel_tomo.ground.notes import InputError

POINTS = [
    SweepPoint(2, 9, "sine", 1, "analytic", None, None, 5),
    SweepPoint(3, 4, "fidelity", None, "aer", "compact", "state", 5),
]
SHOTS = [(0, 0.5, 0.0625), (1, 1.25e-7, 0.25)]
TABLE = HEADER + b"\n" + b"".join(format_rows(point, SHOTS, 0.1) for point in POINTS)
ROWS = [(point, *shot, 0.1) for point in POINTS for shot in SHOTS]
FRAME = pd.read_csv(io.BytesIO(TABLE))

SAVED = {
    "index": FRAME.to_csv().encode(),
    "another column": FRAME.assign(remark='a, "b"').to_csv(index=False).encode(),
    "semicolons": FRAME.to_csv(index=False, sep=";").encode(),
    "decimal commas": FRAME.to_csv(sep=";", decimal=",").rstrip().encode("utf-8-sig"),
    "reordered": FRAME.iloc[:, ::-1].to_csv(index=False).encode(),
    "unicode text": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "old line ends": TABLE.replace(b"\n", b"\r").replace(b"sine", b"Sine"),
    "title": b"Run 3\n\n" + TABLE,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_that_another_program_saved_is_read_and_never_added_to(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content)
    assert list(read_rows(path)) == ROWS
    with pytest.raises(InputError, match=r"were changed|not a sweep table"), open_table(path):
        pass
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SAVED["index"].replace(b"\n0,2,", b"\n0,#REF!,"), "line 2.*#REF!"),
        (SAVED["semicolons"].replace(b"\n2;9;", b"\n2,9;", 1), "line 2.*12 cells"),
        (SAVED["another column"][:-20], "line 5"),
        (TABLE.splitlines(keepends=True)[1] + TABLE, "not a sweep table"),
        (FRAME.drop(columns="shot").to_csv().encode(), "columns"),
    ],
    ids=range(5),
)
def test_a_damaged_row_is_refused(tmp_path, content, cause):
    (tmp_path / "table.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        list(read_rows(tmp_path / "table.csv"))
