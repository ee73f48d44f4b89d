"""A circuit cut into segments: a few consecutive parts, which Aer applies on their own qubits.

Gates G on a few qubits act on a state Σ_r |r⟩|ψ_r⟩ as Σ_r |r⟩ G|ψ_r⟩, whatever r spells on the
other qubits. So those are replaced by an index over the values of r that occur, and the index may
be cut into runs of any size. A table's controls may join the index too: each r then has its own G.

The cuts follow from the circuit alone, and never from U or from a frame.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parallel_tomo.circuits.blocks import Block, Increment, Isometry, Part, acted_on, occupied
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.engines.aer.supports import Support, distinct, mask_of

RUN_QUBITS = 17
"""The width of an Aer run, index included, unless one block is wider. Starting a run then costs
little beside its gates, and it ends within a second: Aer shows no progress, and ignores Ctrl-C."""
BATCH_AMPLITUDES = 2**20
"""The most that states side by side hold together, unless one of them holds more."""

# Work is counted in passes, each one gate on one amplitude. These were measured.
HANDOVER_PASSES = 30
"""For each amplitude that is handed to Aer and taken back."""
RUN_PASSES = 400_000
"""For starting a run."""
_MATRIX_PASSES, _ENTRY_PASSES = 1500, 15
"""For handing Aer one matrix of a multiplexer, and for each of its entries."""
_MOST_PASSES = 2000
"""For each amplitude in one segment, so that a run stays short."""


@dataclass(frozen=True, eq=False)
class Segment:
    parts: tuple[Part, ...]
    before: Support
    after: Support
    is_lookup: bool = False
    """Whether this is a single `Isometry`, whose controls are part of the index."""
    finished: Qubits = ()
    """The qubits to measure next. No later gate acts on them, and they are listed in `after`."""

    @cached_property
    def qubits(self) -> Qubits:
        if self.is_lookup:
            return self.tables[0].targets
        return tuple(sorted({qubit for part in self.parts for qubit in native_qubits(part)}))

    @cached_property
    def tables(self) -> list[Isometry]:
        return [part for part in self.parts if isinstance(part, Isometry)]

    @cached_property
    def rows(self) -> np.ndarray:
        """The values that occur on the listed qubits which the segment leaves alone."""
        return distinct(self.before.listed & ~mask_of(self.qubits))

    @cached_property
    def idle(self) -> Qubits:
        """The free qubits that the segment leaves alone."""
        return tuple(qubit for qubit in self.before.free if qubit not in self.qubits)

    @cached_property
    def left(self) -> Support:
        """The support once the finished qubits are measured and dropped."""
        return self.after.zeroing(self.finished) if self.finished else self.after

    @cached_property
    def passes(self) -> int:
        return sum(map(passes_of, self.parts))

    def work(self, states: int) -> int:
        """The passes that the segment takes, on this many states side by side."""
        amplitudes = states * len(self.rows) << len(self.qubits) + len(self.idle)
        runs = 1 + (amplitudes >> RUN_QUBITS)
        tables = sum(
            (len(self.rows) if self.is_lookup else runs << len(table.controls))
            * matrix_passes(table)
            for table in self.tables
        )
        return RUN_PASSES + tables + amplitudes * (HANDOVER_PASSES + self.passes)


def native_qubits(part: Part) -> Qubits:
    """Aer increments with its own multi-controlled X, which needs no carries."""
    return acted_on(part) if isinstance(part, Increment) else occupied(part)


def passes_of(part: Part) -> int:
    """Roughly, for each amplitude."""
    if isinstance(part, Isometry):
        return 1 + (1 << len(part.targets))
    if isinstance(part, Increment):
        return 1
    return len(acted_on(part)) + (2 * part.cx_bound() if isinstance(part, Block) else 0)


def matrix_passes(table: Isometry) -> int:
    return _MATRIX_PASSES + (_ENTRY_PASSES << 2 * len(table.targets))


def wire_by_wire(parts: Iterable[Part]) -> list[Part]:
    """The same circuit, with a part of its own for each query and for each wire's frame."""
    return [
        each
        for part in parts
        for each in (
            [part]
            if isinstance(part, Block)
            else [replace(part, wires=(wire,)) for wire in part.wires]
        )
    ]


def cut(
    parts: Sequence[Part], start: Support, states: int = 1, *, is_measured: bool = False
) -> Iterator[Segment]:
    """A part joins the segment before it if that is less work, on `states` states side by side.

    If the circuit `is_measured` at its end, each qubit is measured as soon as it is finished.
    """
    last_use = {qubit: place for place, part in enumerate(parts) for qubit in acted_on(part)}
    current = None
    for place, (part, queried) in enumerate(zip(parts, _queried_next(parts), strict=True)):
        support = current.left if current else start
        segment = Segment((part,), support, support)
        # An index needs controls that are listed, both before the block and after it.
        if isinstance(part, Isometry) and queried.union(support.free).isdisjoint(part.controls):
            segment = min(segment, replace(segment, is_lookup=True), key=lambda s: s.work(states))
        if current:
            joined = Segment((*current.parts, part), current.before, current.after)
            is_short = len(joined.qubits) <= RUN_QUBITS and joined.passes <= _MOST_PASSES
            if is_short and joined.work(states) <= current.work(states) + segment.work(states):
                segment = joined
            else:
                yield current
        after = segment.after.after(part).freeing(queried)
        finished: Qubits = ()
        if is_measured:
            in_use = int(np.bitwise_or.reduce(after.listed)) | mask_of(after.free)
            held = (qubit for qubit in range(in_use.bit_length()) if in_use >> qubit & 1)
            finished = tuple(qubit for qubit in held if last_use.get(qubit, 0) <= place)
        current = replace(segment, after=after.listing(finished), finished=finished)
    if current:
        yield current


def _queried_next(parts: Sequence[Part]) -> list[set[int]]:
    """For each part, those of its qubits whose next gate is a query or a frame.

    They will be free then, and freeing them at once keeps the list of basis states short.
    """
    waiting: set[int] = set()
    found = []
    for part in reversed(parts):
        qubits = set(acted_on(part))
        found.append(waiting & qubits)
        waiting = waiting - qubits if isinstance(part, Block) else waiting | qubits
    return found[::-1]
