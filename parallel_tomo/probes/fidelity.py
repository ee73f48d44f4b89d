"""The probe with the highest mean entanglement fidelity."""

from dataclasses import dataclass
from math import cos, pi

import numpy as np

from parallel_tomo.ground.limits import MAX_LISTED_DIAGRAMS, checked_dim, checked_queries
from parallel_tomo.group.diagrams import Diagram, count_diagrams
from parallel_tomo.group.pieri import top_pieri_vector
from parallel_tomo.probes.probe import CovariantProbe, Probe, all_diagrams


@dataclass(frozen=True)
class FidelityProbe(CovariantProbe):
    """The top eigenvector of the form in `group.pieri`. At d = 2 that is a path's, so a sine."""

    @property
    def num_diagrams(self) -> int:
        return count_diagrams(self.dim, self.queries, MAX_LISTED_DIAGRAMS)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        support = all_diagrams(self)
        if self.dim == 2:
            vector = np.sin([pi * (top - low + 1) / (self.queries + 3) for top, low in support])
        else:
            vector = top_pieri_vector(support)
        return dict(zip(support, (vector / np.linalg.norm(vector)).tolist(), strict=True))

    def mean_fidelity(self) -> float:
        if self.dim == 2:
            return cos(pi / (self.queries + 3)) ** 2
        return super().mean_fidelity()


def fidelity_probe(dim: int, queries: int) -> Probe:
    """Make the probe with the highest mean entanglement fidelity. It exists for every n ≥ 1.

    Its amplitudes are the top eigenvector of the quadratic form

        F = (1/d²) Σ_ν (Σ_{λ: ν = λ+□} a_λ)².

    At d = 2 they are a_λ ∝ sin(π(λ₁ − λ₂ + 1)/(n + 3)), and F = cos²(π/(n + 3)). Every diagram of
    n boxes occurs, and using the probe lists them, so at d ≥ 3 it suits a small n.

    Args:
        dim: The gate's dimension d, from 2 to 256.
        queries: The number of queries n, from 1 to 10¹².

    Returns:
        The probe, of the family "fidelity".

    Raises:
        InputError: If an argument is not a whole number in its range.

    Example:
        >>> round(fidelity_probe(dim=4, queries=2).mean_fidelity(), 6)
        0.1875
    """
    return FidelityProbe("fidelity", checked_dim(dim), checked_queries(queries))
