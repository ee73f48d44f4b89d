"""The `streamed` layout: the compact circuit's gates, reordered so that one wire serves them all.

Only gates on disjoint wires change places, so the outcome law is the same. But each query waits
for the one before it, and they are no longer one slice.
"""

from parallel_tomo.circuits.absorb import output_registers
from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.layouts.compact import COMPACT
from parallel_tomo.circuits.measure.euler import euler_measurement
from parallel_tomo.circuits.prepare import load_diagram
from parallel_tomo.circuits.registers import IrrepRegisters, QubitPool, flat, split_wires
from parallel_tomo.circuits.schur.paths import cheapest_path, cheapest_path_refusal
from parallel_tomo.probes.probe import Probe


def build(probe: Probe) -> Design:
    path, pool = cheapest_path(probe), QubitPool()
    reused_wires = 2 if path.has_singlets else 1
    system = pool.wires(min(probe.queries, path.kept_wires + reused_wires), probe.dim)
    reference, diagram = pool.pattern(path.longest), pool.row(path.longest[1:])
    output = output_registers(path, system, pool)
    steps, reused = path.steps(diagram), system[path.kept_wires :]

    parts = list(staged("prepare", load_diagram(probe, diagram)))
    for step, span in zip(steps, path.spans(steps), strict=True):
        # Emit, query and absorb; then the wire is free again.
        qubits = (reused if span.start else system)[: span.stop - span.start]
        wires = split_wires(qubits, probe.dim)
        parts += staged("prepare", step.emit(qubits, reference, pool))
        parts += staged("oracle", [Oracle(wires)])
        parts += staged("decode", [Frame(wires), *step.absorb(qubits, output, pool)])
    irreps = IrrepRegisters(diagram, output, reference)
    measurement = euler_measurement(probe, irreps, pool.lending(reused))

    registers = {"system": system, "reference": flat(*reference), "diagram": flat(diagram)}
    return Design(probe, STREAMED, registers, tuple(parts), measurement, irreps)


STREAMED = Layout(
    "streamed",
    "the compact circuit reordered; its queries are not one slice",
    build,
    cheapest_path_refusal,
    wires_per_query=0,
    is_one_slice=False,
    contains=COMPACT,
)
