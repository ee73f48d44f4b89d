"""The sequential bootstrap of Haah, Kothari, O'Donnell and Tang (arXiv:2302.14066).

Each stage estimates (UV†)^p to constant error, takes the p-th root, and updates V; then p doubles.
As in their paper it uses one qudit and no ancilla. The estimator within a stage and all constants
are ours, chosen to make this rival strong: random inputs, random bases and maximum likelihood.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from parallel_tomo.group.unitaries import dagger, nearest_unitary

Shots = tuple[np.ndarray, np.ndarray]
"""Row by row, the states that went in and the basis vectors that were seen."""
FLOORS = np.geomspace(1, 0.1, 10).tolist()


@dataclass(frozen=True)
class Tuning:
    shots: float
    """The shots of the last stage, over d²."""
    earlier: float
    """Each stage has this many times the shots of the next."""
    trust: float
    """The share of a stage's correction that is applied; the rest stays with earlier stages."""


# Found by `tuning`, for errors near 0.1 with probability 2/3.
TUNINGS = {
    2: Tuning(shots=4, earlier=1.1, trust=0.7),
    3: Tuning(shots=4, earlier=1.1, trust=0.7),
    4: Tuning(shots=5, earlier=1.1, trust=0.8),
    8: Tuning(shots=3.5, earlier=1.1, trust=0.8),
    16: Tuning(shots=3, earlier=1.1, trust=0.7),
}


def tuned(dim: int) -> Tuning:
    return TUNINGS[max(each for each in TUNINGS if each <= dim)]


def schedule(dim: int, total_queries: int, tuning: Tuning) -> list[tuple[int, int]]:
    """(p, shots) for each stage. The last p is the largest affordable, and halves back to 1."""

    def stages(last: int) -> list[tuple[int, float]]:
        halvings = range((last - 1).bit_length(), -1, -1)
        return [(ceil(last / 2**k), tuning.shots * dim**2 * tuning.earlier**k) for k in halvings]

    def cost(last: int) -> float:
        return sum(power * shots for power, shots in stages(last))

    last = 1
    while cost(last + 1) <= total_queries:
        last += 1
    return [(power, int(shots * total_queries / cost(last))) for power, shots in stages(last)]


def _normalised(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def measure(circuit: np.ndarray, shots: int, rng: np.random.Generator) -> Shots:
    """Send Haar-random states through the circuit, and measure each in a Haar-random basis."""
    shape = (2, shots, len(circuit), 2)
    inputs, noise = rng.standard_normal(shape, dtype=np.float32).view(np.complex64)[..., 0]
    inputs = _normalised(inputs)
    outputs = inputs @ circuit.T.astype(np.complex64)
    # Born's rule weights a Gaussian vector by its squared part along the output: χ²₂ becomes χ²₄.
    along = np.sqrt(rng.chisquare(4, shots), dtype=np.float32) - np.vecdot(outputs, noise)
    return inputs, _normalised(noise + along[:, None] * outputs)


def _pull(shots: Shots, matrix: np.ndarray, weigh: Callable) -> np.ndarray:
    """The mean of weigh(z)·√d·|seen⟩⟨input|, where z = √d ⟨seen|matrix|input⟩."""
    inputs, seen = shots
    root = len(matrix) ** 0.5
    weights = weigh(root * np.vecdot(seen, inputs @ matrix.T.astype(np.complex64)))
    return ((seen.conj() * weights.conj()[:, None]).T @ inputs).conj() * (root / len(inputs))


def first_guess(shots: Shots) -> np.ndarray:
    """The matrix with the largest mean |z|², made unitary."""
    dim = shots[0].shape[1]
    operator = LinearOperator(
        (dim**2, dim**2), lambda x: _pull(shots, x.reshape(dim, dim), lambda z: z), dtype=complex
    )
    top = eigsh(operator, k=1, v0=np.eye(dim).ravel(), tol=0.02, ncv=min(dim**2, 8))[1]
    return nearest_unitary(top.reshape(dim, dim))


def fit(shots: Shots, start: np.ndarray) -> np.ndarray:
    """Climb Σ log(|z|² + floor) by damped Fisher scoring. The likelihood's zeros would trap it."""
    estimate, dim = start, len(start)
    for floor in FLOORS:
        pull = _pull(shots, estimate, lambda z, floor=floor: z / (abs(z) ** 2 + floor))
        slope = dagger(estimate) @ pull
        step = 0.3 * (1 + 2 * floor) * (dim + 1) * (slope - dagger(slope))
        estimate = nearest_unitary(estimate + estimate @ step)
    return estimate


def small_power(unitary: np.ndarray, exponent: float) -> np.ndarray:
    """The power nearest the identity, as a channel: the cut goes through the widest gap."""
    values, vectors = np.linalg.eig(unitary)
    angles = np.angle(values)
    ordered = np.sort(angles)
    first = ordered[np.argmax((ordered - np.roll(ordered, 1)) % (2 * np.pi))]
    turned = np.exp(1j * exponent * ((angles - first) % (2 * np.pi)))
    return nearest_unitary(vectors * turned @ np.linalg.inv(vectors))


def sequential_bootstrap(
    unitary: np.ndarray,
    total_queries: int,
    rng: np.random.Generator,
    *,
    tuning: Tuning | None = None,
) -> np.ndarray:
    """Estimate the gate with at most `total_queries` uses. Only `measure` sees it."""
    dim = len(unitary)
    tuning = tuning or tuned(dim)
    (_, count), *later = schedule(dim, total_queries, tuning)
    shots = measure(unitary, count, rng)
    estimate = fit(shots, first_guess(shots))
    for power, count in later:
        shots = measure(np.linalg.matrix_power(unitary @ dagger(estimate), power), count, rng)
        residual = fit(shots, np.eye(dim))
        estimate = small_power(residual, tuning.trust / power) @ estimate
    return estimate
