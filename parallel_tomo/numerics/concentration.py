"""The wave of three angles that is most concentrated in an arc.

For A(α) = Σ_m a_m det[exp(i m_j α_l)] with Σ a_m² = 1, the chance that all three angles lie within
an arc σ is a quadratic form in the a_m:

    P = ½ ∫₀^σ ∫₀^σ |A(α₁, α₂, 0)|² dα₁ dα₂ / (2π)².

Here ½ is Weyl's 1/3!, times 3 choices of the angle that starts the arc. The best a_m are the form's
top eigenvector, as Slepian's sequences are for one angle.
"""

import numpy as np

from parallel_tomo.ground.progress import progress
from parallel_tomo.numerics.arrays import signed_permutations
from parallel_tomo.numerics.quadrature import arc_rule, weighted_harmonics

_LANCZOS_TOLERANCE = 1e-12
"""Well below the smallest chance of failure, 10⁻⁸, that a plan must resolve."""


def most_concentrated(frequencies: np.ndarray, arc: float, lanczos_vectors: int) -> np.ndarray:
    """The best a_m, with a positive sum, for the triples m in the rows of `frequencies`."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    count, span = len(frequencies), int(frequencies.max()) + 1
    orders, signs = signed_permutations(3)
    places = frequencies[:, orders[:, 0]] * span + frequencies[:, orders[:, 1]]
    waves = weighted_harmonics(*arc_rule(arc, span), span)

    def apply_form(amplitudes: np.ndarray) -> np.ndarray:
        """Transform to the nodes within the arc, and back. Real views halve the products."""
        series = np.zeros(span**2)
        series[places] = np.outer(amplitudes, signs)
        values = waves.T @ (series.reshape(span, span) @ waves.view(float)).view(complex)
        kept = (waves.conj() @ values).view(float) @ waves.view(float).T
        advance(1)
        return kept.ravel()[places] @ signs / 2

    is_small = count <= 2 * lanczos_vectors
    # Lanczos's method has no useful bound on its steps.
    with progress("Concentrating the probe", count if is_small else None) as advance:
        if is_small:
            vector = np.linalg.eigh([apply_form(unit) for unit in np.eye(count)])[1][:, -1]
        else:
            form = LinearOperator((count, count), apply_form, dtype=float)
            _, vectors = eigsh(
                form, 1, which="LA", v0=np.ones(count), ncv=lanczos_vectors, tol=_LANCZOS_TOLERANCE
            )
            vector = vectors[:, 0]
    return vector * np.copysign(1, vector.sum())
