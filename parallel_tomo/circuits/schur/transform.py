"""The complete Schur transform, as a Qiskit gate."""

from itertools import chain

from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.layouts import MAX_CIRCUIT_DIM, MAX_MOVES, require_lowerable
from parallel_tomo.circuits.lowering import append_gates
from parallel_tomo.circuits.registers import Pool, Row
from parallel_tomo.circuits.schur.steps import schur_step
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.group.clebsch_gordan import Move
from parallel_tomo.group.diagrams import Diagram, count_diagrams, diagrams, growths
from parallel_tomo.group.gelfand_tsetlin import Pattern
from parallel_tomo.limits import whole_number
from parallel_tomo.reporting import InputError


class SchurTransform(Gate):
    """The change of basis in which U^⊗n is ⊕ U_λ ⊗ I (Bacon, Chuang and Harrow).

    The first n·⌈log₂ d⌉ qubits are the qudits, and all others must start in |0⟩. Afterwards
    qudit k holds the row, counted from 0, to which box k was added: the Yamanouchi word that
    labels the multiplicity space. Next come rows 2 … d of λ, then the rows of length 1 … d−1 of
    the Gelfand–Tsetlin pattern, entry by entry in binary, then carries that are back in |0⟩.
    `labels` reads all this from a basis state.

    >>> SchurTransform(dim=2, num_qudits=2).labels(0b01110)
    ((1, 1), ((1, 1), (1,)), (0, 1))
    """

    def __init__(self, dim: int, num_qudits: int, *, label: str | None = None) -> None:
        self.dim = whole_number("dim", dim, least=2, most=MAX_CIRCUIT_DIM)
        self.num_qudits = whole_number("num_qudits", num_qudits, least=1, most=MAX_MOVES)
        dim, count = self.dim, self.num_qudits
        if count * count_diagrams(dim, count, MAX_MOVES // count) * (dim - 1) > MAX_MOVES:
            raise InputError(
                f"the Schur transform of {count} qudits of dimension {dim} is too large: "
                f"qudits × diagrams × (d − 1) is limited to {MAX_MOVES:,}"
            )
        longest = tuple(count // (row + 1) for row in range(dim))
        pool = Pool()
        self._wires = [pool.take(wire_width(dim)) for _ in range(count)]
        self._shape, self._pattern = pool.row(longest[1:]), pool.pattern(longest)
        self._first_carry = pool.size
        # The widest increment is that of a first entry, on the wire's being 0.
        pool.increment(self._pattern[1][0], zeros=self._wires[0], largest=None)
        super().__init__(f"schur_d{dim}_n{count}", pool.size, [], label=label)

    def labels(self, basis_state: int) -> tuple[Diagram, Pattern, tuple[int, ...]]:
        """The diagram, the pattern (longest row first) and the Yamanouchi word of an output."""

        def read(row: Row | list[Qubits]) -> tuple[int, ...]:
            return tuple(
                sum(
                    (int(basis_state) >> qubit & 1) << place for place, qubit in enumerate(register)
                )
                for register in row
            )

        lower_rows = read(self._shape)
        diagram = (self.num_qudits - sum(lower_rows), *lower_rows)
        return diagram, (diagram, *map(read, self._pattern[:0:-1])), read(self._wires)

    def _define(self) -> None:
        pool = Pool(self._first_carry)
        blocks: list[Block] = []
        for boxes, wire in enumerate(self._wires):
            shapes = diagrams(self.dim, boxes)
            moves = [Move(shape, row) for shape in shapes for row, _ in growths(shape)]
            blocks += schur_step(moves, wire, self._shape, self._pattern, pool)
        require_lowerable("Schur transform", sum(block.cx_bound() for block in blocks))
        self.definition = QuantumCircuit(self.num_qubits, name=self.name)
        append_gates(self.definition, chain.from_iterable(block.pieces() for block in blocks))
