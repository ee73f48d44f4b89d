"""Probes given by a list of amplitudes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TypeVar

from parallel_tomo.ground.limits import (
    MAX_LISTED_DIAGRAMS,
    MAX_QUERIES,
    checked_dim,
    checked_queries,
    whole_number,
)
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.group.diagrams import Diagram, is_diagram
from parallel_tomo.probes.probe import CovariantProbe, Probe

_ROUNDING = 1e-12

Rows = TypeVar("Rows", bound=Sequence[int])
"""A mapping's key type is invariant, so only a type variable admits tuples of every length."""


@dataclass(frozen=True)
class ListedProbe(CovariantProbe):
    """`entries` holds each diagram with its amplitude, sorted and normalised."""

    entries: tuple[tuple[Diagram, float], ...] = field(repr=False)

    @property
    def num_diagrams(self) -> int:
        return len(self.entries)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        return dict(self.entries)


def custom_probe(dim: int, amplitudes: Mapping[Rows, float]) -> Probe:
    """Make the probe ⊕ a_λ |I_λ⟩⟩/√d_λ of Definition 11 from amplitudes of your own.

    Args:
        dim: The gate's dimension d, from 2 to 256.
        amplitudes: A real a_λ, of either sign, for each Young diagram λ. A diagram is a tuple of
            at most `dim` row lengths, and all have the same number of boxes, which is n. Short
            diagrams are padded with empty rows, zeros are dropped, and the rest is normalised.

    Returns:
        The probe, of the family "custom".

    Raises:
        InputError: If a key is no Young diagram or stands twice, the sizes differ, an amplitude is
            not real and finite, all are zero, or there are more than 500,000.

    Example:
        >>> custom_probe(2, {(3,): 3, (2, 1): 4}).amplitudes()
        {(2, 1): 0.8, (3, 0): 0.6}
    """
    dim = checked_dim(dim)
    if not isinstance(amplitudes, Mapping):
        raise InputError("amplitudes must map Young diagrams to numbers, like {(4, 1): 0.7}")
    whole_number("the number of diagrams", len(amplitudes), least=1, most=MAX_LISTED_DIAGRAMS)
    listed: dict[Diagram, float] = {}
    for rows, amplitude in track(amplitudes.items(), "Checking diagrams", len(amplitudes)):
        diagram = _padded_diagram(dim, rows)
        if diagram in listed:
            raise InputError(f"the diagram {diagram} is given twice")
        if not isinstance(amplitude, Real) or not math.isfinite(amplitude):
            raise InputError(f"the amplitude of {diagram} must be real and finite: {amplitude!r}")
        listed[diagram] = float(amplitude)
    sizes = sorted({sum(diagram) for diagram in listed})
    if len(sizes) > 1:
        raise InputError(f"all diagrams need the same number of boxes; found {sizes[:5]}")
    norm = math.hypot(*listed.values())
    if norm == 0:
        raise InputError("all the amplitudes are zero")
    entries = tuple((key, value / norm) for key, value in sorted(listed.items()) if value)
    return ListedProbe("custom", dim, checked_queries(sizes[0]), entries)


def _padded_diagram(dim: int, rows: Sequence[int]) -> Diagram:
    if not isinstance(rows, tuple) or len(rows) > dim:
        raise InputError(f"{rows!r} is not a tuple of at most {dim} row lengths")
    lengths = (whole_number("a row length", row, least=0, most=MAX_QUERIES) for row in rows)
    diagram = (*lengths, *(0,) * (dim - len(rows)))
    if not is_diagram(diagram):
        raise InputError(f"{rows!r} is not a Young diagram: its rows must not grow")
    return diagram


def amplitude_pairs(probe: Probe) -> list[tuple[list[int], float]]:
    return [(list(rows), value) for rows, value in probe.amplitudes().items()]


def listed_probe(family: str, dim: int, pairs: list[tuple[list[int], float]]) -> Probe:
    """The inverse of `amplitude_pairs`. Normalising again would change the last digits."""
    given = {tuple(rows): value for rows, value in pairs}
    checked = custom_probe(dim, given)
    amplitudes = checked.amplitudes()
    if any(abs(given.get(rows, 0) - value) > _ROUNDING for rows, value in amplitudes.items()):
        raise InputError("the probe's amplitudes are not normalised, or lack some of their rows")
    entries = tuple((rows, float(given[rows])) for rows in amplitudes)
    return ListedProbe(family, checked.dim, checked.queries, entries)
