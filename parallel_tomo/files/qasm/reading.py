"""OpenQASM 2 and 3, as far as they describe one unitary gate.

The tokens are interpreted as they come, and the work ahead is counted before it is done, so the
limits hold before any register is allocated or any definition or loop is expanded.
"""

import math
import re
from collections import ChainMap
from collections.abc import Iterator, Sequence

from qiskit.circuit import Barrier, Delay, Instruction, QuantumCircuit, Reset
from qiskit.circuit.library import UnitaryGate

from parallel_tomo.files.qasm.declarations import TOKENS_PER_OPERATION, Declarations, Scope
from parallel_tomo.files.qasm.dialects import (
    BRAKET,
    SPECIFICATION_PHASES,
    check_arity,
    dialect_of,
    named_gate,
    standard_gate,
)
from parallel_tomo.files.qasm.expressions import Expressions
from parallel_tomo.files.qasm.modifiers import MODIFIERS, Modifier, modified
from parallel_tomo.files.qasm.tokens import UNITARY_PRAGMA
from parallel_tomo.files.qasm.values import TYPES, Duration, Value, as_number, cast
from parallel_tomo.files.text import Mismatch, naming, quoted
from parallel_tomo.gates.matrix import as_unitary
from parallel_tomo.gates.written import (
    PlacedGate,
    assemble,
    check_expansion,
    gates_among,
    measurement,
    not_unitary_error,
)
from parallel_tomo.ground.notes import InputError, note

_CONTROL_FLOW = ("if", "while", "switch")
# In version 2 Qiskit writes a delay as an opaque gate, and numbers those of other lengths.
_OPAQUE_DELAY = re.compile(r"delay(?:_\d+)?")
_LAYOUT = re.compile(r"(?m)^[ \t]*+// *+([io]):?((?:[ ,\t]++[0-9]{1,9})++)[ \t]*+$")
_OTHER_LAYOUT = re.compile(
    r"(?i)(?://|/\*|#)[^\n/#]{0,80}(?:layout|permut|mapping|rewir|(?:qubit|wire).order|implicit.swap)"
    r"[^\d\n]{0,20}+\W{0,9}\d.*"
)
# These are passed on so that the user can be told that the query runs without them.
_BARRIER: PlacedGate = (Barrier(1), ())
_UNKNOWN_DELAY: PlacedGate = (Instruction("delay", 1, 0, []), ())
_TWO_READINGS = (
    "U, u2 or u3 stands under a control or a root, where its phase matters, and toolkits differ. "
    "It is read as Qiskit's, whose first entry is cos(θ/2). In the OpenQASM 3 specification U has "
    "the further phase θ/2, and u2 and u3 have −(φ+λ)/2: for those, pass --phases specification"
)


def read_qasm(text: str, *, specification_phases: bool = False) -> QuantumCircuit:
    """The program's gates as written. With `specification_phases`, U is OpenQASM 3's own."""
    with naming():
        return _Program(text, specification_phases).circuit()


class _Program(Declarations):
    """Runs the statements that act on qubits."""

    def __init__(self, text: str, specification_phases: bool) -> None:
        super().__init__(source := Expressions(text))
        self.dialect = BRAKET if source.has_braket_pragma else dialect_of(source.text, text)
        rows = _LAYOUT.findall(text)
        self.layout = {kind: list(map(int, re.findall(r"\d+", row))) for kind, row in rows}
        if comment := _OTHER_LAYOUT.search(text):
            source.remark(f"{quoted(comment[0])} may reorder the qubits, and is not applied")
        self.specification_phases = specification_phases
        self.disputed_phases = 0
        """How many gates so far would have another phase by the specification."""
        self.statement_start = 0

    def circuit(self) -> QuantumCircuit:
        try:
            gates = list(gates_among(self._steps()))
        except (Mismatch, InputError) as error:
            raise InputError(f"line {self.source.line_of(self.statement_start)}: {error}") from None
        if self.physical and self.declared:
            raise InputError("the circuit mixes physical qubits such as $0 with declared ones")
        for message in self.source.remarks:
            note(message)
        declared = self.declared or max(self.physical, default=-1) + 1
        return assemble(self._laid_out(gates, declared), declared, physical=self.physical)

    def _laid_out(self, steps: list[PlacedGate], declared: int) -> list[PlacedGate]:
        """MQT's comments say on which wire each qubit starts (i), and on which it ends (o)."""
        starts, ends = self.layout.get("i", list(range(declared))), self.layout.get("o", [])
        if sorted(starts) != list(range(declared)) or len(set(ends) & set(starts)) < len(ends):
            raise InputError(f"the comments '// i' and '// o' do not order the {declared} qubits")
        if not any(operation.name == "measure" for operation, _ in steps):
            steps = steps + [(measurement(bit), (wire,)) for bit, wire in enumerate(ends)]
        if starts == sorted(starts):
            return steps
        note("the qubits are numbered as the comment '// i' lays them out")
        return [(operation, tuple(map(starts.index, wires))) for operation, wires in steps]

    def _steps(self) -> Iterator[PlacedGate]:
        while self.source.peek():
            yield from self._statement(self.globals)

    def _statement(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        start = self.statement_start = source.position
        check_expansion(self.spent, scope.depth)
        word = source.peek()
        if not word:
            raise InputError("a brace is never closed")
        keyword = "" if word in self.definitions else word.lower()
        if keyword in ("{", "for", "box"):
            return self._compound(scope)
        steps: list[PlacedGate] = []
        if keyword == ";":
            source.take()
        elif keyword == "barrier":
            source.take()
            self.operands(scope)
            steps = [_BARRIER]
        elif keyword == "delay" or (word in self.opaque and _OPAQUE_DELAY.fullmatch(word)):
            steps = self._delay(scope)
        elif keyword == UNITARY_PRAGMA:
            steps = self._unitary(scope)
        elif scope.in_gate:
            steps = self._call(scope)
        elif keyword in _CONTROL_FLOW:
            raise not_unitary_error(f"classical control '{word}'")
        elif keyword in ("measure", "reset") or source.words[start + 1] in ("=", "["):
            steps = [] if self.declaration(keyword, scope) else self._measure_or_reset(scope)
        elif not self.declaration(keyword, scope):
            steps = self._call(scope)
        self.spend(1 + (source.position - start) // TOKENS_PER_OPERATION)
        return steps

    def _delay(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        source.take()
        # Version 2 has its length in round brackets, without the unit.
        closer = ")" if source.accept("(") else "]"
        if closer == "]":
            source.expect("[")
        time = source.value(scope.variables)
        source.expect(closer)
        qubits = [qubit for operand in self.operands(scope) for qubit in operand]
        self.spend(max(len(qubits) - 1, 0))
        if not isinstance(time, Duration) or time.unit is None or time.length < 0 or not qubits:
            return [_UNKNOWN_DELAY]
        delay = Delay(round(time.length) if time.unit == "dt" else time.length, time.unit)
        return [(delay, (qubit,)) for qubit in qubits]

    def _unitary(self, scope: Scope) -> list[PlacedGate]:
        """Braket's pragma, whose matrix has its first qubit as the highest bit."""
        source = self.source

        def row() -> list[complex]:
            source.expect("[")
            return source.listed(lambda: as_number(source.value(scope.variables)), "]")

        source.take()
        is_bracketed = source.accept("(")
        source.expect("[")
        matrix = as_unitary(source.listed(row, "]"))
        if is_bracketed:
            source.expect(")")
        qubits = [qubit for operand in self.operands(scope) for qubit in operand]
        if len(matrix) != 2 ** len(qubits) or len(set(qubits)) < len(qubits):
            raise InputError(f"a matrix of dimension {len(matrix)} does not fit these qubits")
        return [(UnitaryGate(matrix, check_input=False), tuple(reversed(qubits)))]

    def _measure_or_reset(self, scope: Scope) -> list[PlacedGate]:
        source, bits = self.source, None
        if source.peek().lower() not in ("measure", "reset"):
            target, bits = source.peek(), self.bits(scope)
            if not source.accept("=") or source.peek() != "measure":
                raise InputError(f"only a measurement may be assigned to {quoted(target)}")
        is_reset, qubits = source.take().lower() == "reset", self.operand(scope)
        bits = self.bits(scope) if source.accept("->") else bits
        source.expect(";")
        self.spend(max(len(qubits) - 1, 0))
        if is_reset:
            return [(Reset(), (qubit,)) for qubit in qubits]
        # With no bits named, the qubits keep their order.
        places = bits if bits and len(bits) >= len(qubits) else qubits
        return [(measurement(bit), (qubit,)) for bit, qubit in zip(places, qubits, strict=False)]

    def _compound(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        word = source.take().lower()
        self.spend(word != "{" or source.peek() == "}")
        if word == "for":
            return self._loop(scope)
        if word == "box":
            if source.accept("["):
                source.value(scope.variables)
                source.expect("]")
            source.expect("{")
        inner, steps = scope.inner({}), []
        while not source.accept("}"):
            steps += self._statement(inner)
        return steps

    def _loop(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        # Early versions of the language give the variable no type.
        kind = source.take() if source.peek() in TYPES else None
        width, variable = source.size(scope.variables), source.name()
        source.expect("in")
        values: Sequence[Value]
        if source.accept("{"):
            is_whole = kind in ("int", "uint")
            values = source.listed(lambda: source.value(scope.variables, integer=is_whole), "}")
        else:
            source.expect("[")
            values = source.indices(scope.variables)
        if not values:
            self.spend(len(source.skip_statement()) // TOKENS_PER_OPERATION)
        body, before, steps = source.position, self.spent, []
        for done, value in enumerate(values, 1):
            source.position = body
            inner = scope.inner({variable: cast(value, kind, width) if kind else value})
            steps += self._statement(inner)
            check_expansion(before + (self.spent - before) * len(values) // done, 0)
        return steps

    def _call(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        start, modifiers = source.position, []
        while True:
            name = source.name()
            has_angles = source.accept("(")
            angles = source.listed(lambda: source.real(scope.variables), ")") if has_angles else []
            if name.lower() not in MODIFIERS or not source.accept("@"):
                break
            modifiers.append(Modifier.written(name.lower(), angles))
        operands, disputed = self.operands(scope), self.disputed_phases
        steps, width = self._expand(name, angles, scope, start)
        self.statement_start = start
        is_bare_phase = not width
        for modifier in reversed(modifiers):
            steps, width = modified(steps, width, modifier, self.spend)
            if modifier.shows_phase and self.disputed_phases > disputed:
                source.remark(_TWO_READINGS)
        if is_bare_phase:
            # A phase may name the qubits that it is meant for, which changes nothing.
            operands = operands[:width]
        check_arity(name, "qubit", width, len(operands))
        return self._broadcast(name, steps, operands)

    def _broadcast(
        self, name: str, steps: list[PlacedGate], operands: list[Sequence[int]]
    ) -> list[PlacedGate]:
        """The steps on the operands' qubits, once for each qubit of a whole register."""
        lengths = set(map(len, operands)) - {1}
        if len(lengths) > 1:
            raise InputError(f"{quoted(name)} is applied to registers of different sizes")
        repeats = lengths.pop() if lengths else 1
        self.spend((len(steps) or 1) * max(repeats - 1, 0))
        placed: list[PlacedGate] = []
        for index in range(repeats):
            wires = [operand[index % len(operand)] for operand in operands]
            if len(set(wires)) < len(wires):
                raise InputError(f"{quoted(name)} is given the same qubit twice")
            placed += [(gate, tuple([wires[qubit] for qubit in qubits])) for gate, qubits in steps]
        return placed

    def _expand(
        self, name: str, angles: list[float], scope: Scope, position: int
    ) -> tuple[list[PlacedGate], int]:
        """A gate's steps on qubits 0, 1, …, and its number of qubits."""
        definition = self.definitions.get(name)
        # A definition is known only after its end, so it cannot call itself.
        if definition is None or position < definition.end:
            return self._undefined(name, angles)
        check_arity(name, "angle", len(definition.parameters), len(angles))
        check_expansion(self.spent + definition.size, scope.depth)
        arguments = dict[str, Value | None](zip(definition.parameters, angles, strict=True))
        variables = self.globals.variables.new_child(arguments)
        wires: dict[str, Sequence[int]] = {qubit: [k] for k, qubit in enumerate(definition.qubits)}
        resume, self.source.position = self.source.position, definition.body
        steps = self._compound(Scope(variables, ChainMap(wires), scope.depth, in_gate=True))
        self.source.position = resume
        return steps, len(wires)

    def _undefined(self, name: str, angles: list[float]) -> tuple[list[PlacedGate], int]:
        """A gate that the program calls by a name which toolkits know."""
        if name in self.opaque:
            raise InputError(
                f"{quoted(name)} is opaque, so the file does not say what it does; "
                "give it a definition, or save the circuit in standard gates"
            )
        if name == "u0":  # An idle period in early versions of qelib1.inc.
            return [], 1
        steps, width = named_gate(name, angles, self.dialect, self.source.remark)
        if self.source.is_version_3 and name in SPECIFICATION_PHASES:
            phase = SPECIFICATION_PHASES[name](*angles)
            if self.specification_phases:
                steps.append((standard_gate("gphase", [phase]), ()))
            else:
                self.disputed_phases += bool(math.remainder(phase, math.tau))
        return steps, width
