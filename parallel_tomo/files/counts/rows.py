"""Shots as rows of bits: bare, packed into bytes, or under the names of registers."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from parallel_tomo.files.counts.outcomes import own_register, width_error
from parallel_tomo.files.counts.runs import Run
from parallel_tomo.files.counts.spelling import bits_of, is_outcome, run_of
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError

FLIPS = "measurement_flips."
"""With a register's name, the field in which IBM's executor says which bits it flipped."""

_SHOTS_AT_ONCE = 2**20


def is_bits(value: object) -> bool:
    """Whether this is a list or an array, of any depth, that starts with a row of bits."""
    while isinstance(value, list | tuple | np.ndarray) and len(value):
        if np.isscalar(value[0]) or value[0] is None:
            return all(is_outcome(f"[{bit}]", 1) for bit in set(map(str, value)))
        value = value[0]
    return False


def run_of_rows(rows: Any, *, is_named: bool) -> Run:
    """Bare rows of numbers are read as a bitstring is. Named ones, and words, start with bit 0."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf" and np.isin(rows, (0, 1)).all():
        padded = np.pad(rows.astype(np.uint8), ((0, 0), (-rows.shape[1] % 8, 0)))
        run = run_of_bytes(np.packbits(padded, axis=1), rows.shape[1])
    else:
        texts = (str(row.tolist() if isinstance(row, np.ndarray) else row) for row in rows)
        run = run_of(Counter(texts).items())
    is_worded = any(re.search("Zero|One", key) for key, _ in run.shots)
    return replace(run, bit_order="reversed" if is_named or is_worded else "qiskit")


def run_of_bytes(packed: np.ndarray, width: int) -> Run:
    """From a row of bytes for each shot, whose last `width` bits count."""
    shots = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    counts: Counter[str] = Counter()
    for start in range(0, len(shots), _SHOTS_AT_ONCE):
        for shot, count in Counter(shots[start : start + _SHOTS_AT_ONCE].tolist()).items():
            counts[f"{int.from_bytes(shot) % 2**width:0{width}b}"] += count
    return Run(list(counts.items()))


def run_of_registers(fields: dict[str, Any], width: int) -> Run:
    """From rows under each register's name, or a column under each bit's, such as outcome_3."""
    names = dict.fromkeys(name.removeprefix(FLIPS) for name in fields)
    if missing := names.keys() - fields.keys():
        raise InputError(f"there are flips for {quoted(min(missing))}, and no shots")
    blocks = {name: _rows(fields, name) for name in names}
    if len(blocks) > 1 and all(rows.shape[1] == 1 for rows in blocks.values()):
        if len(set(map(len, blocks.values()))) > 1:
            raise InputError("the measurement keys differ in their number of shots")
        columns = list(blocks.values())
        rows = np.hstack([columns[place] for place in places_of_keys(list(blocks), width)])
        return replace(run_of_rows(rows, is_named=True), maker="a toolkit that numbers its bits")
    return own_run([run_of_rows(rows, is_named=True) for rows in blocks.values()], width)


def own_run(registers: list[Run], width: int) -> Run:
    """The export's register, among those of one result."""
    shots = [[bits_of(key) for key, _ in run.shots] for run in registers]
    return registers[own_register(shots, width) if len(registers) > 1 else 0]


def _rows(fields: dict[str, Any], name: str) -> np.ndarray:
    """Leading axes run over randomisations of one circuit, each with flips of its own."""
    try:
        rows = np.array(fields[name])
    except ValueError:
        raise InputError(f"the shots of {quoted(name)} differ in their number of bits") from None
    if FLIPS + name in fields:
        flips = _rows(fields, FLIPS + name)
        shape = math.prod(rows.shape[:-2]), rows.shape[-1]
        if flips.shape != shape or not all(np.isin(each, (0, 1)).all() for each in (rows, flips)):
            raise InputError(f"{quoted(FLIPS + name)} is not a row of bits for each randomisation")
        rows = rows != flips.reshape(*rows.shape[:-2], 1, -1)
    return rows.reshape(-1, rows.shape[-1] if rows.ndim > 1 else 1)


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
    parts = [part for key in keys if (part := re.fullmatch(r"(.*?)([0-9]{1,9})[])]?", key))]
    if len(parts) < len(keys) or len({part[1] for part in parts}) != 1:
        raise InputError(f"the keys {quoted(sorted(keys))} are not the bits of one register")
    return places_of([int(part[2]) for part in parts], width)
