"""The mean entanglement fidelity as a quadratic form in a probe's amplitudes.

By Pieri's rule, Tr(U) χ_λ(U) = Σ χ_ν(U) over the diagrams ν = λ + □. Characters are orthonormal, so
under the density |Σ a_λ χ_λ|² of Definition 12,

    E |Tr U†Û|² = Σ_ν (Σ_{λ: ν = λ+□} a_λ)² = ‖P a‖²,    P_νλ = 1 if ν = λ + □.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from parallel_tomo.ground.progress import progress, track
from parallel_tomo.group.diagrams import Diagram, growths

_LARGEST_DENSE_FORM, _LANCZOS_VECTORS = 200, 40
"""Where Lanczos's method takes over, and the size of its basis. They affect only speed."""


def mean_squared_trace(amplitudes: Mapping[Diagram, float]) -> float:
    """‖P a‖²."""
    sums: dict[Diagram, float] = defaultdict(float)
    for diagram, amplitude in track(amplitudes.items(), "Summing diagrams", len(amplitudes)):
        for _, grown in growths(diagram):
            sums[grown] += amplitude
    return sum(value**2 for value in sums.values())


def top_pieri_vector(support: Sequence[Diagram]) -> np.ndarray:
    """The top eigenvector of PᵀP on these diagrams. It is positive, by Perron–Frobenius."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator, eigsh

    count = len(support)
    grown_index: dict[Diagram, int] = {}
    links = [
        (grown_index.setdefault(grown, len(grown_index)), column)
        for column, diagram in enumerate(track(support, "Linking diagrams", count))
        for _, grown in growths(diagram)
    ]
    pieri = csr_array((np.ones(len(links)), tuple(np.transpose(links))))
    form = pieri.T @ pieri
    if count <= _LARGEST_DENSE_FORM:
        return np.abs(np.linalg.eigh(form.toarray())[1][:, -1])

    def apply_form(amplitudes: np.ndarray) -> np.ndarray:
        advance(1)
        return form @ amplitudes

    # Lanczos's method has no useful bound on its steps.
    with progress("Maximising the fidelity") as advance:
        operator = LinearOperator(form.shape, apply_form, dtype=float)
        _, vectors = eigsh(operator, 1, which="LA", v0=np.ones(count), ncv=_LANCZOS_VECTORS)
    return np.abs(vectors[:, 0])
