"""Checks on the data that the estimators are given."""

import numpy as np


def checked_outcomes(outcomes: np.ndarray, dim: int | None = None) -> np.ndarray:
    stack = np.asarray(outcomes, dtype=complex)
    if stack.ndim != 3 or stack.shape[1:] != (dim or stack.shape[1],) * 2:
        size = dim or "d"
        raise ValueError(f"outcomes must have shape (shots, {size}, {size}), not {stack.shape}")
    if not len(stack):
        raise ValueError("there are no outcomes to combine")
    if not np.isfinite(stack.sum()):
        raise ValueError("the outcomes hold entries that are not finite")
    return stack
