"""The random frames of a run, and how its shots are shared among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from parallel_tomo.ground.limits import whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import haar_unitaries

MAX_FRAMES = 10_000


@dataclass(frozen=True)
class FrameLaw:
    """How a scheme's frames are drawn. Each circuit has one."""

    draw: Callable[[int, int, np.random.Generator], np.ndarray]
    """From the dimension and a count to so many frames."""
    shape: tuple[int, ...] = ()
    """Of one frame, before the two axes of its matrices."""
    default_count: int = 10
    fewest: int = 1
    """Fewer frames may leave the gate ambiguous, however many shots there are."""

    def generic(self, dim: int) -> np.ndarray:
        """All frames but a set of measure zero take the same number of gates as this one."""
        return self.draw(dim, 1, np.random.default_rng(0))[0]


HAAR_FRAMES = FrameLaw(haar_unitaries)
"""A frame is one Haar-random V."""


def checked_frames(count: object) -> int:
    return whole_number("frames", count, least=1, most=MAX_FRAMES)


def even_shares(shots: int, frames: int) -> list[int]:
    """The shots of each frame."""
    if frames > shots:
        raise InputError(f"{frames:,} frames need at least as many shots, and there are {shots:,}")
    return [shots // frames + (number < shots % frames) for number in range(frames)]
