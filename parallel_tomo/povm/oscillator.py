"""The finite POVM whose nodes are the directions of a Gauss–Hermite grid in R⁴. Qubits only.

SU(2) is the unit sphere of R⁴: a point x of length r stands for

    g = (x₀ − i x₁ Z − i x₂ X − i x₃ Y) / r.

If f is a sum of matrix elements of spins n/2, n/2 − 1, …, then rⁿ f(x/r) is a polynomial of degree
n. A Gauss–Hermite rule of more than n nodes on each axis integrates the product of two of those
exactly. In polar coordinates ∫ r²ⁿ e^{−r²} d⁴x = π² (n+1)!, so the Haar measure has the weights

    w_k = r²ⁿ Π_axes (Hermite weight) / (π² (n+1)!).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import lgamma, log, pi
from typing import Self

import numpy as np

from parallel_tomo.ground.limits import checked_queries, whole_number
from parallel_tomo.ground.memory import require_memory
from parallel_tomo.ground.notes import InputError
from parallel_tomo.numerics.bits import gather_bits, scatter_bits
from parallel_tomo.numerics.hermite import hermite_rule
from parallel_tomo.povm.finite import FinitePovm, ManifestEntry, full_digits

NUM_AXES = 4
_BYTES_PER_OUTCOME = 400
"""Of a listed outcome: its bitstring, its point, and its matrix with the copies on the way."""

AxisBits = tuple[tuple[int, ...], ...]


def node_pairs(queries: int) -> int:
    """The fewest pairs ±x that make more than n nodes. With no node at 0, r is never 0."""
    return queries // 2 + 1


@dataclass(frozen=True)
class OscillatorPovm(FinitePovm):
    """Each axis reads a number 2i + s, which says that its coordinate is (−1)^s `nodes[i]`.

    A number past the end does not occur without noise, and bits of no axis must read zero.
    """

    queries: int
    axes: AxisBits
    """The classical bits of x₀ … x₃, lowest first."""
    nodes: tuple[float, ...]
    log_weights: tuple[float, ...]

    kind = "oscillator"

    @property
    def num_outcomes(self) -> int:
        return (2 * len(self.nodes)) ** NUM_AXES

    def decode(self, bitstrings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        values = np.array(bitstrings, dtype=np.int64 if self.num_bits < 63 else object)
        used = sum(1 << bit for bits in self.axes for bit in bits)
        index, sign = np.divmod([gather_bits(values, bits).astype(int) for bits in self.axes], 2)
        is_outcome = (values & ~used == 0) & (index < len(self.nodes)).all(axis=0)
        point = np.take(self.nodes, index, mode="clip") * (1 - 2 * sign)
        radius = np.linalg.norm(point, axis=0)
        log_weights = np.take(self.log_weights, index, mode="clip").sum(axis=0)
        log_weights += 2 * self.queries * np.log(radius) - 2 * log(pi) - lgamma(self.queries + 2)
        x0, x1, x2, x3 = point / radius
        gates = np.array([[x0 - 1j * x1, -x3 - 1j * x2], [x3 - 1j * x2, x0 + 1j * x1]])
        return gates.transpose(2, 0, 1), np.exp(log_weights) * is_outcome

    def readings(self) -> list[int]:
        size = self.num_outcomes * _BYTES_PER_OUTCOME
        require_memory(size, "listing the POVM's outcomes", "Use fewer queries.")
        numbers = range(2 * len(self.nodes))
        settings = ([scatter_bits(number, bits) for number in numbers] for bits in self.axes)
        return list(map(sum, product(*settings)))

    def manifest_entry(self) -> ManifestEntry:
        return {
            "queries": self.queries,
            "axes": self.axes,
            "nodes": self.nodes,
            "log_weights": self.log_weights,
        }

    @classmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        queries = checked_queries(entry["queries"])
        axes = tuple(
            tuple(whole_number("a bit", bit, least=0, most=num_bits - 1) for bit in bits)
            for bits in entry["axes"]
        )
        nodes, log_weights = (tuple(map(float, entry[key])) for key in ("nodes", "log_weights"))
        width, pairs = queries.bit_length(), node_pairs(queries)
        if dim != 2 or list(map(len, axes)) != [width] * NUM_AXES:
            raise InputError(f"its measurement needs a qubit, and {NUM_AXES} axes of {width} bits")
        if not len(nodes) == len(log_weights) == pairs:
            raise InputError(f"its measurement needs {pairs} nodes, with a weight for each")
        if not (np.isfinite([nodes, log_weights]).all() and min(nodes) > 0):
            raise InputError("its nodes must be positive, and their log_weights finite")
        return cls(dim, num_bits, queries, axes, nodes, log_weights)

    def checksummed(self) -> object:
        return [self.queries, self.axes, full_digits(self.nodes), full_digits(self.log_weights)]


def oscillator_povm(queries: int, axes: AxisBits, num_bits: int) -> OscillatorPovm:
    """The POVM for all qubit probes of n queries, with its axes on these bits."""
    nodes, log_weights = (tuple(each.tolist()) for each in hermite_rule(node_pairs(queries)))
    return OscillatorPovm(2, num_bits, queries, axes, nodes, log_weights)
