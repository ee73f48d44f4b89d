"""The whole protocol as a list of blocks, in each of the three layouts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal

from parallel_tomo.circuits.blocks import Block, Frame, Isometry, Oracle, Part, Plain, undone
from parallel_tomo.circuits.measure.euler import Readout, measurement
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    Pool,
    Row,
    flat,
    in_use,
    longest_rows,
    pack,
)
from parallel_tomo.circuits.schur.singlets import Pair, singlet_steps, suits_singlets
from parallel_tomo.circuits.schur.steps import Step, column_steps, schur_step
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, OneQubit, Qubits, scalar
from parallel_tomo.circuits.synthesis.isometry import table_of
from parallel_tomo.group.clebsch_gordan import Move, column_path
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.limits import one_of
from parallel_tomo.povm.finite import FinitePovm, make_dial
from parallel_tomo.probes.probe import Probe, checked_probe
from parallel_tomo.reporting import InputError

LAYOUTS = ("paper", "compact", "streamed")
Stage = Literal["prepare", "oracle", "decode", "measure"]
STAGES: tuple[Stage, ...] = ("prepare", "oracle", "decode", "measure")

MAX_CIRCUIT_DIM = 16
MAX_CIRCUIT_QUERIES = 20_000
MAX_MOVES = 1_000_000
"""The limit on queries × diagrams × (d − 1), which is the work of laying a circuit out."""
MAX_LOWERED_CX = 16_000_000
"""A stage whose bound on CX is higher is neither lowered nor counted exactly."""
_MOST_CARRIES = 32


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
    check_circuit_size(checked_probe(probe), layout)
    amplitudes = probe.amplitudes()
    support, width = list(amplitudes), wire_width(probe.dim)
    longest = longest_rows(support)
    singlets = layout != "paper" and suits_singlets(support)
    # A lone first qubit is its own pattern, so its wire becomes the output's lowest bit.
    kept = int(probe.dim == 2 and not (singlets and 2 * longest[1] == probe.queries))

    pool = Pool()
    num_wires = min(probe.queries, kept + 1 + singlets) if layout == "streamed" else probe.queries
    system = pool.take(num_wires * width)
    mirror = pool.take(len(system) if layout == "paper" else 0)
    reference, diagram = pool.pattern(longest), pool.row(longest[1:])
    names = {"system": system, "reference": mirror or flat(*reference)}
    if layout != "paper":
        names["diagram"] = flat(diagram)

    steps: Sequence[Step | Pair] = (singlet_steps if singlets else column_steps)(support, diagram)
    starts = list(accumulate((step.num_wires * width for step in steps), initial=0))
    spans = [
        slice(kept, kept + end - start) if layout == "streamed" and start else slice(start, end)
        for start, end in pairwise(starts)
    ]
    parts: list[tuple[Stage, Part]] = []

    def add(stage: Stage, more: Iterable[Part]) -> None:
        parts.extend((stage, part) for part in more)

    def wires(qubits: Qubits) -> tuple[Qubits, ...]:
        return tuple(qubits[start : start + width] for start in range(0, len(qubits), width))

    def output_registers() -> PatternRegisters:
        if kept:
            return ((), ((system[0], *pool.take(longest[0].bit_length() - 1)),))
        return pool.pattern(longest)

    def absorb(step: Step | Pair, qubits: Qubits) -> list[Block]:
        if kept and qubits[0] == system[0]:
            return [Plain((OneQubit(system[0], PAULI_X),))]
        return step.absorb(qubits, output, pool)

    add("prepare", _load_diagram(amplitudes, diagram))
    if layout == "streamed":
        output = output_registers()
        for step, span in zip(steps, spans, strict=True):
            add("prepare", step.emit(system[span], reference, pool))
            add("oracle", [Oracle(wires(system[span]))])
            add("decode", [Frame(wires(system[span])), *absorb(step, system[span])])
    else:
        for step, span in zip(steps, spans, strict=True):
            pool.idle = mirror or system[span.stop : span.stop + _MOST_CARRIES]
            add("prepare", step.emit(system[span], reference, pool))
        pool.idle = ()
        compression = _compression(support, wires(mirror), diagram, reference, pool)
        add("prepare", undone(compression))
        add("oracle", [Oracle(wires(system))])
        add("decode", [*compression, Frame(wires(system))])
        output = output_registers()
        for step, span in zip(steps, spans, strict=True):
            pool.idle = system[max(span.start - _MOST_CARRIES, kept) : span.start]
            add("decode", absorb(step, system[span]))
    # The absorbed wires are only ever borrowed: measured, they show when a shot has leaked.
    pool.idle = system[kept:]
    blocks, readouts = measurement(support, diagram, output, reference, pool)
    add("measure", blocks)
    return Blueprint(
        probe, layout, tuple(parts), pool.size, names, diagram, output, reference, tuple(readouts)
    )


def check_circuit_size(probe: Probe, layout: str) -> None:
    advice = "The analytic engine predicts the outcomes at any size."
    if probe.dim > MAX_CIRCUIT_DIM:
        raise InputError(f"circuits are limited to dimension {MAX_CIRCUIT_DIM}. {advice}")
    if probe.queries > MAX_CIRCUIT_QUERIES:
        raise InputError(f"circuits are limited to {MAX_CIRCUIT_QUERIES:,} queries. {advice}")
    if probe.dim == 2 and layout != "paper" and suits_singlets(list(probe.amplitudes())):
        return
    if probe.queries * probe.num_diagrams * (probe.dim - 1) > MAX_MOVES:
        raise InputError(
            f"the {probe} is too large to lay out as a circuit: queries × diagrams × (d − 1) "
            f"is limited to {MAX_MOVES:,}. {advice}"
        )


def require_lowerable(stage: str, bound: int) -> None:
    if bound > MAX_LOWERED_CX:
        raise InputError(
            f"the {stage} stage may take up to {bound:,} CX, and the limit for building a stage "
            f"gate by gate is {MAX_LOWERED_CX:,}. Use fewer queries; `resources` gives a bound."
        )


def _load_diagram(amplitudes: dict[Diagram, float], diagram: Row) -> list[Block]:
    """|0⟩ → Σ a_λ |λ⟩."""
    if not flat(diagram):
        return [Plain((OneQubit(0, scalar(amplitudes[max(amplitudes)])),))]
    entries = [(0, 0, pack(rows[1:], diagram), value) for rows, value in amplitudes.items()]
    return [Isometry((), flat(diagram), lambda: table_of(entries), lambda: [1])]


def _compression(
    support: Sequence[Diagram],
    wires: Sequence[Qubits],
    shape: Row,
    pattern: PatternRegisters,
    pool: Pool,
) -> list[Block]:
    """The Schur transform of `wires` on the column paths. It returns the wires to the pool."""
    blocks: list[Block] = []
    paths = [column_path(rows) for rows in support] if wires else []
    for number, wire in enumerate(wires):
        moves = sorted({path[number] for path in paths})
        blocks += schur_step(moves, wire, shape, pattern, pool)
        if any(move.box for move in moves):
            blocks += undone([_name_last_box(moves, wire, shape)])
        pool.give(wire)
    return blocks


def _name_last_box(moves: Sequence[Move], wire: Qubits, shape: Row) -> Block:
    """Column by column, a diagram's last box is a function of the diagram."""
    grown = in_use(shape, longest_rows(move.grown for move in moves)[1:])
    entries = [(pack(move.grown[1:], grown), 0, move.box, 1.0) for move in moves]
    return Isometry(flat(grown), wire, lambda: table_of(entries), lambda: [len(entries)])
