"""The order in which `isometry` gathers a key's columns, and how many columns that takes."""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np


def gapless(codes: Iterable[int]) -> list[int]:
    """The codes and the fewest others, such that no column, taken in order, crosses an earlier one.

    While its bit t is set, a column lands on states that share the low t + 1 bits of its home. If
    such a state is an earlier home, its pair cannot be rotated, so the column must already vanish
    on the partner state. By orthogonality it does, provided that the partner is a home too.

    No table with sources among `codes` is lowered in more columns than this has.
    """
    return _members(_closure(_as_bits(codes)))


def _as_bits(codes: Iterable[int]) -> int:
    """A set of codes as one integer, in which bit c says whether c is a member."""
    return sum(1 << code for code in set(codes))


def _members(codes: int) -> list[int]:
    return [code for code, digit in enumerate(reversed(f"{codes:b}")) if digit == "1"]


@cache
def _with_bit_clear(bit: int, width: int) -> int:
    """Of all codes of this width: runs of 2^bit members, with gaps as long between them."""
    run = 1 << bit
    return int(("0" * run + "1" * run) * (1 << width - bit - 1), 2)


def _closure(codes: int) -> int:
    """`gapless`, on sets held as bits. A shift by s adds s to every code, or takes it away."""
    width = (codes.bit_length() - 1).bit_length()
    while True:
        before = codes
        for bit in range(width - 1):
            # The codes below a member that share its low bit + 1 bits.
            earlier = codes >> (2 << bit)
            for place in range(bit + 1, width):
                earlier |= earlier >> (1 << place)
            landings, clear = codes & earlier, _with_bit_clear(bit, width)
            codes |= (landings & clear) << (1 << bit) | (landings & ~clear) >> (1 << bit)
        if codes == before:
            return codes


@lru_cache(maxsize=4096)
def _gathering_order(sources: frozenset[int]) -> tuple[int, ...]:
    """Counting from another origin, by XOR, may leave fewer gaps to fill."""
    origins = [0] if max(sources) < len(sources) else [0, *sorted(sources)]
    closed = {each: _closure(_as_bits(source ^ each for source in sources)) for each in origins}
    origin = min(closed, key=lambda each: closed[each].bit_count())
    return tuple(code ^ origin for code in _members(closed[origin]))


def gathering_orders(
    key_numbers: np.ndarray, sources: np.ndarray
) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """Keys with the same set of sources share one order. Gives the orders, and each key's."""
    codes, code_numbers = np.unique(sources, return_inverse=True)
    present = np.zeros((key_numbers.max() + 1, len(codes)), dtype=bool)
    present[key_numbers, code_numbers] = True
    packed = np.packbits(present, axis=1)
    _, first, source_set = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    sets = (frozenset(codes[row].tolist()) for row in present[first])
    return list(map(_gathering_order, sets)), source_set


def count_columns(keys: np.ndarray, sources: np.ndarray) -> list[int]:
    """Entry c is how many of the keys with these inputs are lowered in more than c columns."""
    orders, source_set = gathering_orders(np.unique(keys, return_inverse=True)[1], sources)
    lengths = np.array(list(map(len, orders)))[source_set]
    return np.cumsum(np.bincount(lengths)[:0:-1])[::-1].tolist()
