"""The `paper` layout: the probe of Definition 11, literally, on 2n qudits."""

from parallel_tomo.circuits.absorb import absorb_system, output_registers
from parallel_tomo.circuits.blocks import Frame, Oracle, Part, undone
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.layouts.compact import COMPACT
from parallel_tomo.circuits.measure.euler import euler_measurement
from parallel_tomo.circuits.prepare import emit_system, load_diagram
from parallel_tomo.circuits.registers import IrrepRegisters, QubitPool, split_wires
from parallel_tomo.circuits.schur.compress import compress_columns
from parallel_tomo.circuits.schur.paths import SchurPath, column_path_refusal
from parallel_tomo.probes.probe import Probe


def build(probe: Probe) -> Design:
    path, pool = SchurPath(probe, has_singlets=False), QubitPool()
    system, ancillas = (pool.wires(probe.queries, probe.dim) for _ in range(2))
    reference, diagram = pool.pattern(path.longest), pool.row(path.longest[1:])
    steps, wires = path.steps(diagram), split_wires(system, probe.dim)

    # Definition 11: the system, and then the n ancillas by an inverse Schur transform.
    emit = emit_system(path, steps, system, reference, pool.lending(ancillas))
    ancilla_wires = split_wires(ancillas, probe.dim)
    compress = compress_columns(path.support, ancilla_wires, diagram, reference, pool)
    prepare = [*load_diagram(probe, diagram), *emit, *undone(compress)]
    # Definition 6, step 1: U^⊗n ⊗ I^⊗n.
    oracle = [Oracle(wires)]
    # The frame V†, and both halves back to the irreps: ⊕ a_λ |(V†U)_λ⟩⟩/√d_λ.
    output = output_registers(path, system, pool)
    decode: list[Part] = [
        *compress,
        Frame(wires),
        *absorb_system(path, steps, system, output, pool),
    ]
    # Definition 12: the POVM. Absorbed wires are only lent to it, so that they show leakage.
    irreps = IrrepRegisters(diagram, output, reference)
    measurement = euler_measurement(probe, irreps, pool.lending(system[path.kept_wires :]))

    parts = (*staged("prepare", prepare), *staged("oracle", oracle), *staged("decode", decode))
    registers = {"system": system, "reference": ancillas}
    return Design(probe, PAPER, registers, parts, measurement, irreps)


PAPER = Layout(
    "paper",
    "2n qudits, one slice of queries",
    build,
    column_path_refusal,
    wires_per_query=2,
    contains=COMPACT,
)
