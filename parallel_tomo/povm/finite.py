"""The POVM {w_k |ψ_{g_k}⟩⟨ψ_{g_k}|} that a circuit measures, and the reading of its outcomes.

The g_k are a product grid in the Euler angles of `group.euler`. Each angle is one *dial*: a few
measured bits that select its value. The grid integrates products of two matrix elements of the
probe's irreps exactly, so the POVM is complete on the probe's support.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.euler import Axis, compose, euler_axes, rotation_nodes
from parallel_tomo.limits import require_memory
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class Dial:
    """Classical bits `bits`, lowest first, read as the number k give `angles[k]`.

    A number past the end, or one whose weight is zero, does not occur without noise.
    """

    axis: Axis
    bits: tuple[int, ...]
    angles: tuple[float, ...]
    weights: tuple[float, ...]


@dataclass(frozen=True)
class FinitePovm:
    """g is the product of the dials' factors, in order. Bits of no dial must read zero."""

    dim: int
    num_bits: int
    dials: tuple[Dial, ...]

    @property
    def num_outcomes(self) -> int:
        return prod(sum(weight > 0 for weight in dial.weights) for dial in self.dials)

    def decode(self, readings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """g_k and w_k for measured integers (bit i is classical bit i). Leakage has w_k = 0."""
        values = np.array(readings, dtype=np.int64 if self.num_bits < 63 else object)
        used = sum(1 << bit for dial in self.dials for bit in dial.bits)
        weights = np.array(values & ~used == 0, dtype=float)
        angles = np.zeros((len(values), len(self.dials)))
        for column, dial in enumerate(self.dials):
            setting = np.zeros(len(values), dtype=int)
            for place, bit in enumerate(dial.bits):
                setting |= (values >> bit & 1).astype(int) << place
            setting = np.minimum(setting, len(dial.angles))
            angles[:, column] = np.array([*dial.angles, 0])[setting]
            weights *= np.array([*dial.weights, 0])[setting]
        return compose(self.dim, (dial.axis for dial in self.dials), angles), weights

    def readings(self) -> list[int]:
        """Every measured integer that is an outcome."""
        size = self.num_outcomes * 64 * self.dim**2
        require_memory(size, "listing the POVM's outcomes", "Use fewer queries.")
        listed = [0]
        for dial in self.dials:
            settings = [
                sum((setting >> place & 1) << bit for place, bit in enumerate(dial.bits))
                for setting, weight in enumerate(dial.weights)
                if weight
            ]
            listed = [reading | setting for reading in listed for setting in settings]
        return listed

    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        """All g_k and w_k, in the order of `readings`."""
        return self.decode(self.readings())


def grid_size(support: Sequence[Diagram], axis: Axis) -> int:
    """How many values an angle takes; enough for the POVM to be complete on these irreps."""
    if axis.kind == "phase":
        return 1 << max(sum(rows[: axis.level]) for rows in support).bit_length()
    # A product of two matrix elements has at most this degree in cos²β.
    degree = max(rows[0] for rows in support) - min(rows[-1] for rows in support)
    count = degree // 2 + 1
    # For qubits an even count lets the circuit use the symmetry β → π/2 − β.
    return count + count % 2 if len(support[0]) == 2 and count > 1 else count


def make_dial(support: Sequence[Diagram], axis: Axis, bits: Sequence[int]) -> Dial:
    count = grid_size(support, axis)
    if axis.kind == "rotation":
        angles, weights = rotation_nodes(axis.level, count)
    else:
        angles, weights = 2 * np.pi * np.arange(count) / count, np.full(count, 1 / count)
    return Dial(axis, tuple(bits), tuple(angles.tolist()), tuple(weights.tolist()))


def finite_povm(probe: Probe) -> FinitePovm:
    """The POVM on arrays, with its dials on consecutive bits. Circuits place them elsewhere."""
    support, dials, used = list(probe.amplitudes()), [], 0
    for axis in euler_axes(probe.dim):
        width = (grid_size(support, axis) - 1).bit_length()
        dials.append(make_dial(support, axis, range(used, used + width)))
        used += width
    return FinitePovm(probe.dim, used, tuple(dials))
