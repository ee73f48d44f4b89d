"""Writing a partly specified table of angles with few parities of its key's bits.

A rotation whose angle is Σ_m c_m (−1)^{m·key} costs about one CX for each mask m. A table that is
specified at T keys needs only T masks, however many bits a key has, so entries that never occur
are free.
"""

from dataclasses import dataclass

import numpy as np

NEGLIGIBLE = 1e-13
PERIOD = 4 * np.pi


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
    bits = []
    for bit in reversed(range(int(keys.max(initial=0)).bit_length())):
        fewer, first, group = np.unique(keys & ~(1 << bit), return_index=True, return_inverse=True)
        if np.abs(angles[first][group] - angles).max() <= NEGLIGIBLE:
            keys, angles = fewer, angles[first]
        else:
            bits.append(bit)
    kept = tuple(bits[::-1])
    given, values = np.zeros(1 << len(kept), dtype=bool), np.zeros(1 << len(kept))
    places = _squeeze(keys, kept)
    given[places], values[places] = True, angles
    return ParitySum(kept, _fill(given, values))


def _fill(given: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Complete the table as g ± h by its top bit: h is bound only where both halves are given."""
    count = np.count_nonzero(given)
    if count <= 1:
        return np.full(len(values), values[given].sum())
    if np.abs(values[given]).max() > 2 * PERIOD:  # extrapolated values would cost precision
        values = values - PERIOD * np.rint(values / PERIOD)
    if count == len(given):
        return values
    half = len(given) // 2
    in_low, in_high, low, high = given[:half], given[half:], values[:half], values[half:]
    difference = _fill(in_low & in_high, (low - high) / 2)
    mean = _fill(in_low | in_high, np.where(in_low, low - difference, high + difference))
    return np.concatenate([mean + difference, mean - difference])


def _squeeze(keys: np.ndarray, bits: tuple[int, ...]) -> np.ndarray:
    squeezed = np.zeros_like(keys)
    for place, bit in enumerate(bits):
        squeezed |= (keys >> bit & 1) << place
    return squeezed
