"""Multiplexed rotations, as a walk through parities with one CX for each step.

A CX onto the target reverses a rotation, since X Rz(c) X = Rz(−c). Once CX have come from the
controls in a mask m, an Rz(c_m) therefore acts as Rz((−1)^{m·key} c_m). Visiting every mask of a
`ParitySum` and returning to mask 0 rotates by Σ_m c_m (−1)^{m·key}. From one mask to the next
takes one CX for each bit in which they differ, so the cost is the length of a walk on a hypercube.
"""

from collections.abc import Callable, Iterator

import numpy as np

from parallel_tomo.circuits.synthesis.elementary import (
    HADAMARD,
    Ladder,
    Matrix,
    OneQubit,
    Piece,
    Qubits,
    ry,
    rz,
)
from parallel_tomo.circuits.synthesis.parities import ParitySum

LONGEST_TUNED_WALK = 160
"""The most masks whose order is improved by search. A choice: the search's time is cubic."""


def multiplexed_rz(angles: ParitySum, controls: Qubits, target: int) -> Iterator[Piece]:
    """Rz(angles(key)) on the target, where the controls hold the key."""
    return _walk(angles, controls, target, rz, closed=True)


def multiplexed_ry(
    angles: ParitySum, controls: Qubits, target: int, *, ends_in_zero: bool = False
) -> Iterator[Piece]:
    """Ry(angles(key)) on the target, where the controls hold the key.

    The Hadamards turn each CX into a CZ, and Ry(−c) into Ry(c). A CZ does nothing to a target in
    |0⟩, so if the target `ends_in_zero` the way back to mask 0 is left out.
    """
    yield OneQubit(target, HADAMARD)
    yield from _walk(angles, controls, target, lambda angle: ry(-angle), closed=not ends_in_zero)
    yield OneQubit(target, HADAMARD)


def _walk(
    angles: ParitySum,
    controls: Qubits,
    target: int,
    rotation: Callable[[float], Matrix],
    *,
    closed: bool,
) -> Iterator[Piece]:
    """The gates of a walk through the masks of `angles`, which ends at mask 0 if `closed`."""
    masks, coefficients = angles.terms()
    order = _short_order(masks, closed)
    # One CX for each bit that flips on each leg.
    flips = _flips(masks[order], closed)
    legs, bits = np.nonzero(flips[:, None] >> np.arange(len(angles.bits)) & 1)
    angle_after_cx = np.zeros(len(legs) + 1)
    angle_after_cx[np.searchsorted(legs, np.arange(len(masks)), side="right")] = coefficients[order]
    yield OneQubit(target, rotation(angle_after_cx[0]))
    if len(legs):
        cx_controls = np.array([controls[bit] for bit in angles.bits])[bits]
        yield Ladder(target, cx_controls, angle_after_cx[1:-1], rotation)
        yield OneQubit(target, rotation(angle_after_cx[-1]))


def _flips(masks: np.ndarray, closed: bool) -> np.ndarray:
    """The bits that change on each leg of the walk from mask 0 through `masks`."""
    stops = np.concatenate([[0], masks, [0] * closed]).astype(np.int64)
    return stops[1:] ^ stops[:-1]


def _gray_ranks(masks: np.ndarray) -> np.ndarray:
    """Each mask's place in the Gray code, whose bit i is the parity of the bits from i upwards."""
    ranks = masks.copy()
    for shift in (1, 2, 4, 8, 16, 32):
        ranks ^= ranks >> shift
    return ranks


def _short_order(masks: np.ndarray, closed: bool) -> np.ndarray:
    """An order of sorted masks with a short walk from mask 0.

    The Gray code takes one step for each mask of a full table. Sorted order takes at most two for
    each key of any table, which makes that a bound. The shorter of the two is the start.
    """

    def length(order: np.ndarray) -> int:
        return int(np.bitwise_count(_flips(masks[order], closed)).sum())

    order = min(np.argsort(_gray_ranks(masks)), np.arange(len(masks)), key=length)
    if 2 < len(masks) <= LONGEST_TUNED_WALK and length(order) > len(masks):
        order = _shorten_by_reversals(masks, order, closed)
    return order


def _shorten_by_reversals(masks: np.ndarray, order: np.ndarray, closed: bool) -> np.ndarray:
    """Reverse parts of the walk for as long as that shortens it (2-opt).

    Reversing stops i+1 … j trades the legs (i, i+1) and (j, j+1) for (i, j) and (i+1, j+1).
    """
    order = order.copy()
    while True:
        stops = np.concatenate([[0], masks[order], [0]])
        distance = np.bitwise_count(stops[:, None] ^ stops).astype(int)
        distance[:, -1] *= closed
        legs = np.diagonal(distance, 1)
        gain = np.triu(legs[:, None] + legs - distance[:-1, :-1] - distance[1:, 1:], 1)
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        if gain[first, last] <= 0:
            return order
        order[first:last] = order[first:last][::-1]
