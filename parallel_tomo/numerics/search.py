"""Finding where a falling function of a whole number first reaches zero."""

from collections.abc import Callable
from functools import cache
from math import ceil

FIRST_STRIDE = 0.02
"""The first step away from the guess, as a fraction of it. It affects only speed."""


def first_passing(
    score: Callable[[int], float],
    guess: int,
    *,
    least: int,
    most: int,
    on_step: Callable[[int], None] = lambda candidates: None,
) -> int | None:
    """A number whose score is at most 0, while the one before scores above 0 or is out of range.

    It is the first such number if the score falls steadily. None means that `most` fails. After
    each step, `on_step` is told how many candidates are left.
    """
    score = cache(score)
    # Doubling steps from the guess find a `low` that fails and a `high` that passes.
    low = high = min(max(guess, least), most)
    step = ceil(FIRST_STRIDE * low)
    while score(high) > 0:
        if high == most:
            return None
        on_step(most - high)
        low, high, step = high, min(high + step, most), 2 * step
    while score(low) <= 0:
        if low == least:
            return least
        on_step(low - least + 1)
        low, high, step = max(low - step, least), low, 2 * step
    # Interpolate between them, but bisect after two steps that have not halved the bracket.
    poor_steps = 0
    while (width := high - low) > 1:
        on_step(width)
        share = 0.5 if poor_steps >= 2 else score(low) / (score(low) - score(high))
        middle = min(max(low + round(share * width), low + 1), high - 1)
        low, high = (middle, high) if score(middle) > 0 else (low, middle)
        poor_steps = poor_steps + 1 if 2 * (high - low) > width + 1 else 0
    return high
