"""Multiplexed real isometries, lowered column by column.

For each value of the controls, its *key*, an isometry V takes a basis state, the column's *home*,
to a column V|home⟩. We build V†, which gathers each column back into its home, from one identity:

    Ry(θ) (a|0⟩ + b|1⟩) = √(a² + b²) |0⟩ for θ = 2 atan2(−b, a),
                        = √(a² + b²) |1⟩ for θ = 2 atan2(a, b).

An Ry on target t, multiplexed by all other qubits, thus gives bit t of a column the value that it
has at home. One such gate for each target gathers one column of every key, which is a *round*.
A pair of states that holds a column gathered earlier is not rotated. Every other angle is free,
and takes the value that is cheapest; the columns still to come are rotated along.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parallel_tomo.circuits.synthesis.column_order import gathering_orders
from parallel_tomo.circuits.synthesis.elementary import Piece, Qubits
from parallel_tomo.circuits.synthesis.multiplexer import multiplexed_ry
from parallel_tomo.circuits.synthesis.parities import fit_parities
from parallel_tomo.circuits.synthesis.signs import negate
from parallel_tomo.ground.progress import track

NEGLIGIBLE_AMPLITUDE = 1e-13
"""An amplitude below this is a zero that rounding has disturbed, and constrains no angle."""
_SLOW_ENTRIES = 100_000
"""Columns with more entries take seconds to lower, and show their progress."""
ISOMETRY_TOLERANCE = 1e-9
"""How far from ±1 a gathered column may end. Rounding leaves far less, and a wrong table more."""


class Table(NamedTuple):
    """With the controls at `key`, |source⟩ → Σ amplitude |image⟩. Other inputs never occur."""

    key: np.ndarray
    source: np.ndarray
    image: np.ndarray
    amplitude: np.ndarray


def table_of(entries: Sequence[tuple[int, int, int, float]]) -> Table:
    """The table with these entries (key, source, image, amplitude)."""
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
    # Any generic vectors will do; fixed ones make the circuit repeatable.
    filler = np.random.default_rng(0).normal(size=columns.shape[1:])
    missing = ~columns.any(axis=1, keepdims=True)
    # Given columns go first, so that QR leaves them exactly as they are.
    order = np.argsort(missing, axis=2, kind="stable")
    basis, triangle = np.linalg.qr(np.take_along_axis(columns + filler * missing, order, axis=2))
    basis *= np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1, 1)[:, None]
    return np.take_along_axis(basis, np.argsort(order, axis=2), axis=2)


def _schedule_rounds(table: Table, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The keys, their columns as [key, state, round], and the homes as [key, round].

    All keys finish in the last round. Before a key's first round its home is −1.
    """
    keys, group = np.unique(table.key, return_inverse=True)
    orders, source_set = gathering_orders(group, table.source)
    rounds = max(map(len, orders))
    homes, round_of = np.full((len(orders), rounds), -1), np.zeros((len(orders), size), dtype=int)
    for row, order in enumerate(orders):
        homes[row, rounds - len(order) :] = order
        round_of[row, order] = range(rounds - len(order), rounds)
    homes, round_of = homes[source_set], round_of[source_set]
    columns = np.zeros((len(keys), size, rounds))
    columns[group, table.image, round_of[group, table.source]] = table.amplitude
    if np.any((homes >= 0) & ~columns.any(axis=1)):  # gaps need columns of their own
        columns = _orthonormalised(columns) * (homes >= 0)[:, None]
    return keys, columns, homes


def _split_by_bit(amplitudes: np.ndarray, bit: int) -> np.ndarray:
    """A view of [row, state] as [value of `bit`, row, higher bits, lower bits]."""
    return np.moveaxis(amplitudes.reshape(len(amplitudes), -1, 2, 1 << bit), 2, 0)


def _gathering_angles(
    columns: np.ndarray, homes: np.ndarray, gathered: np.ndarray, bit: int
) -> tuple[np.ndarray, np.ndarray]:
    """The angles that give each column the `bit` of its home, and which of them matter.

    Both are indexed [column, higher bits, lower bits]. `gathered[column, state]` marks the homes
    that earlier columns of the same key have reached.
    """
    low, high = _split_by_bit(columns, bit)
    goes_high = (homes >> bit & 1).astype(bool)[:, None, None]
    stay, leave = np.where(goes_high, high, low), np.where(goes_high, low, -high)
    is_held = _split_by_bit(gathered, bit).any(axis=0)
    is_occupied = np.hypot(stay, leave) > NEGLIGIBLE_AMPLITUDE
    # Rounding, and the sign of a zero, must not decide between 2π and −2π.
    leave = np.where(np.abs(leave) > NEGLIGIBLE_AMPLITUDE, leave, 0.0)
    return np.where(is_held, 0, 2 * np.arctan2(leave, stay)), is_held | is_occupied


def undo_isometry(table: Table, controls: Qubits, targets: Qubits) -> Iterator[Piece]:
    """V†, exact on the image of V: the rounds of the module's docstring, then a fix of signs."""
    width, size = len(targets), 1 << len(targets)
    keys, scheduled, scheduled_homes = _schedule_rounds(table, size)
    # From here the columns of all keys are one list, by round. `owners` holds each one's key.
    rounds, owners = np.nonzero(scheduled_homes.T >= 0)
    columns, homes = scheduled[owners, :, rounds], scheduled_homes[owners, rounds]
    gathered = np.zeros((len(keys), size), dtype=bool)
    # What a multiplexer on one target sees: the key, above the other targets.
    all_settings = (keys[:, None] << width - 1) + np.arange(size // 2)
    spans: Iterable[tuple[int, int]] = pairwise(np.searchsorted(rounds, np.arange(rounds[-1] + 2)))
    if columns.size > _SLOW_ENTRIES:
        spans = track(spans, "Lowering a table", int(rounds[-1]) + 1)
    for start, end in spans:
        now, active = slice(start, end), owners[start:end]
        for bit, target in enumerate(targets):
            settings = all_settings.reshape(len(keys), -1, 1 << bit)
            wanted, matters = _gathering_angles(columns[now], homes[now], gathered[active], bit)
            angles = fit_parities(settings[active][matters], wanted[matters])
            half = angles.at(settings) / 2
            cos, sin = np.cos(half)[owners[start:]], np.sin(half)[owners[start:]]
            low, high = _split_by_bit(columns[start:], bit)
            low[:], high[:] = cos * low - sin * high, sin * low + cos * high
            others = (*targets[:bit], *targets[bit + 1 :], *controls)
            emptied = not np.any(homes >> bit & 1) and np.abs(high).max() < NEGLIGIBLE_AMPLITUDE
            yield from multiplexed_ry(angles, others, target, ends_in_zero=emptied)
        gathered[active, homes[now]] = True
    arrived = columns[np.arange(len(homes)), homes]
    if np.abs(np.abs(arrived) - 1).max() > ISOMETRY_TOLERANCE:
        raise RuntimeError("a block's table is not an isometry")
    # Only a column with no free neighbour can have arrived negated.
    if (negative := arrived < 0).any():
        yield from negate(keys[owners] << width | homes, negative, (*targets, *controls))


def isometry_cx_bound(num_controls: int, num_targets: int, keys_per_column: Sequence[int]) -> int:
    """At most this many CX, if no more than keys_per_column[c] keys have more than c columns.

    With w targets, a column is on 2^(w−t−1) pairs of states when its bit t is set, and each earlier
    column holds one pair. A multiplexer costs at most two CX for each angle that matters, and at
    most one for each setting of its controls.
    """
    size = 1 << num_targets
    all_settings = size << num_controls >> 1
    total = gathered = 0
    for keys in keys_per_column[::-1]:
        for bit in range(num_targets):
            angles = min(keys * size // 2, keys * (size >> bit + 1) + gathered)
            total += min(2 * angles, all_settings)
        gathered += keys
    # A sign is left only on a column whose neighbours all came earlier.
    return total + (2 * gathered if len(keys_per_column) > num_targets else 0)
