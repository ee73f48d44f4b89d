"""Multiplexed real isometries, lowered column by column.

We undo the isometry. One multiplexed Ry on each target gathers a column into the basis state that
it came from, while the columns already gathered stay put. Wherever a rotation is free, it takes
the value that is cheapest, and the columns still to come are turned along with it.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parallel_tomo.circuits.synthesis.elementary import Piece, Qubits
from parallel_tomo.circuits.synthesis.multiplexer import multiplexed_ry
from parallel_tomo.circuits.synthesis.parities import fit_parities
from parallel_tomo.circuits.synthesis.signs import negate

ABSENT = 1e-13


class Table(NamedTuple):
    """With the controls at `key`, |source⟩ → Σ amplitude |image⟩. Other inputs never occur."""

    key: np.ndarray
    source: np.ndarray
    image: np.ndarray
    amplitude: np.ndarray


def table_of(entries: Sequence[tuple[int, int, int, float]]) -> Table:
    return Table(*map(np.array, zip(*entries, strict=True)))


def table_of_columns(
    keys: np.ndarray, sources: np.ndarray, images: np.ndarray | int, amplitudes: np.ndarray
) -> Table:
    """Row i of `amplitudes` goes to the states images[i], images[i] + 1, and so on."""
    spread = np.reshape(images, (-1, 1)) + np.arange(amplitudes.shape[1])
    columns = np.broadcast_arrays(keys[:, None], sources[:, None], spread, amplitudes)
    return Table(*(column.ravel() for column in columns))


def completed_matrices(table: Table, num_controls: int, num_targets: int) -> np.ndarray:
    """One orthogonal matrix for every value of the controls."""
    size = 1 << num_targets
    keys, group = np.unique(table.key, return_inverse=True)
    columns = np.zeros((len(keys), size, size))
    columns[group, table.image, table.source] = table.amplitude
    matrices = np.tile(np.eye(size), (1 << num_controls, 1, 1))
    matrices[keys] = _orthonormalised(columns)
    return matrices


def _orthonormalised(columns: np.ndarray) -> np.ndarray:
    """Replace the zero columns by unit vectors orthogonal to all the others."""
    filler = np.random.default_rng(0).normal(size=columns.shape[1:])
    missing = ~columns.any(axis=1, keepdims=True)
    # Given columns go first, so that QR leaves them exactly as they are.
    order = np.argsort(missing, axis=2, kind="stable")
    basis, triangle = np.linalg.qr(np.take_along_axis(columns + filler * missing, order, axis=2))
    basis *= np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1, 1)[:, None]
    return np.take_along_axis(basis, np.argsort(order, axis=2), axis=2)


def gapless(codes: Iterable[int]) -> list[int]:
    """The codes and the fewest others, such that no column, taken in order, crosses an earlier one.

    No table with sources among `codes` is lowered in more columns than this has.
    """
    closed = set(codes)
    if max(closed) < len(closed):
        return sorted(closed)
    # A column passes through the states that share its low bits, and comes from next to them.
    while gaps := {
        landing ^ 1 << bit
        for code in closed
        for bit in range(code.bit_length())
        for landing in range(code % (2 << bit), code, 2 << bit)
        if landing in closed and landing ^ 1 << bit not in closed
    }:
        closed |= gaps
    return sorted(closed)


@lru_cache(maxsize=4096)
def _gathering_order(sources: frozenset[int]) -> tuple[int, ...]:
    """Counting from another origin, by XOR, may leave fewer gaps to fill."""
    origins = [0] if max(sources) < len(sources) else [0, *sorted(sources)]
    orders = (
        tuple(code ^ origin for code in gapless(source ^ origin for source in sources))
        for origin in origins
    )
    return min(orders, key=len)


def _arranged(table: Table, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Keys, their columns and the columns' homes (−1 for none), aligned to finish together."""
    keys, group = np.unique(table.key, return_inverse=True)
    present = np.zeros((len(keys), size), dtype=bool)
    present[group, table.source] = True
    packed = np.packbits(present, axis=1)
    _, first, kind = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    orders = [_gathering_order(frozenset(np.flatnonzero(row).tolist())) for row in present[first]]
    rounds = max(map(len, orders))
    homes, slots = np.full((len(orders), rounds), -1), np.zeros((len(orders), size), dtype=int)
    for row, order in enumerate(orders):
        homes[row, rounds - len(order) :] = order
        slots[row, order] = range(rounds - len(order), rounds)
    homes, slots = homes[kind], slots[kind]
    columns = np.zeros((len(keys), size, rounds))
    columns[group, table.image, slots[group, table.source]] = table.amplitude
    if np.count_nonzero(homes >= 0) > np.count_nonzero(present):
        columns = _orthonormalised(columns) * (homes >= 0)[:, None]
    return keys, columns, homes


def undo_isometry(table: Table, controls: Qubits, targets: Qubits) -> Iterator[Piece]:
    """The inverse of the isometry, exact on its image."""
    width, size = len(targets), 1 << len(targets)
    keys, columns, homes = _arranged(table, size)
    slots, owners = np.nonzero(homes.T >= 0)
    vectors, homes = columns[owners, :, slots], homes[owners, slots]
    finished = np.zeros((len(keys), size), dtype=bool)
    for start, end in pairwise(np.searchsorted(slots, np.arange(slots[-1] + 2))):
        active = owners[start:end]
        for bit, target in enumerate(targets):
            shape = (-1, size >> bit + 1, 2, 1 << bit)
            low, high = np.moveaxis(vectors[start:].reshape(shape), 2, 0)
            goes_high = (homes[start:end] >> bit & 1).astype(bool)[:, None, None]
            stay, leave = np.zeros((2, len(keys), *low.shape[1:]))
            stay[active] = np.where(goes_high, high[: end - start], low[: end - start])
            leave[active] = np.where(goes_high, low[: end - start], -high[: end - start])
            held = finished.reshape(shape).any(axis=2)
            # Rounding must not decide between 2π and −2π.
            wanted = np.where(held, 0, 2 * np.arctan2(leave * (np.abs(leave) > ABSENT) + 0.0, stay))
            bound = held | (np.hypot(stay, leave) > ABSENT)
            labels = ((keys[:, None] << width - 1) + np.arange(size // 2)).reshape(bound.shape)
            angles = fit_parities(labels[bound], wanted[bound])
            half = angles.at(labels) / 2
            cos, sin = np.cos(half)[owners[start:]], np.sin(half)[owners[start:]]
            low[:], high[:] = cos * low - sin * high, sin * low + cos * high
            others = (*targets[:bit], *targets[bit + 1 :], *controls)
            emptied = not np.any(homes >> bit & 1) and np.abs(high).max() < ABSENT
            yield from multiplexed_ry(angles, others, target, ends_in_zero=emptied)
        finished[active, homes[start:end]] = True
    arrived = vectors[np.arange(len(homes)), homes]
    if np.abs(np.abs(arrived) - 1).max() > 1e-9:
        raise RuntimeError("a block's table is not an isometry")
    # Only a column with no free neighbour can have arrived negated.
    if (negative := arrived < 0).any():
        yield from negate(keys[owners] << width | homes, negative, (*targets, *controls))


def isometry_cx_bound(num_controls: int, num_targets: int, reach: Sequence[int]) -> int:
    """At most this many CX, if no more than reach[c] keys have more than c columns."""
    size = 1 << num_targets
    total = held = 0
    for keys in reach[::-1]:
        for bit in range(num_targets):
            entries = min(keys * size // 2, keys * (size >> bit + 1) + held)
            total += min(2 * entries, size << num_controls >> 1)
        held += keys
    # A sign is left only on a column whose neighbours all came earlier.
    return total + (2 * held if len(reach) > num_targets else 0)
