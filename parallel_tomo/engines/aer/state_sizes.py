"""How large a route's state is. One model serves both to price a route and to rule it out early.

The model needs only Σ d_λ and Σ d_λ². A price takes them from the probe's diagrams. Listing those
can take longer than the refusal should, so the first look estimates them from one typical diagram.
"""

from math import log2
from typing import NamedTuple, Self

from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.aer.supports import MOST_QUBITS
from parallel_tomo.group.diagrams import Diagram, irrep_dim
from parallel_tomo.probes.probe import Probe


def staircase(probe: Probe) -> Diagram:
    """The diagram of n boxes whose rows fall evenly to zero. Its irrep is among the largest."""
    dim, queries = probe.dim, probe.queries
    rows = [2 * queries * (dim - 1 - row) // (dim * (dim - 1)) for row in range(dim)]
    rows[0] += queries - sum(rows)
    return tuple(rows)


class IrrepSizes(NamedTuple):
    patterns: int
    """Σ d_λ, the states of the diagram and one pattern."""
    amplitudes: int
    """Σ d_λ², those of the decoded state."""

    @classmethod
    def listed(cls, probe: Probe) -> Self:
        dims = list(map(irrep_dim, probe.amplitudes()))
        return cls(sum(dims), sum(size**2 for size in dims))

    @classmethod
    def estimated(cls, probe: Probe) -> Self:
        size = irrep_dim(staircase(probe))
        if size**2 >> MOST_QUBITS:  # too large already, and some probes count by listing
            return cls(size, size**2)
        return cls(size, size**2 * min(probe.num_diagrams, probe.queries))


class SliceState(NamedTuple):
    """The state is largest at the queries. Both sizes are logarithms, since dⁿ may be vast."""

    wire_qubits: float
    """The wires, which may be in any state."""
    listed_qubits: float
    """The basis states that occur on all other qubits."""

    @classmethod
    def of(cls, probe: Probe, wires_per_query: int, irreps: IrrepSizes) -> Self:
        if wires_per_query == 0:
            return cls(log2(probe.dim), log2(irreps.amplitudes))
        wires = probe.queries * wire_width(probe.dim)
        if wires_per_query == 1:
            return cls(wires, log2(irreps.patterns))
        return cls(wires, probe.queries * log2(probe.dim))

    @property
    def qubits(self) -> float:
        return self.wire_qubits + self.listed_qubits
