"""The complete Schur transform, as a Qiskit gate."""

from collections.abc import Iterable
from itertools import chain, pairwise
from typing import NamedTuple

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.registers import QubitPool, flat
from parallel_tomo.circuits.schur.steps import schur_step
from parallel_tomo.circuits.sizes import MAX_CIRCUIT_DIM, MAX_MOVES, require_lowerable
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.ground.limits import whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.clebsch_gordan import Move
from parallel_tomo.group.diagrams import Diagram, count_diagrams, diagrams, growths
from parallel_tomo.group.gelfand_tsetlin import Pattern
from parallel_tomo.numerics.bits import gather_bits


class SchurLabels(NamedTuple):
    """A basis state after the Schur transform.

    Attributes:
        diagram: The Young diagram λ, which names the irrep (Definition 7).
        pattern: The Gelfand–Tsetlin pattern, longest row first: a basis state of H_λ.
        word: The Yamanouchi word, whose entry k is the row, counted from 0, to which box k was
            added: a basis state of the multiplicity space M_λ.
    """

    diagram: Diagram
    pattern: Pattern
    word: tuple[int, ...]


class SchurTransform(Gate):
    """The change of basis in which U^⊗n = ⊕_λ U_λ ⊗ I (Notation 8), as a Qiskit gate.

    It is Bacon, Chuang and Harrow's cascade of Clebsch–Gordan transforms (quant-ph/0407082).

    Args:
        dim: The dimension d of a qudit, which takes ⌈log₂ d⌉ qubits.
        num_qudits: The number n of qudits.
        label: The gate's label in drawings.

    Attributes:
        registers: The gate's qubits under four names, in order. "qudits" hold the input, and then
            the Yamanouchi word. The others must start in |0⟩: "diagram" receives rows 2 … d of λ,
            "pattern" the pattern's rows of length 1 … d−1, entry by entry in binary, and "carries"
            end in |0⟩ again. `QuantumCircuit(*gate.registers.values())` fits the gate.

    Raises:
        InputError: If d is above 16, or n × diagrams × (d − 1) is above a million.

    Example:
        >>> SchurTransform(dim=2, num_qudits=2).labels("01110")
        SchurLabels(diagram=(1, 1), pattern=((1, 1), (1,)), word=(0, 1))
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
        pool = QubitPool()
        self._wires = [pool.take(wire_width(dim)) for _ in range(count)]
        self._shape, self._pattern = pool.row(longest[1:]), pool.pattern(longest)
        self._first_carry = pool.size
        # The widest increment is that of a first entry, on the wire's being 0.
        pool.increment(self._pattern[1][0], zeros=self._wires[0], largest=None)
        sizes = {
            "qudits": count * wire_width(dim),
            "diagram": len(flat(self._shape)),
            "pattern": len(flat(*self._pattern)),
            "carries": pool.size - self._first_carry,
        }
        self.registers: dict[str, QuantumRegister] = {
            name: QuantumRegister(size, name) for name, size in sizes.items()
        }
        super().__init__(f"schur_d{dim}_n{count}", pool.size, [], label=label)

    def labels(self, basis_state: int | str) -> SchurLabels:
        """Read an output of the transform.

        Args:
            basis_state: An index into the statevector, or a bitstring as Qiskit prints it, with
                qubit 0 last. Spaces between registers are allowed.

        Returns:
            The diagram, the pattern and the Yamanouchi word.

        Raises:
            InputError: If the transform gives this state for no input.
        """
        state = self._checked_state(basis_state)

        def read(registers: Iterable[Qubits]) -> tuple[int, ...]:
            return tuple(gather_bits(state, register) for register in registers)

        lower_rows = read(self._shape)
        diagram = (self.num_qudits - sum(lower_rows), *lower_rows)
        labels = SchurLabels(
            diagram, (diagram, *map(read, self._pattern[:0:-1])), read(self._wires)
        )
        flaw = "a carry is set" if state >> self._first_carry else _flaw(labels)
        if flaw:
            raise InputError(f"the Schur transform never gives the state {basis_state!r}: {flaw}")
        return labels

    def _checked_state(self, basis_state: object) -> int:
        if not isinstance(basis_state, str):
            return whole_number("basis_state", basis_state, least=0, most=2**self.num_qubits - 1)
        bits = basis_state.replace(" ", "").removeprefix("0b")
        if len(bits) != self.num_qubits or bits.strip("01"):
            raise InputError(
                f"a bitstring has one 0 or 1 for each of the {self.num_qubits} qubits, "
                f"and {basis_state[:80]!r} does not"
            )
        return int(bits, 2)

    def _define(self) -> None:
        pool = QubitPool()
        pool.take(self._first_carry)
        blocks: list[Block] = []
        for boxes, wire in enumerate(self._wires):
            shapes = diagrams(self.dim, boxes)
            moves = [Move(shape, row) for shape in shapes for row, _ in growths(shape)]
            blocks += schur_step(moves, wire, self._shape, self._pattern, pool)
        require_lowerable("Schur transform", sum(block.cx_bound() for block in blocks))
        self.definition = QuantumCircuit(*self.registers.values(), name=self.name)
        append_gates(self.definition, chain.from_iterable(block.pieces() for block in blocks))


def _flaw(labels: SchurLabels) -> str | None:
    """Why these labels name no basis state, if they do not."""
    rows = [0] * len(labels.diagram)
    for row in labels.word:
        if row >= len(rows) or (row and rows[row] == rows[row - 1]):
            return f"{labels.word} is not a Yamanouchi word"
        rows[row] += 1
    if tuple(rows) != labels.diagram:
        return f"the word {labels.word} does not fill the diagram {labels.diagram}"
    for upper, lower in pairwise(labels.pattern):
        if not all(upper[i] >= entry >= upper[i + 1] for i, entry in enumerate(lower)):
            return f"the pattern's row {lower} does not interlace {upper}"
    return None
