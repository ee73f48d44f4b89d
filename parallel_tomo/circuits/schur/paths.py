"""The order in which a diagram's boxes are coupled.

Definition 11 leaves the multiplicity state η_λ free, so each diagram gets one Yamanouchi path
λ⁽¹⁾ ⊂ … ⊂ λ⁽ⁿ⁾ = λ. U^⊗n keeps both λ and the path, so the one register that holds λ can control
every step, before the oracle and after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from parallel_tomo.circuits.blocks import Block, FixedGates
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    QubitPool,
    RowRegisters,
    longest_rows,
)
from parallel_tomo.circuits.schur.singlets import singlet_steps, suits_singlets
from parallel_tomo.circuits.schur.steps import column_steps
from parallel_tomo.circuits.sizes import ANALYTIC_ADVICE, MAX_MOVES, size_refusal
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, OneQubit, Qubits
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.probes.probe import Probe


class PathStep(Protocol):
    """The Clebsch–Gordan coupling of one or two wires to a pattern."""

    @property
    def num_wires(self) -> int: ...

    def emit(self, wires: Qubits, pattern: PatternRegisters, pool: QubitPool, /) -> list[Block]:
        """Entangle wires in |0⟩ with the reference pattern."""

    def absorb(self, wires: Qubits, pattern: PatternRegisters, pool: QubitPool, /) -> list[Block]:
        """Move the wires' state into the output pattern, and leave them in |0⟩."""


@dataclass(frozen=True)
class SchurPath:
    """The paths of all of a probe's diagrams: column by column, or with singlets at the end."""

    probe: Probe
    has_singlets: bool

    @cached_property
    def support(self) -> list[Diagram]:
        return list(self.probe.amplitudes())

    @cached_property
    def longest(self) -> Diagram:
        """The longest that each row is in any diagram."""
        return longest_rows(self.support)

    @property
    def kept_wires(self) -> int:
        """A lone first qubit is its own pattern, so its wire stays as the output's lowest bit."""
        starts_with_singlet = self.has_singlets and 2 * self.longest[1] == self.probe.queries
        return int(self.probe.dim == 2 and not starts_with_singlet)

    def steps(self, diagram: RowRegisters) -> list[PathStep]:
        """`diagram` holds rows 2 … d of λ, and picks each diagram's own move at each step."""
        build = singlet_steps if self.has_singlets else column_steps
        steps: list[PathStep] = list(build(self.support, diagram))
        return [_KeptWire(steps[0]), *steps[1:]] if self.kept_wires else steps

    def spans(self, steps: Sequence[PathStep]) -> Iterator[slice]:
        """Each step's qubits, among those of n wires side by side."""
        start = 0
        for step in steps:
            stop = start + step.num_wires * wire_width(self.probe.dim)
            yield slice(start, stop)
            start = stop


@dataclass(frozen=True)
class _KeptWire:
    """A first step whose wire becomes the output. A pattern counts |0⟩s, so the wire is flipped."""

    step: PathStep
    num_wires = 1

    def emit(self, wire: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        return self.step.emit(wire, pattern, pool)

    def absorb(self, wire: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        return [FixedGates((OneQubit(wire[0], PAULI_X),))]


def cheapest_path(probe: Probe) -> SchurPath:
    return SchurPath(probe, has_singlets=suits_singlets(probe))


def column_path_refusal(probe: Probe) -> str | None:
    """Column by column, every diagram has a move of its own at every step."""
    if refusal := size_refusal(probe):
        return refusal
    if probe.queries * probe.num_diagrams * (probe.dim - 1) > MAX_MOVES:
        return (
            f"the {probe} is too large to lay out as a circuit: queries × diagrams × (d − 1) "
            f"is limited to {MAX_MOVES:,}. {ANALYTIC_ADVICE}"
        )
    return None


def cheapest_path_refusal(probe: Probe) -> str | None:
    return size_refusal(probe) or (None if suits_singlets(probe) else column_path_refusal(probe))
