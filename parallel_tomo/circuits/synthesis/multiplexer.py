"""Multiplexed rotations, as a walk through parities with one CX for each step."""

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


def multiplexed_rz(angles: ParitySum, controls: Qubits, target: int) -> Iterator[Piece]:
    return _walk(angles, controls, target, rz, closed=True)


def multiplexed_ry(
    angles: ParitySum, controls: Qubits, target: int, *, ends_in_zero: bool = False
) -> Iterator[Piece]:
    """The walk's steps are CZ, so its way home can be left out if the target ends in |0⟩."""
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
    masks, coefficients = angles.terms()
    order = _short_order(masks, closed)
    stops = np.concatenate([[0], masks[order], [0] * closed]).astype(np.int64)
    legs, bits = np.nonzero((stops[1:] ^ stops[:-1])[:, None] >> np.arange(len(angles.bits)) & 1)
    # Place k holds the angle that follows the k-th CX.
    turns = np.zeros(len(legs) + 1)
    turns[np.searchsorted(legs, np.arange(len(masks)), side="right")] = coefficients[order]
    yield OneQubit(target, rotation(turns[0]))
    if len(legs):
        steps = np.array([controls[bit] for bit in angles.bits])[bits]
        yield Ladder(target, steps, turns[1:-1], rotation)
        yield OneQubit(target, rotation(turns[-1]))


def _short_order(masks: np.ndarray, closed: bool) -> np.ndarray:
    """An order of sorted masks with a short walk from mask 0.

    Sorted order takes at most two steps for each key of the table, which makes that a bound.
    """

    def length(order: np.ndarray) -> int:
        stops = np.concatenate([[0], masks[order], [0] * closed]).astype(np.int64)
        return int(np.bitwise_count(stops[1:] ^ stops[:-1]).sum())

    gray_rank = masks.copy()
    for shift in (1, 2, 4, 8, 16, 32):
        gray_rank ^= gray_rank >> shift
    order = min(np.argsort(gray_rank), np.arange(len(masks)), key=length)
    if 2 < len(masks) <= LONGEST_TUNED_WALK and length(order) > len(masks):
        order = _untangled(masks, order, closed)
    return order


def _untangled(masks: np.ndarray, order: np.ndarray, closed: bool) -> np.ndarray:
    """Reverse stretches of the walk for as long as that shortens it (2-opt)."""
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
