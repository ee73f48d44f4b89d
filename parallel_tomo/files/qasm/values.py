"""OpenQASM 3's classical types and their arithmetic, as its specification defines them."""

import math
import operator
import struct
from collections.abc import Callable
from dataclasses import dataclass

from parallel_tomo.files.arithmetic import OPERATORS, as_real, calculate
from parallel_tomo.files.text import Mismatch

MAX_WIDTH = 256
_DEFAULT_ANGLE_WIDTH = 64
"""The specification leaves an unsized angle's width open; this is finer than a float."""
_PACKED_FLOATS = {16: "e", 32: "f"}
TYPES = ("int", "uint", "float", "angle", "complex", "duration", "stretch", "bool", "bit")
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}


class Unsigned(int):
    """A `uint[width]`, whose width matters to `~`, `<<` and rotations."""

    width: int


@dataclass(frozen=True)
class Angle:
    """2π · steps / 2^width, with steps taken modulo 2^width."""

    steps: int
    width: int


@dataclass(frozen=True)
class Duration:
    """A time in seconds ("s") or in a device's samples ("dt"); no unit if it is not yet fixed."""

    length: float
    unit: str | None


Value = complex | Angle | Duration

_BITWISE: dict[str, Callable[[int, int], int]] = {
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
    "<<": lambda bits, places: bits << min(places, MAX_WIDTH),
    ">>": operator.rshift,
}


def as_number(value: Value) -> complex:
    if isinstance(value, Duration):
        raise Mismatch("expected a number, found a duration")
    return math.tau * value.steps / 2**value.width if isinstance(value, Angle) else value


def cast(value: Value, kind: str, width: int | None) -> Value:
    if width is not None and not 0 < width <= MAX_WIDTH:
        raise Mismatch(f"a type's width is 1 to {MAX_WIDTH} bits, not {width}")
    if kind in ("duration", "stretch"):
        return _as_duration(value)
    if kind == "complex":
        return as_number(value)
    if kind == "angle":
        return _as_angle(value, width or _DEFAULT_ANGLE_WIDTH)
    number = as_real(as_number(value))
    if kind == "float":
        code = _PACKED_FLOATS.get(width or 0, "d")
        return calculate(lambda: struct.unpack(code, struct.pack(code, float(number)))[0])
    if kind == "bool":
        return int(bool(number))
    whole = int(number)
    if width is None:
        if kind != "int" and whole < 0:
            raise Mismatch(f"{whole} has no value as a {kind} of no stated width")
        return whole
    if kind == "int":
        return (whole + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)
    return _unsigned(whole, width)


def combine(symbol: str, left: Value, right: Value) -> Value:
    """`left symbol right`. The quotient of two integers is real here; see `divide_integers`."""
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _combine_durations(symbol, left, right)
    if (isinstance(left, Angle) or isinstance(right, Angle)) and (
        angle := _combine_angles(symbol, left, right)
    ) is not None:
        return angle
    if symbol in _BITWISE:
        if not (isinstance(left, int) and isinstance(right, int)):
            advice = "; a power is written **" * (symbol == "^")
            raise Mismatch(f"'{symbol}' acts on the bits of integers{advice}")
        bits = int(calculate(_BITWISE[symbol], left, right).real)
        return _unsigned(bits, left.width) if isinstance(left, Unsigned) else bits
    result = calculate(OPERATORS[symbol], as_number(left), as_number(right))
    if symbol == "**" and isinstance(left, int) and isinstance(right, int) and right >= 0:
        return left**right  # The float above has shown it to be of a modest size.
    return result


def divide_integers(dividend: int, divisor: int) -> tuple[int, int]:
    """The quotient, rounded towards zero as in C, and the remainder."""
    if not divisor:
        raise Mismatch("the result is undefined")
    quotient = abs(dividend) // abs(divisor) * (-1 if dividend * divisor < 0 else 1)
    return quotient, dividend - quotient * divisor


def complement(value: Value) -> Value:
    if isinstance(value, Angle):
        return _wrapped(~value.steps, value.width)
    if not isinstance(value, Unsigned):
        raise Mismatch("'~' needs a uint of a stated width")
    return _unsigned(~value, value.width)


def rotate_left(value: Value, places: Value) -> Value:
    if not (isinstance(value, Unsigned) and isinstance(places, int)):
        raise Mismatch("a rotation of bits needs a uint of a stated width, and an integer")
    places %= value.width
    return _unsigned(value << places | value >> (value.width - places), value.width)


def _unsigned(whole: int, width: int) -> Unsigned:
    bits = Unsigned(whole % 2**width)
    bits.width = width
    return bits


def _wrapped(steps: int, width: int) -> Angle:
    return Angle(steps % 2**width, width)


def _as_angle(value: Value, width: int) -> Angle:
    """The nearest angle of that width, with ties to even."""
    if isinstance(value, Angle) and width >= value.width:
        return Angle(value.steps << (width - value.width), width)
    return _wrapped(round(as_real(as_number(value)) / math.tau * 2**width), width)


def _combine_angles(symbol: str, left: Value, right: Value) -> Value | None:
    """An angle's arithmetic is that of its steps; None where it is a plain number's."""
    if symbol == "*" and isinstance(left, int):
        left, right = right, left
    if isinstance(left, Angle) and isinstance(right, int) and symbol in ("*", "/", "<<", ">>"):
        if symbol == "/":
            return _wrapped(divide_integers(left.steps, right)[0], left.width)
        operation = operator.mul if symbol == "*" else _BITWISE[symbol]
        return _wrapped(int(calculate(operation, left.steps, right).real), left.width)
    widths = [each.width for each in (left, right) if isinstance(each, Angle)]
    first, second = (_as_angle(each, max(widths)).steps for each in (left, right))
    if symbol in ("+", "-"):
        return _wrapped(first + second if symbol == "+" else first - second, max(widths))
    if len(widths) == 2 and symbol in ("|", "^", "&"):
        return Angle(_BITWISE[symbol](first, second), max(widths))
    return divide_integers(first, second)[0] if symbol == "/" and len(widths) == 2 else None


def _as_duration(value: Value) -> Duration:
    if not isinstance(value, Duration):
        raise Mismatch("expected a duration, such as 100ns")
    return value


def _combine_durations(symbol: str, left: Value, right: Value) -> Value:
    if symbol == "*" and not isinstance(left, Duration):
        left, right = right, left
    time = _as_duration(left)
    if symbol in ("*", "/") and not isinstance(right, Duration):
        return Duration(
            as_real(calculate(OPERATORS[symbol], time.length, as_number(right))), time.unit
        )
    other = _as_duration(right)
    unit = time.unit if time.unit == other.unit else None
    if symbol not in ("+", "-") and (symbol != "/" or unit is None):
        raise Mismatch(f"'{symbol}' gives no value for these durations")
    length = as_real(calculate(OPERATORS[symbol], time.length, other.length))
    return length if symbol == "/" else Duration(length, unit)
