"""The arithmetic layout as files: what `hardware.runnable` is to the flat layouts."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol
from parallel_tomo.circuits.arithmetic.qasm import estimated_bytes, protocol_lines
from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.counting.tallies import count_protocol
from parallel_tomo.circuits.oracle import empty_slot, query_gate
from parallel_tomo.circuits.query_basis import note_rewriting, query_in_basis
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.memory import format_bytes
from parallel_tomo.ground.notes import InputError, note

MAX_EXPORT_BYTES = 4 * 2**30


@dataclass(frozen=True, eq=False)
class NestedWriter:
    protocol: ArithmeticProtocol
    query: QuantumCircuit
    barriers: bool

    def write(self, frame: np.ndarray, path: Path) -> GateCount:
        """One circuit, and its count with the queries."""
        protocol, query = self.protocol, self.query
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(protocol_lines(protocol, query, frame, barriers=self.barriers))
        count = count_protocol(protocol, frame, DEFAULT_PRECISION)
        cx = count.cx + protocol.probe.queries * query.num_nonlocal_gates()
        return replace(count, cx=cx, depth=count.depth - 1 + query.depth())


def nested_writer(
    protocol: ArithmeticProtocol, gate: BlackBox | None, format: str, frames: int, *, barriers: bool
) -> NestedWriter:
    """Once the format and the size are checked. None leaves an empty slot."""
    if format != "qasm3":
        raise InputError(
            f"the arithmetic layout is written as nested gates and loops, which the {format} "
            "format of this package does not hold; use --format qasm3"
        )
    if (size := estimated_bytes(protocol)) * frames > MAX_EXPORT_BYTES:
        fitting = MAX_EXPORT_BYTES // size
        advice = f"use --frames {fitting} or fewer" if fitting else "`resources` still counts it"
        raise InputError(
            f"each circuit would take about {format_bytes(size)}, and an export is limited to "
            f"{format_bytes(MAX_EXPORT_BYTES)}; {advice}"
        )
    query = empty_slot(protocol.probe.dim) if gate is None else query_gate(gate)
    note_rewriting(query, ["delay"], renames=False)
    if gate is not None and gate.physical_qubits:
        note("the gate is written on a device's qubits, and these circuits are for no device")
    return NestedWriter(protocol, query_in_basis(query), barriers)
