"""The lines of a table of counts as cells, with titles, headers and remarks set aside."""

import csv
import re
from collections.abc import Iterable, Sequence

from parallel_tomo.files.counts.spelling import bits_of, is_binary, is_outcome, role_of
from parallel_tomo.files.text import DAMAGED_CELL, DATE, HASH_REMARK, quoted
from parallel_tomo.ground.notes import InputError, note

Cells = Sequence[str]

_SAMPLE = 50
"""The lines that are looked at to find a table's separator and the usual shape of its rows."""
_TELLING_WIDTH = 3
"""From this many bits on, a bitstring is unlikely to be a number in a title."""
_MAX_COLUMNS = 100_000
_NUMERIC = re.compile(r"(?i)[-+'|=\"]*+(?:0[xb][0-9a-f]+|[\d.][\d.,_ ']*+(?:e[-+]?\d+)?)[>\"']*")
_REMARK = re.compile(rf"{HASH_REMARK}|//|%|```|sep=|[-=+:|_,;*>~$\"\s]*+$|\W*+(?i:total|sum)\b")
# Two letters, or a label such as q0. O, l and I are what a 0 and a 1 are mistaken for.
_WORDING = re.compile(r"(?![OolIxX]{2}|[eE][-+]?\d)[^\W\d_]{2}|\b(?![OolIxX])[^\W\d_]\d*+\b")
_DAMAGED = re.compile(DAMAGED_CELL)


def split_lines(lines: Iterable[str], width: int) -> dict[str, Cells]:
    """The cells of each line that is neither blank nor a remark."""
    kept = [line for line in lines if not _REMARK.match(line.lstrip())]
    sample = [line.strip(" |") for line in kept[len(kept) // 2 :][:_SAMPLE]]
    if sample and all(_is_whole_shot(line, width) for line in sample):
        others = (line for line in kept[:_SAMPLE] if not _is_whole_shot(line, width))
        if any(len(re.findall(r"\d+", line)) >= width for line in others):  # It numbers the bits.
            marks = r"\s*[,;\t]\s*" if re.search(r"[,;\t]", sample[0]) else r"\s+"
            return {line: re.split(marks, line.replace('"', "").strip()) for line in kept}
        # Bare digits are read as a bitstring is.
        return {line: [re.sub(r"(?<=\d)[\s,;]+(?=[01]\b)", "", line.strip())] for line in kept}
    uses = {mark: sum(mark in line for line in sample) for mark in "\t;,|:"}
    separator = max(uses, key=uses.__getitem__)
    if 2 * uses[separator] <= len(sample):
        return {line: _words(line, width) for line in kept}
    bare = (line.strip(" |") for line in kept) if separator == "|" else kept
    try:
        table = csv.reader(bare, delimiter=separator, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in table]
    except csv.Error as error:
        raise InputError(f"the table is damaged: {error}") from None
    if len(rows) != len(kept):
        raise InputError("the table is damaged: a quotation mark is never closed")
    # Spreadsheets save the empty columns around a table.
    used = {index for row in rows for index, cell in enumerate(row) if cell} or {0}
    columns = slice(min(used), max(used) + 1)
    return {line: row[columns] for line, row in zip(kept, rows, strict=True)}


def _is_whole_shot(line: str, width: int) -> bool:
    """Whether the line is `width` bits with marks between them, and so has no count."""
    return len(re.findall(r"\w+", line)) == width > 1 and is_outcome(line, width)


def _words(line: str, width: int) -> Cells:
    """Spaces part the columns, and also the registers within a bitstring."""
    words = line.split(maxsplit=_MAX_COLUMNS)
    for count in (len(words), len(words) - 1):
        if count > 1 and len(bits := "".join(words[:count])) == width and is_binary(bits):
            return [bits, *words[count:]]
    return words


def without_titles(rows: dict[str, Cells], width: int) -> tuple[Cells, dict[str, Cells]]:
    """The header, if any, and the rows of data.

    A damaged row counts as data, so that it is refused later and not dropped here.
    """
    lines = list(rows)
    shapes = [_shape(rows[line]) for line in lines[len(lines) // 2 :][:_SAMPLE] + lines[:_SAMPLE]]
    usual = max(shapes, key=lambda shape: (any(shape), shapes.count(shape)), default=[])
    data = [_is_data(rows[line], usual, width) for line in lines]
    if not any(data):
        raise InputError("found no counts")
    start = data.index(True)
    # Under a header that names the outcomes, whatever stands where a row would is one.
    named = [k for k in range(start) if _is_header(rows[lines[k]], len(usual))]
    if named:
        strays = (
            k for k in range(named[-1] + 1, start) if _is_stray_row(rows[lines[k]], len(usual))
        )
        start = next(strays, start)
    header = rows[lines[named[-1] if named else start - 1]] if start else []
    if len(header) == len(usual) == 2 and header[0] and header[1].isdigit():
        if role_of(header[0]) is None:
            note(f"{quoted(lines[start - 1])} is taken for a title, and not for counts")
        header = []
    elif len(header) != len(usual):
        header = []
    body = {
        line: rows[line]
        for line, is_data in zip(lines[start:], data[start:], strict=True)
        if is_data or _is_stray_row(rows[line], len(usual))
    }
    return header, body


def check_skipped_text(text: str, width: int) -> None:
    """Refuse counts among the lines around JSON, which would otherwise be lost."""
    for line in text.split("\n"):
        if not _REMARK.match(line.lstrip()) and _shows_outcome([line], width):
            raise InputError(f"{quoted(line)} looks like counts, and stands outside the brackets")


def _is_header(cells: Cells, columns: int) -> bool:
    return len(cells) == columns and "outcome" in map(role_of, cells) and not any(_shape(cells))


def _shape(cells: Cells) -> list[bool]:
    return [bool(_NUMERIC.fullmatch(cell) or is_binary(bits_of(cell))) for cell in cells]


def _is_data(cells: Cells, usual: list[bool], width: int) -> bool:
    shape = _shape(cells)
    if any(shape) and (all(shape) or shape == usual or (shape[0] and len(shape) == len(usual))):
        return not re.fullmatch(DATE, "".join(cells))
    if _shows_outcome(cells, width):
        return True
    if len(shape) == len(usual) > 2 and sum(map(bool.__ne__, shape, usual)) == 1 < sum(shape):
        return not _is_numbered_header(cells)
    return not _can_be_title(cells)


def _shows_outcome(cells: Cells, width: int) -> bool:
    """A row with the wrong separator is one cell, so each is split again."""
    fields = (field for cell in cells for field in re.split(r"[,;:\t{}]", cell))
    return width >= _TELLING_WIDTH and any(
        is_outcome(field, width) or _has_one_slip(field, width) for field in fields
    )


def _can_be_title(cells: Cells) -> bool:
    """A title has words, apart from those that stand for a lost value, or is a date."""
    line = " ".join(cells).strip()
    has_words = _WORDING.search(_DAMAGED.sub(" ", line))
    return bool(has_words or re.match(DATE, line) or _is_numbered_header(cells))


def _is_numbered_header(cells: Cells) -> bool:
    """pandas heads unnamed columns 0, 1, …, after the name of its index, if that has one."""
    is_numbered = len(cells) > 1 and list(cells[1:]) == list(map(str, range(len(cells) - 1)))
    return is_numbered and (not cells[0] or role_of(cells[0]) == "outcome")


def _has_one_slip(cell: str, width: int) -> bool:
    bits = bits_of(cell).replace(" ", "")
    return len(bits) == width == bits.count("0") + bits.count("1") + 1


def _is_stray_row(cells: Cells, columns: int) -> bool:
    """Whether a line of text after the table's start stands where a row would."""
    if len(cells) != columns or role_of(re.sub(r"\d", "", cells[0])) not in (None, "index"):
        return False
    return (columns == 1 and " " not in cells[0]) or any(_shape(cells))
