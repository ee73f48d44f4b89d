"""A robust mean of unitary channels, and its error bar. It needs no list of amplitudes.

The mean maximises Σ −log(scale + g) over U, where g = 1 − |Tr U†Û|²/d² is an outcome's
infidelity. Far outcomes count for little, which matters for probes whose errors have heavy tails.
"""

from collections.abc import Iterator

import numpy as np

from parallel_tomo.analytic.sampler import draw_eigenangles
from parallel_tomo.group.unitaries import (
    dagger,
    diamond_distances,
    distance_from_angles,
    haar_unitaries,
    nearest_unitary,
)
from parallel_tomo.inference.radius import covering_radius, gaussian_errors, sample_count
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe
from parallel_tomo.reporting import track

_ENTRIES_AT_ONCE = 1 << 18
_SCALE_IN_MEDIANS = 2.0
_MOST_STEPS = 30
_LEAST_EIGENVALUE_RATIO = 1.5  # for d²F; those steps of power iteration then gain 1.5³⁰ ≈ 10⁵
_ASYMPTOTIC_SHOTS = 100
_ASYMPTOTIC_ANGLES = 1500  # over all shots; with fewer, the variance itself is too uncertain
_ASYMPTOTIC_ERROR_PER_LEVEL = 0.12


def robust_mean(outcomes: np.ndarray) -> np.ndarray:
    """The mean of (..., shots, d, d) outcomes. Turning them all by V turns it by V."""
    mean = _top_eigenvector(outcomes)
    if outcomes.shape[-3] < 3:
        return mean
    for _ in range(_MOST_STEPS):
        traces, infidelities = _compare(mean, outcomes)
        scale = _scale(infidelities)
        weights = traces.conj() * (scale / (scale + infidelities))
        previous, mean = mean, nearest_unitary(_weighted_sum(weights, outcomes))
        moved = _compare(previous, mean[..., None, :, :])[1]
        if np.mean(moved / scale) < 1e-4 / outcomes.shape[-3]:
            break
    return mean


def is_mean_consistent(probe: Probe) -> bool:
    """Whether `robust_mean` tends to the gate as the shots grow. F is the mean fidelity.

    The start: by covariance, E|Û⟩⟩⟨⟨Û|/d has the eigenvalue F on |U⟩⟩ and (1 − F)/(d² − 1) on the
    rest. So its top eigenvector is the gate if and only if d²F > 1.

    The climb: by symmetry the expected objective is stationary at the gate, and either of two
    conditions makes that a maximum.

    - The amplitudes have one sign. Then p = |Σ a_λ χ_λ|² is a sum of characters with no negative
      coefficient. So is −log(scale + g), a constant apart, as a power series in |Tr|². So is their
      convolution, the expected objective, and a character is largest at the identity.
    - F > 1/(d² − 2). With w = 1/(scale + g) and |∇g|² ≤ 4g(1 − g)/d, the curvature in
      `mean_variance` is at least E[w·((2d − 4/d)(1 − g) − 2/d)]. Both factors fall with g, so by
      Chebyshev's sum inequality that is at least E[w]·((2d − 4/d)F − 2/d), which is positive.
    """
    fidelity, squared_dim = probe.mean_fidelity(), probe.dim**2
    if squared_dim * fidelity < _LEAST_EIGENVALUE_RATIO:
        return False
    # The margin keeps F = 1/2 at d = 2, which many probes have, from passing by its rounding.
    if fidelity > (1 + 1e-9) / (squared_dim - 2):
        return True
    return probe.is_listable and len(set(np.sign(list(probe.amplitudes().values()))) - {0}) == 1


def mean_radius(
    probe: Probe,
    outcomes: np.ndarray,
    mean: np.ndarray,
    confidence: float,
    rng: np.random.Generator,
) -> float:
    """The radius about `robust_mean(outcomes)`: asymptotic if that holds, and else simulated."""
    if len(outcomes) >= max(_ASYMPTOTIC_SHOTS, _ASYMPTOTIC_ANGLES / (probe.dim**2 - 1)):
        errors = gaussian_errors(probe.dim, mean_variance(mean, outcomes), confidence, rng)
        radius = covering_radius(errors, confidence)
        # Outcomes that carry no signal show a chance peak, of a width that grows with d.
        if np.median(errors) < min(_ASYMPTOTIC_ERROR_PER_LEVEL * probe.dim, 1) or radius == 2:
            return radius
    return covering_radius(_simulated_errors(probe, len(outcomes), confidence, rng), confidence)


def _top_eigenvector(outcomes: np.ndarray) -> np.ndarray:
    """The unitary nearest the top eigenvector of Σ |Û⟩⟩⟨⟨Û|, by power iteration."""
    vector = outcomes[..., 0, :, :]
    for _ in range(_MOST_STEPS):
        previous, vector = vector, _weighted_sum(_traces(vector, outcomes).conj(), outcomes)
        vector *= vector.shape[-1] ** 0.5 / np.linalg.norm(vector, axis=(-2, -1), keepdims=True)
        if np.mean(np.abs(vector - previous) ** 2) < 1e-4 / vector.shape[-1]:
            break
    return nearest_unitary(vector)


def _traces(centre: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Tr U†Û / d."""
    flat = outcomes.reshape(*outcomes.shape[:-2], -1)
    return (flat @ centre.conj().reshape(*centre.shape[:-2], -1, 1))[..., 0] / centre.shape[-1]


def _weighted_sum(weights: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    total = weights[..., None, :] @ outcomes.reshape(*outcomes.shape[:-2], -1)
    return total.reshape(*weights.shape[:-1], *outcomes.shape[-2:])


def _compare(centre: np.ndarray, outcomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`_traces`, and the infidelities. They come from residuals, as 1 − |trace|² may round to 0."""
    traces = _traces(centre, outcomes)
    infidelities = np.empty(traces.shape)
    for some in _slices(outcomes.shape[-3], centre.size):
        along = traces[..., some, None, None] * centre[..., None, :, :]
        infidelities[..., some] = _squared_norms(outcomes[..., some, :, :] - along)
    return traces, infidelities / centre.shape[-1]


def _scale(infidelities: np.ndarray) -> np.ndarray:
    return _SCALE_IN_MEDIANS * np.median(infidelities, axis=-1, keepdims=True) + 1e-30


def _squared_norms(matrices: np.ndarray) -> np.ndarray:
    flat = matrices.reshape(*matrices.shape[:-2], -1).view(float)
    return np.vecdot(flat, flat)


def _slices(count: int, entries_each: int) -> Iterator[slice]:
    length = max(_ENTRIES_AT_ONCE // entries_each, 1)
    return (slice(start, min(start + length, count)) for start in range(0, count, length))


def mean_variance(mean: np.ndarray, outcomes: np.ndarray) -> float:
    """The sandwich variance of each of the d² − 1 angles, which covariance makes all alike."""
    shots, dim, _ = outcomes.shape
    traces, infidelities = _compare(mean, outcomes)
    slopes = np.empty(shots)  # |∇g|²
    for some in _slices(shots, dim**2):
        aligned = traces[some, None, None].conj() * (dagger(mean) @ outcomes[some])
        slopes[some] = _squared_norms(aligned - dagger(aligned)) / dim**2
    weights = 1 / (_scale(infidelities) + infidelities)
    scatter = weights**2 @ slopes
    # The Laplacian of g is 2d(1 − g − 1/d²), since |Tr|² − 1 is the adjoint character.
    curvature = 2 * dim * weights @ (1 - infidelities - 1 / dim**2) - scatter
    return float((dim**2 - 1) * scatter / max(curvature, 1e-9) ** 2 * shots / (shots - 1))


def _simulated_errors(
    probe: Probe, shots: int, confidence: float, rng: np.random.Generator
) -> np.ndarray:
    """Errors of the mean at U = I, which by covariance follow the same law as at any gate."""
    dim = probe.dim
    # Eigenangles cost far more than eigenbases, so runs share them.
    affordable = max(16_000 / dim**2, 2_000 / dim)
    if not isinstance(probe, SlaterProbe):  # each draw then sums over the diagrams
        affordable = min(affordable, max(5e6 / probe.num_diagrams, 150))
    angles = draw_eigenangles(probe, sample_count(affordable, confidence), rng)
    if shots == 1:
        return distance_from_angles(angles)
    runs = sample_count(min(2e5 / (shots * dim**1.5), 8000 / dim**1.5), confidence)
    phases, errors = np.exp(1j * angles), []
    for some in track(list(_slices(runs, shots * dim**2)), "Calibrating the error bar"):
        count = (some.stop - some.start) * shots
        bases = haar_unitaries(dim, count, rng)
        deviations = (bases * rng.choice(phases, count)[:, None, :]) @ dagger(bases)
        means = robust_mean(deviations.reshape(-1, shots, dim, dim))
        errors.append(diamond_distances(np.eye(dim), means))
    return np.concatenate(errors)
