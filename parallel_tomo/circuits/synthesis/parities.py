"""Writing a partly specified table of angles with few parities of its key's bits.

A rotation whose angle is Σ_m c_m (−1)^{m·key} costs about one CX for each mask m. A table that is
specified at T keys needs only T masks, however many bits a key has, so entries that never occur
are free.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

NEGLIGIBLE = 1e-13
PERIOD = 4 * np.pi
SMALL_TABLE = 64


@dataclass(frozen=True)
class ParitySum:
    bits: tuple[int, ...]
    """The bits of a key that the sum depends on; masks and `values` count in these alone."""
    values: np.ndarray

    def at(self, keys: np.ndarray) -> np.ndarray:
        return self.values[_squeeze(keys, self.bits)]

    def terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The masks m and the coefficients c_m."""
        coefficients = self.values.copy()
        for bit in range(len(self.bits)):
            low, high = np.moveaxis(coefficients.reshape(-1, 2, 1 << bit), 1, 0)
            low[:], high[:] = (low + high) / 2, (low - high) / 2
        masks = np.flatnonzero(np.abs(coefficients) > NEGLIGIBLE)
        return masks, coefficients[masks]


def fit_parities(keys: np.ndarray, angles: np.ndarray) -> ParitySum:
    """A sum with no more terms than keys, equal to `angles` at `keys` modulo 4π."""
    order = np.argsort(keys)
    keys, angles, bits = keys[order], angles[order], []
    for bit in reversed(range(int(keys.max(initial=0)).bit_length())):
        # A small sample usually settles it.
        if any(_depends_on(bit, keys, angles, stride) for stride in (len(keys) // 200 + 1, 1)):
            bits.append(bit)
        else:
            keys, first = np.unique(keys & ~(1 << bit), return_index=True)
            angles = angles[first]
    kept = tuple(bits[::-1])
    given, values = np.zeros(1 << len(kept), dtype=bool), np.zeros(1 << len(kept))
    places = _squeeze(keys, kept)
    given[places], values[places] = True, angles
    return ParitySum(kept, _fill(given, values))


def _depends_on(bit: int, keys: np.ndarray, angles: np.ndarray, stride: int) -> bool:
    partners = keys[::stride] ^ 1 << bit
    places = np.minimum(np.searchsorted(keys, partners), len(keys) - 1)
    differs = np.abs(angles[places] - angles[::stride]) > NEGLIGIBLE
    return bool(np.any(differs & (keys[places] == partners)))


def _fill(given: np.ndarray, values: np.ndarray) -> np.ndarray:
    if np.abs(values[given]).max(initial=0) > 2 * PERIOD:  # extrapolation would cost precision
        values = values - PERIOD * np.rint(values / PERIOD)
    if len(given) <= SMALL_TABLE:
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
    """Complete the table as g ± h by its top bit: h is bound only where both halves are given."""
    if given.all():
        return values
    if not given.any():
        return np.zeros_like(values)
    half = len(given) // 2
    in_low, in_high, low, high = given[:half], given[half:], values[:half], values[half:]
    difference = fill(in_low & in_high, (low - high) / 2)
    mean = fill(in_low | in_high, np.where(in_low, (low - difference).T, (high + difference).T).T)
    return np.concatenate([mean + difference, mean - difference])


def _squeeze(keys: np.ndarray, bits: tuple[int, ...]) -> np.ndarray:
    squeezed = np.zeros_like(keys)
    for place, bit in enumerate(bits):
        squeezed |= (keys >> bit & 1) << place
    return squeezed
