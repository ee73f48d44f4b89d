"""Counts in a table: one shot to a line, or CSV with or without a header and a circuit column."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from parallel_tomo.files.counts.fields import check_nothing_skipped
from parallel_tomo.files.counts.lines import Cells, split_lines, without_titles
from parallel_tomo.files.counts.rows import is_bits, places_of_keys
from parallel_tomo.files.counts.runs import CIRCUIT_NAME, Run, joined, label_in
from parallel_tomo.files.counts.spelling import bits_of, is_binary, is_outcome, role_of, run_of
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.limits import MAX_SHOTS
from parallel_tomo.ground.notes import InputError, note

MAX_TABLE_CELLS = 2 * MAX_SHOTS

Rows = Sequence[tuple[Cells, int]]
"""Each distinct row, and how often it occurs."""


def read_table(text: str, width: int, circuits: int) -> list[Run]:
    if sum(map(text.count, "\n\t,;")) > MAX_TABLE_CELLS:
        raise InputError(f"a table of counts is limited to {MAX_TABLE_CELLS:,} cells")
    lines = text.split("\n")
    # Only distinct lines are parsed, which makes a long list of shots quick.
    repeats = Counter(lines)
    cells = split_lines(repeats, width)
    if _has_outcomes_across(list(cells.values()), width):
        return _read_across([cells[line] for line in lines if line in cells], width)
    header, body = without_titles(cells, width)
    table = Table(header, [(row, repeats[line]) for line, row in body.items()], width, circuits)
    if circuits == 1 or table.names_circuits():
        return table.runs()
    blocks = _blocks(lines, body)
    if len(blocks) == circuits:
        note(f"no column names the circuits; each of the {circuits} blocks is taken for one")
    found = [(heading, Table(header, rows, width, 1).runs()) for heading, rows in blocks]
    if all(label_in(heading) is not None for heading, _ in found):
        return joined(found)
    return [run for _, runs in found for run in runs]


def _blocks(lines: list[str], body: dict[str, Cells]) -> list[tuple[str, Rows]]:
    """The runs of rows between blank lines or headings, which may number them."""
    blocks: list[tuple[str, Rows]] = []
    heading = ""
    for is_data, run in groupby(lines, body.__contains__):
        if is_data:
            blocks.append((heading, [(body[line], times) for line, times in Counter(run).items()]))
        else:
            heading = " ".join(run)
    return blocks


def _has_outcomes_across(rows: list[Cells], width: int) -> bool:
    if not rows or width < 2:
        return False
    top = rows[0][not rows[0][0] :]
    # With few bits, a row such as "101,100" is as likely an outcome and its count.
    return len(top) > 1 + (width < 4) and all(is_outcome(cell, width) for cell in top)


def _read_across(rows: list[Cells], width: int) -> list[Run]:
    """Shots side by side, or a row of counts for each circuit as DataFrame(counts) saves them."""
    if all(is_outcome(cell, width) for row in rows for cell in row):
        return [_run(Counter(row).items()) for row in rows]
    if any(len(row) != len(rows[0]) for row in rows):
        raise InputError("the rows do not have one count for each outcome in the header")
    if rows[0][0]:
        return [_run_with_gaps(rows[0], row) for row in rows[1:]]
    return joined((row[0], [_run_with_gaps(rows[0][1:], row[1:])]) for row in rows[1:])


def _run(pairs: Iterable[tuple[str, object]]) -> Run:
    return replace(run_of(pairs), is_tabled=True)


def _run_with_gaps(outcomes: Cells, counts: Cells) -> Run:
    return _run(zip(outcomes, (count or 0 for count in counts), strict=True))


def _with_bits_joined(header: Cells, rows: Rows, width: int) -> tuple[Cells, Rows]:
    """A column for each bit, headed as outcome_3 is, becomes one column of outcomes."""
    bits = [
        k
        for k, heading in enumerate(header)
        if re.search(r"\d\W*$", heading) and not role_of(heading)
    ]
    has_outcomes = "outcome" in map(role_of, header) or is_outcome(rows[0][0][0], width)
    samples = ([cells[k] for k in bits] for cells, _ in rows[:2])
    if has_outcomes or len(bits) != width or not any(map(is_bits, samples)):
        return header, rows
    others = [k for k in range(len(header)) if k not in bits]
    bits = [bits[place] for place in places_of_keys([header[k] for k in bits], width)]
    return [*(header[k] for k in others), "outcome"], [
        ([*(cells[k] for k in others), f"[{', '.join(cells[k] for k in bits)}]"], times)
        for cells, times in rows
    ]


class Table:
    """Finds what each column holds, by its heading or else by its content."""

    def __init__(self, header: Cells, rows: Rows, width: int, circuits: int) -> None:
        if not rows:
            raise InputError("the counts are empty")
        for cells, _ in rows:
            if len(cells) != len(header or rows[0][0]):
                raise InputError(f"the row {quoted(' '.join(cells))} has a wrong number of columns")
        check_nothing_skipped((heading, True) for heading in header)
        header, rows = _with_bits_joined(header, rows, width)
        self.header, self.width, self.first_row = header, width, " ".join(rows[0][0])
        self.columns = list(zip(*(cells for cells, _ in rows), strict=True))
        self.repeats = [times for _, times in rows]
        self.roles = [role_of(heading) for heading in header] or [None] * len(self.columns)
        self.place = self._outcome_column()
        self.roles[self.place] = "outcome"
        # A table such as "bitstring, frame 0, frame 1" has a column of counts for each circuit.
        self.is_wide = (
            len(header) > 2
            and self.place == 0
            and all(re.search(r"\d", heading) for heading in header[1:])
        )
        if not self.is_wide:
            self._guess_roles(circuits)

    def names_circuits(self) -> bool:
        return self.is_wide or "circuit" in self.roles

    def runs(self) -> list[Run]:
        outcomes = self.columns[self.place]
        if self.is_wide:
            columns = zip(self.header[1:], self.columns[1:], strict=True)
            return joined((label, [_run_with_gaps(outcomes, counts)]) for label, counts in columns)
        named = dict(zip(self.roles, self.columns, strict=True))
        labels = named.get("circuit", [""] * len(outcomes))
        pairs: dict[str, list[tuple[str, object]]] = defaultdict(list)
        if "count" in named:
            rows = zip(labels, outcomes, named["count"], self.repeats, strict=True)
            for label, outcome, count, times in rows:
                pairs[label] += [(outcome, count)] * times
        else:
            shots: Counter[tuple[str, str]] = Counter()
            for label, outcome, times in zip(labels, outcomes, self.repeats, strict=True):
                shots[label, outcome] += times
            has_shots = any(is_outcome(outcome, self.width) for outcome in outcomes)
            # A table that has lost its counts looks like this, if a circuit has several rows.
            if shots.total() == len(shots) > len(set(labels)) and has_shots:
                note("no column holds counts, and no row repeats; each row is taken for one shot")
            for (label, outcome), times in shots.items():
                pairs[label].append((outcome, times))
        _check_alike(list(pairs))
        return joined((label, [_run(each)]) for label, each in pairs.items())

    def _unclear(self, what: str) -> InputError:
        return InputError(
            f"it is unclear {what} in rows such as {quoted(self.first_row)}; "
            "head the columns circuit,bitstring,count"
        )

    def _outcome_column(self) -> int:
        for role in ("outcome", "count", "circuit"):
            if self.roles.count(role) > 1:
                raise InputError(f"more than one column is headed as the {role}")
        if "outcome" in self.roles:
            return self.roles.index("outcome")
        free = [index for index, role in enumerate(self.roles) if role in (None, "index")]
        scores = [self._likeness(self.columns[index]) for index in free]
        best = max(scores, default=None)
        if best is None or (scores.count(best) > 1 and len(self.columns) > 2):
            raise self._unclear("which column holds the outcomes")
        return free[scores.index(best)]

    def _likeness(self, column: Cells) -> tuple[bool, int, float]:
        """How much a column looks like outcomes, even ones of the wrong width."""
        cells = set(column)
        lengths = [len(bits) for bits in map(bits_of, cells) if is_binary(bits)]
        exact = sum(is_outcome(cell, self.width) for cell in cells)
        longest = self.width if exact else max(lengths, default=0)
        return 2 * max(len(lengths), exact) > len(cells), longest, exact / len(cells)

    def _guess_roles(self, circuits: int) -> None:
        """Name the unnamed columns: a circuit stands before the outcome, and a count after it."""
        roles, size = self.roles, len(self.repeats)
        distinct = len(set(self.columns[self.place])) == size
        numbering = tuple(map(str, range(size + 1)))
        is_index = size > circuits and self.columns[0] in (numbering[:-1], numbering[1:])
        if roles[0] is None and is_index and (len(roles) > 2 or not distinct):
            roles[0] = "index"
        for index, column in enumerate(self.columns):
            if "circuit" not in roles and CIRCUIT_NAME.search(column[0]):
                roles[index] = "circuit"
        count_may_lead = (
            len(roles) == 2 and circuits == 1 and distinct and self.columns[0][0] != "0"
        )
        unnamed = [index for index, role in enumerate(roles) if role is None]
        if "count" not in roles and sum(index > self.place for index in unnamed) > 1:
            raise self._unclear("which column holds the counts")
        for index in unnamed:
            if "count" not in roles and (index > self.place or count_may_lead):
                roles[index] = "count"
            elif (
                "circuit" not in roles and index < self.place and (circuits > 1 or not self.header)
            ):
                roles[index] = "circuit"
            elif "count" not in roles:
                raise self._unclear(f"what column {index + 1} holds")
        if "count" not in roles and "share" in roles:
            raise InputError("the table holds probabilities; give the shots for each outcome")


def _check_alike(labels: list[str]) -> None:
    """A column's labels differ only in their numbers. A damaged one may hold a digit too."""
    forms = {label: re.sub(r"[\d.,]+", "0", label).lower() for label in labels}
    usual = Counter(forms.values()).most_common(1)[0][0]
    usual = "0" if "0" in forms.values() else usual
    for label in labels:
        if forms[label] != usual:
            raise InputError(f"the circuit's label {quoted(label)} is not like the others")
