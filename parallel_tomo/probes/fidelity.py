"""The probe with the highest mean entanglement fidelity."""

from dataclasses import dataclass
from math import cos, pi

import numpy as np

from parallel_tomo.group.diagrams import Diagram, count_diagrams, diagrams, growths
from parallel_tomo.limits import MAX_LISTED_DIAGRAMS, checked_dim, checked_queries
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class FidelityProbe(Probe):
    @property
    def num_diagrams(self) -> int:
        return count_diagrams(self.dim, self.queries, MAX_LISTED_DIAGRAMS)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        support = list(diagrams(self.dim, self.queries))[::-1]
        if self.dim == 2:
            vector = np.sin([pi * (top - low + 1) / (self.queries + 3) for top, low in support])
        else:
            vector = _top_pieri_vector(support)
        return dict(zip(support, (vector / np.linalg.norm(vector)).tolist(), strict=True))

    def mean_fidelity(self) -> float:
        if self.dim == 2:
            return cos(pi / (self.queries + 3)) ** 2
        return super().mean_fidelity()


def _top_pieri_vector(support: list[Diagram]) -> np.ndarray:
    """The top eigenvector of the fidelity's quadratic form; positive, by Perron–Frobenius."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import eigsh

    grown_index: dict[Diagram, int] = {}
    links = [
        (grown_index.setdefault(grown, len(grown_index)), column)
        for column, diagram in enumerate(support)
        for _, grown in growths(diagram)
    ]
    pieri = csr_array((np.ones(len(links)), tuple(np.transpose(links))))
    form = pieri.T @ pieri
    if len(support) <= 200:
        return np.abs(np.linalg.eigh(form.toarray())[1][:, -1])
    return np.abs(eigsh(form, k=1, which="LA", v0=np.ones(len(support)), ncv=40)[1][:, 0])


def fidelity_probe(dim: int, queries: int) -> Probe:
    """The probe that maximises the mean entanglement fidelity. It exists for every n ≥ 1.

    >>> round(fidelity_probe(dim=4, queries=2).mean_fidelity(), 6)
    0.1875
    """
    return FidelityProbe("fidelity", checked_dim(dim), checked_queries(queries))
