"""A circuit as stretches of elementary gates. Building and counting both read from here."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np

from parallel_tomo.circuits.blocks import Block, Frame, Oracle, Part
from parallel_tomo.circuits.layouts import Blueprint, Stage
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import Piece, relabelled

Stretch = Iterator[Piece] | Oracle | Block


def stretches(
    design: Blueprint, parts: Iterable[tuple[Stage, Part]], frame: np.ndarray | None, most_cx: int
) -> Iterator[tuple[Stage, Stretch]]:
    """Each stretch must be read before the next. Stages that may exceed `most_cx` stay blocks."""
    first_wire = tuple(range(wire_width(design.probe.dim)))
    undo_frame = [] if frame is None else list(dense_gates(frame.conj().T, first_wire))

    def kind(item: tuple[Stage, Part]) -> tuple[Stage, bool]:
        stage, part = item
        is_small = isinstance(part, Block) and design.cx_bounds[stage] <= most_cx
        return stage, is_small or isinstance(part, Frame)

    def pieces(part: Part) -> Iterable[Piece]:
        if isinstance(part, Block):
            return part.pieces()
        return chain.from_iterable(relabelled(undo_frame, wire) for wire in part.wires)

    for (stage, is_lowered), run in groupby(parts, kind):
        if is_lowered:
            yield stage, chain.from_iterable(pieces(part) for _, part in run)
        else:
            yield from ((stage, part) for _, part in run if not isinstance(part, Frame))
