"""Exact shots of the cat probe at any n, with depolarising and readout noise.

A depolarised gate is followed by a uniformly random Pauli matrix on its qubits. Both halves of the
circuit are Clifford, so that fault is a pattern of flips, and it needs no state:

- Its Z part makes the sign a fair coin, since a Z on any qubit of the cat turns + into −.
- Its X part flips walls. A flip before the slice does to s what it would after it, because
  |⟨s|G|a⟩|² depends only on s ⊕ a. A CX onto a qubit makes two walls fair coins: the one that it
  reads, and the one that the CX before it read. The first CX has only its own.

So a shot is a string of n independent bits, each 1 with the chance |w|², and then those flips. If
no gate failed, its sign is + with the chance cos²(φ/2), where φ is the phase of (−1)^h t².
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parallel_tomo.ground.memory import require_memory
from parallel_tomo.ground.progress import progress
from parallel_tomo.planning.rates import Rates
from parallel_tomo.schemes.cat.readout import CatReadout, column_maps, first_columns, fringe_phases

FRAME_GATES = 2
"""W and V†, on each wire."""
_BITS_AT_ONCE = 1 << 20
_BYTES_PER_BIT = 40
"""In the fit, which lists the weight that each flipped wall would give each string."""


@dataclass(frozen=True)
class CatFaults:
    """The chance that each part of the cat's circuit fails."""

    cx: float = 0.0
    """That a CX depolarises its two qubits."""
    wire: float = 0.0
    """That a wire is depolarised by one of its gates: W, the query or V†."""
    hadamard: float = 0.0
    """That one Hadamard on the root depolarises it."""
    misread: tuple[float, float] = (0.0, 0.0)
    """That a 0 is read as 1, and that a 1 is read as 0."""

    @classmethod
    def of_gates(
        cls, cx: float, one_qubit: float, misread: tuple[float, float], query_gates: int = 1
    ) -> "CatFaults":
        """With one rate for all one-qubit gates, of which a query is `query_gates`."""
        return cls(cx, 1 - (1 - one_qubit) ** (FRAME_GATES + query_gates), one_qubit, misread)

    @classmethod
    def of_rates(cls, rates: Rates, query_gates: int = 1) -> "CatFaults":
        if rates.oracle_only:
            return cls(wire=1 - (1 - rates.one_qubit) ** query_gates)
        return cls.of_gates(rates.cx, rates.one_qubit, rates.misread, query_gates)

    def contrast(self, queries: int) -> float:
        """The fringe's height in the strings that were read right, times the share of those."""
        gates = (1 - self.cx) ** (2 * queries) * (1 - self.wire) ** queries
        flip = sum(self.misread) / 2
        return gates * (1 - self.hadamard) ** 2 * (1 - flip) ** queries * abs(1 - 2 * flip)


def draw_cat_counts(
    readout: CatReadout,
    unitary: np.ndarray,
    frames: np.ndarray,
    shares: Sequence[int],
    faults: CatFaults,
    rng: np.random.Generator,
) -> list[Counter[int]]:
    """How often each bitstring occurs in `shares[f]` shots of each frame f."""
    bits, shots = readout.num_bits, sum(shares)
    size = bits * (_BYTES_PER_BIT * min(max(shares), 2 << min(bits, 64)) + shots // 8)
    require_memory(size, f"{shots:,} shots of {bits:,} bits", "Use fewer queries or shots.")
    columns = first_columns(column_maps(frames), unitary[None])[..., 0].T
    counts: list[Counter[int]] = [Counter() for _ in shares]
    batch = max(_BITS_AT_ONCE // bits, 1)
    with progress("Drawing shots", shots) as advance:
        for seen, column, share in zip(counts, columns, shares, strict=True):
            for done in range(0, share, batch):
                drawn = _draw_bits(readout, column, min(batch, share - done), faults, rng)
                packed = np.packbits(drawn, axis=1, bitorder="little")
                seen.update(int.from_bytes(row.tobytes(), "little") for row in packed)
                advance(len(drawn))
    return counts


def _draw_bits(
    readout: CatReadout, column: np.ndarray, shots: int, faults: CatFaults, rng: np.random.Generator
) -> np.ndarray:
    """The measured bits, of shape (shots, n + 1), for the first column (z, w) of G."""
    queries, root = readout.queries, readout.root

    def happens(chance: float | np.ndarray, width: int = queries) -> np.ndarray:
        return rng.random((shots, width)) < chance

    strings = happens(abs(column[1]) ** 2)
    phases = fringe_phases(np.angle(column), queries, strings.sum(axis=1, keepdims=True))
    # Each pair of neighbours has two CX, one in each half, whose faults scramble the same walls.
    wire_failed, cx_failed = happens(faults.wire), happens(1 - (1 - faults.cx) ** 2)
    root_failed = happens(1 - (1 - faults.hadamard) ** 2, 1)
    has_failed = root_failed | (wire_failed | cx_failed).any(axis=1, keepdims=True)
    is_minus = happens(np.where(has_failed, 0.5, np.sin(phases / 2) ** 2), 1)

    strings ^= wire_failed & happens(0.5)
    walls = np.diff(strings, axis=1, append=False)
    is_scrambled = cx_failed.copy()
    is_scrambled[:, 1 : root + 1] |= cx_failed[:, :root]
    is_scrambled[:, root:-1] |= cx_failed[:, root + 1 :]
    walls ^= is_scrambled & happens(0.5)

    bits = np.concatenate([walls[:, :root], is_minus, walls[:, root:]], axis=1)
    return bits ^ happens(np.where(bits, faults.misread[1], faults.misread[0]), queries + 1)
