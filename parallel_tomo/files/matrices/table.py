"""A matrix laid out in lines, among titles, headers, index columns and column blocks."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np

from parallel_tomo.files.arithmetic import evaluate, value_of
from parallel_tomo.files.matrices.rows import Bond, PrintedRow, split_row
from parallel_tomo.files.text import DAMAGED_CELL, DATE, Mismatch, natural_order, quoted
from parallel_tomo.files.titles import check_titles
from parallel_tomo.gates.matrix import dimension_error
from parallel_tomo.ground.limits import MAX_DIM

MAX_TITLE_LINES = 200

Lines = Sequence[tuple[int, str]]
"""Lines that are not blank, each with its number."""

_BLOCK = re.compile(r"\s*columns? (\d{1,6})(?: (?:through|to|and) (\d{1,6}))?:?\s*", re.IGNORECASE)
_RULE = re.compile(r"[-=+:|_─━┼\s]*")
_ASSIGNMENT = re.compile(r"\s*[A-Za-z]\w*\s*=")
# What a later line may assign: a matrix again, or its transpose, power or product.
_CHANGE = re.compile(
    r"\s*+(?:>+ *+)?[A-Za-z]\w*+ *+(?:[*@/]=|=.*(?:['@]|\.[TH]\b|\w\(|[A-Z] *+[*^]|\* *+[A-Z]))"
)
_ROW_START = re.compile(rf"\s*+(?:[-+]?\.?\d(?!.*[^\W\d_]{{2}})|(?:{DAMAGED_CELL})\W*$)")
_PART = re.compile(r"(?i)(?<![a-z])(?:(re(?:al)?)|im(?:ag(?:inary)?)?)(?![a-z])")


def read_lines(lines: Lines) -> np.ndarray:
    lines = [(number, text) for number, text in lines if not _RULE.fullmatch(text)]
    return _without_factor(lines) * _common_factor(lines)


def _common_factor(lines: Lines) -> complex:
    """MATLAB prints a line such as "1.0e-01 *" above the entries."""
    texts = (_without_name(text).strip() for _, text in lines[:MAX_TITLE_LINES])
    factors = (text[:-1] for text in texts if text.endswith("*") and _is_number(text[:-1]))
    return evaluate(next(factors, "1"))


def _without_factor(lines: Lines) -> np.ndarray:
    headings = [index for index, (_, text) in enumerate(lines) if _BLOCK.fullmatch(text)]
    if headings:
        check_titles(lines)
        ends = [*headings[1:], len(lines)]
        return _join_blocks([lines[start:end] for start, end in zip(headings, ends, strict=True)])
    if len(lines) > MAX_DIM + MAX_TITLE_LINES:
        raise Mismatch(
            f"the dimension is limited to {MAX_DIM}, and titles to {MAX_TITLE_LINES} lines; "
            f"this has {len(lines):,} lines"
        )
    return _labelled_matrix(lines)


def matrix_of(rows: Sequence[PrintedRow], width: int | None = None) -> np.ndarray:
    """The matrix of exactly these rows; a square one, unless a width is given."""
    if len(rows) > MAX_DIM:
        raise dimension_error()
    width = width or len(rows)
    fitted = [row.fit(width) for row in rows]
    numbers = [row.numbers(cells or row.cells()) for row, cells in zip(rows, fitted, strict=True)]
    if None in fitted:
        raise _shape_error(rows, width)
    return np.array(numbers, dtype=complex)


def _without_name(text: str) -> str:
    return text[name.end() :] if (name := _ASSIGNMENT.match(text)) else text


def _is_number(cell: str) -> bool:
    return value_of(cell) is not None


def _is_row(row: PrintedRow, *, labelled: bool) -> bool:
    """Whether the line could be a row. Its inner entries are checked when it is read."""
    cells = row.cells()
    cells = cells if len(cells) > 1 else row.cells(Bond.UNBREAKABLE)
    cells = cells[labelled:]
    return len(cells) > 1 and all(map(_is_number, cells[:2] + cells[-1:]))


def _labelled_matrix(texts: Lines) -> np.ndarray:
    lines = [split_row(number, _without_name(text)) for number, text in texts]
    worded = [row for row in lines if _is_row(row, labelled=True)]
    # Rows begin with a word only if more lines do than do not; otherwise those are titles.
    labelled = 2 * sum(not _is_row(row, labelled=False) for row in worded) > max(len(worded), 2)
    found = [index for index, row in enumerate(lines) if _is_row(row, labelled=labelled)]
    if not found:
        _blame(lines)
        check_titles(texts)
        raise Mismatch("found no matrix and no circuit")
    start, end = found[0], found[-1] + 1
    rows, header = lines[start:end], lines[start - 1].cells() if start else []
    check_titles([*texts[:start], *texts[end:]])
    for number, text in texts[end:]:
        _check_remark_below(number, text, rows[0], texts[start][1])
    if not _is_square(rows, labelled) and _is_numeric_header(rows[0].cells()[labelled:], rows):
        rows = rows[1:]
    try:
        return _without_labels(rows, header, labelled)
    except Mismatch:
        _blame(lines[max(start - 1, 0) : start] + lines[end : end + 1], len(rows[0].cells()))
        raise


def _check_remark_below(number: int, text: str, top: PrintedRow, top_text: str) -> None:
    """Under a header such as "0,1", the rows would still be square without a damaged last one."""
    if _CHANGE.match(text):
        raise Mismatch(f"line {number} goes on after the matrix; give the matrix alone")
    row, headings = split_row(number, text), top.cells()
    if not (_counts_up(headings) or headings == [str(len(headings))] * 2) or re.search(DATE, text):
        return
    cells = row.cells()
    has_entry = any(map(_is_number, cells)) or re.search(DAMAGED_CELL, text)
    if has_entry and len(cells) == len(headings) and _separators(text) == _separators(top_text):
        row.numbers(cells)
    if _ROW_START.match(text):
        raise Mismatch(f"line {number} is not a whole row: {quoted(text)}")


def _separators(text: str) -> set[str]:
    return set(text.strip()) & set(",;\t")


def _is_square(rows: list[PrintedRow], labelled: bool) -> bool:
    return all(row.fit(len(rows) + labelled) for row in rows)


def _is_numeric_header(cells: list[str], rows: list[PrintedRow]) -> bool:
    dim = len(rows) - 1
    return dim > 1 and (cells == [str(dim)] * 2 or (len(cells) == dim and _counts_up(cells)))


def _counts_up(labels: list[str]) -> bool:
    count = len(labels)
    if count < 2 or not all(re.fullmatch(r"[\d.]+(?:[eE]\+\d+)?", label) for label in labels):
        return False
    values = [evaluate(label) for label in labels if _is_number(label)]
    binary = [int(f"{index:b}") for index in range(count)]
    return values in (list(range(count)), list(range(1, count + 1)), binary)


def _without_labels(rows: list[PrintedRow], header: list[str], labelled: bool) -> np.ndarray:
    dim = len(rows)
    labels = [row.words[0][1] if row.words else "" for row in rows]
    if labelled or (_counts_up(labels) and not _is_square(rows, False)):
        bare = [PrintedRow(row.line, row.words[1:]) for row in rows]
        if labelled or all(row.fit(dim) or row.fit(2 * dim) for row in bare):
            _check_order(labels, "rows")
            if header[-dim:] != labels and sorted(header[-dim:]) == sorted(labels):
                raise Mismatch("the columns are labelled out of order with the rows")
            rows = bare
    parts = [bool(part[1]) for cell in header if (part := _PART.search(cell))]
    if len(parts) == 2 * dim == 2 * sum(parts):
        table = matrix_of(rows, 2 * dim)
        return table[:, parts] + 1j * table[:, np.logical_not(parts)]
    if len(header) in (dim, dim + 1):
        _check_order(header[-dim:], "columns")
    return matrix_of(rows)


def _check_order(labels: list[str], kind: str) -> None:
    """Labels such as |1>, |0> describe another basis order, which must not pass unseen."""
    keys = [natural_order(label.lower()) for label in labels]
    numbered = len({re.sub(r"\d+", "0", key) for key in keys}) == 1
    if all(map(str.isdigit, labels)):
        numbered = _counts_up(sorted(keys))
    lettered = sorted(keys) == list(ascii_lowercase[: len(keys)])
    if (numbered or lettered) and keys != sorted(keys):
        raise Mismatch(f"the {kind} are labelled out of order; sort them, or drop the labels")


def _blame(lines: Sequence[PrintedRow], width: int | None = None) -> None:
    """Raise the fault of a line that was passed over as text, if it looks like a row."""
    for row in lines[: 2 * MAX_DIM]:
        cells = row.cells()
        numeric = sum(bool(re.match(r"[-+(]*\.?\d", cell)) for cell in cells)
        if 2 * numeric >= len(cells) > 0 and width in (None, len(cells)):
            row.numbers(cells)


def _shape_error(rows: Sequence[PrintedRow], width: int) -> Mismatch:
    shared = [
        count
        for count in (len(rows[0].cells(bond)) for bond in (Bond.WEAK, Bond.STRONG))
        if count > 0 and all(row.fit(count) for row in rows)
    ]
    if shared:
        advice = (
            ". If these are real and imaginary parts, head the columns 're' and 'im'"
            if shared[0] == 2 * len(rows) > 2
            else ""
        )
        return Mismatch(
            f"a gate is a square matrix, and lines {rows[0].line} to {rows[-1].line} hold "
            f"{len(rows)} × {shared[0]} entries{advice}"
        )
    model = next((row for row in rows if row.fit(width)), rows[0])
    expected = width if model.fit(width) else len(model.cells())
    odd = next((row for row in rows if not row.fit(expected)), model)
    return Mismatch(
        f"the rows differ in length: line {odd.line} has {len(odd.cells())} entries, "
        f"and line {model.line} has {expected}"
    )


def _join_blocks(blocks: list[Lines]) -> np.ndarray:
    """MATLAB, Octave and R print a wide matrix as blocks of columns, one below another."""
    columns: list[np.ndarray] = []
    done = 0
    for (number, heading), *lines in blocks:
        bounds = [int(bound) for bound in re.findall(r"\d+", heading)]
        if bounds[-1] > MAX_DIM:
            raise dimension_error()
        rows = [split_row(*line) for line in lines if re.search(r"\d", line[1])]
        if bounds[0] != done + 1 or bounds[-1] <= done or not rows:
            raise Mismatch(f"line {number}: expected a block that starts at column {done + 1}")
        if columns and len(rows) != len(columns[0]):
            raise Mismatch(f"line {number}: this block has another number of rows than the first")
        columns.append(matrix_of(rows, bounds[-1] - done))
        done = bounds[-1]
    return np.hstack(columns)
