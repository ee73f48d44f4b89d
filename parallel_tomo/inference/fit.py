"""What inference concludes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

DEFAULT_CONFIDENCE = 0.95
LARGEST_DISTANCE = 2.0
"""No two gates are farther apart in diamond distance (Definition 3): this radius claims nothing."""
ALWAYS_DISTANT = 2**0.5
"""A quarter turn of a qubit, which is half way to the farthest gate."""

Covariance: TypeAlias = np.ndarray | float
"""Of the angles ε_P in Û = exp(−i/2 Σ ε_P P)·U, over the `terms`. A number is the variance of each,
where they are alike and uncorrelated."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The gate lies within diamond distance `radius` of `unitary`, with chance `confidence`."""

    unitary: np.ndarray
    radius: float
    confidence: float
    method: str
    """One of "likelihood", "mean", "majority" or "single shot"."""
    noise_floor: float = 0.0
    """The fitted share of the shots, leakage apart, that say nothing about the gate."""
    log_likelihood: float = 0.0
    """For a likelihood fit, how much better than pure noise the fit is, in nats."""
    ambiguous: bool = False
    """Whether a distant gate fits about as well. The radius then reaches that gate too."""
    covariance: Covariance | None = None
    """None for one shot, for a plan's promise, and where the error is not known to be small."""
