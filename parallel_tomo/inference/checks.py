"""Checks on the data that the estimators are given."""

import numpy as np

from parallel_tomo.ground.notes import InputError


def checked_outcomes(outcomes: np.ndarray, dim: int | None = None) -> np.ndarray:
    stack = np.asarray(outcomes, dtype=complex)
    if stack.ndim != 3 or stack.shape[1:] != (dim or stack.shape[1],) * 2:
        size = dim or "d"
        raise InputError(f"outcomes must have shape (shots, {size}, {size}), not {stack.shape}")
    if not len(stack):
        raise InputError("there are no outcomes to combine")
    if not np.isfinite(stack.sum()):
        raise InputError("the outcomes hold entries that are not finite")
    return stack


def checked_per_outcome(name: str, values: np.ndarray, count: int) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    if numbers.shape != (count,):
        raise InputError(
            f"{name} must hold one number for each of {count:,} outcomes, not shape {numbers.shape}"
        )
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(f"{name} must be finite and not negative")
    return numbers
