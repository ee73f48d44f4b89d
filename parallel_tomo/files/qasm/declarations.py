"""What an OpenQASM program declares: registers, numbers and gates."""

import re
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass

from parallel_tomo.files.arithmetic import ANGLES
from parallel_tomo.files.qasm.tokens import Source
from parallel_tomo.files.text import quoted
from parallel_tomo.gates.written import check_expansion
from parallel_tomo.reporting import InputError

MAX_DECLARED_QUBITS = 100_000

_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_NUMBER_TYPES = ("const", "float", "int", "uint", "angle")
_CLASSICAL_TYPES = ("creg", "bit", "bool", "input", "output", "duration", "stretch")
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
    numbers: ChainMap[str, complex]
    registers: ChainMap[str, Sequence[int]]
    depth: int = 0
    in_gate: bool = False

    def inner(self, numbers: dict[str, complex]) -> "Scope":
        registers = self.registers.new_child()
        return Scope(self.numbers.new_child(numbers), registers, self.depth + 1, self.in_gate)


class Declarations:
    """Reads the statements that act on no qubit, and keeps count of the work done."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.globals = Scope(ChainMap({}, dict(ANGLES)), ChainMap())
        self.definitions: dict[str, _Definition] = {}
        self.declared = 0
        self.physical: set[int] = set()
        self.is_version_3 = False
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
        elif keyword in _NUMBER_TYPES:
            self._declare_number(scope)
        elif keyword == "let":
            source.take()
            name = source.name()
            source.expect("=")
            scope.registers[name] = self.operand(scope)
            source.expect(";")
        elif keyword == "include":
            name = "".join(source.skip_statement()[1:]).strip("\"'")
            if re.split(r"[/\\]", name.lower())[-1] not in _LIBRARIES:
                raise InputError(f"{quoted(name)} is not included; paste its definitions in")
        elif keyword in ("openqasm", "opaque", *_CLASSICAL_TYPES):
            self._skip_declaration(keyword, scope)
        else:
            return False
        return True

    def _skip_declaration(self, keyword: str, scope: Scope) -> None:
        """Read with care what is not needed: after a lost semicolon, a gate would follow."""
        source = self.source
        source.take()
        if keyword == "openqasm":
            version = source.take()
            if version.partition(".")[0] not in ("2", "3"):
                raise InputError(f"OpenQASM 2 and 3 are read, not {quoted(version)}")
            self.is_version_3 = version.startswith("3")
        elif keyword == "opaque":
            self._signature(";")
            return
        else:
            if keyword in ("input", "output"):
                source.name()
            source.size(scope.numbers)
            source.name()
            source.size(scope.numbers)
            if source.accept("="):
                # A measurement is left to be read as the next statement.
                if source.peek() != "measure":
                    source.skip_statement()
                return
        source.expect(";")

    def _declare_qubits(self, scope: Scope) -> None:
        source = self.source
        self.is_version_3 |= source.take() == "qubit"
        sizes = [source.size(scope.numbers)]
        name = source.name()
        sizes.append(source.size(scope.numbers))
        source.expect(";")
        size = next((size for size in sizes if size is not None), 1)
        if name in scope.registers:
            raise InputError(f"{quoted(name)} is declared twice")
        if size < 0 or self.declared + size > MAX_DECLARED_QUBITS:
            raise InputError(f"registers are limited to {MAX_DECLARED_QUBITS:,} qubits in all")
        scope.registers[name] = range(self.declared, self.declared + size)
        self.declared += size

    def _declare_number(self, scope: Scope) -> None:
        source = self.source
        source.accept("const")
        whole = source.name() in ("int", "uint")
        source.size(scope.numbers)
        name = source.name()
        if source.accept("="):
            scope.numbers[name] = (source.integer if whole else source.real)(scope.numbers)
        source.expect(";")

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
        words = source.skip_block()
        if name in self.definitions:
            raise InputError(f"{quoted(name)} is defined twice")
        calls = sum(self.definitions[word].size for word in words if word in self.definitions)
        size = calls + words.count(";") + len(words) // TOKENS_PER_OPERATION
        self.definitions[name] = _Definition(
            parameters, qubits, body, source.position, min(size, 2**60)
        )

    def operand(self, scope: Scope) -> Sequence[int]:
        source = self.source
        name = source.take()
        if name[0] == "$" and name[1:] and not scope.in_gate:
            if len(name) > 7 or int(name[1:]) >= MAX_DECLARED_QUBITS:
                raise InputError(f"qubits are limited to {MAX_DECLARED_QUBITS:,}")
            self.physical.add(int(name[1:]))
            return [int(name[1:])]
        if name not in scope.registers:
            raise InputError(f"{quoted(name)} is not a declared qubit or register")
        register = scope.registers[name]
        if not source.accept("["):
            return register
        indices = source.indices(scope.numbers)
        self.spend(len(indices) // TOKENS_PER_OPERATION)
        if not indices or not all(-len(register) <= index < len(register) for index in indices):
            raise InputError(f"an index is outside {quoted(name)}, of size {len(register)}")
        return [register[index] for index in indices]

    def operands(self, scope: Scope) -> list[Sequence[int]]:
        return self.source.listed(lambda: self.operand(scope), ";")
