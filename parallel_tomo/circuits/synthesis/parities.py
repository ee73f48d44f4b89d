"""Writing a partly specified table of angles with few parities of its key's bits.

A rotation whose angle is Σ_m c_m (−1)^{m·key} costs about one CX for each mask m. A table that is
specified at T keys needs only T masks, however many bits a key has, so entries that never occur
are free.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from parallel_tomo.numerics.bits import gather_bits

NEGLIGIBLE_ANGLE = 1e-13
"""An angle below this is a zero that rounding has disturbed, and gets no gate."""
PERIOD = 4 * np.pi
"""The period of Ry and Rz. At 2π they are −1, which matters under a control."""
LARGEST_CACHED_TABLE = 64
"""Tables up to this size are filled by a cached matrix. It affects only speed."""
WIDEST_TABLE, LOW_BITS = 18, 10
"""A key of more bits is split, and this many are its low ones. They affect only speed."""
QUICK_SAMPLE = 200
"""About how many keys are compared before all of them are. It affects only speed."""


@dataclass(frozen=True)
class ParitySum:
    """The function key ↦ Σ_m c_m (−1)^{m·key}.

    With the key split into high and low bits, that is Σ_h (−1)^{h·high} f_h(low), and each f_h is
    held as its value at every setting. Only a key too wide for one table has high bits.
    """

    bits: tuple[int, ...]
    """The bits of a key that the sum depends on; masks and settings count in these alone."""
    values: np.ndarray
    """The tables f_h, one after another."""
    high_masks: np.ndarray = field(default_factory=lambda: np.zeros(1, dtype=int))
    """The masks h, in order."""

    @property
    def _low_width(self) -> int:
        return (len(self.values) // len(self.high_masks)).bit_length() - 1

    def at(self, keys: np.ndarray) -> np.ndarray:
        """The sum at these keys."""
        low = gather_bits(keys, self.bits[: self._low_width])
        if len(self.bits) == self._low_width:
            return self.values[low]
        high_bits = self.bits[self._low_width :]
        highs, row = np.unique(keys >> high_bits[0] << high_bits[0], return_inverse=True)
        tables = self.values.reshape(len(self.high_masks), -1)
        return (_signs(gather_bits(highs, high_bits), self.high_masks) @ tables)[row, low]

    def terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The masks m and the coefficients c_m = mean of (−1)^{m·key} × value (Walsh–Hadamard)."""
        coefficients = self.values.copy()
        for bit in range(self._low_width):
            low, high = np.moveaxis(coefficients.reshape(-1, 2, 1 << bit), 1, 0)
            low[:], high[:] = (low + high) / 2, (low - high) / 2
        places = np.flatnonzero(np.abs(coefficients) > NEGLIGIBLE_ANGLE)
        rows, masks = np.divmod(places, 1 << self._low_width)
        return self.high_masks[rows] << self._low_width | masks, coefficients[places]


def fit_parities(keys: np.ndarray, angles: np.ndarray) -> ParitySum:
    """A sum with no more terms than keys, equal to `angles` at `keys` modulo 4π."""
    bits, keys, angles = _drop_idle_bits(keys, angles)
    places = gather_bits(keys, bits)
    if len(bits) <= WIDEST_TABLE:
        given, values = np.zeros(1 << len(bits), dtype=bool), np.zeros(1 << len(bits))
        given[places], values[places] = True, angles
        return ParitySum(bits, _fill(given, values))
    highs, row = np.unique(places >> LOW_BITS, return_inverse=True)
    cells, shape = (row, places % (1 << LOW_BITS)), (len(highs), 1 << LOW_BITS)
    is_given, rows = np.zeros(shape, dtype=bool), np.zeros(shape)
    is_given[cells], rows[cells] = True, angles
    high_masks, tables = _fill_rows(highs, is_given, rows)
    return ParitySum(bits, tables.ravel(), high_masks)


def _signs(highs: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """(−1)^{mask·high}, as [high, mask]."""
    return 1.0 - 2.0 * (np.bitwise_count(highs[:, None] & masks) & 1)


def _fill_rows(
    highs: np.ndarray, given: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`_fill_by_halves` on a table of which only these rows are held: the masks h, and the f_h."""
    held = given.any(axis=1)
    highs, given, values = highs[held], given[held], _wrapped(given[held], values[held])
    if len(highs) <= 1:
        return np.zeros_like(highs), _fill(given[0], values[0])[None] if len(highs) else values
    top = 1 << int(highs[-1]).bit_length() - 1
    rest, row = np.unique(highs % top, return_inverse=True)
    is_given = np.zeros((2, len(rest), given.shape[1]), dtype=bool)
    halves = np.zeros(is_given.shape)
    is_given[highs // top, row], halves[highs // top, row] = given, values
    (in_low, in_high), (low, high) = is_given, halves
    odd_masks, odd = _fill_rows(rest, in_low & in_high, (low - high) / 2)
    difference = _signs(rest, odd_masks) @ odd
    means = np.where(in_low, low - difference, high + difference)
    even_masks, even = _fill_rows(rest, in_low | in_high, means)
    return np.concatenate([even_masks, odd_masks | top]), np.concatenate([even, odd])


def _wrapped(given: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Large angles less whole periods, since extrapolating them would cost precision."""
    if np.abs(values[given]).max(initial=0) > 2 * PERIOD:
        return values - PERIOD * np.rint(values / PERIOD)
    return values


def _drop_idle_bits(
    keys: np.ndarray, angles: np.ndarray
) -> tuple[tuple[int, ...], np.ndarray, np.ndarray]:
    """The bits that the angles depend on, and the table with every other bit set to zero."""
    order = np.argsort(keys)
    keys, angles, bits = keys[order], angles[order], []
    for bit in reversed(range(int(keys.max(initial=0)).bit_length())):
        strides = (len(keys) // QUICK_SAMPLE + 1, 1)
        if any(_depends_on(bit, keys, angles, stride) for stride in strides):
            bits.append(bit)
        else:
            keys, first = np.unique(keys & ~(1 << bit), return_index=True)
            angles = angles[first]
    return tuple(bits[::-1]), keys, angles


def _depends_on(bit: int, keys: np.ndarray, angles: np.ndarray, stride: int) -> bool:
    """Whether flipping `bit` in one of every `stride` sorted keys finds a different angle."""
    partners = keys[::stride] ^ 1 << bit
    places = np.minimum(np.searchsorted(keys, partners), len(keys) - 1)
    differs = np.abs(angles[places] - angles[::stride]) > NEGLIGIBLE_ANGLE
    return bool(np.any(differs & (keys[places] == partners)))


def _fill(given: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Choose the values that are not `given`, so that no more masks occur than are given."""
    values = _wrapped(given, values)
    if len(given) <= LARGEST_CACHED_TABLE:
        return _small_filler(given.tobytes()) @ values
    return _fill_by_halves(given, values, _fill)


@lru_cache(maxsize=2048)
def _small_filler(pattern: bytes) -> np.ndarray:
    """Filling is linear, and small patterns recur, so they are kept as matrices."""
    given = np.frombuffer(pattern, dtype=bool)
    return _fill_by_halves(
        given, np.eye(len(given)), lambda some, values: _small_filler(some.tobytes()) @ values
    )


def _fill_by_halves(
    given: np.ndarray, values: np.ndarray, fill: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Complete the table as (low, high) = (mean + difference, mean − difference) by its top bit.

    The difference is fixed only where both halves are given, and then the mean where either is.
    These two sets have as many entries as the table, so by induction there are no more masks.
    """
    if given.all():
        return values
    if not given.any():
        return np.zeros_like(values)
    half = len(given) // 2
    in_low, in_high, low, high = given[:half], given[half:], values[:half], values[half:]
    difference = fill(in_low & in_high, (low - high) / 2)
    mean = fill(in_low | in_high, np.where(in_low, (low - difference).T, (high + difference).T).T)
    return np.concatenate([mean + difference, mean - difference])
