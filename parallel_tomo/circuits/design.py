"""What a layout is, and what it makes of a probe: a circuit whose gate and frame are still open."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from parallel_tomo.circuits.blocks import Block, Part
from parallel_tomo.circuits.measure.interface import Measurement
from parallel_tomo.circuits.registers import IrrepRegisters
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis.elementary import Qubits, count_cx
from parallel_tomo.ground.progress import track
from parallel_tomo.povm.finite import FinitePovm, Readout
from parallel_tomo.probes.probe import Probe

Stage = Literal["prepare", "oracle", "decode", "measure"]
STAGES: tuple[Stage, ...] = get_args(Stage)

StagedPart = tuple[Stage, Part]


@dataclass(frozen=True)
class Layout:
    """One way to put the protocol on qubits. All layouts give a probe the same outcome law."""

    name: str
    summary: str
    """A few words for reports."""
    build: Callable[[Probe], "Design"]
    refusal: Callable[[Probe], str | None]
    """Why the layout cannot take a probe, if it cannot. Quick, and asked before `build`."""
    wires_per_query: int
    """How the width grows: this many qudits for each query, and O(log n) qubits."""
    is_one_slice: bool = True
    """Whether the queries are a single U^⊗n, as Definition 5 asks of a parallel protocol."""
    cx_floor: Callable[[Probe], int] | None = None
    """A quick figure that the CX count is not below. "auto" weighs the layouts that have one."""
    note: str | None = None
    """What every report on this layout must say."""


@dataclass(frozen=True, eq=False)
class Design:
    """A circuit as a list of parts. At its end, qubit i is measured into classical bit i."""

    probe: Probe
    layout: Layout
    registers: dict[str, Qubits]
    """The leading registers, in order; the qubits after them are work space."""
    before_measurement: tuple[StagedPart, ...]
    measurement: Measurement
    irreps: IrrepRegisters | None = None
    """Where ⊕ a_λ |U_λ⟩⟩/√d_λ lies before the measurement, if the layout ever holds it."""

    @cached_property
    def parts(self) -> tuple[StagedPart, ...]:
        return (*self.before_measurement, *staged("measure", self.measurement.blocks))

    @property
    def num_qubits(self) -> int:
        return self.measurement.num_bits

    @property
    def readout(self) -> Readout:
        return self.measurement.povm

    @property
    def povm(self) -> FinitePovm:
        """The readout of one of the paper's probes."""
        readout = self.readout
        assert isinstance(readout, FinitePovm)
        return readout

    @cached_property
    def cx_bounds(self) -> dict[Stage, int]:
        """For each stage, an upper bound on the CX of its blocks that needs no table."""
        bounds = dict.fromkeys(STAGES, 0)
        for stage, part in track(self.parts, "Sizing tables", len(self.parts)):
            if isinstance(part, Block):
                bounds[stage] += part.cx_bound()
        return bounds

    @property
    def cx_bound(self) -> int:
        return sum(self.cx_bounds.values())

    @cached_property
    def cx_count(self) -> int:
        """The CX of the blocks, with the bound standing in for a stage too large to lower."""
        small = [stage for stage, bound in self.cx_bounds.items() if bound <= MAX_LOWERED_CX]
        blocks = [part for part in self.only(*small) if isinstance(part, Block)]
        counted = sum(count_cx(block.pieces()) for block in track(blocks, "Counting", len(blocks)))
        return counted + sum(bound for stage, bound in self.cx_bounds.items() if stage not in small)

    def only(self, *stages: Stage) -> list[Part]:
        return [part for stage, part in self.parts if stage in stages]

    def __reduce__(self) -> tuple[Callable[[Probe], "Design"], tuple[Probe]]:
        # Blocks hold their tables as closures, so a design is pickled as the way to make it.
        return self.layout.build, (self.probe,)


def staged(stage: Stage, parts: Iterable[Part]) -> Iterator[StagedPart]:
    return ((stage, part) for part in parts)
