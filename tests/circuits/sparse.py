"""A simulator that keeps only the basis states that occur, for wide circuits with few of them."""

import numpy as np

from parallel_tomo.circuits.blocks import Block, Frame
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit, merge_neighbours

ROUNDING = 1e-14


def run_gates(gates, states, amplitudes):
    """`states` are integers whose bit i is qubit i."""
    for gate in gates:
        if isinstance(gate, Cx):
            states = states ^ (states >> gate.control & 1) << gate.target
            continue
        bit = (states >> gate.qubit & 1).astype(int)
        lows, pair = np.unique(states & ~(1 << gate.qubit), return_inverse=True)
        pairs = np.zeros((2, len(lows)), dtype=complex)
        pairs[bit, pair] = amplitudes
        amplitudes = (np.reshape(gate.matrix, (2, 2)) @ pairs).ravel()
        kept = np.abs(amplitudes) > ROUNDING
        states, amplitudes = np.concatenate([lows, lows | 1 << gate.qubit])[kept], amplitudes[kept]
    return states, amplitudes


def lowered_gates(parts, gate=None, frame=None):
    for part in parts:
        if isinstance(part, Block):
            yield from merge_neighbours(part.gates())
        else:
            matrix = frame.conj().T if isinstance(part, Frame) else gate
            yield from (OneQubit(qubit, tuple(matrix.ravel())) for (qubit,) in part.wires)


def sparse_law(design, gate, frame):
    """The bitstrings and their chances after every `u` and `cx` of a qubit design."""
    gates = lowered_gates((part for _, part in design.parts), gate, frame)
    states, amplitudes = run_gates(gates, np.zeros(1, dtype=int), np.ones(1))
    return states, np.abs(amplitudes) ** 2
