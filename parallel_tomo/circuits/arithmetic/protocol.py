"""The arithmetic layout: load the probe, emit, one slice of queries, absorb, and read the outcome.

system     n qudits  ──────── emit ── U ── V† ── absorb
reference  pattern   ──────── emit ─────────────────────── H ── H ──   2d² times over
output     pattern   ─ load ─ emit ───────────── absorb ── H ── H ──
coin       qudit, flag                                 χ ─ H R  H R ── reset
power      log₂ M                                 window ─── R ── R ── Fourier, measure, reset

The diagram is loaded into the output's top row, and emitting counts it down to zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import numpy as np

from parallel_tomo.circuits.arithmetic.across import Across
from parallel_tomo.circuits.arithmetic.loading import load_diagrams, loading_refusal
from parallel_tomo.circuits.arithmetic.logic import split
from parallel_tomo.circuits.arithmetic.queries import AbsorbQudit, EmitQudit
from parallel_tomo.circuits.arithmetic.states import MAX_AMPLITUDES, RealState
from parallel_tomo.circuits.arithmetic.step import (
    SMALLEST_STEP_ERROR,
    Absorb,
    entry_bits_for,
    pattern_rows,
)
from parallel_tomo.circuits.arithmetic.walk import (
    CallOutcome,
    Coin,
    FourierReadout,
    Reflect,
    SkipIfEven,
)
from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.design import Stage
from parallel_tomo.circuits.nested import Call, Nested, Wires
from parallel_tomo.circuits.sizes import MAX_CIRCUIT_DIM
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import (
    Cx,
    Elementary,
    expand_ladders,
    is_scalar,
    merge_neighbours,
)
from parallel_tomo.group.unitaries import dagger
from parallel_tomo.povm.phase_reading import PhaseReadout, Reading
from parallel_tomo.probes.probe import Probe

MAX_ARITHMETIC_QUERIES = 2_000_000
"""A limit chosen for memory: the slice lists its wires."""


class Loop(NamedTuple):
    calls: tuple[Call, ...]
    times: int


class Measure(NamedTuple):
    """Into the classical bits from `first_bit` up. Then the qubits of `reset` are put in |0⟩."""

    qubits: Wires
    first_bit: int
    reset: Wires


Statement = Call | Loop | Measure | Oracle | Frame


def probe_refusal(probe: Probe) -> str | None:
    """Why the layout cannot take this probe, whatever the reading, if it cannot."""
    if probe.dim > MAX_CIRCUIT_DIM:
        return f"circuits are limited to dimension {MAX_CIRCUIT_DIM}"
    if probe.queries > MAX_ARITHMETIC_QUERIES:
        return f"the arithmetic layout is limited to {MAX_ARITHMETIC_QUERIES:,} queries"
    return loading_refusal(probe)


@dataclass(frozen=True)
class ArithmeticProtocol:
    """One shot's circuit, with the gate and the frame still open."""

    probe: Probe
    reading: Reading

    @property
    def num_steps(self) -> int:
        """The Clebsch–Gordan steps: two for each query, and two for each call of the outcome."""
        return 2 * (self.probe.queries + self.reading.calls(self.probe.dim))

    @property
    def refusal(self) -> str | None:
        if self.reading.powers > MAX_AMPLITUDES:
            return (
                f"the reading would superpose {self.reading.powers:,} powers of its walk, and the "
                f"limit is {MAX_AMPLITUDES:,}; ask for a larger epsilon or eta, or fewer queries"
            )
        if self.reading.rounding / self.num_steps < SMALLEST_STEP_ERROR:
            return (
                f"{self.num_steps:,} steps cannot keep their rounding to "
                f"{self.reading.rounding:.2g}, since each has at least {SMALLEST_STEP_ERROR:g}; "
                "ask for a larger epsilon or eta, or fewer queries"
            )
        return probe_refusal(self.probe)

    @property
    def readout(self) -> PhaseReadout:
        return PhaseReadout.of(self.probe.dim, self.reading)

    @cached_property
    def step(self) -> Absorb:
        """The steps' errors add up, and each pattern takes part in half of the steps."""
        dim, error = self.probe.dim, self.reading.rounding / self.num_steps
        return Absorb(dim, entry_bits_for(dim, self.num_steps // 2), wire_width(dim), error)

    @cached_property
    def registers(self) -> dict[str, range]:
        """The qubits after these are ancillas, which every call finds and leaves in |0⟩."""
        pattern, qudit = (register.width for register in self.step.registers)
        widths = {
            "system": self.probe.queries * qudit,
            "reference": pattern,
            "output": pattern,
            "coin": qudit + 1,
            "power": self.reading.phase_bits,
            "skip": 1,
        }
        spans = pairwise(accumulate(widths.values(), initial=0))
        return {name: range(*span) for name, span in zip(widths, spans, strict=True)}

    @cached_property
    def statements(self) -> tuple[tuple[Stage, Statement], ...]:
        system, reference, output, *_ = self.registers.values()
        step, queries = self.step, self.probe.queries
        diagram = pattern_rows(output, step.dim)[-1]
        wires = tuple(map(tuple, split(system, step.index_bits)))
        return (
            ("prepare", self._call(load_diagrams(self.probe, step.entry_bits), diagram)),
            ("prepare", self._call(Across(EmitQudit(step), queries), diagram, reference, system)),
            ("oracle", Oracle(wires)),
            ("decode", Frame(wires)),
            ("decode", self._call(Across(AbsorbQudit(step), queries), output, system)),
            *(("measure", statement) for statement in self._readings()),
        )

    def _readings(self) -> Iterator[Statement]:
        _, reference, output, coin, power, skip = self.registers.values()
        step, levels = replace(self.step, index_bits=len(coin)), range(self.probe.dim)
        window = self._call(RealState(tuple(self.reading.window().tolist())), power)
        call = self._call(CallOutcome(step), output, reference, coin, skip)
        skip_if_even = self._call(SkipIfEven(), power[:1], skip)
        fourier = self._call(FourierReadout(len(power)), power)
        for number, entry in enumerate(product(levels, levels, (False, True))):
            start = Coin(len(coin) - 1, *entry)
            yield from (window, self._call(start, coin), skip_if_even, call, skip_if_even)
            yield self._call(Reflect(start, len(power), is_first=True), coin, power)
            if rest := self.reading.powers // 2 - 1:
                reflect = self._call(Reflect(start, len(power), is_first=False), coin, power)
                yield Loop((call, reflect), rest)
            yield fourier
            yield Measure(power[::-1], number * len(power), [*coin, *power])

    def _call(self, block: Nested, *wires: Wires) -> Call:
        first = self.registers["skip"].stop
        return Call(block, wires, range(first, first + block.num_ancillas))

    @cached_property
    def num_qubits(self) -> int:
        calls = (call for _, statement in self.statements for call in calls_in(statement))
        return self.registers["skip"].stop + max(len(call.ancillas) for call in calls)

    def frame_gates(self, frame: np.ndarray) -> list[Elementary]:
        """V† on the first wire, up to a global phase."""
        gates = merge_neighbours(dense_gates(dagger(frame), tuple(range(self.step.index_bits))))
        return [g for g in expand_ladders(gates) if isinstance(g, Cx) or not is_scalar(g.matrix)]


def calls_in(statement: Statement) -> tuple[Call, ...]:
    if isinstance(statement, Loop):
        return statement.calls
    return (statement,) if isinstance(statement, Call) else ()
