"""How the streamed circuit is cut into narrow Aer runs.

Until the measurement the diagram register only controls, so each diagram's branch is a circuit of
its own. Three exact savings follow:

- A branch's full columns are a separate tensor factor, and are run apart from the rest.
- Branches whose paths begin alike share that beginning.
- A register needs only the bits that tell its present values apart, and a register that a run
  does not act on needs only an index.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from parallel_tomo.circuits.registers import entry_ranges
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.group.clebsch_gordan import Move, last_move
from parallel_tomo.group.diagrams import Diagram, irrep_dim

NARROW = 12
"""Up to this many qubits, starting a run costs more than the gates in it."""
MAX_RUN_STEPS = 32
MAX_SAVED_AMPLITUDES = 2**23


@dataclass(frozen=True)
class BranchRun:
    """Consecutive steps, or one half of a step: the emission and query, or the absorption."""

    moves: tuple[Move, ...]
    entry_widths: tuple[int, ...]
    """Bits for each entry of a pattern, shortest row first."""
    emits: bool = True
    absorbs: bool = True

    @property
    def index_width(self) -> int:
        """In half a step, the bits of the register that is left alone."""
        move = self.moves[0]
        return (irrep_dim(move.row if self.emits else move.grown) - 1).bit_length()

    @property
    def num_qubits(self) -> int:
        pattern = sum(self.entry_widths)
        other = pattern if self.emits and self.absorbs else self.index_width
        return wire_width(len(self.moves[0].row)) + pattern + other


@dataclass(frozen=True)
class Schedule:
    runs: list[BranchRun]
    kept: set[Diagram]
    """The shapes whose states must be kept on the way."""


def factors(diagram: Diagram) -> tuple[Diagram, Diagram]:
    """The full columns, and the rest."""
    return (diagram[-1],) * len(diagram), tuple(length - diagram[-1] for length in diagram)


def schedule(support: Iterable[Diagram]) -> Schedule:
    wanted = {factor for diagram in support for factor in factors(diagram)}
    reached: set[Diagram] = set()
    paths = []
    for shape in sorted(wanted, key=lambda rows: (sum(rows), rows), reverse=True):
        moves = []
        while any(shape) and shape not in reached:
            reached.add(shape)
            moves.append(last_move(shape))
            shape = moves[-1].row
        if moves:
            paths.append(moves[::-1])
    kept = wanted | {moves[0].row for moves in paths}
    return Schedule([run for moves in paths for run in _runs(moves, kept)], kept)


def step_runs(move: Move) -> list[BranchRun]:
    """One step, in halves if that is narrower."""
    ranges = (entry_ranges(move.row, move.grown, level) for level in range(1, len(move.row)))
    widths = tuple((size - 1).bit_length() for sizes in ranges for size in sizes)
    unsplit = BranchRun((move,), widths)
    split = [BranchRun((move,), widths, absorbs=False), BranchRun((move,), widths, emits=False)]
    return split if unsplit.num_qubits > max(split[1].num_qubits, NARROW) else [unsplit]


def _runs(moves: list[Move], kept: set[Diagram]) -> Iterator[BranchRun]:
    current, *others = (run for move in moves for run in step_runs(move))
    for run in others:
        widths = tuple(map(max, current.entry_widths, run.entry_widths))
        joined = BranchRun(current.moves + run.moves, widths)
        saves = sum(move.grown in kept for move in joined.moves)
        if (
            all(each.emits and each.absorbs for each in (current, run))
            and len(joined.moves) <= MAX_RUN_STEPS
            and joined.num_qubits <= max(current.num_qubits, NARROW)
            and saves << joined.num_qubits <= MAX_SAVED_AMPLITUDES
        ):
            current = joined
        else:
            yield current
            current = run
    yield current
