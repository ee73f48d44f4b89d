"""Absorbing the queried wires into a pattern, which leaves ⊕ a_λ |U_λ⟩⟩/√d_λ on a few registers."""

from collections.abc import Sequence

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.registers import MOST_CARRIES, PatternRegisters, QubitPool
from parallel_tomo.circuits.schur.paths import PathStep, SchurPath
from parallel_tomo.circuits.synthesis.elementary import Qubits


def output_registers(path: SchurPath, system: Qubits, pool: QubitPool) -> PatternRegisters:
    if path.kept_wires:
        return ((), ((system[0], *pool.take(path.longest[0].bit_length() - 1)),))
    return pool.pattern(path.longest)


def absorb_system(
    path: SchurPath,
    steps: Sequence[PathStep],
    system: Qubits,
    output: PatternRegisters,
    pool: QubitPool,
) -> list[Block]:
    """|λ⟩|λ, M, path⟩|0⟩ → |λ⟩|0⟩|M⟩ on the diagram, the system and the output.

    Wires that have been absorbed lend themselves as carries.
    """
    blocks = []
    for step, span in zip(steps, path.spans(steps), strict=True):
        absorbed = system[max(span.start - MOST_CARRIES, path.kept_wires) : span.start]
        blocks += step.absorb(system[span], output, pool.lending(absorbed))
    return blocks
