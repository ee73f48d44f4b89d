"""OpenQASM's expressions. Version 2 has only real numbers, and writes a power as ^."""

import math
from collections.abc import Callable, Mapping

from parallel_tomo.files.arithmetic import ANGLES, FUNCTIONS, as_real, calculate, check_depth
from parallel_tomo.files.qasm import values
from parallel_tomo.files.qasm.tokens import Source
from parallel_tomo.files.qasm.values import Duration, Value, as_number, combine
from parallel_tomo.files.text import Mismatch, plain, quoted

Variables = Mapping[str, Value | None]
"""None stands for a variable that is declared and has no value yet, such as an input."""

_CONSTANTS: Variables = {**ANGLES, plain("ℇ").lower(): math.e, "true": 1, "false": 0}
_BINDING = {"|": 1, "^": 2, "&": 3, "<<": 4, ">>": 4, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6}
"""How tightly each operator binds. A sign binds tighter, and a power tighter still."""
_LARGEST_INDEX = 2**53
_PLAIN_DIGITS = len(str(_LARGEST_INDEX))
_REAL_FUNCTIONS: dict[str, Callable[..., complex]] = {
    **FUNCTIONS,
    "floor": lambda number: float(math.floor(number)),
    "ceiling": lambda number: float(math.ceil(number)),
    "real": lambda number: number.real,
    "imag": lambda number: number.imag,
    "popcount": int.bit_count,
}


class Expressions(Source):
    """The tokens of a program, and the values of the expressions among them."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.remarks: dict[str, None] = {}
        """Notes for the user, each once and in order."""
        self._wants_integer = False

    def value(self, variables: Variables, *, integer: bool = False, depth: int = 0) -> Value:
        """Where an `integer` is wanted, 5/2 is 2. Elsewhere it is 2.5, as most tools have it."""
        outer, self._wants_integer = self._wants_integer, integer
        value = self._operation(variables, 0, depth)
        self._wants_integer = outer
        return value

    def real(self, variables: Variables) -> float:
        return as_real(as_number(self.value(variables)))

    def integer(self, variables: Variables, depth: int = 0) -> int:
        number = as_real(as_number(self.value(variables, integer=True, depth=depth)))
        if number != int(number) or abs(number) > _LARGEST_INDEX:
            raise Mismatch(f"expected a whole number of modest size, found {number:g}")
        return int(number)

    def size(self, variables: Variables, depth: int = 0) -> int | None:
        """The n of an optional [n]."""
        if not self.accept("["):
            return None
        check_depth(depth)
        is_of_floats = self.accept("float")  # complex[float[64]]
        size = (self.size if is_of_floats else self.integer)(variables, depth + 1)
        self.expect("]")
        return size

    def typed(self, variables: Variables, kind: str, width: int | None, depth: int = 0) -> Value:
        value = self.value(variables, integer=kind in ("int", "uint"), depth=depth)
        return values.cast(value, kind, width)

    def indices(self, variables: Variables, length: int | None = None) -> list[int] | range:
        """What follows an opening bracket: i], {i, j}], first:last] or first:step:last].

        In a register of a given `length`, the ends of a range may be negative or left out.
        """
        index = self.peek()
        # Nearly every index is a plain number, which needs none of the arithmetic below.
        if (
            index.isdecimal()
            and len(index) < _PLAIN_DIGITS
            and self.words[self.position + 1] == "]"
        ):
            self.position += 2
            return [int(index)]
        if self.accept("{"):
            chosen = self.listed(lambda: self.integer(variables), "}")
            self.expect("]")
            return chosen
        bounds = [self._bound(variables)]
        while len(bounds) < 3 and self.accept(":"):
            bounds.append(self._bound(variables))
        self.expect("]")
        first, last = bounds[0], bounds[-1]
        if len(bounds) == 1 and first is not None:
            return [first]
        step = bounds[1] if len(bounds) == 3 and bounds[1] is not None else 1
        if length is not None:
            ends = (0, length - 1) if step > 0 else (length - 1, 0)
            first, last = map(_from_start, (first, last), ends, (length, length))
        if len(bounds) == 1 or first is None or last is None or step == 0:
            raise Mismatch("a range is first:last or first:step:last")
        return range(first, last + (1 if step > 0 else -1), step)

    def _bound(self, variables: Variables) -> int | None:
        return None if self.peek() in (":", "]") else self.integer(variables)

    def _operation(self, variables: Variables, looser: int, depth: int) -> Value:
        """Operands joined by the operators that bind tighter than `looser`."""
        total, symbol = self._signed(variables, depth), ""
        while True:
            word = self.peek()
            # People write 2pi, though no specification has it.
            is_implied = word == "(" or word.lower() in ANGLES or word in variables
            is_implied = is_implied and self.words[self.position - 1][0] in "0123456789."
            if is_implied and (
                symbol in ("/", "%") or self.words[self.position - 2] in ("^", "**")
            ):
                raise Mismatch("it is ambiguous, as 1/2pi could be π/2 or 1/(2π); add brackets")
            binding = _BINDING.get("*" if is_implied else word, 0)
            if binding <= looser:
                return total
            symbol = "*" if is_implied else self.take()
            total = self._combine(symbol, total, self._operation(variables, binding, depth))

    def _combine(self, symbol: str, left: Value, right: Value) -> Value:
        if not (isinstance(left, int) and isinstance(right, int) and symbol in ("/", "%")):
            return combine(symbol, left, right)
        quotient, remainder = values.divide_integers(left, right)
        if symbol == "/" and remainder and not self._wants_integer:
            self.remark(
                "a quotient such as 1/2 is read as 0.5; some OpenQASM 3 tools round it down"
            )
            return left / right
        if remainder and left * right < 0:
            self.remark("-1/2 is read as 0 and -1 % 2 as -1, as in C; some tools give -1 and 1")
        return quotient if symbol == "/" else remainder

    def remark(self, message: str) -> None:
        self.remarks[message] = None

    def _signed(self, variables: Variables, depth: int) -> Value:
        check_depth(depth)
        if self.peek() in ("+", "++", "-", "~"):
            symbol, operand = self.take(), self._signed(variables, depth + 1)
            if symbol == "~":
                return values.complement(operand)
            return combine("*", operand, -1) if symbol == "-" else operand
        base = self._atom(variables, depth)
        if self.accept("**") or (not self.is_version_3 and self.accept("^")):
            return combine("**", base, self._signed(variables, depth + 1))
        return base

    def _atom(self, variables: Variables, depth: int) -> Value:
        word = self.take()
        if word[0] in "0123456789." and word != ".":
            return self._with_unit(self._number(word))
        if word == "(":
            value = self._operation(variables, 0, depth + 1)
            self.expect(")")
            return value
        value_or_none = variables[word] if word in variables else _CONSTANTS.get(word.lower())
        if value_or_none is not None:
            return value_or_none
        if word in values.TYPES and self.peek() in ("[", "("):
            width = self.size(variables, depth)
            self.expect("(")
            value = self.typed(variables, word, width, depth + 1)
            self.expect(")")
            return value
        if word == "√" and self.peek() not in ("(", "√"):
            return self._call(word, [self._atom(variables, depth + 1)])
        if (word.isidentifier() or word == "√") and self.accept("("):
            arguments = self.listed(lambda: self._operation(variables, 0, depth + 1), ")")
            return self._call(word.lower(), arguments)
        if word.isidentifier():
            raise Mismatch(f"{quoted(word)} has no value (an unbound parameter, or a typo)")
        raise Mismatch(f"unexpected {quoted(word)}")

    def _number(self, word: str) -> complex:
        if word[1:2] in ("x", "X", "o", "b"):
            return calculate(int, word, 0)
        is_integer = self.is_version_3 and word.replace("_", "").isdigit()
        return calculate(int if is_integer else float, word)

    def _with_unit(self, number: complex) -> Value:
        if self.accept("im"):
            return number * 1j
        if self.accept("dt"):
            return Duration(number.real, "dt")
        if self.peek() in values.SECONDS:
            return Duration(number.real * values.SECONDS[self.take()], "s")
        return number

    def _call(self, name: str, arguments: list[Value]) -> Value:
        if len(arguments) == 2:
            first, second = arguments
            if name in ("pow", "mod"):
                return self._combine("**" if name == "pow" else "%", first, second)
            if name in ("rotl", "rotr"):
                return values.rotate_left(first, combine("*", second, 1 if name == "rotl" else -1))
        if name not in _REAL_FUNCTIONS:
            raise Mismatch(f"{quoted(name)} is not a function that is known with these arguments")
        return calculate(_REAL_FUNCTIONS[name], *map(as_number, arguments))


def _from_start(index: int | None, default: int, length: int) -> int:
    if index is not None and index < -length:
        raise Mismatch(f"an index is outside the register, of size {length}")
    return default if index is None else index + length * (index < 0)
