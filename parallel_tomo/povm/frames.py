"""The random frames of a run, and how its shots are shared among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from parallel_tomo.ground.limits import whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.povm.cat import AXES, draw_frame_pairs
from parallel_tomo.probes.probe import Probe

MAX_FRAMES = 10_000


@dataclass(frozen=True)
class FrameLaw:
    draw: Callable[[int, int, np.random.Generator], np.ndarray]
    """From the dimension and a count to so many frames."""
    shape: tuple[int, ...]
    """Of one frame, before the two axes of its matrices."""
    default_count: int


_HAAR = FrameLaw(haar_unitaries, (), 10)
"""A frame is V."""
_PAIRS = FrameLaw(draw_frame_pairs, (2,), 4 * AXES)
"""A frame is (V, W)."""


def frame_law(probe: Probe) -> FrameLaw:
    return _HAAR if probe.is_covariant else _PAIRS


def draw_frames(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    return frame_law(probe).draw(probe.dim, count, rng)


def checked_frames(count: object) -> int:
    return whole_number("frames", count, least=1, most=MAX_FRAMES)


def share_shots(probe: Probe, shots: int, frames: int | None) -> list[int]:
    """The shots of each frame."""
    count = min(shots, frame_law(probe).default_count) if frames is None else checked_frames(frames)
    if count > shots:
        raise InputError(f"{count:,} frames need at least as many shots, and there are {shots:,}")
    return [shots // count + (number < shots % count) for number in range(count)]
