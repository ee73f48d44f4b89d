"""The `bell` layout: one query on k qubits, as k Bell pairs, the frame and k Bell measurements."""

from parallel_tomo.circuits.blocks import FixedGates, Frame, Oracle, undone
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.measure.interface import FixedMeasurement
from parallel_tomo.circuits.sizes import size_refusal
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import HADAMARD, Cx, OneQubit
from parallel_tomo.povm.bell import BellPovm
from parallel_tomo.probes.probe import Probe


def build(probe: Probe) -> Design:
    width = wire_width(probe.dim)
    system, reference = tuple(range(width)), tuple(range(width, 2 * width))
    # Definition 11 at n = 1: |I⟩⟩/√d.
    pluses = (OneQubit(qubit, HADAMARD) for qubit in system)
    pairs = FixedGates((*pluses, *map(Cx, system, reference)))

    parts = (
        *staged("prepare", [pairs]),
        *staged("oracle", [Oracle((system,))]),
        *staged("decode", [Frame((system,))]),
    )
    measurement = FixedMeasurement.of(undone([pairs]), BellPovm(probe.dim, 2 * width))
    return Design(probe, BELL, {"system": system, "reference": reference}, parts, measurement)


def refusal(probe: Probe) -> str | None:
    if probe.queries > 1 or probe.dim.bit_count() > 1:
        return f"the bell layout is for one query on whole qubits (d = 2, 4, 8, …), not the {probe}"
    return size_refusal(probe)


def cx_floor(probe: Probe) -> int:
    return 2 * wire_width(probe.dim)


BELL = Layout(
    "bell",
    "Bell pairs and Bell measurements round one query",
    build,
    refusal,
    wires_per_query=2,
    cx_floor=cx_floor,
)
