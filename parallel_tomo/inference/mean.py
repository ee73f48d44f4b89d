"""A robust mean of unitary channels, and its error bar. It needs no list of amplitudes.

The mean maximises Σ −log(scale + g) over U, where g = 1 − |Tr U†Û|²/d² is an outcome's
infidelity. Far outcomes count for little, which matters for probes whose errors have heavy tails.
"""

from collections.abc import Iterator

import numpy as np

from parallel_tomo.analytic.sampler import draw_eigenangles
from parallel_tomo.ground.progress import track
from parallel_tomo.group.unitaries import (
    dagger,
    distance_from_angles,
    haar_unitaries,
    nearest_unitary,
)
from parallel_tomo.inference.fit import LARGEST_DISTANCE
from parallel_tomo.inference.radius import covering_radius, gaussian_errors, sample_count
from parallel_tomo.numerics.arrays import squared_norms
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe

_ENTRIES_AT_ONCE = 1 << 18  # 4 MB of complex numbers
_SCALE_IN_MEDIANS = 2.0  # a typical outcome then keeps two thirds of its weight
_MOST_STEPS = 30
_LEAST_EIGENVALUE_RATIO = 1.5  # for d²F; those steps of power iteration then gain 1.5³⁰ ≈ 10⁵
_CONVERGED = 1e-4  # a squared step: a hundredth of the standard error, or of the start's norm
_NEAR_INFIDELITY = 0.1  # small enough for first order to hold
_ASYMPTOTIC_SHOTS = 100  # measured: from here on the Gaussian limit covers as it says
_ASYMPTOTIC_ANGLES = 1500  # over all shots; the variance is then known to √(2/1500), or 4%
_ASYMPTOTIC_ERROR_PER_LEVEL = 0.12  # measured: a chance peak in Haar-random outcomes is wider

# The sizes of the simulation, each measured to take about a tenth of a second.
_DRAWN_ENTRIES = 16_000  # draws × d², at small d
_DRAWN_ANGLES = 2_000  # draws × d, at large d
_DRAWN_TERMS = 5e6  # draws × diagrams, for a listed probe
_FEWEST_DRAWS = 150
_SIMULATED_SHOTS = 2e5  # over all runs, × d^1.5
_SIMULATED_RUNS = 8_000  # × d^1.5


def robust_mean(outcomes: np.ndarray) -> np.ndarray:
    """The mean of (..., shots, d, d) outcomes. Turning them all by V turns it by V.

    It is stationary when U is the unitary nearest Σ Tr(U†Û)*·Û/(scale + g), so that is iterated.
    """
    mean = _top_eigenvector(outcomes)
    if outcomes.shape[-3] < 3:
        return mean
    for _ in range(_MOST_STEPS):
        traces, infidelities = _traces_and_infidelities(mean, outcomes)
        scale = _robust_scale(infidelities)
        weights = traces.conj() * (scale / (scale + infidelities))
        previous, mean = mean, nearest_unitary(_weighted_sum(weights, outcomes))
        moved = _traces_and_infidelities(previous, mean[..., None, :, :])[1]
        if np.mean(moved / scale) < _CONVERGED / outcomes.shape[-3]:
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

    Only built-in probes are too large to list. Their F is far above both bounds, and for the
    Slepian probe at large d takes seconds to compute.
    """
    if not probe.is_listable:
        return True
    fidelity, squared_dim = probe.mean_fidelity(), probe.dim**2
    if squared_dim * fidelity < _LEAST_EIGENVALUE_RATIO:
        return False
    # The margin keeps F = 1/2 at d = 2, which many probes have, from passing by its rounding.
    if fidelity > (1 + 1e-9) / (squared_dim - 2):
        return True
    return len(set(np.sign(list(probe.amplitudes().values()))) - {0}) == 1


def is_mean_near(probe: Probe, shots: int) -> bool:
    """Whether so many shots put a consistent mean near the gate, and not on a chance cluster.

    To first order the top eigenvector has the infidelity E[f(1 − f)]/(shots·gap²), where f is an
    outcome's fidelity and gap = (d²F − 1)/(d² − 1) parts the two eigenvalues above. By concavity
    E[f(1 − f)] ≤ F(1 − F).
    """
    fidelity, squared_dim = probe.mean_fidelity(), probe.dim**2
    gap = (squared_dim * fidelity - 1) / (squared_dim - 1)
    return fidelity * (1 - fidelity) <= _NEAR_INFIDELITY * shots * gap**2


def mean_error(
    probe: Probe,
    outcomes: np.ndarray,
    mean: np.ndarray,
    confidence: float,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """The radius about `robust_mean(outcomes)`, and the variance of each angle of `turned`.

    They are asymptotic if that holds, and else simulated.
    """
    if len(outcomes) >= max(_ASYMPTOTIC_SHOTS, _ASYMPTOTIC_ANGLES / (probe.dim**2 - 1)):
        variance = mean_variance(mean, outcomes)
        errors = gaussian_errors(probe.dim, variance, confidence, rng)
        radius = covering_radius(errors, confidence)
        # Outcomes that carry no signal show a chance peak, of a width that grows with d.
        is_signal = np.median(errors) < min(_ASYMPTOTIC_ERROR_PER_LEVEL * probe.dim, 1)
        if is_signal or radius == LARGEST_DISTANCE:
            return radius, variance
    angles = _simulated_eigenangles(probe, len(outcomes), confidence, rng)
    # The squares of the d² − 1 angles sum to those of the centred eigenangles.
    phases = np.exp(1j * angles)
    centred = np.angle(phases * phases.sum(axis=1, keepdims=True).conj())
    variance = float(centred.var(axis=1).mean()) * probe.dim / (probe.dim**2 - 1)
    return covering_radius(distance_from_angles(angles), confidence), variance


def _top_eigenvector(outcomes: np.ndarray) -> np.ndarray:
    """The unitary nearest the top eigenvector of Σ |Û⟩⟩⟨⟨Û|, by power iteration."""
    vector = outcomes[..., 0, :, :]
    for _ in range(_MOST_STEPS):
        previous, vector = vector, _weighted_sum(_traces(vector, outcomes).conj(), outcomes)
        vector *= vector.shape[-1] ** 0.5 / np.linalg.norm(vector, axis=(-2, -1), keepdims=True)
        if np.mean(np.abs(vector - previous) ** 2) < _CONVERGED / vector.shape[-1]:
            break
    return nearest_unitary(vector)


def _traces(centre: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Tr U†Û / d."""
    return (_flattened(outcomes) @ _flattened(centre.conj())[..., None])[..., 0] / centre.shape[-1]


def _weighted_sum(weights: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    total = weights[..., None, :] @ _flattened(outcomes)
    return total.reshape(*weights.shape[:-1], *outcomes.shape[-2:])


def _traces_and_infidelities(
    centre: np.ndarray, outcomes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`_traces`, and the infidelities. They come from residuals, as 1 − |trace|² may round to 0."""
    traces = _traces(centre, outcomes)
    infidelities = np.empty(traces.shape)
    for some in _slices(outcomes.shape[-3], centre.size):
        along = traces[..., some, None, None] * centre[..., None, :, :]
        infidelities[..., some] = squared_norms(_flattened(outcomes[..., some, :, :] - along))
    return traces, infidelities / centre.shape[-1]


def _robust_scale(infidelities: np.ndarray) -> np.ndarray:
    return _SCALE_IN_MEDIANS * np.median(infidelities, axis=-1, keepdims=True) + 1e-30


def _flattened(matrices: np.ndarray) -> np.ndarray:
    return matrices.reshape(*matrices.shape[:-2], -1)


def _slices(count: int, entries_each: int) -> Iterator[slice]:
    length = max(_ENTRIES_AT_ONCE // entries_each, 1)
    return (slice(start, min(start + length, count)) for start in range(0, count, length))


def mean_variance(mean: np.ndarray, outcomes: np.ndarray) -> float:
    """The sandwich variance of each of the d² − 1 angles, which covariance makes all alike.

    It is (d² − 1)·Σ|∇ρ|²/(Σ Δρ)² for ρ = log(scale + g), and Δρ = wΔg − w²|∇g|² with w = e^−ρ.
    """
    shots, dim, _ = outcomes.shape
    traces, infidelities = _traces_and_infidelities(mean, outcomes)
    slopes = np.empty(shots)  # |∇g|²
    for some in _slices(shots, dim**2):
        aligned = traces[some, None, None].conj() * (dagger(mean) @ outcomes[some])
        slopes[some] = squared_norms(_flattened(aligned - dagger(aligned))) / dim**2
    weights = 1 / (_robust_scale(infidelities) + infidelities)
    scatter = weights**2 @ slopes
    # The Laplacian of g is 2d(1 − g − 1/d²), since |Tr|² − 1 is the adjoint character.
    curvature = 2 * dim * weights @ (1 - infidelities - 1 / dim**2) - scatter
    return float((dim**2 - 1) * scatter / max(curvature, 1e-9) ** 2 * shots / (shots - 1))


def _simulated_eigenangles(
    probe: Probe, shots: int, confidence: float, rng: np.random.Generator
) -> np.ndarray:
    """Of the mean at U = I, whose error by covariance follows the same law as at any gate."""
    dim = probe.dim
    # Eigenangles cost far more than eigenbases, so runs share them.
    affordable = max(_DRAWN_ENTRIES / dim**2, _DRAWN_ANGLES / dim)
    if not isinstance(probe, SlaterProbe):  # each draw then sums over the diagrams
        affordable = min(affordable, max(_DRAWN_TERMS / probe.num_diagrams, _FEWEST_DRAWS))
    angles = draw_eigenangles(probe, sample_count(affordable, confidence), rng)
    if shots == 1:
        return angles
    runs = sample_count(min(_SIMULATED_SHOTS / shots, _SIMULATED_RUNS) / dim**1.5, confidence)
    phases, errors = np.exp(1j * angles), []
    parts = list(_slices(runs, shots * dim**2))
    for some in track(parts, "Calibrating the error bar", len(parts)):
        count = (some.stop - some.start) * shots
        bases = haar_unitaries(dim, count, rng)
        deviations = (bases * rng.choice(phases, count)[:, None, :]) @ dagger(bases)
        means = robust_mean(deviations.reshape(-1, shots, dim, dim))
        errors.append(np.angle(np.linalg.eigvals(means)))
    return np.concatenate(errors)
