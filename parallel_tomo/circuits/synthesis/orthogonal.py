"""Multiplexed orthogonal matrices, by the cosine–sine decomposition. Split by the top bit,

        ┌ L₀    ┐ ┌ C  −S ┐ ┌ R₀    ┐
    M = └    L₁ ┘ └ S   C ┘ └    R₁ ┘

with C and S diagonal. The middle factor is an Ry on that bit, multiplexed by all the others, and
the outer two are smaller problems of the same kind. A matrix of size m = 2^t takes m − 1 rotations
of m/2 angles, which is one CX for each of its parameters: half of what `undo_isometry` takes.
"""

from collections.abc import Iterator

import numpy as np

from parallel_tomo.circuits.synthesis.elementary import Piece, Qubits
from parallel_tomo.circuits.synthesis.isometry import Table
from parallel_tomo.circuits.synthesis.multiplexer import multiplexed_ry
from parallel_tomo.circuits.synthesis.parities import fit_parities
from parallel_tomo.circuits.synthesis.signs import negate


def undo_orthogonal(table: Table, controls: Qubits, targets: Qubits) -> Iterator[Piece]:
    """Mᵀ, for a table that has every key, and maps the states below some size onto themselves."""
    size, shift, qubits = table.source.max() + 1, len(controls), (*controls, *targets)
    transposes = np.zeros((1 << shift, size, size))
    transposes[table.key, table.source, table.image] = table.amplitude
    # From here a state is the number on `qubits`, so those that occur come first.
    states = np.arange(size << shift)
    # Signs wait until the end. Moving them past an Ry reverses it where a pair's two signs differ.
    signs = np.ones(1 << len(qubits))
    for bit, values in _factors(list(transposes), len(targets), 1 << shift):
        if bit is None:
            signs[states] *= values
            continue
        place = bit + shift
        low = states[states >> place & 1 == 0]
        settings = low >> place + 1 << place | low % (1 << place)
        angles = fit_parities(settings, values * signs[low] * signs[low | 1 << place])
        yield from multiplexed_ry(angles, (*qubits[:place], *qubits[place + 1 :]), qubits[place])
    yield from negate(states, signs[states] < 0, qubits)


def orthogonal_cx_bound(num_controls: int, num_targets: int) -> int:
    """2^t − 1 multiplexers that are full, and then at most two CX for each state's sign."""
    states = 1 << num_controls + num_targets
    return ((1 << num_targets) - 1) * states // 2 + 2 * states


def _factors(
    blocks: list[np.ndarray], width: int, keys: int
) -> Iterator[tuple[int | None, np.ndarray]]:
    """A block-diagonal matrix in order of time: (bit, angles) for an Ry, and (None, signs).

    The blocks act on the low `width` bits. They are listed by their higher bits, and then by key.
    """
    if width == 0:
        yield None, np.sign(np.ravel(blocks))
        return
    half = 1 << width - 1
    lefts, angles, rights = zip(*(_cosine_sine(block, half) for block in blocks), strict=True)

    def in_order(halves: tuple[list[np.ndarray], ...]) -> list[np.ndarray]:
        groups = (halves[start : start + keys] for start in range(0, len(halves), keys))
        return [block for group in groups for side in zip(*group, strict=True) for block in side]

    yield from _factors(in_order(rights), width - 1, keys)
    by_state = (np.transpose(angles[at : at + keys]).ravel() for at in range(0, len(angles), keys))
    yield width - 1, np.concatenate(list(by_state))
    yield from _factors(in_order(lefts), width - 1, keys)


def _cosine_sine(
    matrix: np.ndarray, half: int
) -> tuple[list[np.ndarray], np.ndarray, list[np.ndarray]]:
    """[L₀, L₁], the Ry angles and [R₀, R₁], where L₀ has the first `half` rows, or all."""
    from scipy.linalg import cossin

    if (lower := len(matrix) - half) <= 0:
        return [matrix], np.zeros(len(matrix)), [np.eye(len(matrix))]
    if half == 1:  # by hand, since most blocks are this small
        (a, b), (c, d) = matrix.tolist()
        angles = np.array([2 * np.arctan2(c, a)])
        return [np.eye(1)] * 2, angles, [np.eye(1), np.array([[a * d - b * c]])]
    (left, left_lower), halves, (right, right_lower) = cossin(matrix, half, half, separate=True)
    # LAPACK pairs the lower rows with the last of the upper ones, and an Ry with the first.
    left, right = np.roll(left, lower, axis=1), np.roll(right, lower, axis=0)
    return [left, left_lower], np.pad(2 * halves, (0, half - lower)), [right, right_lower]
