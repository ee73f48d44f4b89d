"""A matrix written in brackets, as source code and its printouts have it."""

import cmath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from parallel_tomo.files.arithmetic import MAX_BRACKET_DEPTH, value_of
from parallel_tomo.files.cursor import CLOSERS
from parallel_tomo.files.matrices.rows import split_row
from parallel_tomo.files.matrices.table import matrix_of
from parallel_tomo.files.text import Mismatch, line_at, quoted
from parallel_tomo.files.titles import check_titles
from parallel_tomo.gates.matrix import dimension_error
from parallel_tomo.ground.limits import MAX_DIM

_MAX_GROUPS = 8 * MAX_DIM**2
"""Pairs of brackets: an entry such as np.complex128((1+0j)) or Exp[I*(Pi/4)] has a few."""
_LONGEST_CONSTRUCTOR = 60
_TRIAL_VALUE = 0.375
"""Any number but 0 and ±1 tells a factor from a power or a function. This one is exact."""
_CONSTRUCTOR = re.compile(
    r"(?i)(?<![\w.])(?:\w+\.)*(?:(?:as)?(?:array|matrix)|mat|tensor|operator|unitarygate|qobj"
    r"|matrixgate|immutablematrix|matrixform|n|(?:complex|float|int)f?\d*(?:\{\w+\})?)\Z"
)


@dataclass
class _Group:
    """A pair of brackets at `start` and `end - 1`."""

    start: int
    parent: "_Group | None"
    end: int = 0
    children: list["_Group"] = field(default_factory=list)


def read_bracketed(text: str) -> np.ndarray | None:
    """The matrix, or None if the text has none in brackets."""
    if not (found := list(islice(_matrices(text, _outline(text)), 2))):
        return None
    if len(found) > 1:
        lines = [line_at(text, group.start) for group, _ in found]
        raise Mismatch(f"there is more than one matrix, on line {lines[0]} and on {lines[1]}")
    group, spans = found[0]
    if len(spans) > MAX_DIM:
        raise dimension_error()
    rows = [split_row(line_at(text, start), text[start:end]) for start, end in spans]
    return matrix_of(rows) * _factor(text, group)


def _outline(text: str) -> _Group:
    root = current = _Group(-1, None, len(text) + 1)
    depth = 0
    for count, found in enumerate(re.finditer(r"[][(){}]", text)):
        if count > 2 * _MAX_GROUPS:
            raise dimension_error()
        if found[0] in CLOSERS:
            current.children.append(_Group(found.start(), current))
            current, depth = current.children[-1], depth + 1
            if depth > MAX_BRACKET_DEPTH:
                raise Mismatch(f"brackets are limited to {MAX_BRACKET_DEPTH} levels of nesting")
        elif current.parent is not None:
            if found[0] != CLOSERS[text[current.start]]:
                break
            current.end = found.end()
            current, depth = current.parent, depth - 1
    if current is not root:
        raise Mismatch(
            f"line {line_at(text, current.start)}: this '{text[current.start]}' is never closed"
        )
    return root


def _gaps(text: str, group: _Group) -> list[str]:
    """What a group holds before, between and after its children."""
    starts = [group.start + 1, *(child.end for child in group.children)]
    ends = [*(child.start for child in group.children), group.end - 1]
    return [text[start:end] for start, end in zip(starts, ends, strict=True)]


def _matrices(text: str, outer: _Group) -> Iterator[tuple[_Group, list[tuple[int, int]]]]:
    """The outermost groups that are matrices, each with the spans of its rows."""
    for group in outer.children:
        if rows := _nested_rows(text, group):
            yield group, rows
        elif inner := list(islice(_matrices(text, group), 2)):
            yield from inner
        elif rows := _flat_rows(text, group):
            yield group, rows


def _nested_rows(text: str, group: _Group) -> list[tuple[int, int]]:
    """The rows of [[a, b], [c, d]]."""
    is_call = text[group.start] == "(" and text[group.start - 1 : group.start].isalpha()
    if len(group.children) < 2 or is_call:
        return []
    gaps = _gaps(text, group)
    if any(gap.strip(" \t\n,;") for gap in gaps):
        return []
    spans = [(child.start, child.end) for child in group.children]
    first = text[slice(*spans[0])]
    if first[0] == "(":
        # Round brackets more often hold one complex number than a row.
        rows = all(gap.strip() == "," for gap in gaps[1:-1]) and "," in first
        return spans if rows and len(split_row(0, first).words) == len(spans) else []
    if text[group.start] == "[" and not gaps[1].strip(" ") and re.search("[,;]", first):
        raise Mismatch(
            f"line {line_at(text, group.start)}: [[a, b] [c, d]] lists columns in Julia and rows "
            "elsewhere; write rows, with commas between them"
        )
    return spans


def _flat_rows(text: str, group: _Group) -> list[tuple[int, int]]:
    """The rows of [a b; c d], where a line end does as well as a semicolon."""
    body = text[group.start + 1 : group.end - 1]
    if "\n" not in body and (";" not in body or text[group.start] != "["):
        return []
    rows = re.compile(r"[^;\s][^;\n]*").finditer(text, group.start + 1, group.end - 1)
    spans = [row.span() for row in islice(rows, MAX_DIM + 1)]
    return spans if len(spans) > 1 else []


def _factor(text: str, matrix: _Group) -> complex:
    """The scalar that the statement around the matrix multiplies it by.

    Anything else that it does, such as a transpose, is refused and not overlooked.
    """
    start, end = _with_constructors(text, matrix)
    outermost = matrix
    while outermost.parent is not None and outermost.parent.parent is not None:
        outermost = outermost.parent
    line_start = text.rfind("\n", 0, outermost.start) + 1
    line_end = (text + "\n").index("\n", outermost.end)
    inner_lines = "\n" * text.count("\n", line_start, line_end)
    check_titles(enumerate((text[:line_start] + inner_lines + text[line_end:]).split("\n"), 1))
    before = text[line_start:start]
    after = text[end:line_end].rstrip(" \t\n;,.")
    *names, before = re.split("[=:>]", before)
    _check_sequel(text, line_end, names[-1].strip() if names else "")
    before = before.strip()
    if before and before[-1] not in "+-*/^([{":
        before += "*"
    factor, scaled = (value_of(f"{before}({value}){after}") for value in (1, _TRIAL_VALUE))
    if factor is None or scaled is None or not cmath.isclose(scaled, _TRIAL_VALUE * factor):
        raise Mismatch(
            f"line {line_at(text, start)}: only a numerical factor may stand beside the matrix M, "
            f"and this is {quoted(before.rstrip('*') + ' M' + after)}"
        )
    return factor


def _with_constructors(text: str, group: _Group) -> tuple[int, int]:
    """The matrix's span, widened over calls such as np.array(…, dtype=complex)."""
    start, end = _constructor_start(text, group.start), group.end
    while (call := group.parent) is not None and call.parent is not None:
        name = _constructor_start(text, call.start)
        others = text[end : call.end - 1].strip()
        if name == call.start or text[call.start + 1 : start].strip() or others[:1] not in ",":
            break
        group, start, end = call, name, call.end
    return start, end


def _constructor_start(text: str, bracket: int) -> int:
    name = _CONSTRUCTOR.search(text, max(bracket - _LONGEST_CONSTRUCTOR, 0), bracket)
    return name.start() if name else bracket


def _check_sequel(text: str, start: int, name: str) -> None:
    """Later lines may be remarks, but may not go on with the matrix or change it."""
    pattern = r"^[ \t]*+(?:[-+\[({]*+[ \t]*+\d|[*/.'@])"
    if name.isidentifier():
        pattern += rf"|^(?=.*=).*?\b{re.escape(name)}\b"
    if found := re.compile(pattern, re.MULTILINE).search(text, start):
        raise Mismatch(
            f"line {line_at(text, found.start())} goes on after the matrix; give the matrix alone"
        )
