"""The whole protocol as a list of blocks, in each of the three layouts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from parallel_tomo.circuits.blocks import Block, Frame, Isometry, Oracle, Part, Plain, undone
from parallel_tomo.circuits.measurement import Readout, measurement
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    Pool,
    Row,
    flat,
    in_use,
    longest_rows,
    pack,
)
from parallel_tomo.circuits.steps import Step, schur_step
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, Qubits, Turn
from parallel_tomo.circuits.synthesis.isometry import table_of
from parallel_tomo.group.clebsch_gordan import Move, column_path
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.limits import one_of
from parallel_tomo.povm.finite import FinitePovm, make_dial
from parallel_tomo.probes.probe import Probe, checked_probe

LAYOUTS = ("paper", "compact", "streamed")
Stage = Literal["prepare", "oracle", "decode", "measure"]
STAGES: tuple[Stage, ...] = ("prepare", "oracle", "decode", "measure")

MAX_CIRCUIT_DIM = 16
MAX_MOVES = 1_000_000
"""The limit on queries × diagrams × (d − 1), which is the work of laying a circuit out."""
MAX_LOWERED_CX = 10_000_000
"""A stage whose bound on CX is higher is neither lowered nor counted exactly."""


@dataclass(frozen=True)
class Blueprint:
    """A circuit whose gate and frame are still open. Qubit i is measured into classical bit i."""

    probe: Probe
    layout: str
    parts: tuple[tuple[Stage, Part], ...]
    num_qubits: int
    names: dict[str, Qubits]
    """The leading registers, in order; the qubits after them are work space."""
    diagram: Row
    output: PatternRegisters
    reference: PatternRegisters
    """With `diagram` and `output`, where the decoded state ⊕ a_λ |U_λ⟩⟩/√d_λ lies."""
    readouts: tuple[Readout, ...]

    @cached_property
    def povm(self) -> FinitePovm:
        support = list(self.probe.amplitudes())
        dials = (make_dial(support, each.axis, each.qubits) for each in self.readouts)
        return FinitePovm(self.probe.dim, self.num_qubits, tuple(dials))

    @cached_property
    def cx_bounds(self) -> dict[str, int]:
        """For each stage, an upper bound on the CX of its blocks that needs no table."""
        bounds: dict[str, int] = dict.fromkeys(STAGES, 0)
        for stage, part in self.parts:
            if isinstance(part, Block):
                bounds[stage] += part.cx_bound()
        return bounds

    def only(self, *stages: Stage) -> list[Part]:
        return [part for stage, part in self.parts if stage in stages]


def blueprint(probe: Probe, layout: str) -> Blueprint:
    layout = one_of("layout", layout, LAYOUTS)
    check_circuit_size(checked_probe(probe))
    amplitudes = probe.amplitudes()
    support, dim, queries = list(amplitudes), probe.dim, probe.queries
    longest = longest_rows(support)
    # A first qubit is its own pattern, so its wire becomes the output register's lowest bit.
    keeps_first_wire = dim == 2

    pool = Pool()
    num_wires = min(queries, 1 + keeps_first_wire) if layout == "streamed" else queries
    wires = tuple(pool.take(wire_width(dim)) for _ in range(num_wires))
    mirror = tuple(pool.take(wire_width(dim)) for _ in range(queries if layout == "paper" else 0))
    reference, diagram = pool.pattern(longest), pool.row(longest[1:])
    names = {"system": flat(wires), "reference": flat(mirror) or flat(*reference)}
    if layout != "paper":
        names["diagram"] = flat(diagram)
    parts: list[tuple[Stage, Part]] = []

    def add(stage: Stage, more: Iterable[Part]) -> None:
        parts.extend((stage, part) for part in more)

    def output_registers() -> PatternRegisters:
        if keeps_first_wire:
            return ((), ((*wires[0], *pool.take(longest[0].bit_length() - 1)),))
        return pool.pattern(longest)

    def absorb(number: int, wire: Qubits) -> list[Block]:
        if keeps_first_wire and number == 0:
            return [Plain((Turn(wire[0], PAULI_X),))]
        return steps[number].absorb(wire, output, pool)

    paths = [column_path(rows) for rows in support]
    steps = [
        Step(diagram, [(rows[1:], 0, move) for rows, move in zip(support, moves, strict=True)])
        for moves in zip(*paths, strict=True)
    ]
    add("prepare", _load_diagram(amplitudes, diagram))
    if layout == "streamed":
        output = output_registers()
        for number, step in enumerate(steps):
            wire = wires[min(number, num_wires - 1)]
            add("prepare", step.emit(wire, reference, pool))
            add("oracle", [Oracle((wire,))])
            add("decode", [Frame((wire,)), *absorb(number, wire)])
    else:
        for step, wire in zip(steps, wires, strict=True):
            add("prepare", step.emit(wire, reference, pool))
        compression = _compression(paths, mirror, diagram, reference, pool)
        add("prepare", undone(compression))
        add("oracle", [Oracle(wires)])
        add("decode", [*compression, Frame(wires)])
        pool.give(flat(mirror))
        output = output_registers()
        for number, wire in enumerate(wires):
            add("decode", absorb(number, wire))
    blocks, readouts = measurement(support, diagram, output, reference, pool)
    add("measure", blocks)
    return Blueprint(
        probe, layout, tuple(parts), pool.size, names, diagram, output, reference, tuple(readouts)
    )


def check_circuit_size(probe: Probe) -> None:
    advice = "The analytic engine predicts the outcomes at any size."
    if probe.dim > MAX_CIRCUIT_DIM:
        raise ValueError(f"circuits are limited to dimension {MAX_CIRCUIT_DIM}. {advice}")
    if probe.queries * probe.num_diagrams * (probe.dim - 1) > MAX_MOVES:
        raise ValueError(
            f"the {probe} is too large to lay out as a circuit: queries × diagrams × (d − 1) "
            f"is limited to {MAX_MOVES:,}. {advice}"
        )


def require_lowerable(stage: str, bound: int) -> None:
    if bound > MAX_LOWERED_CX:
        raise ValueError(
            f"the {stage} stage may take up to {bound:,} CX, and the limit for building a stage "
            f"gate by gate is {MAX_LOWERED_CX:,}. Use fewer queries; `resources` counts any size."
        )


def _load_diagram(amplitudes: dict[Diagram, float], diagram: Row) -> list[Block]:
    """|0⟩ → Σ a_λ |λ⟩."""
    if not flat(diagram):
        return []
    entries = [(0, 0, pack(rows[1:], diagram), value) for rows, value in amplitudes.items()]
    return [Isometry((), flat(diagram), lambda: table_of(entries), lambda: [1])]


def _compression(
    paths: Sequence[Sequence[Move]],
    wires: Sequence[Qubits],
    shape: Row,
    pattern: PatternRegisters,
    pool: Pool,
) -> list[Block]:
    """The Schur transform of `wires` on these paths, which leaves the wires in |0⟩."""
    blocks: list[Block] = []
    for number, wire in enumerate(wires):
        moves = sorted({path[number] for path in paths})
        blocks += schur_step(moves, wire, shape, pattern, pool)
        if any(move.box for move in moves):
            blocks += undone([_name_last_box(moves, wire, shape)])
    return blocks


def _name_last_box(moves: Sequence[Move], wire: Qubits, shape: Row) -> Block:
    """Column by column, a diagram's last box is a function of the diagram."""
    grown = in_use(shape, longest_rows(move.grown for move in moves)[1:])
    entries = [(pack(move.grown[1:], grown), 0, move.box, 1.0) for move in moves]
    return Isometry(flat(grown), wire, lambda: table_of(entries), lambda: [len(entries)])
