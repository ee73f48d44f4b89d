"""Finding where a falling function of a whole number first reaches zero."""

from collections.abc import Callable
from functools import cache
from math import ceil


def first_passing(
    score: Callable[[int], float], guess: int, *, least: int, most: int, stride: float = 0.02
) -> int | None:
    """A number whose score is at most 0, while the one before scores above 0 or is out of range.

    It is the first such number if the score falls steadily. None means that `most` fails.
    `stride` is the first step away from the guess, as a fraction of the guess.
    """
    score = cache(score)
    low = high = min(max(guess, least), most)
    step = ceil(stride * low)
    while score(high) > 0:
        if high == most:
            return None
        low, high, step = high, min(high + step, most), 2 * step
    while score(low) <= 0:
        if low == least:
            return least
        low, high, step = max(low - step, least), low, 2 * step
    poor_steps = 0
    while (width := high - low) > 1:
        share = 0.5 if poor_steps >= 2 else score(low) / (score(low) - score(high))
        middle = min(max(low + round(share * width), low + 1), high - 1)
        low, high = (middle, high) if score(middle) > 0 else (low, middle)
        poor_steps = poor_steps + 1 if 2 * (high - low) > width + 1 else 0
    return high
