"""Blocks that hold blocks, so that a circuit of 10⁹ gates is a few hundred small values.

A `Nested` block is a frozen dataclass of parameters. It numbers its own qubits from 0: first its
named registers, then its ancillas. A `Call` puts it on other qubits, some number of times. Equal
blocks share one body and one tally, so counting never walks the flattened circuit.

    @dataclass(frozen=True)
    class Swap(Nested):
        width: int

        @property
        def registers(self):
            return Register("a", self.width, "receives b"), Register("b", self.width, "receives a")

        def build(self, body, a, b):
            for one, other in zip(a, b):
                body.extend([Cx(one, other), Cx(other, one), Cx(one, other)])
"""

import hashlib
import re
from abc import abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, pairwise
from math import pi
from typing import ClassVar, NamedTuple
from weakref import WeakKeyDictionary

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.synthesis.elementary import (
    HADAMARD,
    PAULI_X,
    Cx,
    Elementary,
    OneQubit,
    Piece,
    Qubits,
    angle_kinds,
    expand_ladders,
    inverted,
    phase_shift,
    rotation_angles,
)

Wires = Sequence[int]
"""Qubits, lowest bit first. A long run of them is a `range`."""

CX_PER_TOFFOLI, T_PER_TOFFOLI = 6, 7
"""Those of `Toffoli.lowered`."""


class Toffoli(NamedTuple):
    first: int
    second: int
    target: int

    def lowered(self) -> list[Elementary]:
        """The exact gate, as in figure 4.9 of Nielsen and Chuang."""
        a, b, c = self
        t, t_dagger = phase_shift(pi / 4), phase_shift(-pi / 4)
        return [
            *(OneQubit(c, HADAMARD), Cx(b, c), OneQubit(c, t_dagger), Cx(a, c), OneQubit(c, t)),
            *(Cx(b, c), OneQubit(c, t_dagger), Cx(a, c), OneQubit(c, t), OneQubit(c, HADAMARD)),
            *(OneQubit(b, t), Cx(a, b), OneQubit(a, t), OneQubit(b, t_dagger), Cx(a, b)),
        ]


Gate = Elementary | Toffoli


class Register(NamedTuple):
    """A named run of a block's qubits."""

    name: str
    width: int
    meaning: str
    """The type of what it holds, and what the block does to it."""


@dataclass(frozen=True)
class Tally:
    """Gates as they are written, with no neighbours merged. `cx` leaves the Toffoli gates out."""

    toffoli: int = 0
    cx: int = 0
    one_qubit: int = 0
    t_angles: int = 0
    """The Euler angles of one-qubit gates that are odd multiples of π/4."""
    free_angles: int = 0
    """Those that are no multiple of π/4."""
    depth_bound: int = 0
    """The depth if no child overlaps anything else in time."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def __mul__(self, times: int) -> "Tally":
        return Tally(*(figure * times for figure in vars(self).values()))

    @property
    def gates(self) -> int:
        return self.toffoli + self.cx + self.one_qubit


@dataclass(frozen=True)
class Nested(Block):
    """A subclass gives its parameters as fields, and `registers` and `build`."""

    keeps_ancillas: ClassVar[bool] = False
    """Whether its ancillas hold intermediate values until the block is undone.

    That halves the Toffoli gates of a computation which is to be undone anyway. Otherwise the
    ancillas are back in |0⟩ when the block ends.
    """

    @property
    @abstractmethod
    def registers(self) -> tuple[Register, ...]: ...

    build: ClassVar[Callable[..., None]]
    """`build(body, *wires)` writes the block into a `Body`, given the wires of each register."""

    @cached_property
    def forward(self) -> "Nested":
        return replace(self, is_inverse=False) if self.is_inverse else self

    @cached_property
    def body(self) -> "Body":
        """That of the forward block."""
        if (body := _BODIES.get(self.forward)) is None:
            ends = [0, *accumulate(register.width for register in self.registers)]
            body = Body(ends[-1])
            self.build(body, *(range(start, end) for start, end in pairwise(ends)))
            _BODIES[self.forward] = body
        return body

    @property
    def tally(self) -> Tally:
        return self.body.tally

    @property
    def num_qubits(self) -> int:
        return self.body.num_qubits

    @property
    def num_ancillas(self) -> int:
        return self.num_qubits - self.body.first_ancilla

    @cached_property
    def name(self) -> str:
        """For files and Qiskit: its kind, a digest of its parameters, and `_dg` for an inverse."""
        kind = re.sub(r"(?<=.)(?=[A-Z])", "_", type(self).__name__).lower()
        digest = hashlib.sha256(repr(self.forward).encode()).hexdigest()[:12]
        return f"{kind}_{digest}{'_dg' if self.is_inverse else ''}"

    @property
    def qubits(self) -> Qubits:
        return tuple(range(self.body.first_ancilla))

    @property
    def borrowed(self) -> Qubits:
        return tuple(range(self.body.first_ancilla, self.num_qubits))

    def steps(self) -> "list[Step]":
        """Its own gates, and the calls of its children."""
        return undone_steps(self.body.steps) if self.is_inverse else self.body.steps

    def _forward(self) -> Iterator[Piece]:
        return _lowered(flattened(self.body.steps))

    @cached_property
    def cx_count(self) -> int:
        return self.tally.cx + CX_PER_TOFFOLI * self.tally.toffoli


_BODIES: "WeakKeyDictionary[Nested, Body]" = WeakKeyDictionary()
"""How equal values find their one body. An entry goes with its block."""


@dataclass(frozen=True)
class Call(Block):
    """A forward block on these wires, one run for each register, `times` times over."""

    block: Nested
    wires: tuple[Wires, ...]
    ancillas: Wires = ()
    times: int = 1

    @property
    def qubits(self) -> Qubits:
        return tuple(chain(*self.wires))

    @property
    def borrowed(self) -> Qubits:
        return tuple(self.ancillas)

    def _forward(self) -> Iterator[Piece]:
        return _lowered(flattened([replace(self, is_inverse=False)]))

    @cached_property
    def cx_count(self) -> int:
        return self.times * self.block.cx_count

    @cached_property
    def called(self) -> Nested:
        """The block, or its inverse."""
        return inverse(self.block) if self.is_inverse else self.block


Step = Gate | Call


class Span(NamedTuple):
    """Some steps of a body, and the first free qubit before them."""

    steps: list[Step]
    free: int


@dataclass(eq=False)
class Body:
    """The steps of a block, while they are written. Ancillas are handed out as from a stack."""

    first_ancilla: int
    steps: list[Step] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.num_qubits = self._free = self.first_ancilla

    def take(self, count: int) -> range:
        """Ancillas in |0⟩."""
        self._free += count
        self.num_qubits = max(self.num_qubits, self._free)
        return range(self._free - count, self._free)

    def flip(self, qubits: Iterable[int]) -> None:
        self.steps += [OneQubit(qubit, PAULI_X) for qubit in qubits]

    def cx(self, control: int, target: int) -> None:
        self.steps.append(Cx(control, target))

    def toffoli(self, first: int, second: int, target: int) -> None:
        self.steps.append(Toffoli(first, second, target))

    def extend(self, pieces: Iterable[Piece]) -> None:
        """Elementary gates, such as the `pieces()` of a flat block."""
        self.steps += expand_ladders(pieces)

    def call(self, block: Nested, *wires: Wires, times: int = 1) -> None:
        """A child on these wires, one run for each register. Its ancillas are taken here."""
        assert [len(run) for run in wires] == [register.width for register in block.registers]
        ancillas = self.take(block.num_ancillas)
        if block.keeps_ancillas:
            assert times == 1 and not block.is_inverse  # `undo` knows where they are
        else:
            self._free = ancillas.start
        runs = tuple(run if isinstance(run, range) else tuple(run) for run in wires)
        call = Call(block.forward, runs, ancillas, times, is_inverse=block.is_inverse)
        if times == 1 and block.num_qubits <= len(Toffoli._fields):
            self.steps += flattened([call])  # so that every gate on three qubits is a Toffoli gate
        elif times:
            self.steps.append(call)

    def mark(self) -> tuple[int, int]:
        return len(self.steps), self._free

    def since(self, mark: tuple[int, int]) -> Span:
        return Span(self.steps[mark[0] :], mark[1])

    def undo(self, span: Span) -> None:
        """Uncompute these steps, and give back every ancilla taken since they began."""
        self.steps += undone_steps(span.steps)
        self._free = span.free

    @cached_property
    def tally(self) -> Tally:
        return tally_of(self.steps)


def inverse(block: Nested) -> Nested:
    return replace(block, is_inverse=not block.is_inverse)


def undone_steps(steps: Sequence[Step]) -> list[Step]:
    def undone(step: Step) -> Step:
        if isinstance(step, Call):
            return replace(step, is_inverse=not step.is_inverse)
        if isinstance(step, OneQubit) and step.matrix is not PAULI_X:
            return next(expand_ladders(inverted([step])))
        return step

    return [undone(step) for step in reversed(steps)]


def descendants(blocks: Iterable[Nested]) -> list[Nested]:
    """These blocks and all that they call, once each, with every child before its parents."""
    found: dict[Nested, None] = {}

    def visit(block: Nested) -> None:
        if block not in found:
            for step in block.steps():
                if isinstance(step, Call):
                    visit(step.called)
            found[block] = None

    for block in blocks:
        visit(block)
    return list(found)


def depth_of(gates: Iterable[Gate]) -> int:
    clocks: defaultdict[int, int] = defaultdict(int)
    for gate in gates:
        if isinstance(gate, OneQubit):
            clocks[gate.qubit] += 1
        else:
            end = 1 + max(map(clocks.__getitem__, gate))
            for qubit in gate:
                clocks[qubit] = end
    return max(clocks.values(), default=0)


def tally_of(steps: Iterable[Step]) -> Tally:
    children: Counter[Nested] = Counter()
    runs: list[list[Gate]] = [[]]
    for step in steps:
        if isinstance(step, Call):
            children[step.block] += step.times
            runs += [[]] if runs[-1] else []
        else:
            runs[-1].append(step)
    kinds = Counter(map(type, chain(*runs)))
    turns = Counter(gate.matrix for gate in chain(*runs) if isinstance(gate, OneQubit))
    angles = [angle for turn, times in turns.items() for angle in rotation_angles(turn) * times]
    depth = sum(map(depth_of, runs))
    own = Tally(kinds[Toffoli], kinds[Cx], kinds[OneQubit], *angle_kinds(angles), depth)
    return sum((child.tally * times for child, times in children.items()), own)


def flattened(steps: Iterable[Step], places: Wires | None = None) -> Iterator[Gate]:
    """Every gate, with qubit q at `places[q]`."""
    for step in steps:
        if isinstance(step, Call):
            inner = [*chain(*step.wires), *step.ancillas]
            inner = inner if places is None else [places[qubit] for qubit in inner]
            own = step.block.body.steps
            own = undone_steps(own) if step.is_inverse else own
            for _ in range(step.times):
                yield from flattened(own, inner)
        elif places is None:
            yield step
        elif isinstance(step, OneQubit):
            yield OneQubit(places[step.qubit], step.matrix)
        else:
            yield type(step)(*[places[qubit] for qubit in step])


def _lowered(gates: Iterable[Gate]) -> Iterator[Elementary]:
    for gate in gates:
        yield from gate.lowered() if isinstance(gate, Toffoli) else [gate]
