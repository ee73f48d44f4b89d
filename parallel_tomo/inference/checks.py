"""The one check on the arrays that the estimators are given."""

import numpy as np

from parallel_tomo.ground.notes import InputError


def checked_outcomes(
    outcomes: np.ndarray, dim: int | None = None, **factors: np.ndarray
) -> np.ndarray:
    """`factors` are counts and weights: a number for each outcome, which a zero leaves out."""
    stack = np.asarray(outcomes, dtype=complex)
    if stack.ndim != 3 or stack.shape[1:] != (dim or stack.shape[1],) * 2:
        size = dim or "d"
        raise InputError(f"outcomes must have shape (shots, {size}, {size}), not {stack.shape}")
    if not np.isfinite(stack.sum()):
        raise InputError("the outcomes hold entries that are not finite")
    is_used = np.ones(len(stack), dtype=bool)
    for name, numbers in factors.items():
        if numbers.shape != is_used.shape or not (np.isfinite(numbers) & (numbers >= 0)).all():
            raise InputError(
                f"{name} must hold one number for each outcome, finite and not negative"
            )
        is_used &= numbers > 0
    if not is_used.any():
        raise InputError("there are no outcomes to combine: the counts are empty, or all leakage")
    return stack
