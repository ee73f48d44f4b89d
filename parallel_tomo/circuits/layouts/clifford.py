"""The `clifford` layout: two or three queries on a qubit, measured at the nodes of `povm.clifford`.

Clifford gates act on so few wires as signed permutations and small reflections, so the Schur
transform and the Fourier transform over the group take a few gates each.
"""

from math import pi, sqrt

import numpy as np

from parallel_tomo.circuits.blocks import Block, FixedGates, Frame, Isometry, Oracle, undone
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.measure.interface import FixedMeasurement
from parallel_tomo.circuits.sizes import size_refusal
from parallel_tomo.circuits.synthesis.elementary import (
    HADAMARD,
    Cx,
    OneQubit,
    Piece,
    Qubits,
    cz,
    inverted,
    phase_shift,
)
from parallel_tomo.circuits.synthesis.magic import magic_basis, real_rotation
from parallel_tomo.circuits.synthesis.multiplexer import multiplexed_rz
from parallel_tomo.circuits.synthesis.parities import fit_parities
from parallel_tomo.circuits.tables import ListedTable
from parallel_tomo.povm.clifford import (
    AXIS_NUMBERS,
    DIAGONAL,
    HALF_TURN_A,
    HALF_TURN_B,
    CliffordPovm,
)
from parallel_tomo.probes.probe import Probe

Stages = tuple[Qubits, Qubits, list[Block], list[Block], list[Block]]
"""The system, the reference, and the blocks that prepare, decode and measure."""

_THIRD = 2 * pi / 3


def build(probe: Probe) -> Design:
    queries, amplitudes = probe.queries, probe.amplitudes()
    one_row, two_rows = (amplitudes.get((queries - lower, lower), 0.0) for lower in (0, 1))
    stages = _two_queries if queries == 2 else _three_queries
    system, reference, prepare, decode, measure = stages(one_row, two_rows)
    wires = tuple((qubit,) for qubit in system)
    parts = (
        *staged("prepare", prepare),
        *staged("oracle", [Oracle(wires)]),
        *staged("decode", [Frame(wires), *decode]),
    )
    measurement = FixedMeasurement.of(measure, CliffordPovm(2, queries + 2))
    return Design(probe, CLIFFORD, {"system": system, "reference": reference}, parts, measurement)


def _two_queries(triplet: float, singlet: float) -> Stages:
    """In the basis of the singlet and the iσ_j|singlet⟩, U⊗U is 1 ⊕ R, the gate's rotation.

    The reference holds j. Node C^c·P takes axis j to ± axis j + c, with a sign that P gives. So
    turn the wires back by C^j and read their axis, which is c; Hadamards on j then read P. Where
    j is the singlet, a half turn of one wire about (1, 1, 1) spreads it evenly over the three axes.
    """
    system, reference = (0, 1), (2, 3)
    magic = FixedGates(tuple(magic_basis(system)))
    weights = np.array([singlet, *[triplet / sqrt(3)] * 3])
    prepare = [_load(weights, reference), FixedGates(tuple(map(Cx, reference, system))), magic]

    turns: list[Piece] = []
    for wire, for_singlet in zip(system, (-pi, 0), strict=True):
        angles = np.array([for_singlet, *(-_THIRD * AXIS_NUMBERS[axis] for axis in (1, 2, 3))])
        about_z = multiplexed_rz(fit_parities(np.arange(4), angles), reference, wire)
        turns += _with_z_along(DIAGONAL, wire, list(about_z))
    paulis = (OneQubit(qubit, HADAMARD) for qubit in reference)
    return system, reference, prepare, [], [FixedGates((*turns, *paulis)), *undone([magic])]


def _three_queries(quartet: float, doublet: float) -> Stages:
    """Three CX turn XXX and ZZZ into X and Z on one *logical* qubit, beside two *gauge* qubits.

    A node k = C^c·A^f then acts as conj(k) on the logical qubit. On the gauge it acts as the
    triangle's symmetry E(k) = Rot(2πc/3)·Z^f in spin 3/2, and not at all in spin 1/2. So a Fourier
    transform over the triangle's six symmetries reads k; k is undone on the logical qubit; and a
    Bell measurement with its partner reads the Pauli matrix.
    """
    gauge, logical, partner, column = (0, 1), 2, 3, 4
    row = gauge[0]
    separate = FixedGates((Cx(0, 1), Cx(2, 0), Cx(1, 2)))
    pair = FixedGates((OneQubit(logical, HADAMARD), Cx(logical, partner)))
    # Its columns are the gauge states of E's two rows, and of the two spins 1/2.
    states = [[0, 1, 1, 1], [1, 0, 0, 0], [0, 1, -1, 0], [0, -1, -1, 2]]
    basis = (states / np.linalg.norm(states, axis=1, keepdims=True)).T
    weights = np.array([[quartet / sqrt(2), 0, doublet, 0], [0, quartet / sqrt(2), 0, 0]])
    prepare = [_load((weights @ basis.T).ravel(), (*gauge, column)), pair, *undone([separate])]

    # E[row, column] → cos and sin in `row`, and f in `column`: a controlled ZX and a Hadamard.
    quarter = phase_shift(pi / 2)
    reflections = [
        *inverted([OneQubit(row, quarter)]),
        Cx(column, row),
        OneQubit(row, quarter),
        OneQubit(column, quarter),
        OneQubit(column, HADAMARD),
    ]
    angles, thirds = _THIRD * np.arange(3), np.diag([0.0, 0.0, 0.0, 1.0])
    thirds[:3, :3] = np.c_[np.cos(angles), np.sin(angles), np.full(3, sqrt(0.5))] * sqrt(2 / 3)
    # The transpose of k = (AB)^c·A^f, where c = 1 is AB and c = 2 is BA.
    first, second = HALF_TURN_A.T, HALF_TURN_B.T
    steps = (0, first), (0, second), (1, second), (1, first), (column, first)
    undo = [gate for control, axis in steps for gate in _controlled(control, axis, logical)]
    measure = [
        FixedGates(tuple(reflections)),
        FixedGates(tuple(real_rotation(thirds, gauge))),
        FixedGates(tuple(undo)),
        *undone([pair]),
    ]
    decode: list[Block] = [separate, FixedGates(tuple(real_rotation(basis.T, gauge)))]
    return (*gauge, logical), (partner, column), prepare, decode, measure


def _load(amplitudes: np.ndarray, qubits: Qubits) -> Block:
    entries = [(0, 0, state, value) for state, value in enumerate(amplitudes.tolist()) if value]
    return Isometry((), qubits, ListedTable.of(entries))


def _with_z_along(axis: np.ndarray, qubit: int, gates: list[Piece]) -> list[Piece]:
    """The gates, in a basis of this qubit in which Z is the Pauli matrix `axis`."""
    (b, a), (d, c) = np.linalg.eigh(axis)[1].tolist()
    change = OneQubit(qubit, (a, b, c, d))
    return [*inverted([change]), *gates, change]


def _controlled(control: int, axis: np.ndarray, target: int) -> list[Piece]:
    """A controlled half turn is one CX."""
    return _with_z_along(axis, target, list(cz(control, target)))


def refusal(probe: Probe) -> str | None:
    if probe.dim != 2 or probe.queries not in (2, 3):
        return f"the clifford layout is for two or three queries on a qubit, not the {probe}"
    return size_refusal(probe)


def cx_floor(probe: Probe) -> int:
    return 2 * probe.queries


CLIFFORD = Layout(
    "clifford",
    "two or three queries in one slice, measured at Clifford gates",
    build,
    refusal,
    wires_per_query=1,
    cx_floor=cx_floor,
)
