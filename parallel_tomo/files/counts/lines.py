"""The lines of a table of counts as cells, with titles, headers and remarks set aside."""

import csv
import re
from collections.abc import Iterable, Sequence

from parallel_tomo.files.counts.outcomes import bits_of, is_binary, is_outcome, role_of
from parallel_tomo.files.text import HASH_REMARK, quoted
from parallel_tomo.reporting import InputError, note

Cells = Sequence[str]

_SAMPLE = 50
_MAX_COLUMNS = 100_000
_NUMERIC = re.compile(r"(?i)[-+'|=\"]*+(?:0[xb][0-9a-f]+|[\d.][\d.,_ ']*+(?:e[-+]?\d+)?)[>\"']*")
_REMARK = re.compile(rf"{HASH_REMARK}|//|%|```|sep=|[-=+:|_,;\"\s]*+$|\W*+(?i:total|sum)\b")


def split_lines(lines: Iterable[str], width: int) -> dict[str, Cells]:
    """The cells of each line that is neither blank nor a remark."""
    kept = [line for line in lines if not _REMARK.match(line.lstrip())]
    sample = [line.strip(" |") for line in kept[len(kept) // 2 :][:_SAMPLE]]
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
    header = rows[lines[start - 1]] if start else []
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


def _shape(cells: Cells) -> list[bool]:
    return [bool(_NUMERIC.fullmatch(cell)) for cell in cells]


def _is_data(cells: Cells, usual: list[bool], width: int) -> bool:
    if width > 2 and any(is_outcome(cell, width) or _has_one_slip(cell, width) for cell in cells):
        return True
    shape = _shape(cells)
    return any(shape) and (all(shape) or shape == usual or (shape[0] and len(shape) == len(usual)))


def _has_one_slip(cell: str, width: int) -> bool:
    bits = bits_of(cell)
    return len(bits) == width == bits.count("0") + bits.count("1") + 1


def _is_stray_row(cells: Cells, columns: int) -> bool:
    """Whether a line of text after the table's start stands where a row would."""
    if len(cells) != columns or role_of(re.sub(r"\d", "", cells[0])) not in (None, "index"):
        return False
    return (columns == 1 and " " not in cells[0]) or any(_shape(cells))
