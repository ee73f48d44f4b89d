"""A step's own gates against the exact Wigner matrices."""

from math import prod, sqrt

import numpy as np
import pytest

from parallel_tomo.circuits.arithmetic.step import Absorb, WignerRotation
from parallel_tomo.circuits.arithmetic.wigner import wigner_angles
from tests.arithmetic.registers import images, joined, outputs


def exact_wigner(upper, lower):
    """From the full product formula, in integers, with each column's own normalisation."""
    xs = [entry - i for i, entry in enumerate(upper)]
    zs = [entry - j - 1 for j, entry in enumerate(lower)]
    matrix = np.zeros((len(xs), len(xs)))
    for i, x in enumerate(xs):
        others = [each for each in xs if each != x]
        below = prod(each - x for each in others)
        matrix[i, -1] = sqrt(abs(prod(z - x for z in zs) / below))
        for j, z in enumerate(zs):
            rivals = [each for each in zs if each != z]
            above = prod(each - x for each in rivals) * prod(each - z for each in others)
            square = above / (below * prod(each - z for each in rivals))
            matrix[i, j] = sqrt(abs(square)) * (-1 if i > j else 1)
    return matrix


def random_rows(size, bits, rng):
    """Two rows with gaps of every scale, ties, and negative entries. The lower has its box."""
    longest = (2**bits - 1 - size) // (2 * size - 2)
    scales = rng.choice([0, 1, 3, int(sqrt(longest)), longest], 2 * size - 2)
    gaps = [rng.integers(scale // 2, scale + 1) for scale in np.minimum(scales, longest)]
    entries = (rng.integers(-(2**bits), 2**bits) - np.cumsum([0, *gaps])).tolist()
    upper, lower = entries[::2], entries[1::2]
    grown = rng.integers(size)
    if grown < size - 1 and (grown == 0 or lower[grown - 1] > lower[grown]):
        lower[grown] += 1
    return upper, lower


@pytest.mark.parametrize(
    ("size", "bits", "error", "count"),
    [
        (2, 3, 0.05, 50),
        (2, 14, 1e-7, 200),
        (3, 4, 1e-2, 100),
        (3, 13, 1e-9, 60),
        (4, 13, 1e-6, 40),
        (5, 9, 1e-3, 6),
    ],
)
def test_a_level_is_the_wigner_matrix_within_its_bound(size, bits, error, count):
    rng = np.random.default_rng(size)
    rows = [random_rows(size, bits, rng) for _ in range(count)]
    rows.append(([0] * size, [0] * (size - 1)))
    rows.append(([2**bits - size] + [0] * (size - 1), [1] + [0] * (size - 2)))
    angles = wigner_angles(size, bits, error)
    held = [[joined(row, [bits] * len(row)) for row in pair] for pair in rows]
    block = WignerRotation(angles, size.bit_length())
    found = iter(outputs(block, [(*pair, j) for pair in held for j in range(size + 1)]))
    worst = 0
    for pair, registers in zip(rows, held, strict=True):
        matrix, expected = np.zeros((size + 1, size + 1), complex), np.eye(size + 1)
        for j in range(size + 1):
            for (upper, lower, i, ancillas), amplitude in next(found).items():
                assert [upper, lower, ancillas] == [*registers, 0]
                matrix[i, j] = amplitude
        expected[:size, :size] = exact_wigner(*pair)
        worst = max(worst, np.linalg.norm(matrix - expected, 2))
    assert angles.error / 100 < worst <= angles.error <= error


def test_rows_that_are_no_pattern_leave_the_ancillas_clean():
    block, rng = Absorb(3, 4, 2, 1e-2), np.random.default_rng(1)
    inputs = [(int(rng.integers(2**24)), int(rng.integers(3))) for _ in range(200)]
    for state in outputs(block, inputs):
        assert {ancillas for *_, ancillas in state} == {0}
        assert np.linalg.norm(list(state.values())) == pytest.approx(1)


def test_an_index_past_the_dimension_changes_nothing():
    inputs = [(0b010_001_001, 2), (0b010_011_010, 3)]
    assert images(Absorb(2, 3, 2, 1e-2), inputs) == [(*each, 0) for each in inputs]


@pytest.mark.parametrize("dim", [2, 3, 8])
def test_the_levels_share_the_error(dim):
    assert sum(level.error for level in Absorb(dim, 12, 3, 1e-6).levels) <= 1e-6
