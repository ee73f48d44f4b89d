"""Loading the probe as a wave function of four oscillators,

    ψ(x) = rⁿ f(x/r) e^{−r²/2},    f = Σ a_λ χ_λ,    r = |x|.

A character depends only on the angle θ from the x₀ axis, so ψ is a function of x₀ = r cos θ and of
y = r sin θ, the length of (x₁, x₂, x₃). It is a sum over n₀ quanta along x₀ and T pairs across it:

    ψ = Σ c[n₀, T] h_{n₀}(x₀) L_T^{(1/2)}(y²) e^{−r²/2},    n₀ + 2T ≤ n,    n₀ ≡ n (mod 2),

with orthonormal Hermite and Laguerre polynomials.
"""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.circuits.blocks import Block, FixedGates, Isometry
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, OneQubit, Qubits
from parallel_tomo.circuits.synthesis.isometry import Table
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.numerics.hermite import hermite_matrices, hermite_rule
from parallel_tomo.probes.probe import Probe

_NEGLIGIBLE_LOG = -46.0
"""A term 10²⁰ times smaller than the largest changes no digit of a sum of a few million."""


def coefficients(probe: Probe) -> np.ndarray:
    """c[n₀, T] as [⌊n₀/2⌋, T], by a Gauss–Hermite rule in x₀ and in y, which is exact.

    The measure is y² dy. One y turns L_T^{(1/2)}(y²) into (−1)^T h_{2T+1}(y), and the other turns
    χ_λ = sin((λ₁ − λ₂ + 1)θ)/sin θ into r sin((n − 2λ₂ + 1)θ).
    """
    queries, size = probe.queries, probe.queries // 2 + 1
    rule = hermite_rule(size + 1)
    points = rule.nodes[:, None] + 1j * rule.nodes  # x₀ + iy
    log_weights = rule.log_weights[:, None] + rule.log_weights
    log_sizes = (queries + 1) * np.log(np.abs(points)) + log_weights / 2
    log_sizes -= log_sizes.max()
    ring = log_sizes > _NEGLIGIBLE_LOG

    amplitudes = np.zeros(size)
    for (_, lower_row), amplitude in probe.amplitudes().items():
        amplitudes[lower_row] = amplitude
    turns = np.exp(1j * np.angle(points[ring]))
    sines = (np.polyval(amplitudes, turns**2) * turns ** (queries % 2 + 1)).imag
    values = np.zeros(points.shape)
    values[ring] = sines * np.exp(log_sizes[ring])

    matrices = hermite_matrices(rule)[..., :size]
    table = matrices[queries % 2].T @ values @ matrices[1] * (-1.0) ** np.arange(size)
    return table / np.linalg.norm(table)


def load_wave_function(probe: Probe, along: Qubits, pairs: Qubits) -> list[Block]:
    """|0⟩|0⟩ → Σ c[n₀, T] |n₀⟩|T⟩. The lowest bit of n₀ is that of n."""
    parity, halved = along[0], along[1:]
    blocks: list[Block] = []
    if probe.queries % 2:
        blocks.append(FixedGates((OneQubit(parity, PAULI_X),)))
    if probe.queries > 1:
        blocks.append(Isometry((), (*halved, *pairs), _WaveFunction(probe, len(halved))))
    return blocks


@dataclass(frozen=True)
class _WaveFunction(LazyTable):
    """One column, whose state holds ⌊n₀/2⌋ in its lowest `width` bits, and T above them."""

    probe: Probe
    width: int

    def compute(self) -> Table:
        total, across = np.tril_indices(self.probe.queries // 2 + 1)
        halved, zeros = total - across, np.zeros_like(total)
        amplitudes = coefficients(self.probe)[halved, across]
        return Table(zeros, zeros, across << self.width | halved, amplitudes)

    def bound_keys(self) -> list[int]:
        return [1]


def share_pairs(most: int, pairs: Qubits, share: Qubits) -> list[Block]:
    """|T⟩|0⟩ → |T⟩ Σ_q √p_q |q⟩, with p_q ∝ C(2q, q)/4^q: q of the T pairs lie along x₁.

    This is L_T^{(1/2)}(x₁² + ρ²) = Σ_q L_q^{(−1/2)}(x₁²) L_{T−q}(ρ²), with each term normalised.
    """
    return [Isometry(pairs, share, _PairShares(most))] if most else []


@dataclass(frozen=True)
class _PairShares(LazyTable):
    most: int
    """The largest T, which is the key."""

    def compute(self) -> Table:
        weights = np.cumprod([1, *(1 - 0.5 / np.arange(1, self.most + 1))])
        total, part = np.tril_indices(self.most + 1)
        return Table(total, 0 * total, part, np.sqrt(weights[part] / np.cumsum(weights)[total]))

    def bound_keys(self) -> list[int]:
        return [self.most + 1]
