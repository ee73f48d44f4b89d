"""The arithmetic permutes basis states, so it runs on integers, at the protocol's own widths."""

import random
from itertools import product
from math import cos, hypot, isqrt, sin

import pytest
from qiskit.synthesis import adder_ripple_c04

from benchmarks.sparse import Sparse
from parallel_tomo.circuits.arithmetic.cordic import Cordic, Scale, gain, turn_angles
from parallel_tomo.circuits.arithmetic.floats import (
    Divide,
    Multiply,
    Normalise,
    ShiftRight,
    SquareRoot,
)
from parallel_tomo.circuits.arithmetic.integers import Add, Increment
from parallel_tomo.circuits.arithmetic.logic import FlipIfAll
from parallel_tomo.circuits.nested import flattened
from tests.arithmetic.registers import images, joined


def numbers(*widths):
    """Every mix of the extremes, and seeded values of every length."""
    rng = random.Random(1)
    edges = product(*({0, 1 % 2**w, 2**w // 2, 2**w - 1} for w in widths))
    drawn = [
        [rng.getrandbits(rng.choice([w, rng.randint(0, w)])) for w in widths] for _ in range(300)
    ]
    return [*edges, *map(tuple, drawn)]


def signed(value, width):
    return value - (value >> width - 1 << width)


@pytest.mark.parametrize(("width", "short"), [(1, 1), (35, 35), (35, 9)])
@pytest.mark.parametrize("options", list(product([False, True], repeat=3)))
def test_add(width, short, options):
    is_signed, has_carry, has_minus = options
    block, inputs = Add(width, short, *options), numbers(width, short, has_carry, has_minus)
    for (target, addend, carry, minus), found in zip(inputs, images(block, inputs), strict=True):
        term = (signed(addend, short) if is_signed else addend) + carry
        assert found[:4] == ((target + (-term if minus else term)) % 2**width, addend, carry, minus)
    assert block.tally.toffoli == width - 1


def test_an_addition_and_its_undoing_cost_what_cuccaros_adder_does():
    theirs = adder_ripple_c04(32, kind="fixed").decompose().count_ops()["ccx"]
    assert 2 * Add(32, 32).tally.toffoli == theirs - 2


def test_clean_blocks_return_their_ancillas():
    inputs = numbers(1, 19)
    assert images(Increment(19), inputs) == [(c, (x + c) % 2**19, 0) for c, x in inputs]
    inputs = numbers(7, 1)
    assert images(FlipIfAll(7), inputs) == [(c, t ^ (c == 127), 0) for c, t in inputs]


@pytest.mark.parametrize(
    "block", [Multiply(26, 13, 31), Divide(13, 27), SquareRoot(26), Cordic(35, 24, True)], ids=repr
)
def test_undoing_a_block_clears_what_it_kept_for_any_input(block):
    widths = [register.width for register in block.registers]
    states = [joined(values, widths) for values in numbers(*widths)]
    state = Sparse(block.num_qubits, states).run(flattened(block.steps()))
    assert any(bits >> sum(widths) for bits in state.states())
    assert state.run(list(flattened(block.steps()))[::-1]).states() == states


def test_shifts():
    inputs = [(value, 0) for (value,) in numbers(13) if value]
    for (value, _), found in zip(inputs, images(Normalise(13, 4), inputs), strict=True):
        assert found[:2] == (value << 13 - value.bit_length(), 13 - value.bit_length())
    inputs = numbers(31, 9)
    for (value, places), found in zip(inputs, images(ShiftRight(31, 9), inputs), strict=True):
        assert found[:2] == (value >> places, places)


@pytest.mark.parametrize(("width", "kept", "error"), [(13, 27, 0), (26, 31, 7.5)])
def test_multiply(width, kept, error):
    inputs = [(x | 1 << width - 1, y | 1 << 12, 0) for x, y in numbers(width, 13)]
    for (x, y, _), found in zip(inputs, images(Multiply(width, 13, kept), inputs), strict=True):
        assert found[:2] == (x, y)
        assert abs(found[2] - x * y * 2.0 ** (kept - width - 13)) <= error


def test_divide_and_square_root():
    inputs = [(y | 1 << 12, x) for y, x in numbers(13, 39)]
    for (divisor, dividend), found in zip(inputs, images(Divide(13, 27), inputs), strict=True):
        assert (found[0], found[1] >> 13) == (divisor, dividend // divisor)
    inputs = [(x, 0) for (x,) in numbers(52)]
    assert [found[1] for found in images(SquareRoot(26), inputs)] == [isqrt(x) for x, _ in inputs]


@pytest.mark.parametrize("factor", [0.51, 1 / gain(24), 0.999])
def test_scale(factor):
    block, inputs = Scale(35, factor), [(signed(x, 34), 0) for (x,) in numbers(34)]
    for (x, _), found in zip(inputs, images(block, inputs), strict=True):
        assert abs(signed(found[1], 35) + 0.5 - (x + 0.5) * factor) <= block.error


def test_cordic_turns_by_the_angle_that_its_bits_spell():
    width, turns = 35, 24
    vectors = [(signed(x, 33), signed(y, 33)) for x, y in numbers(33, 33)]
    found = images(Cordic(width, turns, True), [(x, y, 0) for x, y in vectors])
    others = [(*other, each[2]) for other, each in zip(vectors[::-1], found, strict=True)]
    followed = images(Cordic(width, turns, False), others)

    def turned(x, y, bits):
        angle = sum(each * (-1) ** (bits >> i & 1) for i, each in enumerate(turn_angles(turns)))
        x, y, c, s = x + 0.5, y + 0.5, gain(turns) * cos(angle), gain(turns) * sin(angle)
        return c * x + s * y - 0.5, c * y - s * x - 0.5

    for vector, (length, _, bits, _), other, image in zip(
        vectors, found, others, followed, strict=True
    ):
        x, y = turned(*vector, bits)
        assert abs(x - length) < turns and abs(y) < 2 ** (1 - turns) * length + 2 * turns
        x, y = turned(*other)
        assert hypot(x - signed(image[0], width), y - signed(image[1], width)) < turns
