"""The complete Schur transform, as a Qiskit gate."""

from collections.abc import Iterable
from itertools import chain, pairwise
from typing import NamedTuple, get_args

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate

from parallel_tomo.circuits.arithmetic.schur import ArithmeticSchur
from parallel_tomo.circuits.arithmetic.step import SMALLEST_STEP_ERROR
from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.counting.gate_count import GateCount, rounded_up
from parallel_tomo.circuits.counting.stages import count_blocks
from parallel_tomo.circuits.counting.tallies import count_nested
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.nested_gate import append_steps
from parallel_tomo.circuits.registers import QubitPool, flat, split_wires
from parallel_tomo.circuits.schur.steps import schur_step
from parallel_tomo.circuits.sizes import MAX_CIRCUIT_DIM, MAX_LOWERED_CX, MAX_MOVES
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.ground.choices import SchurMethod
from parallel_tomo.ground.limits import one_of, open_fraction, whole_number
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.clebsch_gordan import Move
from parallel_tomo.group.diagrams import Diagram, count_diagrams, diagrams, growths
from parallel_tomo.group.gelfand_tsetlin import Pattern
from parallel_tomo.numerics.bits import gather_bits
from parallel_tomo.povm.phase_reading import DEFAULT_ROUNDING

_ARITHMETIC_ADVICE = 'With method="arithmetic" any size is built and counted exactly'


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
        method: "table" looks the coefficients up, which is exact and takes few qubits, but grows
            like a power of n that rises with d². "arithmetic" computes them, in about n d⁴ Toffoli
            gates times logarithms. Its definition is nested gates of `x`, `cx`, `ccx` and `u`.
        precision: For "arithmetic", a bound on its error in operator norm: by default 0.001.
        label: The gate's label in drawings.

    Attributes:
        registers: The gate's qubits under four names, in order. "qudits" hold the input, and then
            the Yamanouchi word. The others must start in |0⟩: "diagram" receives rows 2 … d of λ,
            "pattern" the pattern's rows of length 1 … d−1, entry by entry in binary, and "carries"
            end in |0⟩ again. `QuantumCircuit(*gate.registers.values())` fits the gate.

    Raises:
        InputError: If d is above 16 or n above a million; for "table", if n × diagrams × (d − 1)
            is above a million, or a precision is given; for "arithmetic", if it is below n/10¹².

    Example:
        >>> SchurTransform(dim=2, num_qudits=2).labels("01110")
        SchurLabels(diagram=(1, 1), pattern=((1, 1), (1,)), word=(0, 1))
    """

    def __init__(
        self,
        dim: int,
        num_qudits: int,
        *,
        method: SchurMethod = "table",
        precision: float | None = None,
        label: str | None = None,
    ) -> None:
        self.dim = whole_number("dim", dim, least=2, most=MAX_CIRCUIT_DIM)
        self.num_qudits = whole_number("num_qudits", num_qudits, least=1, most=MAX_MOVES)
        self.method = one_of("method", method, get_args(SchurMethod))
        self.precision: float | None = None
        self._arithmetic: ArithmeticSchur | None = None
        dim, count, name = self.dim, self.num_qudits, f"schur_d{self.dim}_n{self.num_qudits}"
        if method == "table":
            _check_table(dim, count, precision)
            longest = tuple(count // (row + 1) for row in range(dim))
        else:
            self.precision = _checked_precision(count, precision)
            self._arithmetic = ArithmeticSchur(dim, count, self.precision)
            longest, name = (2**self._arithmetic.step.entry_bits - 1,) * dim, self._arithmetic.name
        pool = QubitPool()
        self._wires = split_wires(pool.wires(count, dim), dim)
        self._shape, self._pattern = pool.row(longest[1:]), pool.pattern(longest)
        self._first_carry = pool.size
        # The table's widest increment is that of a first entry, on the wire's being 0.
        pool.increment(self._pattern[1][0], zeros=self._wires[0], largest=None)
        width = pool.size if self._arithmetic is None else self._arithmetic.num_qubits
        sizes = {
            "qudits": count * wire_width(dim),
            "diagram": len(flat(self._shape)),
            "pattern": len(flat(*self._pattern)),
            "carries": width - self._first_carry,
        }
        self.registers: dict[str, QuantumRegister] = {
            name: QuantumRegister(size, name) for name, size in sizes.items()
        }
        super().__init__(name, width, [], label=label)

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

    def _table_blocks(self) -> list[Block]:
        pool = QubitPool()
        pool.take(self._first_carry)
        blocks: list[Block] = []
        for boxes, wire in enumerate(self._wires):
            shapes = diagrams(self.dim, boxes)
            moves = [Move(shape, row) for shape in shapes for row, _ in growths(shape)]
            blocks += schur_step(moves, wire, self._shape, self._pattern, pool)
        return blocks

    def _define(self) -> None:
        circuit = QuantumCircuit(*self.registers.values(), name=self.name)
        if self._arithmetic is not None:
            append_steps(circuit, self._arithmetic.steps(), {})
        else:
            blocks = self._table_blocks()
            if (bound := sum(block.cx_bound() for block in blocks)) > MAX_LOWERED_CX:
                raise InputError(
                    f"the Schur transform may take up to {rounded_up(bound):.1e} CX, and the limit "
                    f"for building it gate by gate is {MAX_LOWERED_CX:,}. {_ARITHMETIC_ADVICE}"
                )
            append_gates(circuit, chain.from_iterable(block.pieces() for block in blocks))
        self.definition = circuit

    def _gate_count(self, precision: float) -> GateCount:
        """For `resources`: the gates of the definition, which is not built."""
        if self._arithmetic is not None:
            return count_nested(self._arithmetic, precision)
        count = count_blocks(self._table_blocks(), self.num_qubits, precision)
        if count.is_bound:
            note(f"the table is too large to build, so these are bounds. {_ARITHMETIC_ADVICE}")
        return count


def _check_table(dim: int, count: int, precision: float | None) -> None:
    if precision is not None:
        raise InputError('precision belongs to method="arithmetic"; the table is exact')
    if count * count_diagrams(dim, count, MAX_MOVES // count) * (dim - 1) > MAX_MOVES:
        raise InputError(
            f"the Schur transform of {count} qudits of dimension {dim} is too large: "
            f"qudits × diagrams × (d − 1) is limited to {MAX_MOVES:,}. {_ARITHMETIC_ADVICE}"
        )


def _checked_precision(count: int, precision: float | None) -> float:
    precision = open_fraction("precision", DEFAULT_ROUNDING if precision is None else precision)
    if precision < (least := count * SMALLEST_STEP_ERROR):
        raise InputError(
            f"precision must be at least {least:g} for {count:,} qudits, since the gates' angles "
            f"are held as floats; it is {precision:g}"
        )
    return precision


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
