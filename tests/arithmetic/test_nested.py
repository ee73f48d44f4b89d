"""Blocks that hold blocks: their tallies, their inverses, and their place among flat blocks."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from parallel_tomo.circuits.blocks import undone
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.nested import Nested, Register, Toffoli, depth_of, flattened
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit, count_cx, ry


@dataclass(frozen=True)
class Turn(Nested):
    """Ry(angle) on the target, and then X on it if both controls are set."""

    angle: float

    @property
    def registers(self):
        return Register("controls", 2, "bits"), Register("target", 1, "a qubit")

    def build(self, body, controls, target):
        body.extend([OneQubit(target[0], ry(self.angle))])
        mark = body.mark()
        (both,) = body.take(1)
        body.toffoli(*controls, both)
        computed = body.since(mark)
        body.cx(both, target[0])
        body.undo(computed)


@dataclass(frozen=True)
class Turns(Nested):
    times: int

    @property
    def registers(self):
        return (Register("qubits", 3, "any state"),)

    def build(self, body, qubits):
        body.call(Turn(0.3), qubits[1:], qubits[:1], times=self.times)
        body.call(Turn(0.5, is_inverse=True), qubits[:2], qubits[2:])


def matrix_of(block):
    circuit = QuantumCircuit(4)
    append_gates(circuit, block.pieces())
    return Operator(circuit).data


def test_a_nested_block_lowers_to_the_gates_that_it_holds():
    expected = QuantumCircuit(3)
    for _ in range(2):
        expected.ry(0.3, 0)
        expected.ccx(1, 2, 0)
    expected.ccx(0, 1, 2)
    expected.ry(-0.5, 2)
    assert np.allclose(matrix_of(Turns(2))[:8, :8], Operator(expected).data)
    assert np.allclose(matrix_of(undone([Turns(2)])[0]) @ matrix_of(Turns(2)), np.eye(16))
    assert (Turns(2).qubits, Turns(2).borrowed) == ((0, 1, 2), (3,))


def test_a_tally_is_that_of_the_flattened_gates():
    block = Turns(5)
    gates, tally = list(flattened(block.steps())), block.tally
    kinds = Counter(map(type, gates))
    assert (tally.toffoli, tally.cx, tally.one_qubit) == (
        kinds[Toffoli],
        kinds[Cx],
        kinds[OneQubit],
    )
    assert tally.free_angles == 6
    assert depth_of(gates) <= tally.depth_bound
    assert block.cx_bound() == count_cx(block.pieces())


def test_equal_blocks_share_a_body_and_repeats_are_never_walked():
    first, second = Turns(10**15), Turns(10**15)
    assert first.body is second.body
    assert first.tally.toffoli == 2 * 10**15 + 2
