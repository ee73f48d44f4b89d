"""What an OpenQASM program declares: registers, numbers and gates."""

import re
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass

from parallel_tomo.files.qasm.dialects import INCLUDES
from parallel_tomo.files.qasm.expressions import Expressions
from parallel_tomo.files.qasm.values import TYPES, Duration, Value
from parallel_tomo.files.text import quoted
from parallel_tomo.gates.written import MAX_OPERATIONS, check_expansion
from parallel_tomo.ground.notes import InputError

MAX_DECLARED_QUBITS = 100_000

_QUALIFIERS = ("const", "input", "output")
_UNSUPPORTED = ("def", "extern", "defcal", "cal", "defcalgrammar", "array", "break", "continue")
# Long arithmetic is work too, so a statement counts once more for this many tokens.
TOKENS_PER_OPERATION = 64


@dataclass(frozen=True)
class _Definition:
    """A gate whose body is the tokens from `body` to `end`, and expands to `size` operations."""

    parameters: list[str]
    qubits: list[str]
    body: int
    end: int
    size: int


@dataclass(frozen=True)
class Scope:
    variables: ChainMap[str, Value | None]
    registers: ChainMap[str, Sequence[int]]
    depth: int = 0
    in_gate: bool = False

    def inner(self, variables: dict[str, Value | None]) -> "Scope":
        registers = self.registers.new_child()
        return Scope(self.variables.new_child(variables), registers, self.depth + 1, self.in_gate)


class Declarations:
    """Reads the statements that act on no qubit, and keeps count of the work done."""

    def __init__(self, source: Expressions) -> None:
        self.source = source
        self.globals = Scope(ChainMap(), ChainMap())
        self.definitions: dict[str, _Definition] = {}
        self.declared = 0
        self.physical: set[int] = set()
        self.bit_registers: dict[str, range] = {}
        self.opaque: set[str] = set()
        self.spent = 0

    def spend(self, operations: int) -> None:
        self.spent += operations
        check_expansion(self.spent, 0)

    def declaration(self, keyword: str, scope: Scope) -> bool:
        """Read a statement that acts on no qubit, if this is one."""
        source = self.source
        if keyword in _UNSUPPORTED:
            raise InputError(f"'{keyword}' is not supported; write the gates out")
        if keyword in ("qreg", "qubit"):
            self._declare_qubits(scope)
        elif keyword == "gate":
            self._define()
        elif keyword == "opaque":
            source.take()
            self.opaque.add(self._signature(";")[0])
        elif keyword in (*TYPES, *_QUALIFIERS, "creg"):
            self._declare_variable(scope)
        elif keyword == "let":
            self._declare_alias(scope)
        elif keyword == "include":
            name = "".join(source.skip_statement()[1:-1]).strip("\"'")
            if re.split(r"[/\\]", name.lower())[-1] not in INCLUDES:
                raise InputError(f"{quoted(name)} is not included; paste its definitions in")
        elif keyword == "openqasm":
            source.take()
            if (version := source.take()).partition(".")[0] not in ("2", "3"):
                raise InputError(f"OpenQASM 2 and 3 are read, not {quoted(version)}")
            source.expect(";")
        else:
            return False
        return True

    def _declare_qubits(self, scope: Scope) -> None:
        source = self.source
        source.take()
        sizes = [source.size(scope.variables)]
        name = source.name()
        sizes.append(source.size(scope.variables))
        source.expect(";")
        size = next((size for size in sizes if size is not None), 1)
        if name in scope.registers:
            raise InputError(f"{quoted(name)} is declared twice")
        if size < 0 or self.declared + size > MAX_DECLARED_QUBITS:
            raise InputError(f"registers are limited to {MAX_DECLARED_QUBITS:,} qubits in all")
        scope.registers[name] = range(self.declared, self.declared + size)
        self.declared += size

    def _declare_variable(self, scope: Scope) -> None:
        source = self.source
        source.accept(*_QUALIFIERS)
        kind, width = source.name().lower(), source.size(scope.variables)
        if kind not in (*TYPES, "creg"):
            raise InputError(f"{quoted(kind)} is not a type that is supported")
        name = source.name()
        size = source.size(scope.variables) or width or 1
        if kind in ("bit", "creg"):
            first = next(reversed(self.bit_registers.values()), range(0)).stop
            self.bit_registers[name] = range(first, first + min(size, MAX_DECLARED_QUBITS))
        value: Value | None = Duration(1, None) if kind in ("stretch", "duration") else None
        is_set = source.accept("=")
        if is_set and kind in ("bit", "bool", "creg"):
            # A measurement is left to be read as the next statement.
            if source.peek() == "measure":
                return
            self._skip_expression()
        elif is_set:
            value = source.typed(scope.variables, kind, width)
        if scope.variables.maps[0].get(name) is not None:
            raise InputError(f"{quoted(name)} is declared twice")
        if kind != "creg":  # Version 2 keeps its registers' names apart from its numbers.
            scope.variables[name] = value
        source.expect(";")

    def _skip_expression(self) -> None:
        """Stop at two operands in a row: after a lost semicolon, a gate would be skipped too."""
        source, previous = self.source, "="
        while source.peek() != ";":
            if source.peek().isidentifier() and re.search(r"[\w\])\"']$", previous):
                return
            previous = source.take()

    def _declare_alias(self, scope: Scope) -> None:
        source = self.source
        source.take()
        name = source.name()
        source.expect("=")
        qubits = self.operand(scope)
        while source.accept("++"):
            qubits = [*qubits, *self.operand(scope)]
            self.spend(len(qubits) // TOKENS_PER_OPERATION)
        source.expect(";")
        scope.registers[name] = qubits

    def _signature(self, closer: str) -> tuple[str, list[str], list[str]]:
        source = self.source
        name = source.name()
        parameters = source.listed(source.name, ")") if source.accept("(") else []
        qubits = source.listed(source.name, closer)
        if len({*parameters}) + len({*qubits}) < len(parameters) + len(qubits):
            raise InputError(f"{quoted(name)} has two arguments of the same name")
        return name, parameters, qubits

    def _define(self) -> None:
        source = self.source
        source.take()
        name, parameters, qubits = self._signature("{")
        source.position -= 1
        body = source.position
        words = source.skip_statement()
        if name in self.definitions:
            raise InputError(f"{quoted(name)} is defined twice")
        calls = sum(self.definitions[word].size for word in words if word in self.definitions)
        size = calls + words.count(";") + len(words) // TOKENS_PER_OPERATION
        size = min(size, MAX_OPERATIONS + 1)
        self.definitions[name] = _Definition(parameters, qubits, body, source.position, size)

    def operand(self, scope: Scope) -> Sequence[int]:
        source = self.source
        name = source.take()
        if name[0] == "$" and name[1:] and not scope.in_gate:
            if float(name[1:]) >= MAX_DECLARED_QUBITS:
                raise InputError(f"qubits are limited to {MAX_DECLARED_QUBITS:,}")
            self.physical.add(int(name[1:]))
            return [int(name[1:])]
        if name not in scope.registers:
            raise InputError(f"{quoted(name)} is not a declared qubit or register")
        register = scope.registers[name]
        while source.accept("["):
            indices, length = source.indices(scope.variables, len(register)), len(register)
            self.spend(len(indices) // TOKENS_PER_OPERATION)
            if not indices or min(indices) < -length or max(indices) >= length:
                raise InputError(f"an index is outside {quoted(name)}, of size {length}")
            register = [register[index] for index in indices]
        return register

    def bits(self, scope: Scope) -> Sequence[int]:
        """The places of the classical bits named; none for a register that was never declared."""
        register = self.bit_registers.get(self.source.name(), range(0))
        if not self.source.accept("["):
            return register
        size = len(register) or MAX_DECLARED_QUBITS
        indices = self.source.indices(scope.variables, size)[:size]
        self.spend(len(indices) // TOKENS_PER_OPERATION)
        return [register.start + index % size for index in indices]

    def operands(self, scope: Scope) -> list[Sequence[int]]:
        return self.source.listed(lambda: self.operand(scope), ";")
