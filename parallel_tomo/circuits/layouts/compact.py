"""The `compact` layout: n qudits and O(log n) qubits.

Nothing acts on the second half of the paper's probe between its Schur transform and the inverse,
so the two cancel, and that half stays a Gelfand–Tsetlin pattern throughout.
"""

from math import comb

from parallel_tomo.circuits.absorb import absorb_system, output_registers
from parallel_tomo.circuits.blocks import Frame, Oracle, Part
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.measure.euler import euler_measurement
from parallel_tomo.circuits.prepare import emit_system, load_diagram
from parallel_tomo.circuits.registers import IrrepRegisters, QubitPool, flat, split_wires
from parallel_tomo.circuits.schur.paths import cheapest_path, cheapest_path_refusal
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.group.diagrams import count_branchings
from parallel_tomo.group.euler import Axis
from parallel_tomo.povm.euler import grid_size
from parallel_tomo.probes.probe import Probe


def build(probe: Probe) -> Design:
    path, pool = cheapest_path(probe), QubitPool()
    system = pool.wires(probe.queries, probe.dim)
    reference, diagram = pool.pattern(path.longest), pool.row(path.longest[1:])
    steps, wires = path.steps(diagram), split_wires(system, probe.dim)

    # Definition 11: the probe.
    prepare = [*load_diagram(probe, diagram), *emit_system(path, steps, system, reference, pool)]
    # Definition 6, step 1: U on every wire at once.
    oracle = [Oracle(wires)]
    # The frame V†, and back to the irreps: ⊕ a_λ |(V†U)_λ⟩⟩/√d_λ.
    output = output_registers(path, system, pool)
    decode: list[Part] = [Frame(wires), *absorb_system(path, steps, system, output, pool)]
    # Definition 12: the POVM. Absorbed wires are only lent to it, so that they show leakage.
    irreps = IrrepRegisters(diagram, output, reference)
    measurement = euler_measurement(probe, irreps, pool.lending(system[path.kept_wires :]))

    parts = (*staged("prepare", prepare), *staged("oracle", oracle), *staged("decode", decode))
    registers = {"system": system, "reference": flat(*reference), "diagram": flat(diagram)}
    return Design(probe, COMPACT, registers, parts, measurement, irreps)


def cx_floor(probe: Probe) -> int:
    """About one CX goes to each free parameter of the measurement's first table.

    Orthonormal columns on K nodes have at least (K − 1)/2 parameters each. Spin j has a column for
    each pair j ≥ |m| ≥ |m′|, and a qudit's λ has one for each pair of rows μ and μ′ below it.
    """
    support = list(probe.amplitudes())
    nodes = grid_size(support, Axis("rotation", probe.dim))
    if probe.dim == 2:
        columns = sum(comb((first - second) // 2 + 2, 2) for first, second in support)
        return columns * (nodes - 1) // 2
    columns = sum(count_branchings(diagram) ** 2 for diagram in support)
    more_than_bell_pairs = 2 * wire_width(probe.dim) + 1
    return max(columns * (nodes - 1) // 2, more_than_bell_pairs)


COMPACT = Layout(
    "compact",
    "n qudits, one slice of queries",
    build,
    cheapest_path_refusal,
    wires_per_query=1,
    cx_floor=cx_floor,
)
