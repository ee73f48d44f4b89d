"""What a layout is, and what it makes of a probe: a circuit whose gate and frame are still open."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

from parallel_tomo.circuits.blocks import Block, Isometry, Part
from parallel_tomo.circuits.measure.interface import Measurement
from parallel_tomo.circuits.registers import IrrepRegisters
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX, require_lowerable
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.ground.progress import track
from parallel_tomo.povm.finite import FinitePovm, Readout
from parallel_tomo.probes.probe import Probe

Stage = Literal["prepare", "oracle", "decode", "measure"]
STAGES: tuple[Stage, ...] = get_args(Stage)

StagedPart = tuple[Stage, Part]


@dataclass(frozen=True)
class Layout:
    """One way to put the protocol on qubits. All layouts give a probe the same outcome law.

    Its functions are those of a module, never lambdas, since it is pickled with its designs.
    """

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
    contains: "Layout | None" = None
    """A layout that never takes more CX than this one, so that its floor holds here too."""

    def least_cx(self, probe: Probe) -> int:
        if self.cx_floor:
            return self.cx_floor(probe)
        return self.contains.least_cx(probe) if self.contains else 0


def least_cx(probe: Probe, name: str, layouts: Mapping[str, Layout]) -> int:
    """A floor on the CX in the layout of this name, or in any for "auto". Nothing is laid out.

    It is 0 if no such layout takes the probe, which laying out then explains.
    """
    rivals = [each for each in layouts.values() if each.cx_floor]
    candidates = rivals if name == "auto" else [layouts[name]]
    return min((each.least_cx(probe) for each in candidates if not each.refusal(probe)), default=0)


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
        """In order of time. Equal tables become one object here, so that each is lowered once."""
        tables: dict[LazyTable, LazyTable] = {}

        def shared(part: Part) -> Part:
            if not isinstance(part, Isometry):
                return part
            first = tables.setdefault(part.table, part.table)
            return part if first is part.table else replace(part, table=first)

        parts = (*self.before_measurement, *staged("measure", self.measurement.blocks))
        return tuple((stage, shared(part)) for stage, part in parts)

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

    def _stage_bound(self, stage: Stage) -> int:
        blocks = [part for part in self.only(stage) if isinstance(part, Block)]
        return sum(block.cx_bound() for block in track(blocks, "Sizing tables", len(blocks)))

    @cached_property
    def cx_bounds(self) -> dict[Stage, int]:
        """For each stage, an upper bound on the CX of its blocks that needs no table."""
        return {stage: self._stage_bound(stage) for stage in STAGES}

    def require_lowerable(self) -> None:
        """Refuse at the first stage that is too large. The last is the likeliest, and quickest."""
        for stage in reversed(STAGES):
            require_lowerable(stage, self._stage_bound(stage))

    @property
    def cx_bound(self) -> int:
        return sum(self.cx_bounds.values())

    @cached_property
    def cx_count(self) -> int:
        """The CX of the blocks, with the bound standing in for a stage too large to lower."""
        small = [stage for stage, bound in self.cx_bounds.items() if bound <= MAX_LOWERED_CX]
        blocks = [part for part in self.only(*small) if isinstance(part, Block)]
        counted = sum(block.cx_count for block in track(blocks, "Counting", len(blocks)))
        return counted + sum(bound for stage, bound in self.cx_bounds.items() if stage not in small)

    def only(self, *stages: Stage) -> list[Part]:
        return [part for stage, part in self.parts if stage in stages]


def staged(stage: Stage, parts: Iterable[Part]) -> Iterator[StagedPart]:
    return ((stage, part) for part in parts)
