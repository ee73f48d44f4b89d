"""Preparing the probe of Definition 11, ⊕ a_λ |I_λ⟩⟩/√d_λ ⊗ |η_λ⟩."""

from collections.abc import Sequence

from parallel_tomo.circuits.blocks import Block, FixedGates, Isometry
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    QubitPool,
    RowRegisters,
    flat,
    pack,
    widths,
)
from parallel_tomo.circuits.schur.paths import PathStep, SchurPath
from parallel_tomo.circuits.synthesis.elementary import OneQubit, Qubits, scalar
from parallel_tomo.circuits.tables import ListedTable
from parallel_tomo.probes.probe import Probe


def load_diagram(probe: Probe, diagram: RowRegisters) -> list[Block]:
    """|0⟩ → Σ a_λ |λ⟩. `diagram` holds rows 2 … d, and n fixes the first."""
    amplitudes = probe.amplitudes()
    if not flat(diagram):
        (sign,) = amplitudes.values()
        return [FixedGates((OneQubit(0, scalar(sign)),))]
    bits = widths(diagram)
    entries = [(0, 0, pack(rows[1:], bits), value) for rows, value in amplitudes.items()]
    return [Isometry((), flat(diagram), ListedTable.of(entries))]


def emit_system(
    path: SchurPath,
    steps: Sequence[PathStep],
    system: Qubits,
    reference: PatternRegisters,
    pool: QubitPool,
) -> list[Block]:
    """|λ⟩|0⟩|0⟩ → |λ⟩ Σ_M |λ, M, path⟩|M⟩/√d_λ on the diagram, the system and the reference.

    Wires that are still to be emitted lend themselves as carries.
    """
    return [
        block
        for step, span in zip(steps, path.spans(steps), strict=True)
        for block in step.emit(system[span], reference, pool.lending(system[span.stop :]))
    ]
