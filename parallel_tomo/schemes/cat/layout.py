"""The `cat` layout: 2n CX on a line of n + 1 qubits. `readout` has its law."""

import numpy as np

from parallel_tomo.circuits.blocks import FixedGates, Frame, Oracle, undone
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.measure.interface import FixedMeasurement
from parallel_tomo.circuits.sizes import size_refusal
from parallel_tomo.circuits.synthesis.elementary import HADAMARD, Cx, OneQubit
from parallel_tomo.group.unitaries import dagger
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.cat.readout import CatReadout


def build(probe: Probe) -> Design:
    readout = CatReadout.of(probe.queries)
    system, reference, root = tuple(range(probe.queries)), probe.queries, readout.root
    wires = tuple((qubit,) for qubit in system)

    # From the middle outwards, so that the depth is n/2.
    rightwards = (Cx(qubit, qubit + 1) for qubit in range(root, reference))
    leftwards = (Cx(qubit, qubit - 1) for qubit in range(root, 0, -1))
    plus, copies = FixedGates((OneQubit(root, HADAMARD),)), FixedGates((*rightwards, *leftwards))

    parts = (
        *staged("prepare", [plus, copies, Frame(wires, _before)]),
        *staged("oracle", [Oracle(wires)]),
        *staged("decode", [Frame(wires, _after), *undone([copies])]),
    )
    measurement = FixedMeasurement.of([plus], readout)
    return Design(probe, CAT, {"system": system, "reference": (reference,)}, parts, measurement)


def _before(frame: np.ndarray) -> np.ndarray:
    """W, of the pair (V, W)."""
    return frame[1]


def _after(frame: np.ndarray) -> np.ndarray:
    """V†."""
    return dagger(frame[0])


def cx_floor(probe: Probe) -> int:
    return 2 * probe.queries


CAT = Layout(
    "cat",
    "a line of n + 1 qubits, one slice of queries; not the paper's POVM",
    build,
    size_refusal,
    wires_per_query=1,
    cx_floor=cx_floor,
)
