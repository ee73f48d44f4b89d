"""One row of a printed matrix: where its entries begin and end."""

import re
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

from parallel_tomo.files.arithmetic import REAL, evaluate
from parallel_tomo.files.cursor import CLOSERS
from parallel_tomo.files.text import Mismatch
from parallel_tomo.gates.matrix import dimension_error
from parallel_tomo.ground.limits import MAX_DIM

# An entry is printed in at most five words ("0.6 - 0.8 * i"), and a row may have a label.
_MAX_WORDS = 8 * MAX_DIM
_IMAGINARY = re.compile(rf"[-+](?:{REAL}\*?)?(?:i|j|im)", re.IGNORECASE)
_ACCOUNTING = re.compile(r"\([0-9.]{1,30}\)")
_UNIT = re.compile("i|j|im", re.IGNORECASE)


class Bond(IntEnum):
    """How strongly a word holds to the one before it."""

    NONE = 0
    WEAK = 1  # "0. -0.8j" is one entry to NumPy and two to MATLAB
    UNIT = 2  # "0.8 i" is one entry, and "0 i" may be two
    STRONG = 3  # "0.6 - 0.8i" is one entry, unless a PDF spaced the sign of a second
    UNBREAKABLE = 4


@dataclass(frozen=True)
class PrintedRow:
    line: int
    words: tuple[tuple[Bond, str], ...]

    def cells(self, weakest: Bond = Bond.STRONG) -> list[str]:
        """The entries, if every bond from `weakest` up holds."""
        groups: list[list[str]] = []
        for bond, word in self.words:
            if bond < weakest or not groups:
                groups.append([])
            groups[-1].append(word)
        return [" ".join(group) for group in groups]

    def fit(self, width: int) -> list[str] | None:
        """The reading of this row that has `width` entries, if there is one."""
        readings = map(self.cells, (Bond.STRONG, Bond.UNIT, Bond.WEAK, Bond.UNBREAKABLE))
        return next((cells for cells in readings if len(cells) == width), None)

    def numbers(self, cells: list[str]) -> list[complex]:
        try:
            if bracketed := next(filter(_ACCOUNTING.fullmatch, cells), None):
                raise Mismatch(f"a spreadsheet writes a negative as {bracketed}; use a sign")
            return [evaluate(cell) for cell in cells]
        except Mismatch as error:
            raise Mismatch(f"line {self.line}: {error}") from None


def split_row(line: int, text: str) -> PrintedRow:
    text = _unwrapped(text.strip(" \t\n,;|&"))
    for separator in ";|&,":
        if separator in text and len(cells := split_outside_brackets(text, f"[{separator}]")) > 1:
            return PrintedRow(line, tuple((Bond.NONE, cell.strip()) for cell in cells))
    words: list[tuple[Bond, str]] = []
    for field in split_outside_brackets(text, r"\t\s*"):
        parts = ["", *filter(None, split_outside_brackets(field, r"\s+")), ""]
        words += [(_bond(*parts[k - 1 : k + 2]), parts[k]) for k in range(1, len(parts) - 1)]
        _check_length(len(words))
    return PrintedRow(line, tuple(words))


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, start, depth = [], 0, 0
    for found in re.finditer(rf"([(\[{{])|([)\]}}])|{separator}", text):
        if found.lastindex:
            depth += 1 if found[1] else -1
        elif depth <= 0:
            parts.append(text[start : found.start()])
            start = found.end()
            _check_length(len(parts))
    return [*parts, text[start:]]


def _check_length(words: int) -> None:
    if words > _MAX_WORDS:
        raise dimension_error()


def _unwrapped(text: str) -> str:
    """Without one pair of brackets around the whole row."""
    if text[:1] not in CLOSERS or text[-1] != CLOSERS[text[0]]:
        return text
    brackets = re.finditer(r"([(\[{])|[)\]}]", text[:-1])
    if 0 in accumulate(1 if bracket[1] else -1 for bracket in brackets):
        return text
    return text[1:-1].strip(" \t\n,")


def _bond(previous: str, word: str, following: str) -> Bond:
    if not previous:
        return Bond.NONE
    if previous[-1] in "+-*/^√" or word[0] in "*/^":
        return Bond.UNBREAKABLE
    if word in ("+", "-"):
        return Bond.STRONG
    if previous[-1] in "ijmIJM":
        return Bond.NONE
    if _UNIT.fullmatch(word):
        return Bond.UNIT
    imaginary = word + following if _UNIT.fullmatch(following) else word
    return Bond.WEAK if _IMAGINARY.fullmatch(imaginary) else Bond.NONE
