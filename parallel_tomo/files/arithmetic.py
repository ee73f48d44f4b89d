"""A small parser for the arithmetic in matrix entries and gate angles. Nothing is executed."""

import cmath
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from parallel_tomo.files.text import quoted
from parallel_tomo.reporting import InputError

MAX_BRACKET_DEPTH = 30
MAX_ENTRY_LENGTH = 2000

Item = TypeVar("Item")
Names = Mapping[str, complex]

# Fortran writes an exponent with D, and Julia's Float32 with f.
REAL = r"(?:[0-9]+\.?[0-9]*+|\.[0-9]+)(?:[eEdDf][-+]?[0-9]+)?"
CLOSERS = {"(": ")", "[": "]", "{": "}"}
ANGLES: Names = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}

_LARGEST = 1e100
_UNITS = ("i", "j", "im", "imaginaryi")
_CONSTANTS: Names = {**ANGLES, **dict.fromkeys(_UNITS, 1j), "e": math.e, "exponentiale": math.e}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": getattr(cmath, f"a{name}") for name in ("sin", "cos", "tan")},
    **{f"arc{name}": getattr(cmath, f"a{name}") for name in ("sin", "cos", "tan")},
    "√": cmath.sqrt,
    "ln": cmath.log,
    "cis": lambda angle: cmath.exp(1j * angle),
    "complex": complex,
}
_OPERATORS: dict[str, Callable[..., complex]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "^": operator.pow,
}
_TOKEN = re.compile(rf"(\s*+)({REAL}|[A-Za-z]+|\*\*|\S)")
# What Python's complex() reads, which is the bulk of any large matrix.
_DECIMAL = r"[0-9]++\.?+[0-9]*+(?:e[-+]?[0-9]++)?+"
_PLAIN = re.compile(rf"(\()?[-+]?{_DECIMAL}(?:\s*+[-+]\s*+{_DECIMAL}[ij]|[ij])?(?(1)\))")
_TYPED = re.compile(r"\b(?:np|numpy|jnp|math|cmath|sympy|sp)\.(?:(complex)\d+|float\d+)?")


class Tokens:
    """A cursor over tokens that evaluates the expressions among them.

    `spaced[k]` says whether white space precedes token k. Whole numbers stay ints while they
    are exact, so that `divided_integers` can tell of a 1/2, which some languages round down.
    """

    def __init__(self, words: list[str], spaced: list[bool]) -> None:
        self.words, self.spaced = [*words, ""], [*spaced, True]
        self.position = 0
        self.divided_integers = False

    def peek(self) -> str:
        return self.words[self.position]

    def take(self) -> str:
        word = self.words[self.position]
        if not word:
            raise InputError("it ends too early")
        self.position += 1
        return word

    def accept(self, *words: str) -> bool:
        found = self.words[self.position] in words
        self.position += found
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            found = quoted(self.peek()) if self.peek() else "the end"
            raise InputError(f"expected '{word}', found {found}")

    def listed(self, read: Callable[[], Item], closer: str, separator: str = ",") -> list[Item]:
        """Items up to and including `closer`."""
        items = []
        while not self.accept(closer):
            items.append(read())
            if not self.accept(separator):
                self.expect(closer)
                break
        return items

    def value(self, names: Names, depth: int = 0) -> complex:
        total = self._product(names, depth)
        while self.peek() in ("+", "-"):
            total = _apply(_OPERATORS[self.take()], total, self._product(names, depth))
        return total

    def real(self, names: Names) -> float:
        value = self.value(names)
        if value.imag:
            raise InputError(f"expected a real number, found {value:.4g}")
        return value.real

    def _product(self, names: Names, depth: int) -> complex:
        total, symbol = self._power(names, depth), "*"
        while True:
            if self.peek() in ("*", "/", "%"):
                symbol = self.take()
            elif self._at_juxtaposed_factor():
                if symbol != "*":
                    self._refuse_loose_factor("1/2i could be i/2 or 1/(2i)")
                symbol = "*"
            else:
                return total
            factor = self._power(names, depth)
            whole = isinstance(total, int) and isinstance(factor, int)
            total = _apply(_OPERATORS[symbol], total, factor)
            if whole and symbol == "/":
                self.divided_integers |= total != int(total.real)

    def _at_juxtaposed_factor(self) -> bool:
        word = self.peek()
        if word[:1].isdigit() or word[:1] == ".":
            return self.words[self.position - 1] in ("i", "j") and not self.spaced[self.position]
        return word in ("(", "{", "√") or word[:1].isalpha()

    def _refuse_loose_factor(self, example: str) -> None:
        if not self.spaced[self.position]:
            raise InputError(f"it is ambiguous, as {example}; add brackets")

    def _power(self, names: Names, depth: int) -> complex:
        if depth > MAX_BRACKET_DEPTH:
            raise InputError(f"arithmetic is limited to {MAX_BRACKET_DEPTH} levels of nesting")
        if self.peek() in ("+", "-"):
            return _apply(_OPERATORS[self.take()], 0, self._power(names, depth + 1))
        base = self._atom(names, depth)
        if not self.accept("^", "**"):
            return base
        exponent = self._power(names, depth + 1)
        if self._at_juxtaposed_factor() and self.words[self.position - 1] not in ")}":
            self._refuse_loose_factor("e^iπ could be e^(iπ) or (e^i)π")
        return _apply(operator.pow, base + 0.0, exponent)

    def _atom(self, names: Names, depth: int) -> complex:
        word = self.take()
        if word[0] in "0123456789." and word != ".":
            if word.isdigit() and len(word) < 16:
                return int(word)
            return _apply(float, re.sub("[dDf]", "e", word))
        if word in CLOSERS:
            value = self.value(names, depth + 1)
            if self.accept(","):
                imaginary = self.value(names, depth + 1)
                if value.imag or imaginary.imag:
                    raise InputError("a pair holds a real part and an imaginary part, both real")
                value = complex(value.real, imaginary.real)
            self.expect(CLOSERS[word])
            return value
        name = word if word in names else word.lower()
        if name in names:
            return names[name]
        if name == "frac":
            return _apply(operator.truediv, *(self._argument(names, depth) for _ in range(2)))
        if name in _FUNCTIONS:
            if self.peek() not in CLOSERS and name not in ("sqrt", "√"):
                self.expect("(")
            return _apply(_FUNCTIONS[name], self._argument(names, depth))
        if word.isidentifier():
            hint = "" if names is _CONSTANTS else " (an unbound parameter, or a typo)"
            raise InputError(f"{quoted(word)} has no value{hint}")
        raise InputError(f"unexpected {quoted(word)}")

    def _argument(self, names: Names, depth: int) -> complex:
        if self.peek() not in CLOSERS and not self.peek()[:1].isdigit():
            self.expect("(")
        return self._atom(names, depth + 1)


def tokenize(text: str) -> Tokens:
    if len(text) > MAX_ENTRY_LENGTH:
        raise InputError(f"an expression is limited to {MAX_ENTRY_LENGTH:,} characters")
    text = _TYPED.sub(lambda found: found[1] or "", text)
    # Mathematica's precision marks and exponents, and Julia's rationals.
    text = re.sub(r"`+[0-9.]*", "", text).replace("*^", "e").replace("//", "/")
    found = _TOKEN.findall(text.rstrip())
    return Tokens([word for _, word in found], [bool(space) for space, _ in found])


def evaluate(text: str) -> complex:
    """The value of one matrix entry, in the spelling of any common tool."""
    if len(text) <= MAX_ENTRY_LENGTH and _PLAIN.fullmatch(text):
        return complex(_apply(complex, "".join(text.split()).replace("i", "j")))
    if re.search(r"\.\.\.|[⋮⋱⋯]", text):
        raise InputError("the matrix is abridged with dots; print or save all of it")
    try:
        tokens = tokenize(text)
        value = tokens.value(_CONSTANTS)
        if tokens.peek():
            raise InputError(f"unexpected {quoted(tokens.peek())}")
    except ValueError as error:
        raise InputError(f"cannot read {quoted(text)} as a number: {error}") from None
    return complex(value)


def _apply(function: Callable[..., complex], *arguments: complex | str) -> complex:
    try:
        value = function(*arguments)
    except (ArithmeticError, TypeError, ValueError):
        value = math.nan
    if not (abs(value.real) < _LARGEST and abs(value.imag) < _LARGEST):
        raise InputError("the result is undefined or too large")
    if isinstance(value, int):
        return value if abs(value) < 2**53 else float(value)
    # An imaginary part of -0.0 would put sqrt(-1) on the wrong side of its branch cut.
    return value if value.imag else value.real
