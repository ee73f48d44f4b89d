"""Loading a probe's diagrams: |0⟩ → Σ a_λ |λ⟩, with the d rows side by side."""

from dataclasses import dataclass
from functools import reduce
from operator import or_

from parallel_tomo.circuits.arithmetic.integers import add_constant, xor_remainder
from parallel_tomo.circuits.arithmetic.logic import equals, set_bits, split
from parallel_tomo.circuits.arithmetic.prolate import MAX_GIVENS, ProlateDiagrams
from parallel_tomo.circuits.arithmetic.states import MAX_AMPLITUDES, RealState
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.prolate import ProlateProbe
from parallel_tomo.probes.sine import SineProbe

MAX_LOADED_DIAGRAMS = 5_000
"""A limit on a list, chosen for time: each diagram is looked up twice."""


@dataclass(frozen=True)
class SineDiagrams(Nested):
    """Definition 14: d − 1 rows each move through a window, and the last takes what is left."""

    probe: SineProbe
    entry_bits: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register("diagram", self.probe.dim * self.entry_bits, "zero, which receives λ"),)

    def build(self, body: Body, diagram: Wires) -> None:
        *rows, last = split(diagram, self.entry_bits)
        window = RealState(tuple(self.probe.window().tolist()))
        for row, start in zip(rows, self.probe.base_diagram, strict=False):
            body.call(window, row[: window.width])
            add_constant(body, row, start)
        xor_remainder(body, self.probe.queries, rows, last)


@dataclass(frozen=True)
class ListedDiagrams(Nested):
    """Prepare each diagram's number, write the diagram from it, and erase it from the diagram."""

    diagrams: tuple[Diagram, ...]
    amplitudes: tuple[float, ...]
    entry_bits: int

    @property
    def registers(self) -> tuple[Register, ...]:
        width = len(self.diagrams[0]) * self.entry_bits
        return (Register("diagram", width, "zero, which receives λ"),)

    def build(self, body: Body, diagram: Wires) -> None:
        codes = [
            sum(row << place * self.entry_bits for place, row in enumerate(rows))
            for rows in self.diagrams
        ]
        changing = reduce(or_, (code ^ codes[0] for code in codes))
        body.flip(set_bits(diagram, codes[0] & ~changing))
        if not changing:
            return
        places = set_bits(range(len(diagram)), changing)
        keys = [sum((code >> old & 1) << new for new, old in enumerate(places)) for code in codes]
        state, held = RealState(self.amplitudes), set_bits(diagram, changing)
        number = body.take(state.width)
        body.call(state, number)
        _look_up(body, number, dict(enumerate(keys)), held)
        _look_up(body, held, {key: place for place, key in enumerate(keys)}, number)


def _look_up(body: Body, address: Wires, table: dict[int, int], target: Wires) -> None:
    for key, value in table.items():
        mark = body.mark()
        is_this = equals(body, address, key)
        computed = body.since(mark)
        for bit in set_bits(target, value):
            body.cx(is_this, bit)
        body.undo(computed)


def loading_refusal(probe: Probe) -> str | None:
    """Why this probe cannot be loaded, if it cannot."""
    if isinstance(probe, SineProbe):
        if probe.window_length <= MAX_AMPLITUDES:
            return None
        return f"the arithmetic layout loads a window of at most {MAX_AMPLITUDES:,} points"
    if probe.num_diagrams <= MAX_LOADED_DIAGRAMS:
        return None
    if not isinstance(probe, ProlateProbe):
        return (
            f"the arithmetic layout loads the {probe} as a list, which is limited to "
            f"{MAX_LOADED_DIAGRAMS:,} diagrams. The sine, yrc and prolate probes need no list"
        )
    if probe.dim * probe.length > MAX_GIVENS:
        return (
            f"the arithmetic layout loads a prolate probe up to d × length = {MAX_GIVENS:,}. "
            "The sine and yrc probes go further"
        )
    return None


def load_diagrams(probe: Probe, entry_bits: int) -> Nested:
    """For a probe that is not refused."""
    if isinstance(probe, SineProbe):
        return SineDiagrams(probe, entry_bits)
    if isinstance(probe, ProlateProbe) and probe.num_diagrams > MAX_LOADED_DIAGRAMS:
        return ProlateDiagrams(probe, entry_bits)
    amplitudes = probe.amplitudes()
    return ListedDiagrams(tuple(amplitudes), tuple(amplitudes.values()), entry_bits)
