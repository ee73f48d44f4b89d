"""The random frames of a run, and how its shots are shared among them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from parallel_tomo.ground.limits import whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import haar_unitaries

MAX_FRAMES = 10_000
_FRAMES_FOR_A_SCATTER = 30
"""Measured. With ten, a 95% bar held in 91% of the runs under a coherent error."""
_FRAMES_PER_PARAMETER = 5
"""For each parameter after the first, which makes 70 frames for two qubits. A choice."""
_MOST_SHOTS_PER_FRAME, _FEWEST_SHOTS_PER_FRAME = 500, 40
"""The noise of the first is about the bias that an error of 0.02 rad gives a frame. That of the
second hides such a bias, so more frames would only cost time. Choices."""
_FRAMES_IN_A_JOB = 300
"""As many circuits as IBM's devices take at once."""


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

    def count_for_a_device(self, dim: int, shots: int | None) -> int:
        """Coherent errors bias each twirled frame in its own way, in each of d² − 1 parameters.

        Only more frames average that away, so they grow with the parameters, and with the shots.
        """
        wanted = max(_FRAMES_FOR_A_SCATTER, _FRAMES_PER_PARAMETER * (dim**2 - 2))
        if shots is not None:
            wanted = max(wanted, ceil(shots / _MOST_SHOTS_PER_FRAME))
            wanted = min(wanted, shots // _FEWEST_SHOTS_PER_FRAME)
        count = self.fewest * ceil(min(wanted, _FRAMES_IN_A_JOB) / self.fewest)
        return max(count, self.default_count)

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
