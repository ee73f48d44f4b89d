"""A design as a stream of elementary gates. Building and counting both read from here."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, groupby

import numpy as np

from parallel_tomo.circuits.blocks import Block, Frame, Oracle, Part
from parallel_tomo.circuits.design import Design, Stage, StagedPart
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import Elementary, Piece, relabelled
from parallel_tomo.ground.progress import Advance

Section = Iterator[Piece] | Oracle | Block
"""Consecutive gates of one stage; or a slice of queries; or a block that is not lowered."""


def gate_stream(
    design: Design,
    parts: Iterable[StagedPart],
    frame: np.ndarray | None,
    most_cx: int,
    advance: Advance,
) -> Iterator[tuple[Stage, Section]]:
    """Each section must be read before the next. Stages that may exceed `most_cx` stay blocks.

    `advance` is told of each part that has gone by.
    """
    first_wire = tuple(range(wire_width(design.probe.dim)))

    @cache
    def framing(gate: Callable[[np.ndarray], np.ndarray]) -> list[Elementary]:
        return [] if frame is None else list(dense_gates(gate(frame), first_wire))

    def stage_and_is_lowered(item: StagedPart) -> tuple[Stage, bool]:
        stage, part = item
        is_small = isinstance(part, Block) and design.cx_bounds[stage] <= most_cx
        return stage, is_small or isinstance(part, Frame)

    def pieces(part: Part) -> Iterator[Piece]:
        if isinstance(part, Block):
            yield from part.pieces()
        else:
            assert isinstance(part, Frame)
            for wire in part.wires:
                yield from relabelled(framing(part.gate), wire)
        advance(1)

    for (stage, is_lowered), group in groupby(parts, stage_and_is_lowered):
        if is_lowered:
            yield stage, chain.from_iterable(pieces(part) for _, part in group)
        else:
            for _, part in group:
                assert not isinstance(part, Frame)
                yield stage, part
                advance(1)
