"""An error bar from simulated errors."""

from math import ceil

import numpy as np


def samples_needed(confidence: float) -> int:
    """The fewest samples whose largest reaches `confidence`, up to a limit of 999."""
    return min(ceil(confidence / (1 - confidence) - 1e-9), 999)


def covering_radius(errors: np.ndarray, confidence: float) -> float:
    """A diamond distance that one more error like these stays within, with chance `confidence`.

    The k-th smallest of m covers with chance exactly k/(m+1). Past the largest, the tail is
    taken to fall as the cube of the radius, like one outcome of the r = 1 sine probe.
    """
    count = len(errors)
    rank = max(ceil(confidence * (count + 1) - 1e-9), 1)
    if rank <= count:
        return float(np.partition(errors, rank - 1)[rank - 1])
    return min(float(errors.max()) / ((count + 1) * (1 - confidence)) ** (1 / 3), 2.0)
