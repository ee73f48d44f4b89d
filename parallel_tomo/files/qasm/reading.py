"""OpenQASM 2 and 3, as far as they describe one unitary gate.

Qiskit's loaders allocate registers, follow includes and expand definitions before any limit can
be checked. This reader interprets the tokens directly, and counts the work ahead as it goes.
"""

from collections import ChainMap
from collections.abc import Iterator, Sequence

from qiskit.circuit import Measure, QuantumCircuit, Reset

from parallel_tomo.files.qasm import modifiers as qasm_modifiers
from parallel_tomo.files.qasm.declarations import TOKENS_PER_OPERATION, Declarations, Scope
from parallel_tomo.files.qasm.standard_gates import check_arity, standard_gate
from parallel_tomo.files.qasm.tokens import Source
from parallel_tomo.files.text import quoted
from parallel_tomo.gates.written import (
    MAX_QUBITS,
    PlacedGate,
    assemble,
    check_expansion,
    gates_among,
    not_unitary_error,
    too_wide_error,
)
from parallel_tomo.reporting import InputError, note

_MODIFIERS = ("inv", "pow", "ctrl", "negctrl")
_CONTROL_FLOW = ("if", "while", "switch")


def read_qasm(text: str) -> QuantumCircuit:
    return _Program(Source(text)).circuit()


class _Program(Declarations):
    """Runs the statements that act on qubits."""

    statement_start = 0

    def circuit(self) -> QuantumCircuit:
        try:
            gates = list(gates_among(self._steps()))
        except ValueError as error:
            raise InputError(f"line {self.source.line_of(self.statement_start)}: {error}") from None
        if self.physical and self.declared:
            raise InputError("the circuit mixes physical qubits such as $0 with declared ones")
        if self.is_version_3 and self.source.divided_integers:
            note("a quotient such as 1/2 is read as 0.5; some OpenQASM 3 tools round it down")
        declared = self.declared or max(self.physical, default=-1) + 1
        return assemble(gates, declared, drop_idle=0 < len(self.physical) < declared)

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
        if keyword in ("barrier", "delay", ";"):
            self._idle(scope)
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

    def _idle(self, scope: Scope) -> None:
        source = self.source
        if source.take() == ";":
            return
        if source.peek() in ("[", "("):
            while source.take() not in ("]", ")"):
                pass
        self.operands(scope)

    def _measure_or_reset(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        if source.peek().lower() not in ("measure", "reset"):
            target = source.name()
            if source.accept("["):
                source.indices(scope.numbers)
            if not source.accept("=") or source.peek() != "measure":
                raise InputError(f"only a measurement may be assigned to {quoted(target)}")
        operation = Reset() if source.take().lower() == "reset" else Measure()
        qubits = self.operand(scope)
        if source.accept("->"):
            source.name()
            if source.accept("["):
                source.indices(scope.numbers)
        source.expect(";")
        self.spend(max(len(qubits) - 1, 0))
        return [(operation, (qubit,)) for qubit in qubits]

    def _compound(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        word = source.take().lower()
        self.spend(word != "{" or source.peek() == "}")
        if word == "for":
            return self._loop(scope)
        if word == "box":
            while source.take() != "{":
                pass
        inner, steps = scope.inner({}), []
        while not source.accept("}"):
            steps += self._statement(inner)
        return steps

    def _loop(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        while (word := source.take()) != "in":
            variable = word
        if source.words[source.position - 2] == "for":
            raise InputError("the loop has no variable")
        values: Sequence[float]
        if source.accept("{"):
            values = source.listed(lambda: source.real(scope.numbers), "}")
        else:
            source.expect("[")
            values = source.indices(scope.numbers)
        if not values:
            source.skip_block()
        body, before, steps = source.position, self.spent, []
        for done, value in enumerate(values, 1):
            source.position = body
            steps += self._statement(scope.inner({variable: value}))
            check_expansion(before + (self.spent - before) * len(values) // done, 0)
        return steps

    def _call(self, scope: Scope) -> list[PlacedGate]:
        source = self.source
        start, modifiers = source.position, []
        while True:
            name = source.name()
            numbers = (
                source.listed(lambda: source.real(scope.numbers), ")") if source.accept("(") else []
            )
            if name.lower() not in _MODIFIERS or not source.accept("@"):
                break
            modifiers.append((name.lower(), numbers))
        operands = self.operands(scope)
        steps, width = self._expand(name, numbers, scope, start)
        self.statement_start = start
        for modifier, arguments in reversed(modifiers):
            steps, width = self._modify(steps, width, modifier, arguments)
        check_arity(name, "qubit", width, len(operands))
        lengths = {len(operand) for operand in operands} - {1}
        if len(lengths) > 1:
            raise InputError(f"{quoted(name)} is applied to registers of different sizes")
        repeats = lengths.pop() if lengths else 1
        self.spend((len(steps) or 1) * max(repeats - 1, 0))
        placed: list[PlacedGate] = []
        for index in range(repeats):
            wires = [operand[index % len(operand)] for operand in operands]
            if len(set(wires)) < width:
                raise InputError(f"{quoted(name)} is given the same qubit twice")
            placed += [(gate, tuple(wires[qubit] for qubit in qubits)) for gate, qubits in steps]
        return placed

    def _expand(
        self, name: str, angles: list[float], scope: Scope, position: int
    ) -> tuple[list[PlacedGate], int]:
        """A gate's steps on qubits 0, 1, …, and its number of qubits."""
        definition = self.definitions.get(name)
        # A definition is known only after its end, so it cannot call itself.
        if definition is None or position < definition.end:
            if name == "u0":
                return [], 1
            gate = standard_gate(name, angles)
            return [(gate, tuple(range(gate.num_qubits)))], gate.num_qubits
        check_arity(name, "angle", len(definition.parameters), len(angles))
        check_expansion(self.spent + definition.size, scope.depth)
        numbers = self.globals.numbers.new_child(
            dict(zip(definition.parameters, angles, strict=True))
        )
        wires: dict[str, Sequence[int]] = {qubit: [k] for k, qubit in enumerate(definition.qubits)}
        resume, self.source.position = self.source.position, definition.body
        steps = self._compound(Scope(numbers, ChainMap(wires), scope.depth, in_gate=True))
        self.source.position = resume
        return steps, len(wires)

    def _modify(
        self, steps: list[PlacedGate], width: int, modifier: str, arguments: list[float]
    ) -> tuple[list[PlacedGate], int]:
        if modifier in ("inv", "pow"):
            check_arity(modifier, "argument", int(modifier == "pow"), len(arguments))
        amount = arguments[0] if arguments else -1 if modifier == "inv" else 1
        if modifier in ("inv", "pow") and amount == int(amount):
            self.spend((len(steps) or 1) * abs(int(amount)))
            return (qasm_modifiers.inverse(steps) if amount < 0 else steps) * abs(
                int(amount)
            ), width
        controls = 0 if modifier == "pow" else int(amount)
        if modifier != "pow" and (controls != amount or controls < 1 or len(arguments) > 1):
            raise InputError(f"'{modifier}' takes a positive whole number of controls")
        if width + controls > MAX_QUBITS:
            raise too_wide_error()
        # These are kept as matrices, which count by their size.
        self.spend(len(steps) + 4 ** (width + controls) // 64)
        if modifier == "pow":
            return qasm_modifiers.fractional_power(steps, width, amount), width
        for added in range(controls):
            steps = qasm_modifiers.controlled(steps, width + added, on=int(modifier == "ctrl"))
        return steps, width + controls
