"""A sparse simulator for circuits that mostly permute basis states. It runs every gate.

Each qubit is one Python integer, whose bit s is that qubit's value in basis state s, so a classical
gate acts on all states at once. Runs of gates on one target are gathered into a 2 × 2 matrix for
each state, and states are split and merged only when the run ends.
"""

import numpy as np

from parallel_tomo.circuits.nested import Toffoli
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, Cx, OneQubit


class Sparse:
    """Several inputs at once: states with different `tags` never interfere."""

    def __init__(self, num_qubits, states, amplitudes=None, tags=None, cutoff=1e-13):
        size = (num_qubits + 7) // 8
        data = b"".join(state.to_bytes(size, "little") for state in states)
        rows = np.frombuffer(data, np.uint8).reshape(len(states), size)
        self._set_columns(np.unpackbits(rows, axis=1, count=num_qubits, bitorder="little").T)
        self.amplitudes = np.ones(len(states), complex) if amplitudes is None else amplitudes
        self.tags = np.arange(len(states)) if tags is None else np.asarray(tags)
        self.cutoff, self._target, self._matrices = cutoff, None, None

    def _set_columns(self, bits):
        packed = np.packbits(bits, axis=1, bitorder="little")
        self.columns = [int.from_bytes(row.tobytes(), "little") for row in packed]
        self._ones = (1 << bits.shape[1]) - 1

    def _bits(self, columns):
        count = len(self.amplitudes)
        data = b"".join(column.to_bytes((count + 7) // 8, "little") for column in columns)
        rows = np.frombuffer(data, np.uint8).reshape(len(columns), -1)
        return np.unpackbits(rows, axis=1, count=count, bitorder="little")

    def run(self, gates):
        for gate in gates:
            kind = type(gate)
            controls, target = (gate[:-1], gate[-1]) if kind in (Cx, Toffoli) else ((), gate.qubit)
            is_flip = bool(controls) or gate.matrix == PAULI_X
            if self._target in controls or (not is_flip and self._target not in (None, target)):
                self._settle()
            if not is_flip:
                if self._target is None:
                    self._target = target
                    self._matrices = np.eye(2, dtype=complex)[self._bits([self.columns[target]])[0]]
                self._matrices = self._matrices @ np.reshape(gate.matrix, (2, 2)).T
                continue
            where = self._ones
            for control in controls:
                where &= self.columns[control]
            if target == self._target:
                flipped = self._bits([where])[0].astype(bool)
                self._matrices[flipped] = self._matrices[flipped, ::-1]
            else:
                self.columns[target] ^= where
        self._settle()
        return self

    def _settle(self):
        if self._target is None:
            return
        target, self._target = self._target, None
        self.columns[target] = 0
        distinct = list(dict.fromkeys([0, *self.columns]))
        bits = self._bits(distinct)
        tags = self.tags.astype(np.int64)[:, None].view(np.uint8)
        keys = np.ascontiguousarray(np.hstack([np.packbits(bits.T, axis=1), tags]))
        keys = keys.view(f"V{keys.shape[1]}")[:, 0]
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        sums = np.zeros((len(first), 2), complex)
        np.add.at(sums, group, self.amplitudes[:, None] * self._matrices)
        kept, values = np.nonzero(np.abs(sums) > self.cutoff)
        places, old = {column: place for place, column in enumerate(distinct)}, self.columns
        self._set_columns(np.vstack([bits[:, first[kept]], values.astype(np.uint8)]))
        self.columns, new = [self.columns[places[column]] for column in old], self.columns[-1]
        self.columns[target] = new
        self.amplitudes, self.tags = sums[kept, values], self.tags[first[kept]]

    def states(self):
        rows = np.packbits(self._bits(self.columns).T, axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

    def terms(self):
        return zip(self.tags.tolist(), self.states(), self.amplitudes.tolist(), strict=True)


def unrolled(circuit, places=None):
    """The circuit's standard gates, by its own definitions. A global phase is a gate too."""
    places = range(circuit.num_qubits) if places is None else places
    wires = dict(zip(circuit.qubits, places, strict=True))
    if circuit.global_phase:
        yield OneQubit(places[0], tuple(np.exp(1j * circuit.global_phase) * np.eye(2).ravel()))
    for step in circuit.data:
        qubits = [wires[qubit] for qubit in step.qubits]
        if step.name in ("cx", "ccx"):
            yield Cx(*qubits) if step.name == "cx" else Toffoli(*qubits)
        elif step.name in ("x", "u", "u3"):
            yield OneQubit(*qubits, tuple(step.matrix.ravel().tolist()))
        else:
            yield from unrolled(step.operation.definition, qubits)
