"""The rotation that takes the last wire off a Dicke state."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.circuits.synthesis.isometry import Table
from parallel_tomo.circuits.tables import LazyTable


@dataclass(frozen=True)
class DickeRotation(LazyTable):
    """|0⟩ → √(1 − w/k) |0⟩ + √(w/k) |1⟩ on wire k. The key is w, with any flag above it."""

    k: int
    is_flagged: bool
    """Whether a flag turns it off. If not, w = 0 does."""
    is_shared: bool
    """Whether the wire may be in |1⟩ while it is off."""

    @property
    def _num_off_keys(self) -> int:
        """With the flag down N < k, so w < k."""
        return self.k if self.is_flagged else 1

    def compute(self) -> Table:
        k, off = self.k, np.arange(self._num_off_keys)
        flag = 1 << k.bit_length() if self.is_flagged else 0
        with_a_zero, with_a_one = np.arange(k), np.arange(1, k + 1)
        # Each is (keys, source, image, amplitudes).
        entries = [
            (flag + with_a_zero, 0, 0, np.sqrt((k - with_a_zero) / k)),
            (flag + with_a_one, 0, 1, np.sqrt(with_a_one / k)),
        ]
        if self.is_flagged:
            entries.append((off, 0, 0, np.ones(len(off))))
        if self.is_shared:
            entries.append((off, 1, 1, np.ones(len(off))))
        columns = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        return Table(*map(np.concatenate, columns))

    def bound_keys(self) -> list[int]:
        keys = self.k + 1
        if self.is_flagged:
            keys += self._num_off_keys
        return [keys, self._num_off_keys] if self.is_shared else [keys]
