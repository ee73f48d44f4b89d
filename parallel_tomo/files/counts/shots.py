"""From rows of bits, packed bytes or probabilities to counts, and from there into bit order."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from numbers import Integral, Real

import numpy as np

from parallel_tomo.files.counts.fields import FieldView, Items
from parallel_tomo.files.counts.outcomes import MAX_COUNT, OutcomeCounts, tally, width_error
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError, note

_SHOTS_AT_ONCE = 2**20
_SUM_TOLERANCE = 0.01
"""Vendors round probabilities, and leave out the smallest."""
_WHOLE_TOLERANCE = 0.05
"""How far from a whole number of shots a rounded probability may fall without a note."""


def bit_matrix(rows: object) -> np.ndarray:
    """A checked array with a row of bits for each shot."""
    if isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows):
        if len(set(map(len, rows))) > 1:
            raise InputError("the shots differ in their number of bits")
        if all(bit in (0, 1, "0", "1") for bit in chain.from_iterable(rows)):
            rows = np.array(rows).astype(np.uint8) if rows else np.zeros((0, 0))
    if not isinstance(rows, np.ndarray) or rows.ndim != 2 or not ((rows == 0) | (rows == 1)).all():
        raise InputError("expected a row of zeros and ones for each shot")
    if not len(rows):
        raise InputError("the counts are empty")
    return rows.astype(np.uint8)


def tally_rows(rows: np.ndarray) -> OutcomeCounts:
    """From a `bit_matrix`. The first column is written first, so it is the highest bit."""
    padded = np.pad(rows, ((0, 0), (-rows.shape[1] % 8, 0)))
    return tally_packed(np.packbits(padded, axis=1), rows.shape[1])


def tally_packed(packed: np.ndarray, width: int) -> OutcomeCounts:
    """From a row of bytes for each shot, whose last `width` bits count."""
    shots = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    counts: Counter[int] = Counter()
    for start in range(0, len(shots), _SHOTS_AT_ONCE):
        for shot, count in Counter(shots[start : start + _SHOTS_AT_ONCE].tolist()).items():
            counts[int.from_bytes(shot) % 2**width] += count
    return dict(counts)


def tally_bit_arrays(packed: np.ndarray, num_bits: int, width: int) -> list[OutcomeCounts]:
    """From the array of Qiskit's `BitArray`, whose leading axes run over circuits."""
    if num_bits != width:
        raise width_error("the register", quoted(num_bits), width)
    return [tally_packed(packed[index], width) for index in np.ndindex(packed.shape[:-2])]


def tally_probabilities(pairs: Items, shots: object, width: int) -> OutcomeCounts:
    """From each outcome's share of a stated number of shots."""
    if isinstance(shots, str) and shots.isdecimal():
        shots = int(shots)
    if (
        isinstance(shots, bool)
        or not isinstance(shots, Integral)
        or not 0 < int(shots) <= MAX_COUNT
    ):
        raise InputError('there are probabilities, and no number of shots; add it as "shots"')
    shares = [float(share) for _, share in pairs if isinstance(share, Real)]
    if len(shares) < len(pairs) or not abs(math.fsum(shares) - 1) <= _SUM_TOLERANCE:
        raise InputError("the probabilities are not numbers that add up to 1")
    counts = [share * int(shots) for share in shares]
    if any(abs(count - round(count)) > _WHOLE_TOLERANCE for count in counts):
        note(
            f"the probabilities are not whole numbers of the {shots:,} shots, and were rounded. "
            "The error bar assumes raw counts, not exact or mitigated probabilities"
        )
    outcomes = (outcome for outcome, _ in pairs)
    return tally(zip(outcomes, map(round, counts), strict=True), width)


def in_bit_order(counts: OutcomeCounts, places: Sequence[int], written: int) -> OutcomeCounts:
    """Classical bit k is at `places[k]`, from the left, among the `written` bits of an outcome."""
    ordered: Counter[int] = Counter()
    for outcome, count in counts.items():
        bits = f"{outcome:0{written}b}"
        ordered[int("".join(bits[place] for place in reversed(places)), 2)] += count
    return dict(ordered)


def places_of(numbers: Sequence[int], width: int) -> list[int]:
    """Where each classical bit stands, given the number of the bit in each place."""
    if len(numbers) != width:
        raise width_error("the result", len(numbers), width)
    if sorted(numbers) != list(range(width)):
        raise InputError(f"the bits must be numbered 0 to {width - 1}, not {quoted(list(numbers))}")
    return sorted(range(width), key=numbers.__getitem__)


def places_of_keys(keys: Sequence[str], width: int) -> list[int]:
    """One key holds all bits, from bit 0. Of several, each ends in its bit's number: outcome_3."""
    if len(keys) == 1:
        return list(range(width))
    parts = [part for key in keys if (part := re.fullmatch(r"(.*?)([0-9]{1,9})\)?", key))]
    if len(parts) < len(keys) or len({part[1] for part in parts}) != 1:
        raise InputError(f"the keys {quoted(sorted(keys))} are not the bits of one register")
    return places_of([int(part[2]) for part in parts], width)


def has_rows_by_key(record: FieldView) -> bool:
    """Whether this is like {"outcome_0": [[1], [0], …], "outcome_1": …}."""
    return bool(record.fields) and all(
        rows.ndim == 2 and len(rows) > 0
        if isinstance(rows, np.ndarray)
        else isinstance(rows, list) and bool(rows) and isinstance(rows[0], list)
        for rows in (record.fields or {}).values()
    )


def tally_keyed(columns: Mapping[str, object], width: int) -> OutcomeCounts:
    """From measurement keys, each with a row of its bits for each shot."""
    places = places_of_keys(list(columns), width)
    blocks = [bit_matrix(rows) for rows in columns.values()]
    if len(set(map(len, blocks))) > 1:
        raise InputError("the measurement keys differ in their number of shots")
    rows = np.hstack(blocks)
    if rows.shape[1] != width:
        raise width_error("the result", rows.shape[1], width)
    return in_bit_order(tally_rows(rows), places, width)
