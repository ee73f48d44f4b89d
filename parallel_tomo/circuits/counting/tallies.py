"""Counting nested blocks from their tallies, which are those of their real gates."""

from dataclasses import replace

import numpy as np

from parallel_tomo.circuits.arithmetic.protocol import (
    ArithmeticProtocol,
    Loop,
    Measure,
    Statement,
    calls_in,
)
from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.counting.counter import t_estimate
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.design import STAGES
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.circuits.nested import (
    T_PER_TOFFOLI,
    Nested,
    Tally,
    depth_of,
    flattened,
    tally_of,
)
from parallel_tomo.ground.progress import track

_MOST_FLATTENED_GATES = 1_000_000
"""So many gates are walked for their exact depth in a few seconds."""


def count_nested(block: Nested, precision: float) -> GateCount:
    count = _count(block.tally, block.num_qubits, block.tally, precision)
    if block.tally.gates > _MOST_FLATTENED_GATES:
        return count
    return replace(count, depth=depth_of(flattened(block.steps())), is_depth_bound=False)


def count_protocol(protocol: ArithmeticProtocol, frame: np.ndarray, precision: float) -> GateCount:
    frame_tally = tally_of(protocol.frame_gates(frame))
    tallies, ancillas = dict.fromkeys(STAGES, Tally()), dict.fromkeys(STAGES, 0)
    wires: dict[str, set[int]] = {stage: set() for stage in STAGES}
    wires["oracle"].update(protocol.registers["system"])
    for stage, statement in track(protocol.statements, "Counting", len(protocol.statements)):
        tallies[stage] += _tally(statement, frame_tally)
        for call in calls_in(statement):
            wires[stage].update(*call.wires)
            ancillas[stage] = max(ancillas[stage], len(call.ancillas))
    total = sum(tallies.values(), Tally())
    stages = {
        str(stage): _count(tally, len(wires[stage]) + ancillas[stage], total, precision)
        for stage, tally in tallies.items()
    }
    stages["oracle"] = replace(stages["oracle"], is_depth_bound=False)
    whole = _count(total, protocol.num_qubits, total, precision)
    return replace(whole, stages=stages, layout=ARITHMETIC.name, reading=protocol.reading)


def _tally(statement: Statement, frame: Tally) -> Tally:
    if isinstance(statement, Oracle):
        return Tally(depth_bound=1)
    if isinstance(statement, Measure):
        return Tally(depth_bound=2)  # a measurement, and a reset
    if isinstance(statement, Frame):
        return replace(frame * len(statement.wires), depth_bound=frame.depth_bound)
    times = statement.times if isinstance(statement, Loop) else 1
    return sum((call.block.tally * call.times for call in calls_in(statement)), Tally()) * times


def _count(tally: Tally, qubits: int, whole: Tally, precision: float) -> GateCount:
    """`precision` is shared among the free angles of the `whole` circuit."""
    t_gates = tally.t_angles + T_PER_TOFFOLI * tally.toffoli
    return GateCount(
        qubits,
        tally.cx,
        tally.one_qubit,
        tally.depth_bound,
        t_estimate(t_gates, tally.free_angles, whole.free_angles, precision),
        toffoli=tally.toffoli,
        non_clifford=tally.t_angles + tally.free_angles,
        is_depth_bound=True,
    )
