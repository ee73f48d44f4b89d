"""A small parser for the arithmetic in matrix entries and named gates. Nothing is executed."""

import cmath
import math
import operator
import re
from collections.abc import Callable, Mapping

from parallel_tomo.files.cursor import CLOSERS, Cursor
from parallel_tomo.files.text import Mismatch, quoted

MAX_BRACKET_DEPTH = 30
MAX_ENTRY_LENGTH = 2000

Names = Mapping[str, complex]

# Fortran writes an exponent with D, and Julia's Float32 with f.
REAL = r"(?:[0-9]+\.?[0-9]*+|\.[0-9]+)(?:[eEdDf][-+]?[0-9]+)?"
ANGLES: Names = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}

_LARGEST = 1e100
"""Far above any entry or angle, and small enough that a product of two is still a float."""
_UNITS = ("i", "j", "im", "imaginaryi")
_CONSTANTS: Names = {**ANGLES, **dict.fromkeys(_UNITS, 1j), "e": math.e, "exponentiale": math.e}
FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": getattr(cmath, f"a{name}") for name in ("sin", "cos", "tan")},
    **{f"arc{name}": getattr(cmath, f"a{name}") for name in ("sin", "cos", "tan")},
    "√": cmath.sqrt,
    "ln": cmath.log,
    "cis": lambda angle: cmath.exp(1j * angle),
    "complex": complex,
}
OPERATORS: dict[str, Callable[..., complex]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": lambda base, exponent: (base + 0.0) ** exponent,
}
_TOKEN = re.compile(rf"(\s*+)({REAL}|[A-Za-z]+|\*\*|\S)")
# What Python's complex() reads, which is the bulk of any large matrix.
_DECIMAL = r"[0-9]++\.?+[0-9]*+(?:e[-+]?[0-9]++)?+"
_PLAIN = re.compile(rf"(\()?[-+]?{_DECIMAL}(?:\s*+[-+]\s*+{_DECIMAL}[ij]|[ij])?(?(1)\))")
_TYPED = re.compile(r"\b(?:np|numpy|jnp|math|cmath|sympy|sp)\.(?:(complex)\d+|float\d+)?")


class _Arithmetic(Cursor):
    """Evaluates an expression as people write one, with factors side by side."""

    def __init__(self, text: str, names: Names) -> None:
        if len(text) > MAX_ENTRY_LENGTH:
            raise Mismatch(f"an expression is limited to {MAX_ENTRY_LENGTH:,} characters")
        text = _TYPED.sub(lambda found: found[1] or "", text)
        # Mathematica's precision marks and exponents, and Julia's rationals.
        text = re.sub(r"`+[0-9.]*", "", text).replace("*^", "e").replace("//", "/")
        found = _TOKEN.findall(text.rstrip())
        super().__init__([word for _, word in found])
        self.follows_space = [*(bool(space) for space, _ in found), True]
        self.names = names

    def value(self, depth: int = 0) -> complex:
        total = self._product(depth)
        while self.peek() in ("+", "-"):
            total = calculate(OPERATORS[self.take()], total, self._product(depth))
        return total

    def _product(self, depth: int) -> complex:
        total, symbol = self._power(depth), "*"
        while True:
            if self.peek() in ("*", "/", "%"):
                symbol = self.take()
            elif self._at_juxtaposed_factor():
                if symbol != "*":
                    self._refuse_loose_factor("1/2i could be i/2 or 1/(2i)")
                symbol = "*"
            else:
                return total
            total = calculate(OPERATORS[symbol], total, self._power(depth))

    def _at_juxtaposed_factor(self) -> bool:
        word = self.peek()
        if word[:1].isdigit() or word[:1] == ".":
            return (
                self.words[self.position - 1] in ("i", "j")
                and not self.follows_space[self.position]
            )
        return word in ("(", "{", "√") or word[:1].isalpha()

    def _refuse_loose_factor(self, example: str) -> None:
        if not self.follows_space[self.position]:
            raise Mismatch(f"it is ambiguous, as {example}; add brackets")

    def _power(self, depth: int) -> complex:
        check_depth(depth)
        if self.peek() in ("+", "-"):
            return calculate(OPERATORS[self.take()], 0, self._power(depth + 1))
        base = self._atom(depth)
        if not self.accept("^", "**"):
            return base
        exponent = self._power(depth + 1)
        if self._at_juxtaposed_factor() and self.words[self.position - 1] not in ")}":
            self._refuse_loose_factor("e^iπ could be e^(iπ) or (e^i)π")
        return calculate(operator.pow, base, exponent)

    def _atom(self, depth: int) -> complex:
        word = self.take()
        if word[0] in "0123456789." and word != ".":
            return calculate(float, re.sub("[dDf]", "e", word))
        if word in CLOSERS:
            value = self.value(depth + 1)
            if self.accept(","):
                imaginary = self.value(depth + 1)
                if value.imag or imaginary.imag:
                    raise Mismatch("a pair holds a real part and an imaginary part, both real")
                value = complex(value.real, imaginary.real)
            self.expect(CLOSERS[word])
            return value
        name = word.lower()
        if name in self.names:
            return self.names[name]
        if name == "frac":
            return calculate(operator.truediv, *(self._argument(depth) for _ in range(2)))
        if name in FUNCTIONS:
            if self.peek() not in CLOSERS and name not in ("sqrt", "√"):
                self.expect("(")
            return calculate(FUNCTIONS[name], self._argument(depth))
        if word.isidentifier():
            raise Mismatch(f"{quoted(word)} has no value")
        raise Mismatch(f"unexpected {quoted(word)}")

    def _argument(self, depth: int) -> complex:
        if self.peek() not in CLOSERS and not self.peek()[:1].isdigit():
            self.expect("(")
        return self._atom(depth + 1)


def read_angles(text: str) -> list[float]:
    """The angles in what follows a gate's opening bracket."""
    arithmetic = _Arithmetic(text, ANGLES)
    angles = arithmetic.listed(lambda: as_real(arithmetic.value()), ")")
    if arithmetic.peek():
        raise Mismatch("give one gate; a sequence belongs in an OpenQASM file")
    return angles


def evaluate(text: str) -> complex:
    """The value of one matrix entry, in the spelling of any common tool."""
    if len(text) <= MAX_ENTRY_LENGTH and _PLAIN.fullmatch(text):
        return complex(calculate(complex, "".join(text.split()).replace("i", "j")))
    if re.search(r"\.\.\.|[⋮⋱⋯]", text):
        raise Mismatch("the matrix is abridged with dots; print or save all of it")
    try:
        arithmetic = _Arithmetic(text, _CONSTANTS)
        value = arithmetic.value()
        if arithmetic.peek():
            raise Mismatch(f"unexpected {quoted(arithmetic.peek())}")
    except Mismatch as error:
        raise Mismatch(f"cannot read {quoted(text)} as a number: {error}") from None
    return complex(value)


def value_of(text: str) -> complex | None:
    """None for text that is no number."""
    try:
        return evaluate(text)
    except Mismatch:
        return None


def as_real(value: complex) -> float:
    if value.imag:
        raise Mismatch(f"expected a real number, found {value:.4g}")
    return value.real


def check_depth(depth: int) -> None:
    if depth > MAX_BRACKET_DEPTH:
        raise Mismatch(f"arithmetic is limited to {MAX_BRACKET_DEPTH} levels of nesting")


def calculate(function: Callable[..., complex], *arguments: complex | str) -> complex:
    """The function's value, which must be defined and of a modest size."""
    try:
        value = function(*arguments)
    except (ArithmeticError, TypeError, ValueError):
        value = math.nan
    if not (abs(value.real) < _LARGEST and abs(value.imag) < _LARGEST):
        raise Mismatch("the result is undefined or too large")
    # An imaginary part of -0.0 would put sqrt(-1) on the wrong side of its branch cut.
    return value if value.imag else value.real
